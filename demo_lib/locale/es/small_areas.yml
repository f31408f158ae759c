# Methods
Recommended: Recomendado
Linear: Lineal
Geometric: Geométrico
Exponential: Exponencial
Exponential regression: Regresión exponencial
Constant share: Proporción constante
Shift share: Proporción cambiante
Share of growth: Proporción de crecimiento
Cohort ratio: Relación de cohortes
Hamilton-Perry: Hamilton-Perry
Components: Componentes
CONAPO: CONAPO
Logistic: Logística
Logistic share: Logística de proporciones
Polynomial: Polinomio
Polynomial share: Polinomio de proporciones
ARIMA: ARIMA
ARIMA share: ARIMA de proporciones
Markov chain: Cadena de Markov
Restricted components: Componentes restringido
Nearest zero: Tasa más cercana a cero
Growth factors: Factores de crecimiento
Stochastic components: Componentes estocásticos
Official: Oficial
"Official: linear": "Oficial: lineal"
"Official: geometric": "Oficial: geométrica"
"official: linear": "oficial: lineal"
"official: geometric": "oficial: geométrica"
exponential_regression: Regresión exponencial
constant_share: Proporción constante
shift_share: Proporción cambiante
share_of_growth: Proporción de crecimiento
cohort_ratio: Relación de cohortes
hamilton_perry: Hamilton-Perry
conapo: CONAPO
logistic_share: Logística de proporciones
polynomial_share: Polinomio de proporciones
arima: ARIMA
arima_share: ARIMA de proporciones
markov_chain: Cadena de Markov
restricted_components: Componentes restringido
nearest_zero: Tasa más cercana a cero
growth_factors: Factores de crecimiento
stochastic_components: Componentes estocásticos

# Headings and labels
All areas: Todas las áreas
All cells: Todas las celdas
At launch: En el año base
Counted: Censada
Projected: Proyectada
Rate: Tasa
MAPE: EPAM
MAE: EAM
Median APE: Mediana del error absoluto (%)
Cohort change ratio: Razón de cambio de cohorte
Age at the second census: Edad en el segundo censo
Fertility: Fecundidad
Mortality: Mortalidad
Migration: Migración
Size: Tamaño
Areas: Áreas
Natural: Natural
Social: Social
Own: Propia
Nearby: Vecinas
Trend: Tendencia
Signals: Señales
Cells: Celdas
Bias: Sesgo
Median error: Error mediano
Chi square: Ji cuadrada
Loss: Pérdida
Percentage error: Error porcentual
Reason: Motivo
Rule: Regla
Series: Series
All ages: Todas las edades
Printed all ages: Todas las edades (publicado)
Launch: Año base
Low: Inferior
High: Superior
Below: Debajo
Within: Dentro
Above: Encima
Median absolute error (%): Mediana del error absoluto (%)
Population counted: Población censada
Error (%): Error (%)
"Change (%), shown up to ±50": "Cambio (%), mostrado hasta ±50"

# Titles
"Censuses on the boundaries of {year}": "Censos con los límites de {year}"
"Five futures of {name}": "Cinco futuros de {name}"
"What happened to the cohorts of women in {name}": "Qué pasó con las cohortes de mujeres de {name}"
"Standard deviation of a typical area's total in {year} (%)": "Desviación estándar del total del área típica en {year} (%)"
"Growth factors from {first} to {last}, by size": "Factores de crecimiento de {first} a {last}, por tamaño"
"Growth above the parent's (% a year)": "Crecimiento sobre el del área mayor (% anual)"
"Errors in totals, from {launch} to the census of {year}": "Errores en los totales, de {launch} al censo de {year}"
"Typical error in the totals of {year}": "Error típico en los totales de {year}"
Methods that could not run: Métodos que no pudieron aplicarse
Rules applied in the projections: Reglas aplicadas en las proyecciones
Small area test rules: Reglas aplicadas en la prueba
Small area test skipped: Métodos que no pudieron probarse
Small area methods: Totales de las áreas pequeñas por método
"Median absolute error (%), by the lower bound of an area's size": "Mediana del error absoluto (%), por límite inferior del tamaño del área"
"Errors of the recommended method in {year}": "Errores del método recomendado en {year}"
"Median absolute error (%) by sex and age, in {year}": "Mediana del error absoluto (%) por sexo y edad, en {year}"
"Population at the launch, and in {year} with its 80% interval": "Población en el año base, y en {year} con su intervalo del 80%"
"The recommended projection of {name}": "La proyección recomendada de {name}"
"Projected change, {launch} to {year}": "Cambio proyectado de {launch} a {year}"
"Where the later census fell (% of areas), by size": "Dónde cayó el censo posterior (% de las áreas), por tamaño"
"Mexico City's boroughs in 2015: mean absolute error (%)": "Delegaciones de la Ciudad de México en 2015: error absoluto medio (%)"
Small area projection: Proyección de áreas pequeñas
Small area intervals: Intervalos de áreas pequeñas
Small area errors: Errores por área pequeña
Small area scores by size: Errores de los métodos por tamaño
Small area scores by age: Errores de los métodos por edad
Small area scores by sex and age: Errores de los métodos por sexo y edad

# Findings
"From {launch} to {year} the recommended method missed the typical area by {error:.1f}%, and ranked {rank} of {count}.": "De {launch} a {year} el método recomendado erró en {error:.1f}% en el área típica y quedó en el lugar {rank} de {count}."
"On the same areas its error was {ours:.1f}%, against {theirs:.1f}% for “{name}”.": "En las mismas áreas su error fue de {ours:.1f}%, frente a {theirs:.1f}% de la proyección “{name}”."
"By {year}, {shrinking} of {count} areas lose people. The typical 80% interval reaches {margin:.0f}% above the projection.": "Hacia {year}, {shrinking} de {count} áreas pierden población. El intervalo típico del 80% llega a {margin:.0f}% sobre la proyección."
"The 80% intervals held the later census in {covered:.0f}% of {count} areas.": "Los intervalos del 80% contuvieron el censo posterior en {covered:.0f}% de {count} áreas."

# Rules
"missing count: grows as its parent": "falta un conteo: crece como su área mayor"
"missing count: grows as its neighbours": "falta un conteo: crece como sus vecinas"
"zero base: grows as its parent": "base cero: crece como su área mayor"
"zero base: grows as its neighbours": "base cero: crece como sus vecinas"
"negative extrapolation: set to zero": "extrapolación negativa: se fija en cero"
"opposite-signed growth: plus-minus adjustment": "crecimiento de signo opuesto: ajuste más-menos"
"parent turns too far for plus-minus: gap shared by size": "el área mayor cambia demasiado para el ajuste más-menos: se reparte por tamaño"
"trend beyond 15% a year: capped": "tendencia mayor al 15% anual: se acota"
"growth above 10% a year: capped": "crecimiento mayor al 10% anual: se acota"
"empty cohort: takes its parent's ratio": "cohorte vacía: toma la razón de su área mayor"
"no logistic curve fits: linear growth": "ninguna logística se ajusta: crecimiento lineal"
"size class with no past: takes the nearest": "rango de tamaño sin pasado: toma el más cercano"
"no flows between the areas: all migration is a residual": "sin flujos entre las áreas: toda la migración es residual"
"no births or deaths in a cell: leans on its parent's rate": "celda sin nacimientos o defunciones: se apoya en la tasa de su área mayor"
"more emigrants than people: capped": "más emigrantes que habitantes: se acotan"
"nobody left in a cell of the parent: shared by size": "celda vacía en toda el área mayor: se reparte por tamaño"

# Needs and warnings
"a `census` of the areas inside the study's own, at the launch and in an earlier year": "un `census` de las áreas contenidas en la del estudio, en el año base y en uno anterior"
two censuses of the areas by sex and five-year age: dos censos de las áreas por sexo y grupo quinquenal
"two censuses of the areas by sex and age, with `deaths` and `births` by age": "dos censos de las áreas por sexo y edad, con `deaths` y `births` por edad"
sexes and ages in both censuses of the test: sexo y edad en los dos censos de la prueba
"a `census` of the areas between the launch and the horizon": "un `census` de las áreas entre el año base y el horizonte"
"There is no `control` after the launch for {areas}: the areas add up to the trend of their own total.": "No hay `control` posterior al año base para {areas}: las áreas suman la tendencia de su propio total."
"The `control` ends in {year}, and so does the projection.": "El `control` termina en {year}, y también la proyección."
"The control begins in {year}: earlier years lie on a line from the launch.": "El control empieza en {year}: los años anteriores se interpolan desde el año base."
"The {year} census lacks sex and age for some area: totals are projected.": "El censo de {year} no tiene sexo y edad para alguna área: se proyectan totales."
"The areas with a {year} census hold {part} of {parent}, so they add up to that part of its `control`. Add the other areas, or check the control's units.": "Las áreas con censo de {year} tienen el {part} de {parent}, así que suman esa parte de su `control`. Agrega las demás áreas o revisa las unidades del control."
"The areas have no {kind} by age: they take their parent's rates.": "Las áreas no tienen {kind} por edad: toman las tasas de su área mayor."
"The areas have no {kind} by age: they take their parent's rates, scaled to their own totals in {years}.": "Las áreas no tienen {kind} por edad: toman las tasas de su área mayor, ajustadas a sus propios totales en {years}."
"With no control by sex and age, the parents keep the age structure of the launch.": "Sin un control por sexo y edad, las áreas mayores conservan la estructura por edad del año base."
"With no control by sex and age and only one census with ages, the parents are aged by a model life table (Brass's general standard, alpha -1.5) and a constant child-woman ratio.": "Sin un control por sexo y edad y con un solo censo por edad, las áreas mayores envejecen con una tabla modelo (estándar general de Brass, alfa -1.5) y una razón niños-mujeres constante."
"With two censuses the intervals rest on the errors of constant shares, given the parents' true totals. Add a third census to measure the method's own.": "Con dos censos, los intervalos se basan en los errores de las proporciones constantes, dados los totales reales de las áreas mayores. Agrega un tercer censo para medir los del propio método."
"The intervals rest on the past errors of only {n} areas, so they are rough.": "Los intervalos se basan en los errores pasados de solo {n} áreas, así que son burdos."
"{areas}: in the {year} census but not at the launch, so the areas they came from seem to lose people. Name those in a `splits` table.": "{areas}: están en el censo de {year} pero no en el año base, así que sus áreas de origen parecen perder población. Indícalas en un cuadro de `splits`."

# Why a method did not run
needs a launch census by sex and age: necesita un censo por sexo y edad en el año base
needs 2 counts up to the launch: necesita 2 conteos hasta el año base
needs 3 counts up to the launch: necesita 3 conteos hasta el año base
needs 10 evenly spaced counts up to the launch: necesita 10 conteos equidistantes hasta el año base
needs people in the count before the launch: necesita habitantes en el conteo anterior al año base
needs births and deaths for every area: necesita nacimientos y defunciones de cada área
"needs deaths by sex and age, and births by mother's age, at the launch": "necesita defunciones por sexo y edad, y nacimientos por edad de la madre, en el año base"
needs deaths in five-year groups up to age 55 or more: necesita defunciones en grupos quinquenales hasta los 55 años o más
needs censuses in five-year groups up to age 55 or more: necesita censos en grupos quinquenales hasta los 55 años o más
"needs an earlier census by sex and age, 5, 10, 15 or 20 years before": "necesita un censo por sexo y edad de 5, 10, 15 o 20 años antes"
"recent": "reciente"
"earlier": "anterior"
"small": "área pequeña"
