# The report's own text, the spreadsheet's, and the chapters' names.
"{place}: population report": "{place}: informe de población"
"{study}: area {area}, launch {launch}, horizon {horizon}.": "{study}: área {area}, año base {launch}, horizonte {horizon}."
"Simulated data: these results describe no real population.": "Datos simulados: estos resultados no describen a ninguna población real."
Contents: Contenido
Summary: Resumen
Warnings: Advertencias
There were no warnings.: No hubo advertencias.
Chapters not run: Capítulos omitidos
Sections left out: Secciones omitidas
Sections shown on example data: Secciones mostradas con datos de ejemplo
needs: necesita
Code: Código
Sheet: Hoja
Table: Cuadro
Chapter: Capítulo
Rows: Filas
File: Archivo
"This table is too large for a sheet. It is in {file}.": "Este cuadro no cabe en una hoja. Está en {file}."

Foundations: Fundamentos
Evaluation: Evaluación
Mortality: Mortalidad
Fertility: Fecundidad
Migration: Migración
Base population: Población base
Projection: Proyección
Forecast: Pronóstico
Multiregional: Multirregional
Regions: Regiones
Municipalities: Municipios
Small areas: Áreas pequeñas
Estimates: Estimaciones
Annuities: Anualidades

Population growth: Crecimiento de la población
last year of each run: último año de cada corrida

# The indicators, as the spreadsheet names them.
crude_birth_rate: tasa bruta de natalidad
crude_death_rate: tasa bruta de mortalidad
general_fertility_rate: tasa de fecundidad general
growth_rate: tasa de crecimiento
natural_growth: crecimiento natural
social_growth: crecimiento social
net_migration: migración neta
mean_age_at_childbearing: edad media de la fecundidad
life_annuity: anualidad vitalicia
tfr: TGF
grr: TBR
nrr: TNR
