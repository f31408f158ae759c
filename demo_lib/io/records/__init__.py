"""Files with a row for each birth, death or person, counted as they stream."""

from demo_lib.io.records.choosing import counted_grid, counted_sheets

__all__ = ["counted_grid", "counted_sheets"]
