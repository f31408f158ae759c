# Paths are relative to this file. `demolib check .` shows what is understood of each table.
format: 1
name: My place
area: "A"        # Any text. In Mexico use INEGI's code, in quotes: "26" or "26030".
launch: 2020     # The last year used for fitting. It needs a census or a population by age.
horizon: 2050
simulated: true  # The tables below are made up. Delete this line once they are yours.

# Not needed in Mexico, whose dates are built in.
census_dates: {2010: 2010-04-01, 2020: 2020-04-01}

# Replace the figures in these files, or name your own downloads (CSV, xlsx, xls, ods, zip).
# A table with no `area` column describes the area above. An empty `width` is the open group.
tables:
  census: census.csv    # As enumerated. Use `population` for corrected mid-year figures.
  deaths: deaths.csv    # By sex and age, for each census year and those beside it.
  births:               # Several files of one kind go in a list.
    - births_by_sex.csv
    - births_by_mother_age.csv
  # What a file does not say can be added here:
  # census: [{file: men.xlsx, sheet: "02", set: {year: 2020, sex: male}}]
  # Other kinds: population, causes, infant_deaths, fertility, international, internal, flows,
  # birthplace, control, official, symptoms, areas, regions, splits.

settings:
  language: en              # or es
  # mortality_path: trend   # constant, trend, lee_carter or given
  # fertility_path: trend
  # migration_path: residual  # none, residual, forecast or given
