# A made-up country whose truth is known. generate.py writes every table; see README.md.
format: 1
name: Simulandia
area: SIM
launch: 2020
horizon: 2050
simulated: true
census_dates:
  1990: 1990-04-01
  2000: 2000-04-01
  2010: 2010-04-01
  2020: 2020-04-01
  2030: 2030-04-01
map: map.geojson
tables:
  census: census.csv.gz
  population: [population.csv.gz, population_municipal.csv.gz, population_municipal_totals.csv]
  deaths: [deaths.csv.gz, deaths_municipal.csv.gz, deaths_municipal_totals.csv]
  births:
    - births_by_sex.csv.gz
    - births_by_age.csv.gz
    - births_municipal_by_sex.csv.gz
    - births_municipal_by_age.csv.gz
  causes: causes.csv.gz
  infant_deaths: infant_deaths.csv
  fertility: fertility.csv.gz
  international: international.csv.gz
  internal: internal.csv.gz
  flows: [flows.csv.gz, flows_municipal.csv.gz]
  birthplace: birthplace.csv
  control: [control.csv.gz, control_municipal.csv.gz]
  official: official.csv.gz
  symptoms: symptoms.csv.gz
  areas: areas.csv
  regions: regions.csv
  splits: splits.csv
