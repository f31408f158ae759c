# Mexico as the United Nations estimates it, launched in 2010. Sources: README.md.
format: 1
name: México
area: "00"
launch: 2010
horizon: 2050
tables:
  population: population.csv
  mortality: mortality.csv
  fertility: fertility.csv
  areas: areas.csv
settings:
  mortality_fit_from: 1950
