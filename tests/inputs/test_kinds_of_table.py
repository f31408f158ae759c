"""A Series, a DataFrame and an array give one answer, whatever other areas come along."""

import functools

import by_age
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from by_age import AREAS, CALLS, MODEL_CALLS, WIDER_CALLS

from demo_lib import InputError, census, fertility, migration, mortality
from demo_lib.ages import SEXES

pytestmark = pytest.mark.filterwarnings("ignore::demo_lib.DataWarning")
tables = functools.cache(by_age.tables)
seeds = pytest.mark.parametrize("seed", [0, 1])


def each(calls):
    return pytest.mark.parametrize("function", calls, ids=lambda function: function.__name__)


def frame(table):
    """Ages down, and every other dimension across."""
    series = table.to_series()
    across = [dim for dim in table.dims if dim != "age"]
    return series.unstack(across, sort=False) if across else series


def assert_same(result, expected):
    """Equal by label, whichever kind the result is."""
    if isinstance(result, pd.DataFrame):
        result = result.stack(list(range(result.columns.nlevels)))
    if isinstance(result, pd.Series):
        result = result.to_xarray().sel({d: expected[d].values for d in expected.dims})
    if isinstance(result, xr.DataArray):
        result = result.transpose(*expected.dims)
    assert np.shape(result) == np.shape(expected)
    wanted = np.ravel(expected).tolist()
    if not isinstance(wanted[0], str):
        wanted = pytest.approx(wanted, rel=1e-6, abs=1e-9, nan_ok=True)
    assert np.ravel(result).tolist() == wanted


def test_every_public_function_is_on_trial():
    tried = {function.__name__ for function in [*CALLS, *WIDER_CALLS, *MODEL_CALLS]}
    assert {
        name for module in by_age.MODULES for name in module.__all__
    } - tried == by_age.NOT_BY_AGE


@seeds
@each(CALLS)
def test_kinds_agree_and_an_area_is_alone(function, seed):
    call, given = functools.partial(CALLS[function], function), tables(seed)
    together = call(given)
    # Each table lists its areas in another order.
    frames = {
        name: frame(t.roll(area=at, roll_coords=True)) for at, (name, t) in enumerate(given.items())
    }
    in_kind = call(frames)
    assert_same(in_kind, together)
    if function is not migration.fit_rogers_castro:  # a fit, whose parts stay arrays
        assert isinstance(in_kind, pd.DataFrame if together.ndim == 2 else pd.Series)
    for area in AREAS:
        own = {name: table.sel(area=area, drop=True) for name, table in given.items()}
        for alone in (own, {name: table.to_series() for name, table in own.items()}):
            assert_same(call(alone), together.sel(area=area, drop=True))


@seeds
@each(WIDER_CALLS)
def test_the_same_with_sexes_and_years(function, seed):
    call, given = functools.partial(WIDER_CALLS[function], function), tables(seed)
    together = call(given, lambda table: table)
    assert_same(call(given, frame), together)
    for area in AREAS:
        own = {name: table.sel(area=area, drop=True) for name, table in given.items()}
        for give in (frame, lambda table: table):
            assert_same(call(own, give), together.sel(area=area, drop=True))


@seeds
@each(MODEL_CALLS)
def test_models_of_one_population_take_frames(function, seed):
    call = functools.partial(MODEL_CALLS[function], function)
    own = {name: table.sel(area="city", drop=True) for name, table in tables(seed).items()}
    assert_same(call(own, frame), call(own, lambda table: table))


# A group with nobody in it has no rate and no logit, so these leave a zero out as well.
NO_RATE = (mortality.death_rates, mortality.fit_brass, mortality.expectancy_interval)


@each([f for f in CALLS if f not in NO_RATE])
def test_a_missing_value_never_counts_as_zero(function):
    def with_value(value):
        own = {name: table.sel(area="city").to_series() for name, table in tables(0).items()}
        return np.ravel(
            CALLS[function](function, {k: t.mask(t.index == 30, value) for k, t in own.items()})
        )

    try:
        missing, zero = with_value(np.nan), with_value(0.0)
    except InputError:
        return
    if np.array_equal(missing, zero):  # then age 30 must play no part
        assert_same(zero, with_value(0.01))


@pytest.mark.parametrize(
    "wrong", [list, np.asarray, lambda s: s.astype(str) + "x", lambda s: s[::-1]]
)
@each(CALLS)
def test_what_is_no_table_by_age_is_refused_in_words(function, wrong):
    own = {name: wrong(table.sel(area="city").to_series()) for name, table in tables(0).items()}
    if function is census.move_to_mid_year and np.asarray(own["fives"]).dtype == float:
        assert np.sum(CALLS[function](function, own)) > np.sum(own["fives"])  # it needs no ages
        return
    with pytest.raises(InputError):
        CALLS[function](function, own)


@pytest.mark.parametrize("columns", [["female", "male"], ["Mujeres", "Hombres"], ["F", "M"]])
def test_sexes_as_columns_get_their_own_rules_and_keep_their_names(columns):
    mx = tables(0)["mx"].sel(area="city").to_series()
    e0 = mortality.life_expectancy(
        pd.DataFrame(dict.fromkeys(columns, 5 * mx)), infant="coale-demeny"
    )
    expected = [
        mortality.life_expectancy(5 * mx, sex, infant="coale-demeny") for sex in SEXES[::-1]
    ]
    assert list(e0.index) == columns and e0.tolist() == pytest.approx(expected, rel=1e-12)


def test_other_layouts_of_a_frame():
    fx = pd.DataFrame({2010: [0.1, 0.2, 0.1], 2020: [0.1, 0.1, 0.0]}, [20, 25, 30])
    labelled = fx.set_axis(["20-24", "25-29", "30-34"])
    for table in (fx, fx.T, labelled, fx.rename_axis("age").reset_index()):
        assert fertility.total_fertility(table).to_dict() == pytest.approx({2010: 2, 2020: 1})
    assert fertility.bilogit(fx.T).shape == (2, 3)
