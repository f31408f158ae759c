World population: Población mundial
Billions of people: Miles de millones de personas
Billions: Miles de millones
Each billion: Cada mil millones
"Each billion, and the yearly growth that led to it": "Cada mil millones y el crecimiento anual que llevó a ellos"
Years taken: Años transcurridos
Growth percent: Crecimiento (%)
"Period: the year {year}": "Periodo: el año {year}"
"Cohort: born in {year}": "Generación de {year}"
"Completed age {age}": "Edad cumplida {age}"
Six made-up lives on a Lexis diagram: Seis vidas ficticias en un diagrama de Lexis
The six made-up lives in 2003: Las seis vidas ficticias en 2003
Born: Nacimiento
Alive at start: Con vida al inicio
Died in year: Murió en el año
Person years: Años-persona
Law: Ley
law: ley
Arithmetic: Aritmético
Geometric: Geométrico
Exponential: Exponencial
By hand percent: A mano (%)
Doubling years: Años para duplicarse
Source: Fuente
Component: Componente
Total change: Cambio total
Per 1000 a year: Por mil al año
Under 15: Menores de 15
From 15 to 64: De 15 a 64
From 65: De 65 y más
In the study's tables: En los cuadros del estudio
"Yearly growth of {place}, {first} to {last}": "Crecimiento anual de {place}, de {first} a {last}"
"{place} went from {p0:,.0f} people in {first} to {pt:,.0f} in {last}, an exponential rate of {r:.2%} a year.": "{place} pasó de {p0:,.0f} habitantes en {first} a {pt:,.0f} en {last}, con una tasa exponencial de {r:.2%} anual."
"{place}: two counts, {first} and {last}, carried forward": "{place}: extrapolación de los recuentos de {first} y {last}"
The two laws against the study's own figures: Las dos leyes frente a las cifras del estudio
"What changed the population of {place}, {first} to {last}": "Componentes del cambio de la población de {place}, de {first} a {last}"
"The balancing equation, {first} to {last}": "La ecuación compensadora, de {first} a {last}"
"From {first} to {last}, births less deaths came to {natural:+,.0f} people, which leaves {net:+,.0f} for net migration and errors in the data.": "De {first} a {last}, los nacimientos menos las defunciones sumaron {natural:+,.0f} personas, lo que deja {net:+,.0f} para la migración neta y los errores de los datos."
"The age structure of {place}": "Estructura por edad de {place}"
"Broad age groups, percent of the population": "Grandes grupos de edad, porcentaje de la población"
"In {year}, {young:.0f}% of the people of {place} were under 15 and {old:.0f}% were 65 or over.": "En {year}, {young:.0f}% de la población de {place} tenía menos de 15 años y {old:.0f}% tenía 65 o más."
"{place} in {year}": "{place} en {year}"
"Carried to {year}, arithmetic growth misses the study's figure of {actual:,.0f} by {arithmetic:+.1%} and exponential growth by {exponential:+.1%}.": "Llevado a {year}, el crecimiento aritmético se aparta {arithmetic:+.1%} de la cifra del estudio, {actual:,.0f}, y el exponencial {exponential:+.1%}."
"Between {first} and {last} there are `{kind}` only for {years}: the balancing equation estimates the other years from their crude rates.": "Entre {first} y {last} solo hay `{kind}` de {years}: la ecuación compensadora estima los demás años con sus tasas brutas."
"`births` and `deaths` for a year between two counts of the population": "`births` y `deaths` de un año entre dos recuentos de la población"
"a `census` or `population` table by sex and age, with groups that start at 15 and 65": "un cuadro de `census` o `population` por sexo y edad, con grupos que empiecen en 15 y 65"
"Arithmetic growth would take a population below zero, so it stops at zero.": "El crecimiento aritmético daría una población negativa, así que se detiene en cero."
