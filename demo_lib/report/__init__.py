"""What a run hands over: `report.html`, `tables.xlsx` and `lessons.html`."""
