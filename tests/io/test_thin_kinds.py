"""The kinds `mortality` and `children`."""

import numpy as np
import pandas as pd
import pytest

from demo_lib import InputError, read_table
from demo_lib.ages import AgeGrid
from demo_lib.mortality import life_table

GRID = AgeGrid.abridged(85)
MX = pd.Series(
    0.03 * np.exp(-GRID.midpoints()) + 4e-4 + 4e-5 * np.exp(0.092 * GRID.midpoints()), GRID.starts
)
TABLE = life_table(MX, "female").rename_axis("age")


def read(tmp_path, text, kind="mortality", **options):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return read_table(tmp_path / "table.csv", kind, **options)


@pytest.mark.parametrize(
    "names",
    [
        {name: name for name in TABLE},
        {"qx": "nqx", "lx": "lx", "Lx": "nLx", "ex": "ex"},
        {"Lx": "L(x,n)", "lx": "l(x)", "ex": "e(x)"},
        {"mx": "Tasa de mortalidad"},
    ],
)
def test_a_life_table_gives_its_rates_from_whichever_columns_it_has(tmp_path, names):
    text = TABLE[list(names)].rename(columns=names).rename_axis("x").to_csv()
    table = read(tmp_path, text, set={"year": 2020, "sex": "female"})
    assert table["rate"].tolist() == pytest.approx(MX.tolist(), rel=1e-6)
    assert table["width"].isna().tolist() == [False] * 18 + [True]


def test_sexes_across_periods_and_rates_per_thousand(tmp_path):
    both = pd.DataFrame({"period": "2015-2020", "mx male": 1200 * MX, "mx female": 1000 * MX})
    table = read(tmp_path, both.rename_axis("age").to_csv())
    assert table.query("sex == 'male'")["rate"].tolist() == pytest.approx((1.2 * MX).tolist())
    assert set(table["year_end"]) == {2020}


def test_the_human_mortality_databases_rates(tmp_path):
    text = (
        "Borduria, Death rates (period 1x1), \tLast modified: 11 Oct 2020\n\n"
        "Year  Age  Female  Male  Total\n2001  0  0.004  0.005  0.0045\n2001  1+  0.01  0.02  0.015\n"
    )
    assert read(tmp_path, text).query("sex == 'male'")["rate"].tolist() == [0.005, 0.02]
    with pytest.raises(InputError, match="holds `mortality`"):
        read(tmp_path, "Death rates in 2001\nage,rate\n20,0.001\n25,0.002\n", "fertility")


@pytest.mark.parametrize(
    "names", ["women,born,surviving", "Mujeres,Hijos nacidos vivos,Hijos sobrevivientes"]
)
def test_children(tmp_path, names):
    head = f"year,age,{names}\n2010,15-19,900,100,95\n"
    table = read(tmp_path, head + "2010,20-24,800,700,650\n", "children")
    assert table[["women", "born", "surviving"]].sum().tolist() == [1700, 800, 745]
    with pytest.raises(InputError, match="more children survive"):
        read(tmp_path, head + "2010,20-24,800,650,700\n", "children")
