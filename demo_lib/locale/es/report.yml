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
"Before school (0-2)": "Antes de la escuela (0-2)"
"Preschool (3-5)": "Preescolar (3-5)"
"Primary (6-11)": "Primaria (6-11)"
"Lower secondary (12-14)": "Secundaria (12-14)"
"Upper secondary (15-17)": "Media superior (15-17)"
"Higher education (18-24)": "Superior (18-24)"
"Other working ages (25-64)": "Otras edades laborales (25-64)"
"Older people (65+)": "Personas mayores (65+)"
"Children (0-14)": "Niñas y niños (0-14)"
"Working ages (15-64)": "Edades laborales (15-64)"
"States": "Entidades"
"Areas of level {n}": "Áreas de nivel {n}"
"People are carried forward year by year, by sex and age, with births, deaths and migration (the cohort-component method). Unless the settings say otherwise, mortality and fertility start from the place's own and change as they have in countries at the same level (United Nations, World Population Prospects, 2019), and recent migration fades.": "La población avanza año por año, por sexo y edad, con nacimientos, defunciones y migración (método de los componentes). Salvo que los ajustes indiquen otra cosa, la mortalidad y la fecundidad parten de las del lugar y cambian como lo han hecho en países con el mismo nivel (Naciones Unidas, World Population Prospects, 2019), y la migración reciente se atenúa."
"The total repeats its last change, since there are no rates to project.": "El total repite su último cambio, pues no hay tasas que proyectar."
"Some totals are not projected here: they are those that the study supplies.": "Algunos totales no se proyectan aquí: son los que aporta el estudio."
"Areas without rates of their own get a share of the area that holds them, from a blend of their past trends.": "Las áreas sin tasas propias reciben una parte del área que las contiene, según una combinación de sus tendencias pasadas."
"The ranges are set by the errors that these methods made in past tests.": "Los intervalos se fijan con los errores que estos métodos cometieron en pruebas con datos del pasado."
"The map and the search need JavaScript. The spreadsheet has every area.": "El mapa y la búsqueda requieren JavaScript. El libro de cálculo tiene todas las áreas."
"Only the largest areas fit in this page. The run's tables have them all.": "En esta página solo caben las áreas más grandes. Los cuadros de la corrida las tienen todas."
"Find an area by name or code": "Buscar un área por nombre o clave"
"Show": "Mostrar"
"No area has that name or code.": "Ningún área tiene ese nombre o esa clave."
"Change in population": "Cambio de la población"
"A map of the change in each area. The table below has the same figures.": "Mapa del cambio en cada área. El cuadro de abajo tiene las mismas cifras."
"A map needs a file with the areas' boundaries.": "Para tener un mapa se necesita un archivo con los límites de las áreas."
"Show more": "Mostrar más"
"Choose the area to read a note on its figures.": "Al elegir el área aparece una nota sobre sus cifras."
"Run": "Corrida"
"This run failed.": "Esta corrida falló."
"The results are in the report.": "Los resultados están en el informe."
"Population in": "Población en"
"Projected for": "Proyectada a"
"80% range": "Intervalo de 80%"
"Sources, methods and settings": "Fuentes, métodos y ajustes"
"The study's tables": "Los cuadros del estudio"
"Settings that differ from the defaults": "Ajustes distintos de los predeterminados"
"Every setting has its default value.": "Todos los ajustes tienen su valor predeterminado."
"All the figures are in the spreadsheet beside this report": "Todas las cifras están en el libro de cálculo que acompaña a este informe"
"The lessons work through each method on these data.": "Las lecciones desarrollan cada método con estos datos."
"What the other chapters found": "Lo que hallaron los demás capítulos"
"They apply other methods, for comparison. Where they differ, use the figures above.": "Aplican otros métodos, como comparación. Donde difieran, deben usarse las cifras de arriba."
"All warnings, with their remedies": "Todas las advertencias, con sus soluciones"
"Carried forward from its last count, in {year}.": "Se actualizó desde su último conteo, el de {year}."
"Its ages were not counted: they are those of the area that holds it.": "No se contaron sus edades: son las del área que la contiene."
"People by sex and age": "Población por sexo y edad"
"{place}: the lessons": "{place}: las lecciones"
"There is no projection. It needs {needs}.": "No hay proyección. Se necesita {needs}."
"Causes of death": "Causas de muerte"
"Fertility rates": "Tasas de fecundidad"
"Death rates": "Tasas de mortalidad"
"Children ever born": "Hijos nacidos vivos"
"International migration": "Migración internacional"
"Internal migration": "Migración interna"
"Migration flows": "Flujos migratorios"
"Place of birth": "Lugar de nacimiento"
"Control totals": "Totales de control"
"Symptomatic indicators": "Variables sintomáticas"
"Boundary changes": "Cambios de límites"
"Year of occurrence": "Año de ocurrencia"
"Age in days": "Edad en días"
"Map": "Mapa"
"Deaths of adults": "Defunciones de adultos"
"Deaths of infants": "Defunciones de menores de un año"
"Years of abnormal mortality": "Años de mortalidad anormal"
"Children in the census": "Niños en el censo"
"Coverage of the censuses": "Cobertura de los censos"
"Found sound": "Sin problemas"
"Could not be checked": "No se pudo revisar"
"Population, counted and projected": "Población observada y proyectada"
"Figures are for the middle of each year. Use the central one. The range is meant to hold the true figure in eight cases out of ten; it does not foresee a war or an epidemic.": "Las cifras son a mitad de año, y la que debe usarse es la central. El intervalo busca contener la cifra verdadera en ocho de cada diez casos; no prevé una guerra ni una epidemia."
"Births, deaths and migrants are not projected. That needs tables of deaths by sex and age and of births by mother's age, or two censuses by sex and age.": "No se proyectan nacimientos, defunciones ni migrantes. Para ello se necesitan cuadros de defunciones por sexo y edad y de nacimientos por edad de la madre, o dos censos por sexo y edad."
"This test needs an earlier census, with the tables to project from it: deaths and births, or a census before that one.": "Esta prueba necesita un censo anterior, con los cuadros para proyectar desde él: defunciones y nacimientos, u otro censo previo."
"Population and its 80% range": "La población y su intervalo de 80%"
"Age structure": "Estructura por edad"
"Births, deaths and migration": "Nacimientos, defunciones y migración"
"People a year. Dots are the past, and lines the projection.": "Personas al año. Los puntos son el pasado; las líneas, la proyección."
"Children per woman, with the 80% range": "Hijos por mujer, con el intervalo de 80%"
"Life expectancy at birth, in years, with the 80% range": "Esperanza de vida al nacer, en años, con el intervalo de 80%"
"Yearly averages": "Promedios anuales"
"The areas' central figures add up; the ends of their ranges do not.": "Las cifras centrales de las áreas se pueden sumar; los extremos de sus intervalos, no."
"How far the data can be trusted": "Qué tan confiables son los datos"
"The counts are taken as given. To check them needs tables of deaths by sex and age and of births.": "Los conteos se toman tal como vienen. Para revisarlos se necesitan cuadros de defunciones por sexo y edad y de nacimientos."
"As registered": "Según el registro"
"After the checks": "Tras la revisión"
"The year {year}, before and after the checks": "El año {year}, antes y después de la revisión"
"How the method did here in the past": "Cómo le fue aquí al método en el pasado"
"Beside the official projection": "Frente a la proyección oficial"
"Year by year": "Año por año"
"A projection by age needs a census by sex and age.": "Para proyectar por edad se necesita un censo por sexo y edad."
"What was checked": "Qué se revisó"
"Result": "Resultado"
"Test": "Prueba"
"Other method": "Otro método"
"Its error": "Su error"
"Our error": "Nuestro error"
"People at school ages, working ages and old age": "Población en edades escolares, laborales y avanzadas"
"Area by area": "Área por área"
"The checks of the data are in the chapter on reconciliation, which was not run.": "La revisión de los datos está en el capítulo de conciliación, que no se ejecutó."
"Average error in the totals (%)": "Error promedio en los totales (%)"
"Low end of the 80% range": "Límite inferior del intervalo de 80%"
"High end of the 80% range": "Límite superior del intervalo de 80%"
"By year": "Por año"
"the outlook by year": "la perspectiva por año"
"By age": "Por edad"
"both sexes by age and year": "ambos sexos por edad y año"
"Men by age": "Hombres por edad"
"men by age and year": "hombres por edad y año"
"Women by age": "Mujeres por edad"
"women by age and year": "mujeres por edad y año"
"Together: {first:,.0f} in {launch} and {last:,.0f} in {horizon}.": "En conjunto: {first:,.0f} en {launch} y {last:,.0f} en {horizon}."
"Area code": "Clave"
"Lies in": "Pertenece a"
"People at the middle of each year.": "Personas a mitad de cada año."
"Births, deaths and migrants are those of the next twelve months.": "Los nacimientos, las defunciones y los migrantes son los de los doce meses siguientes."
"School and work": "Escuela y trabajo"
"By area": "Por área"
"Warning": "Advertencia"
"Too long: see its CSV file": "Muy largo: ver su archivo CSV"
"Children under 15 go from {people[0]:,.0f} to {people[1]:,.0f}, or from {share[0]:.0%} to {share[1]:.0%} of the population.": "Los menores de 15 años pasan de {people[0]:,.0f} a {people[1]:,.0f}, es decir, de {share[0]:.0%} a {share[1]:.0%} de la población."
"People aged 65 and over go from {people[0]:,.0f} to {people[1]:,.0f}, or from {share[0]:.0%} to {share[1]:.0%}.": "Las personas de 65 años y más pasan de {people[0]:,.0f} a {people[1]:,.0f}, es decir, de {share[0]:.0%} a {share[1]:.0%}."
"There are {people[0]:,.0f} people of school age (3-17) in {launch}, and {people[1]:,.0f} in {horizon}.": "Hay {people[0]:,.0f} personas en edad escolar (3-17) en {launch}, y {people[1]:,.0f} en {horizon}."
"For every 100 people of working age there are {young[0]:.0f} children and {old[0]:.0f} older people in {launch}, and {young[1]:.0f} and {old[1]:.0f} in {horizon}.": "Por cada 100 personas en edad laboral hay {young[0]:.0f} menores y {old[0]:.0f} personas mayores en {launch}, y {young[1]:.0f} y {old[1]:.0f} en {horizon}."
"Children per woman go from {first:.2f} in {launch} to {middle:.2f} in {horizon}, with a range of {low:.2f} to {high:.2f}.": "Los hijos por mujer pasan de {first:.2f} en {launch} a {middle:.2f} en {horizon}, con un intervalo de {low:.2f} a {high:.2f}."
"From {launch} to {horizon}, life expectancy goes from {men[0]:.1f} to {men[1]:.1f} years for men, and from {women[0]:.1f} to {women[1]:.1f} for women.": "De {launch} a {horizon}, la esperanza de vida pasa de {men[0]:.1f} a {men[1]:.1f} años en los hombres, y de {women[0]:.1f} a {women[1]:.1f} en las mujeres."
"From {launch} to {horizon} the projection has {births:,.0f} births, {deaths:,.0f} deaths and a net migration of {net_migrants:+,.0f} people.": "De {launch} a {horizon} la proyección suma {births:,.0f} nacimientos, {deaths:,.0f} defunciones y un saldo neto migratorio de {net_migrants:+,.0f} personas."
"It peaks in {year}, at {people:,.0f}.": "Alcanza su máximo en {year}, con {people:,.0f}."
"The figure for {launch} alone is {own:.2f}. The future sets off from a more usual level.": "La cifra de {launch} por sí solo es {own:.2f}. El futuro parte de un nivel más habitual."
"The figures for {launch} alone are {own[0]:.1f} and {own[1]:.1f}. The future sets off from a more usual level.": "Las cifras de {launch} por sí solo son {own[0]:.1f} y {own[1]:.1f}. El futuro parte de un nivel más habitual."
"Deaths outnumber births from {year} on.": "Las defunciones superan a los nacimientos a partir de {year}."
"{level}: the change by {horizon} runs from {low:+.0f}% in {slowest} to {high:+.0f}% in {fastest}. Population falls in {falling:,} of {count:,}.": "{level}: el cambio a {horizon} va de {low:+.0f}% en {slowest} a {high:+.0f}% en {fastest}. La población disminuye en {falling:,} de {count:,}."
"The count fell within the range.": "El conteo quedó dentro del intervalo."
"The count fell outside the range.": "El conteo quedó fuera del intervalo."
"For {year} this report gives {projected:,.0f} people and “{name}” gives {official:,.0f}: a difference of {difference:+.1f}%.": "Para {year} este informe da {projected:,.0f} habitantes y «{name}» da {official:,.0f}: una diferencia de {difference:+.1f}%."
"The population is expected to grow by {people:,.0f}, or {share:.1f}%, by {horizon}: {yearly:.1f}% a year.": "Se prevé que la población aumente en {people:,.0f} personas, o {share:.1f}%, hacia {horizon}: {yearly:.1f}% al año."
"The population is expected to fall by {people:,.0f}, or {share:.1f}%, by {horizon}: {yearly:.1f}% a year.": "Se prevé que la población disminuya en {people:,.0f} personas, o {share:.1f}%, hacia {horizon}: {yearly:.1f}% al año."
"{level}: in {year} the average error was {error:.1f}%, and {covered:.0f}% of the counts fell within their ranges.": "{level}: en {year} el error promedio fue de {error:.1f}%, y {covered:.0f}% de los conteos quedaron dentro de su intervalo."
"Started in {start}, the method gives {projected:,.0f} people for {year}. The count was {counted:,.0f}, so it was off by {error:+.1f}%.": "Con año base {start}, el método da {projected:,.0f} habitantes para {year}. Se contaron {counted:,.0f}, de modo que erró en {error:+.1f}%."
"The largest error by age was {error:.1f}%, at ages {ages}.": "El mayor error por edad fue de {error:.1f}%, en el grupo {ages}."
Low: Inferior
High: Superior
to: a
Counted: Observada
Error: Error
Years: Años
Ages: Edades
Corrected: Se corrigió
Doubtful: En duda
occurred: ocurrencia
periods: periodos
sexes: sexos
origins: orígenes
destinations: destinos
set aside: apartado
"none given, so the study's own": "no se indica; es la del estudio"
Deaths at old ages: Defunciones en edades avanzadas
"school ages, working ages and old age": "edades escolares, laborales y avanzadas"
