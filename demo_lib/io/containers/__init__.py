"""Reading, stage 1: a file's bytes to grids of text."""

from demo_lib.io.containers.formats import Sheets, open_sheets
