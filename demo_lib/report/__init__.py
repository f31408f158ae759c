"""What a run hands over: `report.html` and `tables.xlsx`."""
