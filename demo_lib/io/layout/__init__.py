"""Reading, stage 3: where a sheet's header and body lie, and the role of each column."""

from demo_lib.io.layout.header import Layout, find_layout
