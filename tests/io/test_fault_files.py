"""Small files in the layouts of real ones, each with the result that its author gives as right."""

import pytest
from support import SHARED

from demo_lib import load_study, results
from demo_lib.errors import InputError, listening
from demo_lib.io.maps import neighbours, read_map
from demo_lib.io.reading import read_source

FILES = SHARED / "faults" / "files"
pytestmark = pytest.mark.skipif(not FILES.is_dir(), reason="../shared is not beside the checkout")

# File, kind, options, and sums of the table: each for the rows that a query keeps.
RIGHT = [
    (
        "survey_2025.csv",
        "census",
        {"set": {"year": 2025}},
        {
            "area == '26'": 96000,
            "area == '260010001'": 56000,
            "area == '26002' and age == 75": 2000,
            "year > 0": 248000,
        },
    ),
    *(
        (
            name,
            "deaths",
            {},
            {
                "area == '26030' and year == 2021": 10,
                "age == 0 and sex == 'male'": 2,
                "age == 67 and year_occurred == 2020": 1,
                "year_occurred.isna() and age == 103": 1,
                "age.isna() and sex == 'unknown'": 1,
            },
        )
        for name in ("death_records.csv", "death_records.dbf")
    ),
    (
        "death_records.csv",
        "infant_deaths",
        {},
        {"year == 2021": 3, "age_days == 12": 1, "age_days == 0": 1},
    ),
    ("death_records.csv", "causes", {}, {"cause == 'I219'": 10}),
    ("death_records.csv", "deaths", {"columns": {"ent_resid": "ignore"}}, {"area == '09015'": 10}),
    (
        "deaths_counted_coded.csv",
        "deaths",
        {},
        {"sex == 'male'": 92, "age == 0": 47, "age.isna()": 5},
    ),
    *(
        (
            "deaths_counted_age_group_codes.csv",
            "deaths",
            options,
            {"age == 5 and width == 5": 32, "age.isna()": 80, "age == 120": 78},
        )
        for options in ({}, {"columns": {"edad_agru": "age"}})
    ),
    ("births_counted_age_99.csv", "births", {}, {"age.isna()": 60}),
    (
        "iter.dbf",
        "census",
        {"set": {"year": 2020}},
        {"area == '26001'": 900, "area == '260010002'": 5},
    ),
    (
        "iter_2010_broad_ages.csv",
        "census",
        {"set": {"year": 2010}, "columns": {"pobfem": "ignore", "pobmas": "ignore"}},
        {"area == '26' and age == 15": 500, "area == '26' and age.isna()": 10},
    ),
    (
        "eurostat_open_ended_column.csv",
        "census",
        {},
        {"year == 2018": 10070, "age == 100 and width.isna()": 210},
    ),
    *(
        (
            "eurostat_sdmx_new_year.csv",
            "population",
            options,
            {"year == 2018": 2860, "year > 0": 2860},
        )
        for options in (
            {},
            {"columns": {"OBS_VALUE": "population", "age": "ignore", "Age class": "age"}},
        )
    ),
    (
        "wpp_r_package_thousands.txt",
        "population",
        {"set": {"sex": "female"}},
        {"area == 'Borduria' and year == 2010": 3.5e6},
    ),
    (
        "wpp_r_package_rates_as_deaths.txt",
        "mortality",
        {"set": {"sex": "female"}},
        {"age == 0": 0.031},
    ),
    *(
        (name, "population", {}, {"year == 1990": 122e3, "year < 1994": 494e3})
        for name in ("wpp_index_read_as_year.csv", "wpp_reference_date.csv")
    ),
    *(
        (
            "wpp_two_open_groups.csv",
            "population",
            options,
            {"year == 1989": 124e3, "year == 1990": 126e3, "age == 80 and width.isna()": 3e3},
        )
        for options in ({}, {"missing": "zero"})
    ),
    (
        "hmd_title_without_comma.txt",
        "population",
        {},
        {"area == 'Borduria' and year == 2001": 12650},
    ),
    ("hmd_death_rates.txt", "mortality", {}, {"age == 0 and sex == 'female'": 0.004}),
    (
        "hfd_births_open_young_age.txt",
        "births",
        {},
        {"area == 'Borduria' and year == 2001": 9926, "age == 12": 3},
    ),
    (
        "eurostat_bulk.tsv",
        "deaths",
        {},
        {
            "area == 'XA'": 5640,
            "year == 2018 and sex == 'female'": 940,
            "age == 4 and width.isna()": 5400,
        },
    ),
    *(
        (
            "eurostat_corner_heading_and_legend.csv",
            "census",
            options,
            {"area == 'Syldavia'": 260, "area == 'Borduria' and sex == 'female'": 263},
        )
        for options in ({}, {"columns": {"GEO/AGE": "area"}})
    ),
    (
        "stacked_blocks_new_years.csv",
        "population",
        {},
        {"year == 2012": 1646, "year == 2014 and sex == 'male'": 1643},
    ),
    (
        "portuguese_census.csv",
        "census",
        {},
        {"area == '9900101'": 2662, "sex == 'male'": 1321, "age == 100": 7},
    ),
    (
        "portuguese_deaths_areas_lost.csv",
        "deaths",
        {},
        {"area == '91' and year == 2015": 355, "age == 80": 300, "age.isna()": 10},
    ),
    (
        "ibge_sex_blocks.csv",
        "population",
        {},
        {"year == 2020 and sex == 'male'": 820, "year == 2021": 2460},
    ),
    (
        "us_census_coded_sex.csv",
        "population",
        {},
        {"year == 2020": 1380, "year == 2020 and sex == 'male'": 460, "year == 2021": 1392},
    ),
    (
        "spain_nested_place_columns.csv",
        "census",
        {},
        {"area == '61002'": 800, "area == '61'": 3e6, "area == '00'": 3e6},
    ),
    ("pc_axis.px", "census", {}, {"year == 2004": 300, "sex == 'male'": 140, "age == 85": 20}),
    (
        "same_name_municipalities.csv",
        "population",
        {},
        {"area == '71001'": 500, "area == '72001'": 900},
    ),
    *(
        (name, "census", {}, {"sex == 'male' and age == 0": 172294})
        for name in ("cp1252_dash_ages.csv", "cp1252_nbsp_thousands.csv")
    ),
    *(
        (f"{name}.xlsx", "census", {}, {"sex == 'male' and age == 10": 192040})
        for name in (
            "formatted_far_cell",
            "stray_last_row",
            "stray_far_cell_no_dimension",
            "hidden_copy",
        )
    ),
    ("area_exponent.csv", "census", {}, {"area == '26030' and sex == 'male' and age == 0": 17229}),
]


@pytest.mark.parametrize(("name", "kind", "options", "sums"), RIGHT, ids=[own[0] for own in RIGHT])
def test_a_file_gives_its_right_result(name, kind, options, sums):
    reading = read_source(FILES / name, kind, **options)
    table = reading.table
    assert reading.gaps is None
    found = {
        query: table[table.eval(query, engine="python").fillna(False)].iloc[:, -1].sum()
        for query in sums
    }
    assert found == pytest.approx(sums)


@pytest.mark.parametrize(
    ("name", "kind", "options", "cause"),
    [
        ("wpp_r_package_percent_fertility.txt", "fertility", {}, "percentages"),
        ("wpp_r_package_rates_as_deaths.txt", "deaths", {"set": {"sex": "female"}}, "`mortality`"),
        ("hmd_death_rates.txt", "deaths", {"scale": 1}, "`mortality`"),
    ],
)
def test_rates_and_shares_are_no_counts(name, kind, options, cause):
    with pytest.raises(InputError, match=cause):
        read_source(FILES / name, kind, **options)


def test_names_keep_their_capitals_and_dashes():
    names = [
        read_source(FILES / f"cp1252_{n}.csv", "areas").table["name"] for n in ("upper", "dash")
    ]
    assert [*names[0], names[1][0]] == ["ÁLAMOS", "BÁCUM – VALLE", "Hermosillo – centro"]


def test_an_error_cell_stops_a_study(tmp_path):
    fields = "format: 1\nname: A\narea: '26'\nlaunch: 2020\nhorizon: 2030\ntables:\n"
    (tmp_path / "study.yml").write_text(f"{fields}  census: {FILES / 'error_in_crosstab.xlsx'}")
    with pytest.raises(InputError, match="#N/A"):
        load_study(tmp_path).check()


def test_mothers_of_unknown_age_are_prorated():
    with listening():
        rates = results(FILES / "births_age_99.yml", "fertility").tables["fertility_rates"]
    assert rates.query("age == 45").iloc[0, -1] == pytest.approx(0.0609, abs=5e-5)


@pytest.mark.parametrize("name", ["cvegeo_area_text", "ent_mun", "id", "t_junction"])
def test_maps_give_their_codes_and_neighbours(name):
    assert neighbours(read_map(FILES / f"map_{name}.geojson")) == {
        "26001": ["26002"],
        "26002": ["26001"],
    }
