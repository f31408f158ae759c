"""Reading, stage 5: a sheet's figures and keys to a checked, tidy table."""
