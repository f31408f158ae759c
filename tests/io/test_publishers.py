"""Made-up figures as Eurostat, the UN, the US Census Bureau, IBGE, DATASUS and INE deliver theirs."""

import io

import openpyxl
import pytest
import xlwt

from demo_lib.errors import InputError


def xlsx(*rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def sums(reading, *keys):
    assert reading.gaps is None
    return (
        reading.table.groupby(list(keys) if len(keys) > 1 else keys[0])[reading.table.columns[-1]]
        .sum()
        .to_dict()
    )


EUROSTAT_TITLES = [
    ["Data extracted on 03/02/2024 10:00:00 from [ESTAT]"],
    ["Dataset: ", "Population on 1 January by age and sex [demo_pjan]"],
    ["Last updated: ", "28/09/2023 11:00"],
    [],
    ["Time frequency", None, "Annual"],
    ["Unit of measure", None, "Number"],
]
EUROSTAT_LEGEND = [
    [],
    ["Special value"],
    [":", "not available"],
    ["Available flags:"],
    ["p", "provisional"],
]


def test_eurostats_spreadsheet_with_columns_of_flags(read):
    file = xlsx(
        *EUROSTAT_TITLES,
        ["Age class", None, "Total"],
        ["Sex", None, "Males"],
        [],
        ["TIME", "2018", None, "2019", None, "2020", None],
        ["GEO (Labels)"],
        ["Borduria", 100, None, 110, "p", 130, "ep"],
        ["Syldavia", 200, "b", 220, None, ":", None],
        *EUROSTAT_LEGEND,
    )
    expected = {
        ("Borduria", 2018, "male"): 105,
        ("Borduria", 2019, "male"): 120,
        ("Syldavia", 2018, "male"): 210,
    }
    assert sums(read(file, "population"), "area", "year", "sex") == expected


def test_eurostats_spreadsheet_with_codes_and_two_sides_down(read):
    file = xlsx(
        *EUROSTAT_TITLES,
        [],
        ["TIME", "TIME", "TIME", "2018", None, "2018", None],
        ["SEX (Labels)", "SEX (Labels)", "SEX (Labels)", "Males", None, "Females", None],
        ["GEO (Codes)", "GEO (Labels)", "AGE (Labels)"],
        ["XA", "Borduria", "Less than 15 years", 10, None, 11, "p"],
        ["XA", "Borduria", "15 years or over", 50, None, 55, None],
        *EUROSTAT_LEGEND,
    )
    assert sums(read(file), "area", "sex") == {("XA", "male"): 60, ("XA", "female"): 66}


def test_eurostats_open_group_starts_where_each_place_ends(rows):
    text = "unit,sex,age,geo\\time\t2019 \n" + "".join(
        f"NR,F,{age},{geo}\t{value}\n"
        for geo, values in {
            "XA": ["1 ", "2 b", ": ", "9 ", ": "],
            "NA": ["1 ", "2 ", "3 ", "6 ep", "0 "],
        }.items()
        for age, value in zip(["Y_LT1", "Y1", "Y2", "Y_OPEN", "UNK"], values, strict=True)
    )
    found = rows(text, "deaths")
    assert ("XA", 2019, "female", 2, None, 9) in found and (
        "NA",
        2019,
        "female",
        3,
        None,
        6,
    ) in found


@pytest.mark.parametrize(
    "labels",
    [
        ("F", "Y_LT15", "Y_GE15", "XA"),
        ("F:Females", "Y_LT15:Less than 15 years", "Y_GE15:15 years or over", "XA:Borduria"),
        ("Females", "Less than 15 years", "15 years or over", "XA"),
    ],
)
def test_eurostats_sdmx_csv(read, labels):
    sex, young, old, geo = labels
    text = "DATAFLOW,LAST UPDATE,freq,unit,sex,age,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,CONF_STATUS\n"
    for age, value in ((young, "10,p"), (old, "500,")):
        text += f"ESTAT:DEMO_MAGEC(1.0),14/03/24 11:00:00,A,NR,{sex},{age},{geo},2019,{value},\n"
    assert sums(read(text, "deaths"), "area", "sex", "age") == {
        ("XA", "female", 0): 10,
        ("XA", "female", 15): 500,
    }
    with pytest.raises(InputError, match="holds deaths"):
        read(text, "births")


def wpp_sheet(title, upper, header, *rows):
    lines = [
        "United Nations",
        "Population Division",
        "Department of Economic and Social Affairs",
        "",
        "World Population Prospects 2022",
        title,
        "Estimates, 1950 - 2021",
        "POP/DB/WPP/Rev.2022/POP/F02-2",
        "© July 2022 by United Nations, made available under a Creative Commons license CC BY 3.0 IGO: http://creativecommons.org/licenses/by/3.0/igo/",
        "Suggested citation: United Nations, Department of Economic and Social Affairs, Population Division (2022). World Population Prospects 2022, Online Edition.",
    ]
    keys = [
        "Index",
        "Variant",
        "Region, subregion, country or area *",
        "Notes",
        "Location code",
        "ISO3 Alpha-code",
        "SDMX code**",
        "Type",
        "Parent code",
    ]
    places = [
        ["Micronesia", 954, "Subregion"],
        ["Geographic regions", 1840, "Label/Separator"],
        ["Borduria", 991, "Country/Area"],
        ["Micronesia", 955, "SDG region"],
    ]
    body = [
        [n, "Estimates", name, None, code, None, code, kind, 900, *row]
        for n, ((name, code, kind), row) in enumerate(
            zip(
                places,
                [rows[0], [None, *["..."] * (len(header) - 1)], rows[1], rows[0]],
                strict=True,
            ),
            1,
        )
    ]
    return xlsx(
        [],
        *([None] * 4 + [line] for line in lines),
        [],
        [*[None] * 10, upper],
        [*keys, *header],
        *body,
    )


def test_the_uns_spreadsheets(read):
    title = "File POP/02-2: Male population by five-year age group, region, subregion and country, annually for 1950-2100 (thousands)"
    file = wpp_sheet(
        title,
        "Male population by five-year age group (thousands)",
        ["Year", "0-4", "5-9", "10+"],
        [1990, 1.5, 2, 3],
        [1990, "1 200", 100.125, 3],
    )
    assert sums(read(file, "population"), "area", "sex") == {
        ("Micronesia", "male"): 6500,
        ("Borduria", "male"): 1303125,
    }
    with pytest.raises(InputError):
        read(file, "deaths")
    title = "File FERT/7: Age-specific fertility rates by region, subregion and country, 1950-2100 (births per 1,000 women)"
    file = wpp_sheet(
        title,
        "Age-specific fertility rates (births per 1,000 women)",
        ["Period", "15-19", "20-24", "25-29"],
        ["1990-1995", 50, 150, 100],
        ["1990-1995", 20.5, 80, 60],
    )
    assert sums(read(file, "fertility"), "area") == pytest.approx(
        {"Micronesia": 0.3, "Borduria": 0.1605}
    )
    title = "File GEN/01/REV1: Demographic indicators by region, subregion and country, annually for 1950-2100"
    header = [
        "Year",
        "Total Population, as of 1 January (thousands)",
        "Total Population, as of 1 July (thousands)",
        "Births (thousands)",
        "Crude Birth Rate (births per 1,000 population)",
        "Total Deaths (thousands)",
    ]
    file = wpp_sheet(
        title, "Population", header, [1990, 9, 10, 0.3, 30, 0.1], [1990, 19, 20, 0.5, 25, 0.2]
    )
    assert [
        sums(read(file, kind), "area")["Borduria"] for kind in ("population", "births", "deaths")
    ] == [20000, 500, 200]
    title = "File POP/06-1: Percentage of total population by broad age group, both sexes combined (percentage)"
    with pytest.raises(InputError, match="percent"):
        read(
            wpp_sheet(title, "", ["Year", "0-14", "15+"], [1990, 40.5, 59.5], [1990, 30.5, 69.5]),
            "population",
        )


def test_the_uns_older_csv_and_its_package(read):
    text = """
        LocID,Location,VarID,Variant,Time,MidPeriod,SexID,Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,Value
        991,Borduria,2,Medium,1990,1990.5,1,Male,0-4,0,5,1.5
        991,Borduria,2,Medium,1990,1990.5,2,Female,0-4,0,5,2.5
        991,Borduria,2,Medium,1990,1990.5,3,Both,0-4,0,5,4
        """
    assert sums(read(text, "population"), "sex") == {"male": 1500, "female": 2500}
    text = '"country"\t"country_code"\t"age"\t"2005-2010"\n"Borduria"\t991\t"0"\t0.03\n"Borduria"\t991\t"1"\t0.003\n"Borduria"\t991\t"5"\t0.001\n'
    assert sums(read(text, "mortality"), "area", "age")["Borduria", 1] == 0.003


def test_the_us_census_bureau(read):
    text = """
        SUMLEV,REGION,DIVISION,STATE,NAME,SEX,AGE,ESTBASE2010_CIV,POPEST2010_CIV,POPEST2011_CIV
        010,0,0,0,United States,1,0,9,10,11
        040,3,6,1,Northia,0,0,5,7,9
        040,3,6,1,Northia,1,0,2,3,4
        040,3,6,1,Northia,2,0,3,4,5
        """
    reading = read(text, "population")
    assert sums(reading, "area", "year") == {
        ("00", 2010): 10,
        ("00", 2011): 11,
        ("01", 2010): 7,
        ("01", 2011): 9,
    }
    assert reading.names["01"] == "Northia"
    text = "SUMLEV,STATE,COUNTY,STNAME,CTYNAME,YEAR,AGEGRP,TOT_POP,TOT_MALE,TOT_FEMALE,WA_MALE\n"
    for year in (1, 2, 3):
        for group, n in ((0, 3), (1, 1), (18, 2)):
            text += f"50,1,3,Northia,Pine County,{year},{group},{3 * n * year},{n * year},{2 * n * year},1\n"
    assert sums(read(text, "population"), "area", "year") == {
        ("01003", 2020): 18,
        ("01003", 2021): 27,
    }
    text = """
        SEX,ORIGIN,RACE,YEAR,TOTAL_POP,POP_0,POP_1,POP_2
        0,0,0,2030,60,10,20,30
        1,0,0,2030,30,5,10,15
        2,0,0,2030,30,5,10,15
        1,1,0,2030,3,1,1,1
        1,0,1,2030,6,2,2,2
        1,1,1,2030,3,1,1,1
        """
    assert sums(read(text, "official"), "sex") == {"male": 30, "female": 30}
    text = """
        Annual Estimates of the Resident Population by Sex and Age: April 1 2010 to July 1 2011
        Sex and Age,April 1 2010,,Population Estimate (as of July 1),
        ,Census,Estimates Base,2010,2011
        MALE,30,30,31,33
        .Under 5 years,10,10,10,11
        .5 years and over,20,20,21,22
        .Median age (years),35.8,35.8,35.9,36.0
        FEMALE,40,40,41,43
        .Under 5 years,10,10,10,11
        .5 years and over,30,30,31,32
        """
    assert sums(read(text, "population"), "year", "sex") == {
        (2010, "male"): 31,
        (2010, "female"): 41,
        (2011, "male"): 33,
        (2011, "female"): 43,
    }


def test_ibge_and_datasus(read):
    text = """
        "Tabela 9514 - População residente, por sexo, idade e forma de declaração da idade"
        "Variável - População residente (Pessoas)"
        "Cód.";"Unidade da Federação";"Idade";"Ano x Sexo"
        "Cód.";"Unidade da Federação";"Idade";"2022"
        "Cód.";"Unidade da Federação";"Idade";"Total";"Homens";"Mulheres"
        "91";"Serra Alta";"Total";"33";"16";"17"
        "91";"Serra Alta";"Menos de 1 ano";"3";"1";"2"
        "91";"Serra Alta";"Menos de 1 mês";"1";"1";"-"
        "91";"Serra Alta";"1 ano ou mais";"30";"15";"15"
        "Fonte: IBGE - Censo Demográfico"

        "Legenda"
        "Símbolo";"Significado"
        "-";"Zero absoluto"
        "0";"Zero resultante de um cálculo"
        "...";"Valor não disponível."
        """
    assert sums(read(text), "area", "year", "sex") == {
        ("91", 2022, "male"): 16,
        ("91", 2022, "female"): 17,
    }
    text = """
         Mortalidade - Brasil
        Óbitos p/Residênc por Município e Sexo
        Período:2015
        "Município";"Masc";"Fem";"Ign";"Total"
        "910001 Vila Serena";1200;900;-;2100
        "910002 Porto d'Água";30;20;1;51
        "Total";1230;920;1;2151
         Fonte: MS/SVS/CGIAE - Sistema de Informações sobre Mortalidade - SIM
         Nota:
        """.replace("        ", "")
    assert sums(read(text.encode("cp1252"), "deaths"), "area") == {"910001": 2100, "910002": 51}
    text = """
        Nascidos vivos - Brasil
        Nascim p/resid.mãe por Idade da mãe e Ano do nascimento
        Período:2014-2015
        "Idade da mãe";"2014";"2015";"Total"
        "Menor de 10 anos";-;1;1
        "10 a 49 anos";500;600;1100
        "Idade ignorada";2;3;5
        "Total";502;604;1106
        """
    assert sums(read(text, "births"), "year") == {2014: 502, 2015: 604}
    text = """
        PROJEÇÃO DA POPULAÇÃO
        POPULAÇÃO HOMENS - GRUPOS ETÁRIOS
        GRUPO ETÁRIO,2020,2021,,GRUPO ETÁRIO,2020,2021
        Total,8,9,,0-14,1,1
        0-39,5,6,,15-64,1,1
        40+,3,3,,65+,1,1

        POPULAÇÃO MULHERES - GRUPOS ETÁRIOS
        GRUPO ETÁRIO,2020,2021,,,,
        Total,10,11,,,,
        0-39,6,7,,,,
        40+,4,4,,,,
        """
    reading = read(text, "population")
    assert (
        sums(reading, "sex") == {"male": 17, "female": 21} and "second table" in reading.warnings[0]
    )


def test_spains_ine(read):
    text = "Edad simple;Provincias;Sexo;Periodo;Total\n" + "".join(
        f"{age};{place};Hombres;1 de {month} de 2019;{value}\n"
        for place in ("Total Nacional", "02 Valdeluz")
        for month, values in (
            ("julio", ("3.000", "1.000", "2.000", "")),
            ("enero", ("2.900", "900", "2.000", "")),
        )
        for age, value in zip(
            ("Todas las edades", "0 años", "1 y más años", "100 y más años"), values, strict=True
        )
    )
    assert sums(read(text, "population"), "area", "year") == {
        ("00", 2019): 3000,
        ("02", 2019): 3000,
    }
    text = """
        CHARSET="ANSI";
        AXIS-VERSION="2006";
        LANGUAGES="es","en";
        TITLE="Defunciones por provincia; sexo"
        " y periodo";
        NOTE="Una nota; con DATA= dentro";
        STUB="Provincias","Sexo";
        STUB[en]="Provinces","Sex";
        HEADING="Periodo";
        VALUES("Provincias")="02 Valdeluz",
        "03 Peñas";
        VALUES("Sexo")="Hombres","Mujeres";
        VALUES("Periodo")="2019","2018";
        DATA=
        1 2
        3 4
        5 ".."
        7 ".."
        ;
        """
    assert sums(read(text, "deaths"), "area", "year") == {
        ("02", 2019): 4,
        ("02", 2018): 6,
        ("03", 2019): 12,
    }


def test_blocks_stacked_by_sex_under_their_own_titles(read):
    text = "Cuadro 2. Población por edad\n" + "".join(
        f"\n{sex}\nEdad,{year},{year + 1}\n0-39,{n},{n}\n40 y más,{n},{n}\n"
        for year in (2010, 2012)
        for sex, n in (("Ambos sexos", 3), ("Varones", 1), ("Mujeres", 2))
    )
    assert sums(read(text, "population"), "sex") == {"male": 8, "female": 16}


def test_an_error_cell_of_an_old_workbook_is_a_gap(read):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("2020")
    for row, cells in enumerate([["Edad", "Hombres", "Mujeres"], ["0-39", 5, 6], ["40+", 3]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.row(2).set_cell_error(2, 0x2A)
    book.save(file)
    assert "#N/A" in read(file.getvalue()).gaps
