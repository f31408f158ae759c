"""The areas inside a study's, projected together by single ages and years."""

import contextlib
import re
from collections.abc import Callable

import pandas as pd
import xarray as xr

from demo_lib import ties
from demo_lib.ages import AgeGrid, align_ages, regroup
from demo_lib.analysis.base_population import (
    COUNTED_BASE,
    base_population,
    launch_migrants,
    require_base,
)
from demo_lib.analysis.evaluation import mid_year_population
from demo_lib.analysis.fertility import FERTILITY_RATES
from demo_lib.analysis.forecast import (
    FERTILITY_SERIES,
    MIGRATION_SERIES,
    MORTALITY_SERIES,
    at_area,
    fertility_forecast,
    fertility_model,
    has_choices,
    international_model,
    migration_forecast,
    mortality_forecast,
    mortality_model,
)
from demo_lib.analysis.migration import (
    BY,
    TWO_POPULATIONS,
    directions,
    given_migrants,
)
from demo_lib.analysis.mortality import DEATH_RATES, life_table_rules
from demo_lib.analysis.multiregional.internal import (
    MATRIX,
    PROFILES,
    internal_rates,
    matrix_rates,
    member_areas,
)
from demo_lib.analysis.outlook import yearly_migrants
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import InputError, listening, listing, warn
from demo_lib.fertility import spread_fertility
from demo_lib.mortality import life_table, survival_ratios
from demo_lib.projection.cohort_component import step_means
from demo_lib.projection.multiregional import MultiregionalProjection, project_multiregional
from demo_lib.study import Study

# Totals that should be equal may differ by this share before it is worth a warning.
_TOLERATED = 0.005
_OLDEST = 110
# An area with fewer people may have too few events for rates of its own.
_TINY = 10_000
_NUMBERS = re.compile(r"\d[\d\s,.+%-]*(and \d+ more)?[.\s]*")

AREAS = Need(
    "two or more areas inside this one, each with a population at the launch and its own deaths "
    "and fertility by age (codes other than INEGI's nest through `areas`)",
    lambda study: len(member_areas(study)) > 1 and _all(study, DEATH_RATES, FERTILITY_RATES),
)
NEEDS = (AREAS,)


def preflight(study: Study) -> None:
    """Every area's base and given migrants and, if there are choices, the largest area's rates."""
    sizes = {code: require_base(at_area(study, code)).values.sum() for code in member_areas(study)}
    if study.settings.migration_path in ("given", "residual"):
        multiregional_migration(study)
    elif MATRIX.met(study) and study.settings.migration_path != "none":
        matrix_rates(study)
    if not has_choices(study):
        return
    chosen, largest = _with_paths(study), ties.highest(pd.Series(sizes))
    mortality_model(chosen, largest)
    fertility_model(chosen, largest)
    if study.settings.migration_path == "forecast":
        _abroad(study, largest)


def multiregional_base(study: Study) -> xr.DataArray:
    """The launch population by area, sex and single age."""

    def compute() -> xr.DataArray:
        if not AREAS.met(study):
            raise InputError(f"A multiregional projection of {study.place} needs {AREAS.remedy}.")
        codes = member_areas(study)
        parts = align_ages(*(base_population(at_area(study, code), 1) for code in codes))
        base = xr.concat(parts, "area").assign_coords(area=codes)
        _warn_if_incomplete(study, float(base.sum()))
        return regroup(base, AgeGrid.single(min(_OLDEST, int(base["age"][-1]))))

    return study.remember("multiregional_base", compute)


def multiregional_rates(study: Study) -> dict[str, xr.DataArray]:
    """Each step's `survival` and `fertility` by area, and those of the whole that they follow."""

    def compute() -> dict[str, xr.DataArray]:
        grid, chosen = AgeGrid.of(multiregional_base(study)), _with_paths(study)

        def survival(mx: xr.DataArray) -> xr.DataArray:
            table = life_table(step_means(mx), **life_table_rules(study))
            return survival_ratios(table, 1, grid.starts[-1])

        def fertility(fx: xr.DataArray) -> xr.DataArray:
            return spread_fertility(step_means(fx), grid)

        sources = [
            _fit_each(chosen, fit, borrow=True) for fit in (mortality_model, fertility_model)
        ]
        with listening():  # each area's warnings have been given with its name
            mx, fx = mortality_forecast(chosen, sources[0]), fertility_forecast(chosen, sources[1])
        rates = {"survival": survival(mx), "fertility": fertility(fx)}
        rates = {name: own.assign_coords(area=member_areas(study)) for name, own in rates.items()}
        if _follow_whole(chosen, "mortality", DEATH_RATES, MORTALITY_SERIES):
            rates["whole_survival"] = survival(mortality_forecast(chosen))
        if _follow_whole(chosen, "fertility", FERTILITY_RATES, FERTILITY_SERIES):
            rates["whole_fertility"] = fertility(fertility_forecast(chosen))
        return rates

    return study.remember("multiregional_rates", compute)


def multiregional_migration(study: Study) -> dict[str, xr.Dataset | None]:
    """The `internal` and `external` migration that `migration_path` asks for.

    `residual` and `recommended` are each area's net balance, all of it external, since it cannot be
    split. Unset, `residual` is used only if there is no table of moves at all.
    """

    def compute() -> dict[str, xr.Dataset | None]:
        path, codes = study.settings.migration_path, member_areas(study)
        grid = AgeGrid.of(multiregional_base(study))
        if path == "none":
            return {"internal": None, "external": None}
        if path == "given":
            return _given(study, grid)
        if path == "recommended":
            each = [yearly_migrants(study, code, path, grid)[:-1] for code in codes]
            external = directions(xr.concat(each, "area").assign_coords(area=codes))
            return {"internal": None, "external": external}
        tables = MATRIX.met(study) or PROFILES.met(study) or _all(study, MIGRATION_SERIES)
        if path == "residual" or (path is None and not tables and _all(study, TWO_POPULATIONS)):
            warn("Each area repeats its own residual migration, counted as external.")
            net = xr.concat([launch_migrants(at_area(study, code), grid) for code in codes], "area")
            return {"internal": None, "external": directions(net.assign_coords(area=codes))}
        return {"internal": internal_rates(study, grid), "external": _external(study, grid)}

    return study.remember("multiregional_migration", compute)


def multiregional_projection(study: Study, *, moves: bool = True) -> MultiregionalProjection:
    """Every area from the launch to the horizon, with or without `moves` between them."""

    def compute() -> MultiregionalProjection:
        migration, rates = multiregional_migration(study), multiregional_rates(study)
        return project_multiregional(
            multiregional_base(study),
            rates["survival"],
            rates["fertility"],
            migration["internal"] if moves else None,
            migration["external"],
            whole_survival=rates.get("whole_survival"),
            whole_fertility=rates.get("whole_fertility"),
            sex_ratio=study.settings.sex_ratio_at_birth,
        )

    return study.remember(("multiregional_projection", moves), compute)


def _fit_each(study: Study, fit: Callable[[Study, str], object], borrow: bool = False) -> list[str]:
    """Fit every area's model, and list whose each takes: a tiny one may `borrow` the whole's.

    Warnings that differ only in their numbers are given once, and the whole's as they are.
    """
    about: dict[str, dict[str, str]] = {}
    sources = []
    with listening() as common, contextlib.suppress(InputError):
        fit(study, study.area)
    for code in member_areas(study):
        with listening() as heard:
            try:
                fit(study, code)
                sources.append(code)
            except InputError as error:
                if not borrow or base_population(at_area(study, code), 1).sum() >= _TINY:
                    raise
                heard.clear()
                warn(f"Its own rates cannot be fitted, so it takes those of the whole. {error}")
                sources.append(study.area)
        for message in heard:
            if message in common:
                warn(message)
            else:
                about.setdefault(_NUMBERS.sub("", message), {})[study.areas.name(code)] = message
    for messages in about.values():
        first, *others = messages
        likewise = f" (and likewise for {listing(others)})" if others else ""
        warn(f"In the forecast for {first}{likewise}: {messages[first]}")
    return sources


def _abroad(study: Study, code: str) -> object:
    return international_model(study, study.settings.international_model or "lee_carter", code)


def _follow_whole(study: Study, topic: str, observed: Need, series: Need) -> bool:
    """Whether the areas' rates are scaled to the whole's, as held or given ones are not."""
    path = getattr(study.settings, f"{topic}_path") or "lee_carter"
    if not study.settings.follow_whole or path in ("constant", "given") or not _add_up(study):
        return False
    need = series if path == "lee_carter" else observed
    if not need.met(study):
        warn(f"The areas' {topic} is not scaled to that of the whole, which needs {need.remedy}.")
    return need.met(study)


def _all(study: Study, *needs: Need) -> bool:
    return all(need.met(at_area(study, code)) for code in member_areas(study) for need in needs)


def _with_paths(study: Study) -> Study:
    """The study, with `trend` for an unset path whose series are too short for Lee-Carter."""
    series = {"mortality_path": MORTALITY_SERIES, "fertility_path": FERTILITY_SERIES}
    short = [
        name
        for name, need in series.items()
        if getattr(study.settings, name) is None and not _all(study, need)
    ]
    for name in short:
        warn(f"`{name}` is `trend`, since Lee-Carter needs, in every area, {series[name].remedy}.")
    return (
        study.remember("with paths", lambda: study.replace(**dict.fromkeys(short, "trend")))
        if short
        else study
    )


def _external(study: Study, grid: AgeGrid) -> xr.Dataset | None:
    """Each area's international forecast, or else its share of the whole's residual migration.

    Part of a country prefers the residual, which includes its moves with the rest of the country.
    """
    series, residual = _all(study, MIGRATION_SERIES), TWO_POPULATIONS.met(study) and _add_up(study)
    part = study.areas.parent(study.area) is not None
    if study.settings.migration_path == "forecast" or (series and not (part and residual)):
        if part:
            warn(f"Moves between {study.place} and the rest of the country are left out.")
        _fit_each(study, _abroad)
        with listening():
            return migration_forecast(study, grid, member_areas(study))
    if not residual:
        warn(f"Nobody enters or leaves {study.place}: that needs {MIGRATION_SERIES.remedy}.")
        return None
    warn(
        f"Migration across the border of {study.place} repeats its residual estimate, shared among "
        "the areas by their population of each sex and age."
    )
    base = multiregional_base(study)
    shares = (base / base.sum("area").where(base.any("area"))).fillna(base.sum(BY) / base.sum())
    return directions(shares * launch_migrants(study, grid))


def _given(study: Study, grid: AgeGrid) -> dict[str, xr.Dataset | None]:
    codes, years = member_areas(study), list(range(study.launch, study.horizon))
    kinds = [kind for kind in ("internal", "international") if study.has(kind)]
    if not kinds:
        raise InputError(
            "`migration_path: given` needs an `internal` or `international` table. Add one, or "
            "choose another path."
        )
    flows = {kind: given_migrants(study, kind, years, grid, codes) for kind in kinds}
    if len(kinds) == 1:
        warn(f"Only `{kinds[0]}` migration is given, so there is no other.")
    internal, external = flows.get("internal"), flows.get("international")
    if internal is not None:
        totals = internal.sum(["area", *BY])
        gap = abs(totals["immigrants"] - totals["emigrants"])
        if (gap > _TOLERATED * totals["emigrants"]).any():
            warn(
                f"Internal arrivals and departures differ by up to {gap.max():,.0f} a year. The "
                "excess is counted as external, as if it crossed the border of the whole area."
            )
            pool = internal.sum("area")
            matched = (internal * pool.to_dataarray().min("variable") / pool).fillna(0)
            excess = (internal - matched).clip(min=0)
            internal, external = matched, excess if external is None else external + excess
    return {"internal": internal, "external": external}


def _whole_population(study: Study) -> float | None:
    return (
        float(mid_year_population(study, study.launch).sum()) if COUNTED_BASE.met(study) else None
    )


def _add_up(study: Study) -> bool:
    whole = _whole_population(study) or 0.0
    return abs(float(multiregional_base(study).sum()) - whole) <= _TOLERATED * whole


def _warn_if_incomplete(study: Study, total: float) -> None:
    whole = _whole_population(study)
    if whole is None:
        absent = sorted(set(study.areas.children(study.area)) - set(member_areas(study)))
        warn(f"{listing(absent)} have no population at the launch, and are left out of the total.")
    elif abs(total / whole - 1) > _TOLERATED:
        warn(
            f"The areas add up to {total:,.0f} people at the launch, but {study.place} has "
            f"{whole:,.0f}. The projected total is that of the areas."
        )
