"""The outlook against Mexico's later censuses, other countries, and panels of small areas."""

import sys

import numpy as np
import pandas as pd
import pytest
import yaml
from support import ROOT, SHARED

from demo_lib import load_study, results
from demo_lib.ages import between
from demo_lib.analysis.outlook import central_outlook
from demo_lib.analysis.shared.dates import at_time, census_time
from demo_lib.world import pooled_e0, pooled_tfr
from demo_lib.world.fitted import shipped

sys.path.insert(0, str(ROOT / "tools"))
import fit_world
import score_outlook

pytestmark = [
    pytest.mark.real_data,
    pytest.mark.filterwarnings("ignore::demo_lib.errors.DataWarning"),
]
STATES = [f"{code:02}" for code in range(1, 33)]


@pytest.mark.parametrize(
    ("launch", "required"), [(2010, (2.4, 5.0, 2.9)), (2000, (7.0, 10.5, 4.5))]
)
def test_the_states_of_2020_from_raw_tables(launch, required):
    study = load_study(SHARED / "studies" / f"mexico-raw-{launch}.yml")
    people = central_outlook(study).population.sel(area=STATES)
    pair = at_time(people, census_time(study, 2020)), study.counts("census", 2020, STATES)
    for ages, most in zip([(0, None), (0, 10), (65, None)], required, strict=True):
        ours, counted = (between(table.sum("sex"), *ages) for table in pair)
        error = float(100 * abs(ours / counted - 1).mean())
        print(launch, ages, round(error, 2))
        assert error <= most


def test_later_tables_change_no_forecast(tmp_path):
    file = SHARED / "studies" / "mexico-raw-2000.yml"
    fields = yaml.safe_load(file.read_text(encoding="utf-8"))
    for kind, names in fields["tables"].items():
        kept = []
        for name in np.atleast_1d(names):
            rows = pd.read_csv(file.parent / name, dtype=str, keep_default_na=False)
            if "year" in rows:
                rows = rows[rows["year"].astype(int) <= 2000 + (kind != "census")]
            if len(rows):
                kept.append(f"{kind}{len(kept)}.csv")
                rows.to_csv(tmp_path / kept[-1], index=False)
        fields["tables"][kind] = kept
    (tmp_path / "study.yml").write_text(yaml.safe_dump(fields), encoding="utf-8")
    whole, cut = (results(load_study(study, paths=20), "outlook") for study in (file, tmp_path))
    for name in ("outlook", "outlook_indicators"):
        pd.testing.assert_frame_equal(whole.tables[name], cut.tables[name])
    later = [any("A later launch" in text for text in made.findings) for made in (whole, cut)]
    assert later == [True, False]
    assert any("worst age group" in text for text in whole.findings)


def test_mexico_to_2050_makes_sense_and_carries_fifteen_states_municipalities():
    outlook = central_outlook(load_study(SHARED / "studies" / "mexico-2020.yml"))
    assert 140e6 < outlook.totals.sel(area="00", year=2050) < 152e6
    e0 = {code: own.assumed.e0.values[-1] for code, own in outlook.cohorts.items()}
    assert 78 < e0["00"].mean() < 81
    assert all(3 < women - men < 9 for men, women in e0.values())
    towns = outlook.areas.query("level == 2")
    assert towns.query("carried")["parent"].nunique() == 15
    people = outlook.population
    np.testing.assert_allclose(people.sel(area=towns.index).sum("area"), people.sel(area="00"))


def test_the_localities_of_yucatan_add_up_to_it():
    outlook = central_outlook(load_study(SHARED / "studies" / "yucatan-localities.yml"))
    places = outlook.areas.query("level == 2").index
    assert len(places) == 2434
    people = outlook.population
    np.testing.assert_allclose(people.sel(area=places).sum("area"), people.sel(area="31"))


def test_the_pooled_model_meets_the_required_errors_in_all_countries():
    """`tools/score_outlook.py countries` does so through studies, without each one's own data."""
    known = fit_world.read_world()
    for series, model, most in ((known.e0, pooled_e0, 1.8), (known.tfr, pooled_tfr, 0.3)):
        misses = [model(series[:, :t], 4) - series[:, t : t + 4] for t in (9, 10)]
        assert np.abs(misses).mean() <= most


def test_a_study_of_five_year_periods_follows_the_pooled_model():
    known = fit_world.read_world()
    at = known.areas.tolist().index("M404")
    middle = score_outlook.country_forecast("wpp2019", "M404", 1995, 2015, paths=10)[0.5]
    assert middle["tfr", "total", 2012] == pytest.approx(
        pooled_tfr(known.tfr[at, :9], 4)[-1], abs=0.02
    )
    e0 = [middle["e0", sex, 2012] for sex in ("male", "female")]
    assert e0 == pytest.approx(pooled_e0(known.e0[at, :9], 4)[-1], abs=0.3)


def test_the_shipped_constants_are_those_of_the_fit():
    for model, own in fit_world.fit_world(fit_world.read_world(), hierarchy=False).items():
        for name, values in own.items():
            np.testing.assert_allclose(values, shipped()[model][name], rtol=0.05, atol=0.005)


@pytest.mark.parametrize("panel", score_outlook.PANELS, ids=str)
def test_no_panel_is_missed_by_more_than_a_straight_line(panel):
    assert score_outlook.panel_errors(*panel)["ratio"] <= 1
