"""Reading a CSV in CONAPO's layout, against `pandas.read_csv` and at ten times the size; and
counting INEGI's records of deaths, against `pyarrow.csv` reading the same columns.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from harness import Result, best_time, peak_memory, time_ratio

from demo_lib import read_table


def write_population(file: Path, areas: int) -> int:
    """102 years, 110 ages and 2 sexes for each area: 740,520 rows for 33 of them.

    Codes and names have one length, so that ten times the rows are ten times the bytes.
    """
    codes = 1000 * (10 + np.arange(areas) % 23) + np.arange(areas) // 23 + 1
    levels = [range(1950, 2052), codes, range(110), ["Hombres", "Mujeres"]]
    table = pd.MultiIndex.from_product(levels, names=["AÑO", "CVE_GEO", "EDAD", "SEXO"]).to_frame(
        False
    )
    table.insert(0, "RENGLON", range(1, len(table) + 1))
    table.insert(2, "ENTIDAD", "Región " + table["CVE_GEO"].astype(str))
    table["POBLACION"] = np.random.default_rng(0).integers(0, 200_000, len(table))
    table.to_csv(file, index=False, encoding="latin-1", lineterminator="\r\n")
    return len(table)


def write_records(file: Path, count: int) -> list[str]:
    """Deaths in 2,400 municipalities of unequal sizes. Returns the columns that are counted."""
    rng = np.random.default_rng(0)
    place = rng.permutation(2400)[(2400 * rng.random(count) ** 3).astype(int)]
    counted = {
        "ent_resid": place // 75 + 1,
        "mun_resid": place % 75 + 1,
        "sexo": rng.integers(1, 3, count),
        "edad": 4001 + np.minimum(rng.gamma(8, 8, count), 114).astype(int),
        "anio_ocur": 2020 - (rng.random(count) < 0.03),
        "anio_regis": np.full(count, 2020),
    }
    names = (
        "ent_regis",
        "mun_regis",
        "ent_ocurr",
        "mun_ocurr",
        "dia_ocurr",
        "mes_ocurr",
        "escolarida",
    )
    others = {name: rng.integers(1, 30, count) for name in names}
    pyarrow.csv.write_csv(pa.table(others | counted), file)
    return list(counted)


def records() -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder) / "small.csv", Path(folder) / "large.csv"
        write_records(small, 500_000)
        same = pyarrow.csv.ConvertOptions(include_columns=write_records(large, 5_000_000))
        ratio = time_ratio(
            lambda: read_table(large, "deaths"),
            lambda: pyarrow.csv.read_csv(large, convert_options=same),
            3,
        )
        script = "from demo_lib import read_table; read_table({!r}, 'deaths')"
        few, many = (peak_memory(script.format(str(file))) for file in (small, large))
    return [
        Result("five million records against pyarrow.csv", ratio, 3),
        Result("five million records: memory", many, 1000, "MB"),
        Result("ten times the records: memory", many / few, 2),
    ]


def run() -> list[Result]:
    return [*tables(), *records()]


def tables() -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder) / "small.csv", Path(folder) / "large.csv"
        rows = write_population(small, 33)
        write_population(large, 330)
        reader = "from demo_lib import read_table"
        idle = peak_memory(reader)
        memory = [
            peak_memory(f"{reader}; read_table({str(f)!r}, 'population')") - idle
            for f in (small, large)
        ]
        ratio = time_ratio(
            lambda: read_table(small, "population"), lambda: pd.read_csv(small, encoding="latin-1")
        )
        times = [best_time(lambda f=f: read_table(f, "population"), 3) for f in (small, large)]
    return [
        Result(f"{rows:,} rows against pandas.read_csv", ratio, 3, note=f"{times[0]:.2f} s"),
        Result("ten times the rows: time", times[1] / times[0], 12),
        Result(
            "ten times the rows: memory", memory[1] / memory[0], 12, note=f"{memory[1]:,.0f} MB"
        ),
    ]
