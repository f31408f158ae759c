"""Write the made-up country's tables: `python generate.py [FOLDER]`, by default beside this file.

truth.py lives the country's history. This file observes it as a statistical office would, with
the faults of censuses and registers added on purpose.
"""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from truth import (
    CARVED,
    CENSUSES,
    FIRST,
    INFANT_POWER,
    OPEN_AGE,
    PARENT,
    ROWS,
    SPLIT_YEAR,
    STATE,
    TOWNS,
    Array,
    N,
    Truth,
    simulate,
    wander,
)

# RandomState, unlike numpy's newer generators, promises the same draws in every version.
Random = np.random.RandomState
SEED = 2020

COUNTRY, STATES = "SIM", {"C": "Costa", "V": "Valle", "S": "Sierra"}
UPPER = [COUNTRY, *STATES]
CODES = [f"{list(STATES)[state]}{town % 10 + 1:02}" for town, state in enumerate(STATE)]
SEXES = ["male", "female"]
SINGLE, FIVE, BROAD = list(range(OPEN_AGE + 1)), list(range(0, 90, 5)), [0, 15, 30, 45, 65]
ABRIDGED, MOTHERS, ASKED = [0, 1, *FIVE[1:]], list(range(15, 55, 5)), list(range(5, 80, 5))
OBSERVED, REGISTERED = range(1990, 2031), range(1985, 2031)
YEARLY, PROJECTED = range(2000, 2031), range(2020, 2051)
AROUND_CENSUSES = [year + gap for year in CENSUSES[:-1] for gap in (-1, 0, 1)]

# By census: the share who round their age, and the share of infants left out.
ROUNDING = dict(zip(CENSUSES, (0.26, 0.21, 0.17, 0.14, 0.1), strict=True))
OMITTED = dict(zip(CENSUSES, (0.14, 0.12, 0.1, 0.09, 0.07), strict=True))
UNKNOWN_AGE, UNKNOWN_SEX, UNKNOWN_ORIGIN = 0.012, 0.002, 0.006
# Shares registered in the year of the event and in each year after it.
BIRTH_DELAYS, DEATH_DELAYS = (0.8, 0.14, 0.035, 0.015, 0.01), (0.975, 0.025)
INFANT_DAYS = [0, 1, 2, 3, 4, 5, 6, 7, 14, 21, 28, 61, 91, 182, 274, 365]


def upper(counts: Array) -> Array:
    """From municipalities, on the first axis, to the country and its states."""
    return np.stack([counts.sum(0), *(counts[state == STATE].sum(0) for state in range(3))])


def local(counts: Array, year: int) -> tuple[Array, list[str]]:
    """Municipalities and their codes, on the boundaries of `year`."""
    if year >= SPLIT_YEAR:
        return counts, CODES
    merged = counts.copy()
    merged[PARENT] += counts[CARVED]
    return np.delete(merged, CARVED, axis=0), [code for code in CODES if code != CODES[CARVED]]


def tidy(name: str, values: Array, **axes: Iterable[object]) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([list(axis) for axis in axes.values()], names=list(axes))
    return pd.DataFrame({name: values.ravel()}, index).reset_index()


def by_age(name: str, counts: Array, ages: list[int], **axes: Iterable[object]) -> pd.DataFrame:
    """Tidy rows from single ages on the last axis, in groups that start at `ages`."""
    frame = tidy(name, np.add.reduceat(counts, ages, axis=-1), **axes, age=ages)
    widths = dict(zip(ages, np.diff(ages), strict=False))
    frame.insert(len(axes) + 1, "width", frame["age"].map(widths).astype("Int64"))
    return frame


def series(
    name: str,
    counts: Mapping[int, Array],
    years: Iterable[int],
    ages: list[int] | None = None,
    sexes: bool = True,
    municipal: bool = False,
) -> pd.DataFrame:
    """A table of the country and its states, or of the municipalities, over `years`."""
    frames = []
    for year in years:
        values, codes = local(counts[year], year) if municipal else (upper(counts[year]), UPPER)
        axes = {"area": codes, "year": [year]} | ({"sex": SEXES} if sexes else {})
        values = values if sexes else values.sum(1)
        frames.append(
            by_age(name, values, ages, **axes) if ages else tidy(name, values.sum(-1), **axes)
        )
    return pd.concat(frames, ignore_index=True)


def divide(random: Random, counts: Array, shares: Iterable[Array | float]) -> Array:
    """Deal whole counts out at random into parts, on a new first axis."""
    weights = np.array([np.broadcast_to(share, counts.shape) for share in shares])
    parts = []
    for position, weight in enumerate(weights):
        left = np.maximum(weights[position:].sum(0), 1e-300)
        parts.append(random.binomial(counts - sum(parts), weight / left))
    return np.array(parts)


def round_ages(random: Random, people: Array, share: float) -> Array:
    """Adults round to the nearest ten, the nearest five or an even age; teenagers less so."""
    ages = np.array(SINGLE)
    share_at = share * np.clip((ages - 8) / 25, 0, 1)
    targets = [ages, (ages + 5) // 10 * 10, (ages + 2) // 5 * 5, ages + ages % 2]
    parts = divide(random, people, [1 - share_at, 0.5 * share_at, 0.35 * share_at, 0.15 * share_at])
    moved = (
        part @ np.eye(len(ages), dtype=int)[to] for part, to in zip(parts, targets, strict=True)
    )
    return np.sum(list(moved), axis=0)


def census(random: Random, people: Array, year: int) -> pd.DataFrame:
    """The people on census day as they were written down. The Sierra's count is the worst."""
    care = np.array([0.85, 0.85, 1.5])[STATE, None, None]
    missed = OMITTED[year] * np.maximum(1 - np.array(SINGLE) / 5, 0)
    counted = random.binomial(people, 1 - care * missed)
    counted = round_ages(random, counted, ROUNDING[year])
    sexless = random.binomial(counted, UNKNOWN_SEX)
    counted = np.concatenate([counted - sexless, sexless.sum(1, keepdims=True)], axis=1)
    ageless = random.binomial(counted, UNKNOWN_AGE * care)
    frames = []
    for arrange in (lambda x: (upper(x), UPPER), lambda x: local(x, year)):
        (known, codes), (unknown, _) = arrange(counted - ageless), arrange(ageless.sum(-1))
        axes = {"area": codes, "year": [year], "sex": [*SEXES, "unknown"]}
        frames += [
            by_age("population", known, SINGLE, **axes),
            tidy("population", unknown, **axes, age=["unknown"]),
        ]
    rows = pd.concat(frames)
    return rows[(rows["sex"] != "unknown") | (rows["population"] > 0)]


def registered(
    random: Random, events: Mapping[int, Array], delays: Sequence[float]
) -> list[dict[int, Array]]:
    """For each delay in years, the events of each year that were registered so late."""
    parts = {year: divide(random, events[year], delays) for year in REGISTERED}
    return [{year: parts[year][delay] for year in parts} for delay in range(len(delays))]


def register(
    name: str, parts: list[dict[int, Array]], ages: list[int] | None, sexes: bool
) -> pd.DataFrame:
    frames = []
    for delay, counts in enumerate(parts):
        rows = series(name, counts, REGISTERED, ages, sexes)
        rows.insert(2, "year_occurred", rows["year"])
        rows["year"] += delay
        frames.append(rows[rows[name] > 0] if delay else rows)
    return pd.concat(frames)


def fertile_ages(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["age"] < 50]


def mothers_until_49(births: Mapping[int, Array]) -> dict[int, Array]:
    """The rare birth just after the fiftieth birthday is put at 49."""
    moved = {year: counts.copy() for year, counts in births.items()}
    for counts in moved.values():
        counts[..., 49] += counts[..., 50]
        counts[..., 50] = 0
    return moved


def fertility(truth: Truth, births: Mapping[int, Array]) -> pd.DataFrame:
    rows = series("rate", births, OBSERVED, MOTHERS, sexes=False)
    women = series("women", truth.mid_year, OBSERVED, MOTHERS).query("sex == 'female'")
    return fertile_ages(rows.assign(rate=(rows["rate"] / women["women"].to_numpy()).round(6)))


def causes(random: Random, deaths: Array, year: int) -> pd.DataFrame:
    ages, old = np.array(SINGLE), np.array(SINGLE) / 70
    weights = {
        "Heart disease and stroke": 3 * old**3,
        "Cancer": 1.5 * np.minimum(old, 1) ** 2,
        "Diabetes": np.minimum(old, 1) ** 3 * np.exp(0.015 * (year - 2000)),
        "Infections": (0.4 + 2 * np.exp(-ages / 5)) * np.exp(-0.03 * (year - 2000)),
        "Accidents and violence": (0.2 + 2 * np.exp(-(((ages - 24) / 16) ** 2))) * [[1], [0.35]],
        "Conditions of the newborn": 4.0 * (ages == 0),
        "Other causes": 0.5 + old,
    }
    parts = upper(divide(random, deaths, weights.values()).transpose(1, 2, 0, 3))
    return by_age("deaths", parts, ABRIDGED, area=UPPER, year=[year], sex=SEXES, cause=weights)


def infant_deaths(random: Random, deaths: Array, year: int) -> pd.DataFrame:
    infants = deaths[..., 0].sum(1)
    parts = divide(random, infants, np.diff(np.array(INFANT_DAYS) ** INFANT_POWER))
    counts = upper(np.vstack([random.poisson(0.55 * infants), parts]).T)
    days = ["stillbirth", *INFANT_DAYS[:-1]]
    return tidy("deaths", counts, area=UPPER, year=[year], age_days=days)


def migrants(truth: Truth, inward: str, outward: str) -> pd.DataFrame:
    rows = series("immigrants", truth.events[inward], OBSERVED, FIVE)
    left = series("emigrants", truth.events[outward], OBSERVED, FIVE)
    return rows.assign(emigrants=left["emigrants"])


def answers(random: Random, people: Array) -> Array:
    """Whole people by origin, on the first axis, which gains a last place for no answer."""
    whole = np.diff(np.rint(people.cumsum(0)), axis=0, prepend=0).astype(int)
    silent = random.binomial(whole, UNKNOWN_ORIGIN)
    return np.concatenate([whole - silent, silent.sum(0, keepdims=True)])


def by_state(people: Array, origins: bool) -> Array:
    """Add destinations up by state, and the origins too if they are municipalities."""
    if origins:
        people = np.concatenate([upper(people[:N])[1:], people[N:]])
    return upper(people.swapaxes(0, 1))[1:].swapaxes(0, 1)


def flows(people: Array, codes: list[str], year: int, ages: list[int] | None) -> pd.DataFrame:
    places = {"origin": [*codes, "abroad", "unknown"], "destination": codes}
    axes = places | {"year": [year], "sex": SEXES}
    if ages is None:
        return tidy("migrants", people.sum(-1), **axes)
    return by_age("migrants", people, ages, **axes).query("migrants > 0")


def official(truth: Truth) -> pd.DataFrame:
    """Two naive projections: each municipality's growth of 2010-2020, carried on."""
    before, launch = (truth.mid_year[year].sum((1, 2))[:, None] for year in (2010, 2020))
    decades = (np.array(PROJECTED) - 2020) / 10
    methods = {
        "linear": launch + (launch - before) * decades,
        "geometric": launch * (launch / before) ** decades,
    }
    totals = np.rint(np.stack(list(methods.values()), axis=-1)).astype(int)
    totals = np.concatenate([upper(totals), totals])
    return tidy("population", totals, area=UPPER + CODES, year=PROJECTED, method=methods)


def symptoms(random: Random, truth: Truth) -> pd.DataFrame:
    """Signs of population, each with a local level, a local drift and a yearly error."""
    level = random.normal(0, [0.03, 0.08, 0.25, 0.03], (N, 4))
    drift = wander(random, 1, 1, N, 4) * [0.003, 0.003, 0.006, 0.004]
    frames = []
    for year in YEARLY:
        people = truth.mid_year[year].sum(1)
        total, time = people.sum(1), year - 2000
        signs = {
            "enrolment": people[:, 6:15].sum(1) * (0.95 - 0.05 * np.exp(-time / 10)),
            "dwellings": 0.2 * people[:, 20:].sum(1) + total * (0.14 + 0.001 * time),
            "built_up_area": 0.045 * total**0.92 * np.exp(0.008 * time),
            "voters": 0.93 * people[:, 18:].sum(1),
        }
        error = level + drift[year - FIRST] + random.normal(0, 0.004, (N, 4))
        values = np.rint(np.column_stack(list(signs.values())) * np.exp(error)).astype(int)
        values, codes = local(values, year)
        frames.append(tidy("value", values, area=codes, year=[year], indicator=signs))
    return pd.concat(frames)


def catalogues() -> dict[str, pd.DataFrame]:
    areas = {
        "area": UPPER + CODES,
        "name": ["Simulandia", *STATES.values(), *TOWNS],
        "parent": ["", *[COUNTRY] * 3, *(code[0] for code in CODES)],
    }
    sides = ["Sur" if town % ROWS < 2 else "Norte" for town in range(N)]
    groupings = {
        "districts": [f"{STATES[c[0]]} {side}" for c, side in zip(CODES, sides, strict=True)],
        "size": [
            "Cities" if size > 200_000 or town == CARVED else "Towns" if size > 50_000 else "Rural"
            for town, size in enumerate(TOWNS.values())
        ],
    }
    border = [int(town % ROWS == ROWS - 1) for town in range(N)]
    regions = [
        pd.DataFrame({"area": CODES, "region": names, "grouping": grouping, "border": border})
        for grouping, names in groupings.items()
    ]
    return {
        "areas.csv": pd.DataFrame(areas),
        "regions.csv": pd.concat(regions),
        "splits.csv": pd.DataFrame({"area": [CODES[CARVED]], "parent": [CODES[PARENT]]}),
    }


def boundaries(random: Random) -> str:
    """A crooked grid of municipalities in the open Atlantic, as GeoJSON."""
    lattice = np.stack(np.mgrid[: 2 * N // ROWS + 1, : 2 * ROWS + 1], axis=-1) / 2
    points = ((lattice + random.uniform(-0.17, 0.17, lattice.shape)) / 2 + [-30, 2]).round(3)
    ring = [(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1), (0, 0)]
    features = []
    for town, code in enumerate(CODES):
        column, row = divmod(town, ROWS)
        outline = [points[2 * column + x, 2 * row + y].tolist() for x, y in ring]
        geometry = {"type": "Polygon", "coordinates": [outline]}
        features.append({"type": "Feature", "properties": {"area": code}, "geometry": geometry})
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def population_tables(random: Random, truth: Truth) -> dict[str, pd.DataFrame]:
    people = truth.mid_year
    counts = [census(random, truth.census_day[year], year) for year in CENSUSES]
    return {
        "census.csv.gz": pd.concat(counts),
        "population.csv.gz": series("population", people, OBSERVED, SINGLE),
        "population_municipal.csv.gz": pd.concat(
            series("population", people, [year], SINGLE if year == 2020 else FIVE, municipal=True)
            for year in CENSUSES
        ),
        "population_municipal_totals.csv": series(
            "population", people, OBSERVED, sexes=False, municipal=True
        ),
        "control.csv.gz": series("population", people, PROJECTED, SINGLE),
        "control_municipal.csv.gz": series("population", people, PROJECTED, BROAD, municipal=True),
        "official.csv.gz": official(truth),
        "symptoms.csv.gz": symptoms(random, truth),
    }


def vital_tables(random: Random, truth: Truth) -> dict[str, pd.DataFrame]:
    deaths, births = truth.events["deaths"], mothers_until_49(truth.events["births"])
    late_deaths = registered(random, deaths, DEATH_DELAYS)
    late_births = registered(random, births, BIRTH_DELAYS)
    return {
        "deaths.csv.gz": register("deaths", late_deaths, SINGLE, sexes=True),
        "deaths_municipal.csv.gz": series(
            "deaths", deaths, AROUND_CENSUSES, ABRIDGED, municipal=True
        ),
        "deaths_municipal_totals.csv": series("deaths", deaths, YEARLY, None, False, True),
        "births_by_sex.csv.gz": register("births", late_births, None, sexes=True),
        "births_by_age.csv.gz": fertile_ages(register("births", late_births, MOTHERS, sexes=False)),
        "births_municipal_by_sex.csv.gz": series("births", births, REGISTERED, municipal=True),
        "births_municipal_by_age.csv.gz": fertile_ages(
            series("births", births, AROUND_CENSUSES, MOTHERS, sexes=False, municipal=True)
        ),
        "fertility.csv.gz": fertility(truth, births),
        "causes.csv.gz": pd.concat(causes(random, deaths[year], year) for year in CENSUSES),
        "infant_deaths.csv": pd.concat(infant_deaths(random, deaths[y], y) for y in CENSUSES),
    }


def migration_tables(random: Random, truth: Truth) -> dict[str, pd.DataFrame]:
    lived = {year: answers(random, truth.residence[year]) for year in CENSUSES[:-1]}
    born = {year: answers(random, truth.birthplace[year]) for year in CENSUSES[:-1]}
    states = list(STATES)
    return {
        "international.csv.gz": migrants(truth, "immigrants", "emigrants"),
        "internal.csv.gz": migrants(truth, "arrivals", "departures"),
        "flows.csv.gz": pd.concat(
            flows(by_state(people, True), states, year, ASKED) for year, people in lived.items()
        ),
        "flows_municipal.csv.gz": flows(lived[2020], CODES, 2020, ASKED),
        "birthplace.csv": pd.concat(
            flows(by_state(people, False), states, year, None) for year, people in born.items()
        ),
    }


def write(folder: Path) -> None:
    truth = simulate(Random(SEED))
    tables = catalogues()
    for number, observe in enumerate((population_tables, vital_tables, migration_tables), 1):
        tables |= observe(Random(SEED + number), truth)
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        packing = {"method": "gzip", "mtime": 0} if name.endswith(".gz") else None
        table.to_csv(folder / name, index=False, lineterminator="\n", compression=packing)
    (folder / "map.geojson").write_text(boundaries(Random(SEED)), encoding="utf-8")


if __name__ == "__main__":
    write(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
