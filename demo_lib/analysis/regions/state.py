"""What all regions take from their state: mortality, fertility, migrants and official totals."""

import xarray as xr

from demo_lib.ages import AgeGrid, common_grid, regroup
from demo_lib.analysis.base_population import (
    launch_migrants,
)
from demo_lib.analysis.forecast import (
    fertility_forecast,
    mortality_forecast,
    net_migration_forecast,
)
from demo_lib.analysis.migration import given_migrants
from demo_lib.analysis.mortality import life_table_rules
from demo_lib.analysis.outlook import (
    BY,
    control_years,
    every_year,
    outlook_paths,
    state_control,
    yearly_migrants,
)
from demo_lib.analysis.regions.membership import Grouping, main_grouping
from demo_lib.analysis.shared.boundaries import split_parents
from demo_lib.analysis.shared.dates import projected_years
from demo_lib.analysis.shared.territory import named, territory
from demo_lib.errors import InputError, warn
from demo_lib.mortality import life_table, survival_ratios
from demo_lib.projection.cohort_component import step_means
from demo_lib.projection.municipal_boundaries import counted_parents
from demo_lib.raking import rake
from demo_lib.study import Study

# Published tables are rounded: each municipality's figure may be half a person off.
_ROUNDING = 0.5
_HELD_YEARS = 5


def state_grid(study: Study) -> AgeGrid:
    """The single ages of the projection, which are those of the control."""
    return AgeGrid.of(state_control(study, study.area))


def rate_paths(study: Study) -> dict[str, str]:
    """The three `*_path` settings; unset ones follow the tables, or else stay constant.

    Without a `control` they are the outlook's.
    """
    if not study.years("control"):
        return {f"{topic}_path": path for topic, path in outlook_paths(study).items()}

    def reaches(kind: str, by: tuple[str, ...]) -> bool:
        return max(study.years(kind, by=by), default=0) >= study.horizon

    settings = study.settings
    deaths = reaches("deaths", BY) and reaches("population", BY)
    return {
        "mortality_path": settings.mortality_path or ("given" if deaths else "constant"),
        "fertility_path": settings.fertility_path
        or ("given" if reaches("fertility", ("age",)) else "constant"),
        "migration_path": settings.migration_path or ("given" if _kinds(study) else "none"),
    }


def state_rates(study: Study) -> tuple[xr.DataArray, xr.DataArray]:
    """Survival from each mid-year to the next, and fertility in each year, up to the horizon."""
    return study.remember(
        "state_rates", lambda: _rates(study.replace(**rate_paths(study)), state_grid(study))
    )


def past_rates(study: Study, years: int) -> tuple[xr.DataArray, xr.DataArray]:
    """The same for the `years` up to the launch; the launch's stand in if the tables lack them."""
    span = list(range(study.launch - years, study.launch + 1))

    def covers(kind: str, by: tuple[str, ...]) -> bool:
        return set(span) <= set(study.years(kind, by=by))

    def compute() -> tuple[xr.DataArray, xr.DataArray]:
        survival, fertility = (r.isel(year=0, drop=True) for r in state_rates(study))
        fertility = fertility.expand_dims(year=span)
        past = study.replace(
            launch=span[0], horizon=span[-1], mortality_path="given", fertility_path="given"
        )
        if covers("deaths", BY) and covers("population", BY):
            survival = _survival(past, state_grid(study))
        else:
            warn(f"Mortality in {span[0]}-{span[-1]} is taken to be that of the launch.")
        if covers("fertility", ("age",)) or (
            covers("births", ("age",)) and covers("population", BY)
        ):
            fertility = fertility_forecast(past)
        else:
            warn(f"Fertility in {span[0]}-{span[-1]} is taken to be that of the launch.")
        return survival, fertility

    return study.remember(("past_rates", years), compute)


def state_migrants(study: Study) -> dict[tuple[str, str], xr.DataArray]:
    """The state's yearly migrants by sex and age, keyed by (kind, direction); departures negative.

    Paths that give only a balance have the one key ("net", "immigrants").
    """

    def compute() -> dict[tuple[str, str], xr.DataArray]:
        path, grid = rate_paths(study)["migration_path"], state_grid(study)
        if path == "none":
            return {}
        if path == "residual":
            yearly = launch_migrants(study, grid).expand_dims(year=projected_years(study)[:-1])
            return {("net", "immigrants"): yearly}
        if path == "recommended":
            return {("net", "immigrants"): yearly_migrants(study, study.area, path, grid)[:-1]}
        if path == "forecast":
            return {("net", "immigrants"): net_migration_forecast(study, grid)}
        kinds = _kinds(study)
        if not kinds:
            raise InputError(
                f"`migration_path: given` needs an `internal` or `international` table for "
                f"{study.place}. Add one, or choose `none`."
            )
        given = {kind: _migrants(study, kind, grid) for kind in kinds}
        signs = {"immigrants": 1, "emigrants": -1}
        return {(kind, way): signs[way] * given[kind][way] for kind in kinds for way in signs}

    return study.remember("state_migrants", compute)


def margins(study: Study, grouping: Grouping | None = None) -> list[xr.DataArray]:
    """The state by single age and, if `control` has the regions or their municipalities, those.

    The second margin is scaled to the first over the few persons that rounding leaves.
    """
    own = grouping or main_grouping(study)

    def compute() -> list[xr.DataArray]:
        state, local = state_control(study, study.area), _local_control(study, own)
        if local is None:
            if study.years("control"):
                warn("The `control` has no regions or municipalities, so only the state's is met.")
            return [state]
        if "age" in local.dims:
            local = regroup(local, common_grid(AgeGrid.of(local), AgeGrid.of(state)))
        whole = regroup(state, AgeGrid.of(local)) if "age" in local.dims else state
        whole = whole.sum([dim for dim in whole.dims if dim not in local.dims])
        parts = local.sum("area")
        slack = _ROUNDING * (len(own.municipalities) + state.sizes["age"])
        try:
            rake(xr.ones_like(parts), whole, parts, slack=min(slack, 1 + 1e-3 * float(whole.max())))
        except InputError as error:
            raise InputError(
                f"`control`, the state against the sum of its parts. {error}"
            ) from None
        return [state, rake(local, whole, fill=True)]

    return study.remember(("margins", own.name), compute)


def _local_control(study: Study, grouping: Grouping) -> xr.DataArray | None:
    """The regions' own `control`, or the sum of their members', by as many columns as it has."""
    for by in (BY, ("age",), ("sex",), ()):
        listed = set(study.areas_in("control", by=by))
        members = [code for code in grouping.members.index if code in listed]
        absent = _uncovered(study, grouping, listed)
        if not absent or listed.issuperset(grouping.regions):
            codes = grouping.regions if absent else members
            years = control_years(study, codes[0], by)
            control = every_year(study, study.counts("control", years, codes, by))
            return control if absent else grouping.add_up(control)
    if members:
        raise InputError(
            f"The `control` has some municipalities but not {named(study, absent)}. Add them, or "
            "leave all municipalities out of `control` to meet the state's totals alone."
        )
    return None


def _uncovered(study: Study, grouping: Grouping, listed: set[str]) -> list[str]:
    """Municipalities that a control has neither by themselves nor in parents of their region."""
    parents, region = split_parents(study), grouping.members.get
    return [
        code
        for code in grouping.municipalities
        if code not in listed
        and set(map(region, counted_parents(code, parents, listed))) != {region(code)}
    ]


def _kinds(study: Study) -> list[str]:
    """The state's tables of migrants. A country's internal ones are moves between its regions."""
    internal = ["internal"] if study.area in territory(study).states else []
    return [kind for kind in (*internal, "international") if study.years(kind, by=BY)]


def _migrants(study: Study, kind: str, grid: AgeGrid) -> xr.Dataset:
    """A table's migrants in each step. With no path set, one that ends early is held level."""
    steps, known = projected_years(study)[:-1].tolist(), study.years(kind, by=BY)
    last = study.counts(kind, known[-1:], by=())
    end = int(last["year_end" if "year_end" in last.coords else "year"][0])
    if study.settings.migration_path or end >= steps[-1] or known[0] > study.launch:
        return given_migrants(study, kind, steps, grid)
    past = [year for year in known if year < study.launch] or known[:1]
    recent = [year for year in past if year > past[-1] - _HELD_YEARS]
    warn(
        f"The `{kind}` table ends before the horizon, so its migrants stay at their yearly mean "
        f"since {recent[0]}."
    )
    return given_migrants(study, kind, recent, grid).mean("year").expand_dims(year=steps)


def _rates(study: Study, grid: AgeGrid) -> tuple[xr.DataArray, xr.DataArray]:
    return _survival(study, grid), fertility_forecast(study)


def _survival(study: Study, grid: AgeGrid) -> xr.DataArray:
    """A step from mid-year to mid-year takes the mean of the two calendar years' death rates."""
    mx = mortality_forecast(study).transpose("year", ...)
    mean = step_means(mx)
    return survival_ratios(life_table(mean, **life_table_rules(study)), 1, grid.starts[-1])
