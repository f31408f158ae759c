"""What the chapters share. It knows of no chapter."""
