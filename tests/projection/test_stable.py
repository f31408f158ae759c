"""The Leslie matrix against popbio, Lotka's equation, and the projection itself."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import reference

from demo_lib import InputError, mortality, projection


@pytest.mark.parametrize("case", ["growing", "below_replacement"])
def test_the_stable_population_matches_popbio(case):
    given, known = (reference("stable_population")[part][case] for part in ("input", "output"))
    table = pd.DataFrame({"Lx": given["Lx_radix_1"], "lx": 1.0}, given["age"])
    fx, women = (pd.Series(given[name], given["age"]) for name in ("asfr_both_sexes", "women"))
    leslie = projection.leslie_matrix(
        mortality.survival_ratios(table, 5), fx.loc[10:50]
    ).to_pandas()
    assert_allclose(leslie, given["leslie"], rtol=1e-6)
    found = projection.stable_population(leslie)
    names = "lambda r net_reproduction_rate generation_time_years damping_ratio_0_to_45 momentum"
    ours = [
        found.growth_factor,
        found.rate,
        found.net_reproduction,
        found.generation,
        found.damping,
    ]
    assert_allclose(
        [*ours, projection.momentum(leslie, women)], [known[n] for n in names.split()], rtol=1e-5
    )
    assert_allclose(found.shares, known["stable_age_distribution"], rtol=1e-5)
    assert_allclose(
        found.reproductive_value.loc[:45], known["reproductive_value_0_to_45"], rtol=1e-5
    )


def schedules(seed):
    rng = np.random.default_rng(seed)
    table = mortality.life_table(
        mortality.log_quadratic("female", rng.uniform(0.005, 0.2)).to_series(), "female"
    )
    shape = rng.uniform(0.5, 1.5, 7) * [0.06, 0.12, 0.11, 0.07, 0.03, 0.01, 0.002]
    fx = pd.Series(rng.uniform(0.7, 3) * shape, range(15, 50, 5))
    return table, mortality.survival_ratios(table, 5, 85), fx, rng.uniform(1, 100, (2, 18))


@pytest.mark.parametrize("seed", range(5))
def test_the_projection_converges_to_the_stable_population(seed):
    table, survival, fx, people = schedules(seed)
    stable = projection.stable_population(projection.leslie_matrix(survival, fx).to_pandas())
    rates = np.array([survival] * 2), fx.reindex(survival.index, fill_value=0).to_numpy()
    for _ in range(200):
        before, people = people, projection.cohort_step(people, *rates, step=5).population
    assert_allclose(people[1] / people[1].sum(), stable.shares, rtol=1e-6)
    assert people[1].sum() / before[1].sum() == pytest.approx(stable.growth_factor)
    r = projection.intrinsic_rate(fx, table)
    assert (np.exp(-r * (fx.index + 2.5)) * fx * table.Lx[fx.index]).sum() == pytest.approx(205_000)
    assert r == pytest.approx(stable.rate, abs=3e-4)


def test_a_stationary_population_has_no_momentum():
    _, survival, fx, _ = schedules(0)
    net = projection.stable_population(
        projection.leslie_matrix(survival, fx)
    ).net_reproduction.item()
    leslie = projection.leslie_matrix(survival, fx / net).to_pandas()
    stable = projection.stable_population(leslie)
    assert stable.rate == pytest.approx(0, abs=1e-12) and 20 < stable.generation < 35
    assert projection.momentum(leslie, 1000 * stable.shares) == pytest.approx(1)
    with pytest.raises(InputError, match="transpose"):
        projection.stable_population(leslie.T)
    with pytest.raises(InputError, match="some births"):
        projection.stable_population(leslie.mul(leslie.index > 0, axis=0))
