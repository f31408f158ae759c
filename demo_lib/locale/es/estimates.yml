# Methods
Censal ratio: Razón censal
Ratio correlation: Razón de correlación
Difference correlation: Correlación de diferencias
Housing unit: Unidad de vivienda
Lagged neighbours: Vecinas con rezago
Kalman: Kalman
Projection: Proyección
kalman: Kalman
censal_ratio: Razón censal
ratio_correlation: Razón de correlación
difference_correlation: Correlación de diferencias
housing_unit: Unidad de vivienda
lagged_neighbours: Vecinas con rezago
built_up_area: Superficie construida

# Headings and labels
Estimate: Estimación
Estimates: Estimaciones
Intercensal estimates: Estimaciones intercensales
Term: Término
Constant: Constante
Coefficient: Coeficiente
Standard error: Error estándar
Dwellings: Viviendas
Enrolment: Matrícula
Built up area: Superficie construida
People per dwelling: Personas por vivienda
At the census ratio: Con la razón censal
Growth before: Crecimiento anterior
"Neighbours' growth before": Crecimiento anterior de las vecinas
"Neighbours' size": Tamaño de las vecinas
Years after the census: Años desde el censo
From the image: Según la imagen
Weight: Peso
Truth: Valor real
Note: Nota
Voters: Electores
Filtered: Filtrada
After the census: Poscensal
Between censuses: Intercensal
Change of share that the symptoms predict: Cambio de proporción según los síntomas
Change of share counted: Cambio de proporción censado

# Titles
"{name}, as each symptom tells it": "{name}, según cada variable sintomática"
"Ratio-correlation, {first} to {last}": "Razón de correlación, de {first} a {last}"
How well the symptoms tracked the last two censuses: Qué tan bien siguieron los síntomas a los dos últimos censos
"The housing-unit estimate of {place}": "Estimación de {place} por unidades de vivienda"
"Yearly growth on the growth before it, here and next door": "Crecimiento anual según el anterior, propio y de las vecinas"
The Kalman filter in a made-up town: El filtro de Kalman en un pueblo ficticio
"A made-up town, with images good to {error} hectares": "Un pueblo ficticio, con imágenes que yerran en {error} hectáreas"
"Estimates for {year}": "Estimaciones para {year}"
"What each method lacked, or had to repair": "Lo que faltó a cada método, o lo que tuvo que reparar"
Errors as the census ages: Los errores al envejecer el censo
"Errors over all areas, {first} to {last}": "Errores en todas las áreas, de {first} a {last}"
"Closing the gap in {name}": "Cierre de la diferencia en {name}"

# Findings
"For the typical area in {year}, the highest and lowest estimates are {spread:.1f}% apart (methods: {count}).": "En el área típica en {year}, la estimación más alta y la más baja difieren en {spread:.1f}% (métodos: {count})."
"The best estimate ({method}) typically erred by {error:.1f}%, and the projection by {projection:.1f}%.": "La mejor estimación ({method}) tuvo un error típico de {error:.1f}%, y la proyección de {projection:.1f}%."

# Rules, needs and warnings
"ran, and needed no rule": "se aplicó sin recurrir a ninguna regla"
"needs a `map`, for the neighbours": "necesita un `map`, para las vecinas"
needs its symptoms to be measured again after the launch: necesita que sus síntomas vuelvan a medirse después del año base
needs a symptom called `dwellings`: necesita un síntoma llamado `dwellings`
needs a symptom called `built_up_area`: necesita un síntoma llamado `built_up_area`
"needs a symptom measured in {year}": "necesita un síntoma medido en {year}"
"needs a symptom measured in {first} and {last}": "necesita un síntoma medido en {first} y {last}"
"needs {n} areas with every count and symptom": "necesita {n} áreas con todos los conteos y síntomas"
needs a built-up area that rose with population between the last two counts: necesita una superficie construida que haya crecido con la población entre los dos últimos conteos
"symptom missing or zero: follows its parent": "síntoma faltante o cero: sigue a su área mayor"
"no built-up area: follows the projection": "sin superficie construida: sigue a la proyección"
"no neighbours: stands for its own": "sin vecinas: usa sus propios valores"
"a `symptoms` table of the areas, at the launch and after it": "un cuadro de `symptoms` de las áreas, en el año base y después"
"`symptoms` at the last two censuses, for several areas": "`symptoms` en los dos últimos censos, para varias áreas"
"dwellings among the `symptoms`, at the launch": "viviendas entre los `symptoms`, en el año base"
"a `map` and three censuses of seven areas or more": "un `map` y tres censos de siete áreas o más"
"a `population` table of the areas after the launch": "un cuadro de `population` de las áreas después del año base"
"a later `census` of the same areas, with `symptoms` in its year": "un `census` posterior de las mismas áreas, con `symptoms` en su año"
"Some of {terms} repeat the others, so they share their weight.": "Algunos de {terms} repiten a los demás, así que comparten su peso."
