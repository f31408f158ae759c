"""Made-up tables with the traps of real ones."""

import pytest

from demo_lib import InputError

BY_SEX = [(2020, "male", 0, 5, 10), (2020, "female", 0, 5, 11)]
BY_SEX += [(2020, "male", 5, None, 20), (2020, "female", 5, None, 21)]
LAYOUTS = {
    "sex across": "Año,Edad,Total,H,M\n2020,0-4,21,10,11\n2020,5+,41,20,21\n2020,Total,62,30,32",
    "letters in English": "Year,Age group,M,F\n2020,0 to 4,10,11\n2020,5 and over,20,21",
    "ages across": "año,sexo,De 0 a 4 años,5 y más\n2020,Hombres,10,20\n2020,Mujeres,11,21",
    "two header rows": ",2020,\nEdad,Hombres,Mujeres\n00--04,10,11\n5 y más,20,21",
    "sex above years": "Edad,Hombres,Mujeres\n,2020,2020\n0-4,10,11\n5+,20,21",
    "joined headings": "edad,pob_hombres_2020,pob_mujeres_2020\n0-4,10,11\n5+,20,21",
    "blocks": "Edad,2020\n\nHombres\n0-4,10\n5+,20\n\nMujeres\n0-4,11\n5+,21\nAmbos sexos\n0-4,21\n5+,41",
    "blocks with totals": "Edad,2020\nTotal,62\nHombres,30\n0-4,10\n5+,20\nMujeres,32\n0-4,11\n5+,21",
    "repeated header": "Hombres\nEdad,2020\n0-4,10\n5+,20\nMujeres\nEdad,2020\n0-4,11\n5+,21",
    "merged cells": "Año,Sexo,Edad,Valor\n2020,Hombres,0-4,10\n,,5+,20\n,Mujeres,0-4,11\n,,5+,21",
    "merged last key": "Año,Edad,Hombres,Mujeres\n2020,0-4,10,11\n,5+,20,21",
    "year in the title": "Cuadro 3. Censo 2020\nFecha de consulta: 03/05/2024\n\n,Hombres,Mujeres\n"
    "0-4,10,11\n5+,20,21\n\nNota: cifras revisadas en 2022.\n1/ Incluye 3 000 personas",
    "year in the source": ",Hombres,Mujeres\n0-4,10,11\n5+,20,21\nFuente: Censo de 2020",
    "a pair above": "Año:,2020,\nEdad,Hombres,Mujeres\n0-4,10,11\n5+,20,21",
    "an index column": ",year,age,male,female\n0,2020,0-4,10,11\n1,2020,5+,20,21",
    "shares beside": "Año,Edad,Hombres,% Hombres,Mujeres,% Mujeres\n2020,0-4,10,33.3,11,34.4\n2020,5+,20,66.7,21,65.6",
    "a total row": "year,sex,age,width,population\n2020,male,0,5,10\n2020,female,0,5,11\n"
    "2020,male,5,,20\n2020,female,5,,21\nTotal,,,,62",
    "summed keys": "sex,year,age,population\nmale,2020,0-4,10\nfemale,2020,0-4,11\n"
    "male,2020,5+,20\nfemale,2020,5+,21\nTotal,8080,,62",
    "a title with commas": "Population, in persons, 2020\nAge,Male,Female\n0-4,10,11\n5+,20,21",
    "urban and rural": "Year,Area,Age,M,F\n2020,Total,0-4,10,11\n2020,Urban,0-4,4,4\n2020,Total,5+,20,21",
    "estimators": "Año,Edad,Estimador,Hombres,Mujeres\n2020,0-4,Valor,10,11\n2020,0-4,Error,1.5,-2\n"
    "2020,5+,Error,NA,3\n2020,5+,Valor,20,21",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_one_table_in_many_layouts(rows, name):
    assert set(rows(LAYOUTS[name])) == set(BY_SEX)


def test_an_inegi_export(rows):
    export = """
        "Población total",,,,,,,
        "Sexo : Mujer",,,,,,,
        "Consulta de: Población total   Por: Entidad y municipio   Según: Edad",,,,,,,
        ,,"Total","De 0 a 4 años","0 Años","De 1 a 4 años","De 5 y más años","No especificado"
        "=CONCATENAR(0,03) ","Baja California Sur","3,010","1,000","200","800","2,000","10"
        " 03 001 ","Uno","1,010","300","100","200","700","10"
        " 03 002 ","Dos","2,000","700","100","600","1,300",
        "FUENTE: INEGI. Censo de Población y Vivienda 2010.",,,,,,,
    """
    found = rows(export)
    assert [row[0] for row in found] == ["03"] * 4 + ["03001"] * 4 + ["03002"] * 3
    assert found[4:8] == [
        ("03001", 2010, "female", *cell)
        for cell in [(0, 1, 100), (1, 4, 200), (5, None, 700), (None, None, 10)]
    ]


def test_unnamed_years_follow_the_order_of_the_query(rows):
    export = """
        Defunciones registradas
        Ent y mun de residencia : Colima
        "Consulta de: Defunciones   Por: Año de ocurrencia, Edad y Año de registro   Según: Sexo"
        ,,,Total,Hombre,No especificado
        2019,1-4 años,2020,5,4,1
        2019,1-4 años,2020,5,4,1
        No especificado,1-4 años,2020,2,2,
        Total,1-4 años,2020,7,6,1
    """
    assert rows(export, "deaths") == [
        ("06", 2020, 2019, "male", 1, 4, 4),
        ("06", 2020, 2019, "unknown", 1, 4, 1),
        ("06", 2020, None, "male", 1, 4, 2),
    ]


def test_a_filter_that_is_no_key_is_pointed_out(read):
    export = "Causa específica : Diabetes\nConsulta de: Defunciones Por: Sexo Según: Año\n,2020\nHombre,4"
    assert "only 'Causa específica: Diabetes'" in read(export, "deaths").warnings[0]


def test_state_and_municipality_in_two_columns(rows):
    table = "Entidad,Municipio,Año,Población\n26 Sonora,Total,2020,9\n26 Sonora,001 Aconchi,2020,9"
    assert rows(table) == [("26", 2020, 9), ("26001", 2020, 9)]


@pytest.mark.parametrize(
    "matrix, options",
    [
        ("Origen\\Destino,Norte,Sur,Total\nNorte,50,2,52\nSur,3,60,63\nTotal,53,62,115", {}),
        ("Destino,Norte,Sur\nNorte,50,3\nSur,2,60", {}),
        (",Origin,\n,Norte,Sur\nNorte,50,3\nSur,2,60", {}),
        (",Norte,Sur\nNorte,50,2\nSur,3,60", {"matrix_rows": "origin"}),
    ],
)
def test_a_matrix_is_read_the_right_way_round(rows, matrix, options):
    found = rows(matrix, "flows", set={"year": 2020}, **options)
    assert ("Norte", "Sur", 2020, 2) in found and len(found) == 4


def test_a_matrix_that_does_not_say_is_refused(rows):
    with pytest.raises(InputError, match="--matrix-rows"):
        rows(",Sonora,Sinaloa\nSonora,50,2\nSinaloa,3,60", "flows", set={"year": 2020})


def test_origins_over_two_columns(rows):
    table = """
        Censo 2020. Población según residencia en marzo de 2015
        Entidad federativa de residencia actual,Lugar de residencia en marzo de 2015,Otra entidad,Población
        26 Sonora,Total,Total,100
        26 Sonora,En la entidad,Total,90
        26 Sonora,En otra entidad,Total,7
        26 Sonora,En otra entidad,25 Sinaloa,7
        26 Sonora,En los Estados Unidos de América,Total,2
        26 Sonora,No especificado,Total,1
    """
    origins = {"26": 90, "25": 7, "usa": 2, "unknown": 1}
    assert rows(table, "flows") == [(origin, "26", 2020, n) for origin, n in origins.items()]
    with pytest.raises(InputError, match="holds `flows`, not `birthplace`"):
        rows(table, "birthplace")


def test_totals_that_say_what_they_add_up(rows):
    assert len(rows("Nombre,2020\nNorte,10\nSur,20\nTotal del país,30")) == 2
    export = "Consulta de: Defunciones Por: Lista mexicana Según: Año de registro\n,,2019\n"
    export += ",Todas las causas,10\n01,Tumores,4\n02,Otras,6"
    assert rows(export, "causes") == [(2019, "Tumores", 4), (2019, "Otras", 6)]


def test_symptoms_side_by_side(rows):
    table = "Municipio,Año,Viviendas,Alumnos\nUres,2020,5,7"
    assert rows(table, "symptoms") == [("Ures", 2020, "Viviendas", 5), ("Ures", 2020, "Alumnos", 7)]


def test_sexes_belong_to_the_measure_beside_them(rows):
    table = "Año,Población,Hombres,Mujeres,Defunciones\n2020,30,14,16,2"
    assert rows(table, "deaths") == [(2020, 2)]


def test_catalogues(rows):
    assert rows("CVE_ENT,NOM_ENT,CVE_MUN,NOM_MUN\n1,Aguascalientes,2,Asientos", "areas") == [
        ("01002", "Asientos")
    ]
    assert rows("area,parent,source\n1010,1001,a\n1010,1001,b", "splits") == [("01010", "01001")]
    assert rows("area,name,parent\nNA,'=x,\nb,B,NA", "areas") == [
        ("NA", "=x", ""),
        ("b", "B", "NA"),
    ]


def test_options_choose_rows_and_columns(rows):
    table = "year,zone,folk\n2020,urban,5\n2020,rural,2"
    named = {"columns": {"folk": "population"}}
    with pytest.raises(InputError, match="no column `population`.*--columns"):
        rows(table)
    with pytest.raises(InputError, match="row 3.*duplicate of row 2.*--where zone=urban"):
        rows(table, **named)
    assert rows(table, where={"zone": "rural"}, **named) == [(2020, 2)]
    assert rows(table, add_over="zone", scale=1000, **named) == [(2020, 7000)]


@pytest.mark.parametrize(
    "table",
    [
        "Edad,2010\n0-4,1\n".join(["Población masculina\n", "Población femenina\n", ""]),
        "Edad,Hombres,Mujeres\n0-4,1,1\n".join(["Censo 2010\n", ""]),
        "Edad,Sexo,2010\n0-4,Hombres,1\n,Mujeres,1\n",
    ],
)
def test_keys_written_once_above_or_beside_their_rows(rows, table):
    assert rows(table) == [(2010, "male", 0, 5, 1), (2010, "female", 0, 5, 1)]


def test_stacked_tables_take_the_year_of_their_own_title(rows):
    table = "Censo 2010\nEdad,Población\n0-4,1\n\nCenso 2020\nEdad,Población\n0-4,2\n"
    assert rows(table) == [(2010, 0, 5, 1), (2020, 0, 5, 2)]


@pytest.mark.parametrize(
    "header", ["Año,0-4,5 a l9", "Año,Hombres,Mujres", "Edad,2010,2015 (encuesta)"]
)
def test_a_column_with_a_mistyped_heading_is_not_lost_in_silence(read, header):
    table = f"{header}\n{2010 if 'Año' in header else '0-4'},1,2\n"
    [warning] = read(table).doubts
    assert f"'{header.split(',')[-1]}' is left out" in warning
    assert read(table, columns={"3": "ignore"}).warnings == ()


def test_headings_typed_over_the_middle_of_their_columns(rows):
    table = ",,Hombres,,Mujeres\nAño,0-4,5+,0-4,5+\n2020,1,2,3,4\n"
    assert [(row[1], row[2], row[-1]) for row in rows(table)] == [
        ("male", 0, 1),
        ("male", 5, 2),
        ("female", 0, 3),
        ("female", 5, 4),
    ]


def test_a_date_among_headings_of_ages_is_recovered_or_refused_by_name(rows):
    assert [row[1] for row in rows("Año,0-4,2024-09-05,10+\n2020,1,2,3\n")] == [0, 5, 10]
    with pytest.raises(InputError, match="'45540' seems to be an age group"):
        rows("Año,0-4,45540,10+\n2020,1,2,3\n")


@pytest.mark.parametrize(
    "table, people",
    [
        ("Año,Población\n2020,1.5\nNota: cifras en miles.\n", 1500),
        ("Population ('000)\nYear,Total\n2020,1.5\n", 1500),
        ("Año,Población (millones)\n2020 (preliminar),1.5\n", 1_500_000),
        ("Año,Población\n2020,15\nNota: faltan miles de viviendas.\n", 15),
    ],
)
def test_units_in_a_note_a_title_or_a_heading(rows, table, people):
    assert rows(table) == [(2020, people)]


def test_women_beside_births_are_not_newborn_girls(rows):
    assert rows("Año,Edad,Mujeres,Nacimientos\n2020,15-19,900,50\n", "births") == [
        (2020, 15, 5, 50)
    ]


@pytest.mark.parametrize(
    "top, areas",
    [
        ("Sonora: población\nClave,Municipio", ["26001", "26030"]),
        ("cve_mun,Municipio", ["1", "30"]),
    ],
)
def test_municipal_numbers_are_not_taken_for_states(rows, top, areas):
    assert [row[0] for row in rows(f"{top},2020\n1,Aconchi,5\n30,Hermosillo,6\n")] == areas


def test_a_matrix_headed_by_both_residences(rows):
    table = """
        Entidad de residencia actual,Entidad de residencia en 2015,
        ,Sonora,Sinaloa
        Sonora,,2
        Sinaloa,3,
    """
    assert rows(table, "flows", set={"year": 2020}) == [
        ("25", "26", 2020, 2),
        ("26", "25", 2020, 3),
    ]


def test_a_period_with_an_unknown_end_is_no_total(read):
    reading = read("year_start,year_end,deaths\n2015,2020,5\n2020,unknown,5\n", "deaths")
    assert reading.table["deaths"].tolist() == [5]
    assert "unknown year" in reading.warnings[0]
