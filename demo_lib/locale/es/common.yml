# Words that any chapter may use. A chapter's own catalogue wins over this one.
"Warning:": "Advertencia:"
"Warning, in the example:": "Advertencia, en el ejemplo:"
Example: Ejemplo
"Example: simulated data": "Ejemplo: datos simulados"
Simulated data: Datos simulados
"This section needs {tables}. What follows uses other data and is not about {place}.": "Esta sección necesita {tables}. Lo que sigue usa otros datos y no describe a {place}."
"{place} (area {area}), launch {launch}, horizon {horizon}.": "{place} (área {area}), año base {launch}, horizonte {horizon}."
"({n} more rows not shown)": "({n} filas más no se muestran)"
Not answered yet.: Aún sin respuesta.
Replace `None` and run both cells again.: Sustituye `None` y vuelve a ejecutar las dos celdas.
Correct.: Correcto.
Not yet.: Todavía no.
The answer should be made of numbers.: La respuesta debe ser numérica.
The answer should be one number.: La respuesta debe ser un solo número.
"The answer should be {n} numbers.": "La respuesta debe tener {n} números."
"The answer is {n} times too large: check the units.": "La respuesta es {n} veces la correcta: revisa las unidades."
"The answer is {n} times too small: check the units.": "La respuesta correcta es {n} veces mayor: revisa las unidades."
The sign is reversed.: El signo está invertido.
The answer is too high.: La respuesta es demasiado alta.
The answer is too low.: La respuesta es demasiado baja.

Area: Área
Name: Nombre
Year: Año
Year end: Año final
Year start: Año inicial
Years: Años
Period: Periodo
Cohort: Cohorte
Sex: Sexo
Male: Hombres
Female: Mujeres
Men: Hombres
Women: Mujeres
Total: Total
Both sexes: Ambos sexos
Unknown: No especificado
Age: Edad
Width: Amplitud
Row: Fila
row: fila
Value: Valor
Measure: Medida
Indicator: Indicador
Indicators: Indicadores
Method: Método
Verdict: Dictamen
Quantile: Cuantil
Origin: Origen
Destination: Destino
Region: Región
Population: Población
People: Personas
Births: Nacimientos
Deaths: Defunciones
Migrants: Migrantes
Immigrants: Inmigrantes
Emigrants: Emigrantes
Net migration: Migración neta
Rate: Tasa
Census: Censo
"Census {year}": "Censo {year}"
Observed: Observado
Projected: Proyectado
Fitted: Ajustado
Difference: Diferencia
Other: Otro
Life expectancy: Esperanza de vida
TFR: TGF
GRR: TBR
NRR: TNR
"yes": sí
"no": "no"
higher: mayor
lower: menor

Median: Mediana
Central: Central
"{n}% interval": "Intervalo del {n}%"
Equal: Igualdad
Fitted line: Recta ajustada
For comparison: Para comparar
People per year of age: Personas por año de edad
"% per year of age": "% por año de edad"
1 January of: 1 de enero de
Exact age: Edad exacta
A life: Una vida
A death: Una defunción

# Causes of death, as the bundled studies and the chapters of the ICD name them.
Blood: Sangre
Cancers: Tumores
Cancer: Cáncer
Circulatory: Sistema circulatorio
Congenital: Malformaciones congénitas
Digestive: Sistema digestivo
Endocrine and nutritional: Endocrinas y nutricionales
Genitourinary: Sistema genitourinario
Ill-defined: Mal definidas
Infectious and parasitic: Infecciosas y parasitarias
Injuries and poisoning: Traumatismos y envenenamientos
Maternal: Maternas
Mental: Trastornos mentales
Musculoskeletal: Sistema osteomuscular
Nervous system: Sistema nervioso
Perinatal: Perinatales
Respiratory: Sistema respiratorio
Skin: Piel
Heart disease and stroke: Cardiopatías y enfermedad cerebrovascular
Conditions of the newborn: Afecciones del recién nacido
Other causes: Otras causas
Diabetes: Diabetes
Infections: Infecciones
Accidents and violence: Accidentes y violencia

# What pydantic says of a faulty value.
Input should be a valid string: Debe ser un texto
Input should be a valid dictionary: Debe ser una lista de pares de nombre y valor
Input should be a valid list: Debe ser una lista
Input should be a finite number: Debe ser un número finito
"Input should be a valid integer{}": Debe ser un número entero
"Input should be a valid number{}": Debe ser un número
"Input should be a valid boolean{}": Debe ser `true` o `false`
"Input should be a valid date{}": Debe ser una fecha, como 2020-03-15
"Input should be greater than or equal to {}": Debe ser {} o más
"Input should be less than or equal to {}": Debe ser {} o menos
"Input should be greater than {}": Debe ser mayor que {}
"Input should be less than {}": Debe ser menor que {}
"Input should be {} or {}": Debe ser {} o {}
