"""The chapters on causes, mortality models and stable populations, and annuities on them."""

import numpy as np
import pandas as pd
import pytest
from support import SHARED

from demo_lib import InputError, load_study, results
from demo_lib.bundle import DATA
from demo_lib.mortality.annuities import annuity, commutation
from demo_lib.mortality.regulatory import mexican_table, regulatory_table

pytestmark = pytest.mark.filterwarnings("ignore::demo_lib.DataWarning")


def shared(name):
    return load_study(SHARED / "studies" / f"{name}.yml")


def sonora_with(folder, causes, **settings):
    """Sonora's own tables, with these shares of the deaths of every age as its causes."""
    deaths = pd.read_csv(DATA / "sonora" / "deaths.csv", dtype={"area": str, "width": "Int64"})
    parts = [
        deaths.assign(cause=name, deaths=share * deaths.deaths) for name, share in causes.items()
    ]
    pd.concat(parts).to_csv(folder / "causes.csv", index=False)
    tables = {kind: str(DATA / "sonora" / f"{kind}.csv") for kind in ("deaths", "population")}
    fields = {"format": 1, "name": "Trial", "area": "26", "launch": 2000, "horizon": 2030}
    (folder / "study.yml").write_text(str(fields | {"tables": tables | {"causes": "causes.csv"}}))
    return load_study(folder, **settings)


def test_icd_codes_are_grouped_and_a_partial_list_is_not_taken_for_all_deaths(tmp_path):
    made = results(sonora_with(tmp_path, {"X95.4": 0.05, "Y04": 0.05}), "causes")
    table = made.tables["cause_deleted"].query("year == 2000 and sex == 'male'").set_index("cause")
    assert list(table.index) == ["Homicide", "Other causes"] and "only part" in " ".join(
        made.warnings
    )
    # A tenth fewer deaths at every age adds about a tenth of the lifespan disparity (Keyfitz 1977).
    disparity = made.tables["lifespans"].query("year == 2000 and sex == 'male'").e_dagger.item()
    assert table.e0_without["Homicide"] - table.e0["Homicide"] == pytest.approx(
        0.105 * disparity, rel=0.05
    )
    own = sonora_with(tmp_path, {"X95.4": 0.5, "Y04": 0.5}, cause_groups={"Guns": "X93-X95"})
    assert set(results(own, "causes").tables["cause_deleted"].cause) == {"Guns", "Other causes"}


@pytest.mark.real_data
def test_homicide_explains_the_fall_of_chihuahuas_men():
    tables = results(shared("chihuahua-causes"), "causes").tables
    assert list(tables["cause_deleted"]) == ["area", "year", "sex", "cause", "e0", "e0_without"]
    e0 = tables["cause_deleted"].query("sex == 'male'").groupby("year").e0.first()
    years = (
        tables["e0_change_by_cause"]
        .query("sex == 'male' and year == 2005")
        .set_index("cause")
        .years
    )
    assert years.sum() == pytest.approx(e0[2010] - e0[2005])
    assert years.idxmin() == "12" and years["12"] < 0.8 * years.sum() < 0


@pytest.mark.real_data
def test_norway_gets_all_four_models():
    table = results(shared("norway"), "mortality_models").tables["mortality_model_forecasts"]
    assert list(table) == ["area", "year", "sex", "model", "age", "width", "mx"]
    at_65 = table.query("age == 65 and sex == 'male'").pivot(
        index="year", columns="model", values="mx"
    )
    assert (
        set(at_65) == {"lee_carter", "cbd", "apc", "m7"}
        and (at_65.loc[2049] < at_65.loc[2019]).all()
    )
    # The years after the launch were not fitted.
    study = shared("norway")
    seen = (study.counts("deaths", 2021) / study.counts("population", 2021)).sel(
        sex="male", age=slice(63, 67)
    )
    assert at_65.loc[2021].tolist() == pytest.approx([float(seen.mean())] * 4, rel=0.15)


@pytest.mark.real_data
def test_baja_californias_groups_get_the_models_without_cohorts():
    study = shared("baja-california")
    made = results(study, "mortality_models")
    assert set(made.tables["mortality_model_forecasts"].model) == {"lee_carter", "cbd"}
    assert any("single age" in need for needs in made.skipped for need in needs)
    assert "e0_change_by_age" in results(study, "causes").tables
    assert results(study, "stable_populations").findings


def test_the_stable_population_has_the_studys_own_net_reproduction():
    measures = (
        results("sonora", "stable_populations")
        .tables["stable_population"]
        .set_index("measure")
        .value
    )
    nrr = (
        results("sonora", "fertility")
        .tables["indicators"]
        .query("indicator == 'nrr' and year == 2000")
    )
    assert measures["net_reproduction"] == pytest.approx(nrr.value.item())
    assert measures["lotka_rate"] == pytest.approx(measures["intrinsic_rate"], abs=1e-4)


def life_annuity(made, table="annuity_values", column="cohort"):
    return made.tables[table].query("contract == 'Life annuity'")[column].to_numpy()


@pytest.mark.parametrize("model", ["cbd", "m7"])
def test_any_model_prices_an_annuity(model):
    study = load_study("simulated", paths=2000)
    usual, own = (results(s, "annuities") for s in (study, study.replace(annuity_model=model)))
    assert 0 < np.abs(life_annuity(own) / life_annuity(usual) - 1).max() < 0.03
    median = own.tables["annuity_quantiles"].query("quantile == 0.5").value
    assert median.tolist() == pytest.approx(life_annuity(own), rel=0.005)
    with pytest.raises(InputError, match="cannot be fitted"):
        results(load_study("sonora", annuity_model=model), "annuities")


def test_a_regulatory_table_is_ours_or_the_users(tmp_path):
    qx = mexican_table("emssa-97")
    expected = annuity(commutation(regulatory_table(qx), 0.035), 65)
    qx.rename_axis(index="Edad").set_axis(["Hombres", "Mujeres"], axis=1).iloc[:, ::-1].to_csv(
        tmp_path / "tabla.csv", sep=";", decimal=","
    )
    for name in ("emssa-97", "tabla.csv"):
        made = results(sonora_with(tmp_path, {"All": 1}, annuity_table=name), "annuities")
        assert life_annuity(made, "regulatory_values", "value") == pytest.approx(expected)
    with pytest.raises(InputError, match="emssa-97"):
        results(load_study("sonora", annuity_table="emssa"), "annuities")
