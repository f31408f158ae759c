"""Fit the constants of `demo_lib.world`: `python tools/fit_world.py [FOLDER]`.

FOLDER holds the UN's World Population Prospects as tidy tables, in `wpp2012/`, `wpp2019/` and
`wpp2024/`; it defaults to `../shared/data/world`. The fit takes about a minute.
"""

import json
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares, minimize, nnls

from demo_lib.world import hierarchical as un
from demo_lib.world.errors import margin, migration_scale
from demo_lib.world.fitted import FILE, broken_line
from demo_lib.world.pooled import lasting_migration, pooled_e0, pooled_tfr

FOLDER = Path(__file__).resolve().parents[2] / "shared" / "data" / "world"
# Launches start with the seventh period, in 1985; each sees five periods and is scored on six.
FIRST_LAUNCH, SEEN, AHEAD = 7, 5, 6
E0_KNOTS, TFR_KNOTS = [50, 65, 77], [1.5, 2.5, 4, 6.5]


@dataclass(frozen=True)
class World:
    """Arrays by country and five-year period from 1950; sexes and then ages come last.

    `latest_tfr` is the revision of 2024, whose periods run four years later, to 2023.
    """

    areas: np.ndarray
    e0: np.ndarray
    tfr: np.ndarray
    latest_tfr: np.ndarray
    mx: np.ndarray
    fx: np.ndarray
    migrants: np.ndarray
    people: np.ndarray
    e0_revised: np.ndarray
    tfr_revised: np.ndarray

    def only(self, kept: np.ndarray, periods: int | None = None) -> "World":
        areas, *series, e0, tfr = (getattr(self, field.name)[kept] for field in fields(self))
        cut = World(areas, *(table[:, :periods] for table in series), e0, tfr)
        return cut if periods is None else replace(cut, latest_tfr=cut.tfr)


def read_world(folder: Path = FOLDER) -> World:
    def table(name: str, value: str, *keys: str) -> np.ndarray:
        rows = pd.read_csv(folder / f"{name}.csv.gz")
        time = "year" if "year" in rows else "year_start"
        array = rows.groupby(["area", time, *keys])[value].sum().to_xarray()
        return (array.sel(sex=["male", "female"]) if "sex" in keys else array).values

    def revised(name: str, *keys: str) -> np.ndarray:
        """The figure for 2005-2010 as it was known in 2012, and in 2024."""
        later = table(f"wpp2024/{name}", name, *keys)[:, 55:61]
        middle = (later[:, 1:] + later[:, :-1]).mean(axis=1) / 2
        return np.stack([table(f"wpp2012/{name}", name, *keys)[:, -1], middle], axis=1)

    people = table("wpp2019/population", "population")
    return World(
        np.unique(pd.read_csv(folder / "wpp2019/tfr.csv.gz")["area"]),
        table("wpp2019/e0", "e0", "sex"),
        table("wpp2019/tfr", "tfr"),
        table("wpp2024/tfr", "tfr")[:, 4:].reshape(len(people), -1, 5).mean(axis=-1),
        table("wpp2019/mortality", "rate", "sex", "age"),
        table("wpp2019/fertility", "rate", "age"),
        table("wpp2019/net_migration", "net_migrants"),
        (people[:, 1:] + people[:, :-1]) / 2,
        revised("e0", "sex"),
        revised("tfr"),
    )


def launches(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The past and the future of every country at every launch; NaN beyond the last period."""
    padded = np.concatenate([series, np.full_like(series[:, :AHEAD], np.nan)], axis=1)
    starts = range(min(FIRST_LAUNCH, series.shape[1] - 4), series.shape[1])
    return (
        np.concatenate([series[:, t - SEEN : t] for t in starts]),
        np.concatenate([padded[:, t : t + AHEAD] for t in starts]),
    )


def median_fit(
    misses: Callable[[dict], np.ndarray], start: dict, small: float, lowest: dict | None = None
) -> dict:
    """The constants with the least absolute misses. Knots, whose names end in `_at`, stay."""
    free = {name: np.size(value) for name, value in start.items() if not name.endswith("_at")}

    def named(values: np.ndarray) -> dict:
        parts = zip(free, np.split(values, np.cumsum(list(free.values()))[:-1]), strict=True)
        return start | {name: part.reshape(np.shape(start[name])) for name, part in parts}

    floor = np.concatenate([np.full(n, (lowest or {}).get(k, -np.inf)) for k, n in free.items()])
    found = least_squares(
        lambda values: np.nan_to_num(misses(named(values))).ravel(),
        np.hstack([start[name] for name in free]),
        bounds=(floor, np.inf),
        loss="soft_l1",
        f_scale=small,
    )
    return named(found.x)


def band_fit(
    levels: np.ndarray, misses: np.ndarray, knots: list, ahead: Any = 10.0, held: float = 0.8
) -> dict:
    """The `margin` that the share `held` of the misses stay within, by quantile regression."""

    def named(logs: np.ndarray) -> dict:
        return {"margin_at": knots, "margin": np.exp(logs[1:]), "power": logs[0]}

    def loss(logs: np.ndarray) -> float:
        over = abs(misses) - margin("", levels, ahead, named(logs))
        return np.nanmean(np.maximum(held * over, (held - 1) * over)) / np.nanmean(abs(misses))

    start = np.append(0.8, np.full(len(knots), np.log(np.nanquantile(abs(misses), 0.8))))
    found = named(minimize(loss, start, method="Powell").x)
    if np.ndim(ahead) == 0:
        return {name: found[name] for name in ("margin_at", "margin")}
    return found | {"power": np.clip(found["power"], 0.5, 0.95)}


def fit_levels(world: World) -> dict:
    ahead = 5.0 * np.arange(1, AHEAD + 1)
    past, future = launches(world.e0)
    start = {"gain_at": [45, 55, 65, 72, 80, 88], "gain": [3, 2, 1.5, 1, 1, 0.8]}
    start |= {"persistence": 0.6, "recovery": 0.3, "gap_at": [50, 70, 85], "gap": [4, 6, 4]}
    start |= {"gap_return": 0.05, "gap_persistence": 0.4}
    # The floors keep a forecast of many decades from ending all progress or women's advantage.
    e0 = median_fit(
        lambda c: pooled_e0(past, AHEAD, fit=c) - future, start, 0.5, {"gain": 0.5, "gap": 3}
    )
    missed, level = pooled_e0(past, AHEAD, fit=e0) - future, past[:, -1:].mean(axis=-1)
    found = {
        "e0": e0,
        "e0_error": band_fit(level, missed.mean(axis=-1), E0_KNOTS, ahead),
        "gap_error": band_fit(level, np.diff(missed)[..., 0], E0_KNOTS[::2], ahead),
    }
    past, future = launches(np.concatenate([world.tfr, world.latest_tfr]))
    start = {"change_at": [1, 1.5, 2, 3, 4.5, 6.5], "change": [0.2, 0, -0.1, -0.3, -0.4, -0.5]}
    start |= {"persistence_at": [2, 5], "persistence": [0.4, 0.7]}
    tfr = median_fit(lambda c: pooled_tfr(past, AHEAD, fit=c) - future, start, 0.08)
    missed = np.log(pooled_tfr(past, AHEAD, fit=tfr) / future)
    # Fertility surprises many countries at once. A band that holds 80% in those decades holds more
    # of all decades together.
    errors = band_fit(past[:, -1:], missed, TFR_KNOTS, ahead, held=0.84)
    return found | {"tfr": tfr, "tfr_error": errors}


def fit_revisions(world: World) -> dict:
    (e0, later_e0), (tfr, later_tfr) = world.e0_revised.mean(axis=-1).T, world.tfr_revised.T
    return {
        "e0_revision": band_fit(e0, later_e0 - e0, [65, 80]),
        "tfr_revision": band_fit(tfr, np.log(later_tfr / tfr), [1.5, 3]),
    }


def fit_migration(world: World) -> dict:
    past, future = launches(world.migrants / world.people)
    recent, middles = past[:, -2:].mean(axis=1, keepdims=True), 5 * np.arange(AHEAD) + 2.5
    start = {"lasting": 0.3, "passing": 0.5, "inward_years": 7.0, "outward_years": 7.0}
    fading = median_fit(
        lambda c: recent * lasting_migration(middles, recent > 0, c) - future,
        start,
        0.002,
        {"inward_years": 1, "outward_years": 1},
    )
    missed = np.cumsum(recent * lasting_migration(middles, recent > 0, fading) - future, axis=1)
    sizes = np.log10(launches(world.people)[0][:, -1:])
    errors = band_fit(sizes, missed / migration_scale(recent / 5), [6, 7, 8], middles + 2.5)
    return {"migration": fading, "migration_error": errors}


def fit_patterns(world: World) -> dict:
    """How log mortality fell by age as e0 rose, and how the mean age at childbearing moved."""
    levels, ages = [50, 70, 82], [0.5, 3, 10, 25, 40, 55, 70, 85, 105]
    middles = np.array([0.5, 3, *np.arange(7.5, 105, 5)])
    e0, logs = world.e0[:, 3:], np.log(world.mx[:, 3:])
    gains, falls = e0[:, 4:] - e0[:, :-4], logs[:, :-4] - logs[:, 4:]
    usable, middle = (gains > 1) & (gains < 15), (e0[:, 4:] + e0[:, :-4]) / 2
    terms = _hats(middle[usable], levels) * gains[usable, None]
    by_group = np.array([nnls(terms, column)[0] for column in falls[usable].T])
    smooth = np.linalg.lstsq(_hats(middles, ages), by_group)[0].clip(min=0.002)

    mean_age = (world.fx @ np.arange(17.5, 50, 5) / world.fx.sum(axis=-1))[:, FIRST_LAUNCH - 1 :]
    tfr, start = world.tfr[:, FIRST_LAUNCH:], {"mean_age_at": [1.5, 2.5, 4], "mean_age": [0, 0, 0]}
    timing = median_fit(lambda c: broken_line(tfr, c, "mean_age") - np.diff(mean_age), start, 0.1)
    return {"improvement": {"e0": levels, "ages": ages, "falls": smooth.T}, "timing": timing}


def fit_hierarchy(world: World) -> dict:
    """The world's distributions by Monte Carlo EM, and the rest by maximum likelihood."""
    women, gap = world.e0[..., 1], np.diff(world.e0)[..., 0]
    e0 = {"mean": [-1.7, -0.4, -3, -1.4, -0.8, 0.2], "spread": np.full(6, 0.6)}
    e0 |= {"scale_at": [45, 65, 80], "scale": [1.0, 0.6, 0.3]}
    tfr = {"mean": [-1, 0, -1, 0.5, 1.5, 0], "spread": np.full(6, 0.8)}
    tfr |= {"scale_at": [1.5, 3, 6], "scale": [0.1, 0.15, 0.15]}

    terms, later = un.gap_terms(gap[:, :-1], women[:, :-1]).reshape(-1, 4), gap[:, 1:].ravel()
    weights, scale = np.ones(len(later)), 0.3
    for _ in range(50):
        beta = np.linalg.solve(terms.T * weights @ terms, terms.T * weights @ later)
        left = later - terms @ beta
        weights = _student_weights(left / scale, un.GAP_FREEDOM)
        scale = np.sqrt(np.mean(weights * left**2))

    recoveries = [row[un.recovery_start(row) :] - un.REPLACEMENT for row in world.tfr]
    now, then = (np.concatenate([row[part] for row in recoveries]) for part in np.s_[1:, :-1])
    rho = now @ then / (then @ then)
    return {
        "un_e0": _expectation_maximisation(women, un.e0_misses, un.e0_weights, e0),
        "un_tfr": _expectation_maximisation(world.tfr, un.tfr_misses, un.tfr_weights, tfr),
        "un_gap": {"beta": beta, "scale": scale, "highest": women.max()},
        "un_recovery": {"rho": rho, "scale": np.std(now - rho * then)},
    }


def fit_world(world: World, hierarchy: bool = True) -> dict:
    """Every constant, as plain numbers with three significant digits."""
    found = fit_levels(world) | fit_revisions(world) | fit_migration(world) | fit_patterns(world)
    rounded = np.vectorize(lambda value: float(f"{value:.3g}"))
    return {
        model: {name: rounded(value).tolist() for name, value in own.items()}
        for model, own in (found | (fit_hierarchy(world) if hierarchy else {})).items()
    }


def _hats(x: np.ndarray, knots: list) -> np.ndarray:
    return np.stack([np.interp(x, knots, row) for row in np.eye(len(knots))], axis=-1)


def _student_weights(standard: np.ndarray, freedom: int) -> np.ndarray:
    return (freedom + 1) / (freedom + standard**2)


def _expectation_maximisation(
    series: np.ndarray, misses: Callable, weights: Callable, own: dict
) -> dict:
    for _ in range(25):
        drawn = un.world_draws(own, np.random.default_rng(0))[:, :4000]
        total, levels, squares = np.zeros(drawn.shape[1]), [], []
        for past in series:
            posterior, (level, left) = weights(past, drawn, own), misses(past, drawn)
            scaled = left / broken_line(level, own, "scale")[:, None]
            total += posterior / len(series)
            levels += [level]
            squares += [_student_weights(scaled, un.FREEDOM) * left**2 @ posterior]
        hats, mean = _hats(np.concatenate(levels), own["scale_at"]), drawn @ total
        own = own | {"mean": mean, "spread": np.sqrt((drawn - mean[:, None]) ** 2 @ total)}
        own["scale"] = np.sqrt(np.concatenate(squares) @ hats / hats.sum(axis=0))
    return own


if __name__ == "__main__":
    text = json.dumps(fit_world(read_world(*map(Path, sys.argv[1:2]))), indent=1)
    lists = re.sub(r"\[[^\[\]]*\]", lambda found: json.dumps(json.loads(found[0])), text)
    FILE.write_text(lists + "\n", encoding="utf-8")
