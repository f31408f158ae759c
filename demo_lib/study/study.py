"""The `Study` that chapters work on."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import SEXES
from demo_lib.errors import InputError, listing, require_choice, suggestion, warn
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.places import is_inegi
from demo_lib.io.reading import Reading
from demo_lib.language import Translator
from demo_lib.mortality.regulatory import MEXICAN_TABLES
from demo_lib.study.areas import RESERVED, Areas
from demo_lib.study.arrays import sums
from demo_lib.study.file import language_of, locate, read_fields, readable_sources, validate
from demo_lib.study.layers import Layer
from demo_lib.study.memory import Memory
from demo_lib.study.mexico import is_mexican
from demo_lib.study.rates import mean_rates
from demo_lib.study.selection import Chosen, choose, gather
from demo_lib.study.shelf import Shelf

T = TypeVar("T")

# Reference dates of Mexico's censuses, counts and intercensal survey (INEGI).
MEXICAN_CENSUSES = {
    day.year: day
    for day in (
        *(date(1950, 6, 6), date(1960, 6, 8), date(1970, 1, 28), date(1980, 6, 4)),
        *(date(1990, 3, 12), date(1995, 11, 5), date(2000, 2, 14), date(2005, 10, 17)),
        *(date(2010, 6, 12), date(2015, 3, 15), date(2020, 3, 15)),
    )
}


def load_study(
    study: str | Path,
    area: str | None = None,
    launch: int | None = None,
    horizon: int | None = None,
    **settings: Any,
) -> "Study":
    """Open a bundled study, a study file or its folder; the other arguments override the file.

    Tables are read when first used. If the study file itself is faulty they are read at once,
    so that one `InputError` lists every fault.
    """
    file = locate(study)
    fields = read_fields(file)
    shelf = Shelf(file.parent, readable_sources(fields), str(fields.get("area")))
    overrides = {"area": area, "launch": launch, "horizon": horizon, **settings}
    try:
        return Study(file, fields, shelf, overrides)
    except InputError as error:
        with Translator(language_of(study, settings)).errors():
            raise InputError(*error.faults, *shelf.faults()) from None


class Study:
    """An area, a launch year, a horizon, settings and tables. Open one with `load_study`."""

    def __init__(
        self, file: Path, fields: Mapping[str, Any], shelf: Shelf, overrides: Mapping[str, Any]
    ) -> None:
        spec = validate(fields, overrides, file.name)
        self._fields, self._shelf, self._overrides = fields, shelf, dict(overrides)
        self._census_dates = spec.census_dates
        self._memory = Memory()
        self.file = file
        self.name = spec.name
        self.area = spec.area
        self.launch = spec.launch
        self.horizon = spec.horizon
        self.settings = spec.settings
        self.simulated = spec.simulated
        self.map = shelf.path(spec.map) if spec.map else None

    def __repr__(self) -> str:
        return f"Study({self.name!r}, area={self.area!r}, {self.launch} to {self.horizon})"

    def replace(self, **overrides: Any) -> "Study":
        """The same tables with another `area`, `launch`, `horizon` or settings."""
        return Study(self.file, self._fields, self._shelf, self._overrides | overrides)

    def at(self, area: str | None) -> "Study":
        """The study turned to another area, remembered so that its results are too."""
        if area in (None, self.area):
            return self
        return self.remember(("at", area), lambda: self.replace(area=area))

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Compute a result once for this study. Callers must not change it in place."""
        return self._memory.recall(key, compute)

    def remember_for_area(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The same, shared by all studies of these tables, this area and this launch.

        The key must hold every setting that the result depends on.
        """
        return self._shelf.memory.recall((key, self.area, self.launch), compute)

    @property
    def areas(self) -> Areas:
        return self._shelf.areas

    @property
    def place(self) -> str:
        """The name of the study's area."""
        name = self.areas.name(self.area)
        return self.name if name == self.area == str(self._fields["area"]) else name

    @property
    def files(self) -> dict[str, list[Path]]:
        """The files of each kind of table."""
        sources = self._shelf.sources
        return {kind: [self._shelf.path(s.file) for s in sources[kind]] for kind in sources}

    def census_date(self, year: int) -> date:
        """The reference date of a census. Mexico's are built in, for areas with INEGI codes."""
        dates = (MEXICAN_CENSUSES if is_inegi(self.area) else {}) | self._census_dates
        if year not in dates:
            raise InputError(
                f"{self.file.name}: the date of the {year} census is not known. "
                f"Add it, as in `census_dates: {{{year}: {year}-06-30}}`."
            )
        if year not in self._census_dates and (doubt := self.doubt_about_dates()):
            warn(doubt)
        return dates[year]

    def doubt_about_dates(self) -> str | None:
        """What to say if Mexico's census dates are used, and only the area's code suggests them."""

        def doubt() -> str | None:
            undated = set(self.years_anywhere("census")) - set(self._census_dates)
            if not (is_inegi(self.area) and undated) or is_mexican(self.name, self._shelf):
                return None
            return (
                f"The area's code, '{self.area}', looks like one of INEGI's, so its censuses take "
                "Mexico's dates. If the place is not in Mexico, give its own in `census_dates`."
            )

        return self._shelf.memory.recall(("dates", is_inegi(self.area), self.area), doubt)

    def has(self, kind: str) -> bool:
        """Whether the study names a table of this kind."""
        require_choice("The kind of table", kind, KINDS)
        return kind in self._shelf.sources

    def readings(self, kind: str) -> list[Reading]:
        """What was understood from each of `files[kind]`."""
        return self._shelf.readings(kind)

    def layers(self, kind: str, by: Iterable[str] = ()) -> list[Layer]:
        """The sets of rows of a kind that have the columns `by`. They must never be added."""
        layers = self._shelf.layers(kind) if self.has(kind) else []
        return [layer for layer in layers if layer.has(_columns(by))]

    def tables(self, kind: str) -> list[pd.DataFrame]:
        """Tidy frames: files that complete one another are merged, others are kept apart."""
        return [layer.frame for layer in self.layers(kind)]

    def years(self, kind: str, area: str | None = None, by: Sequence[str] = ()) -> list[int]:
        """Years with rows for the area and the columns `by`, those after the launch included."""
        code, by = area or self.area, _columns(by)

        def find() -> list[int]:
            layers = self.layers(kind, by)
            years = sorted({year for layer in layers for year in layer.known_years})
            parts = self._parts
            return [year for year in years if choose(layers, code, year, parts, by_age=False)]

        return list(self._shelf.memory.recall(("years", kind, code, by), find))

    def years_anywhere(self, kind: str) -> list[int]:
        """The years in which any area has rows."""
        return sorted({year for layer in self.layers(kind) for year in layer.known_years})

    @property
    def annuity_file(self) -> Path | None:
        """The file that `annuity_table` names, unless that is a table of ours."""
        name = self.settings.annuity_table
        return self.file.parent / name if name and name not in MEXICAN_TABLES else None

    def areas_in(self, kind: str, year: int | None = None, by: Sequence[str] = ()) -> list[str]:
        """The areas that have rows of their own, in `year` or in any year."""
        slots = (slot for layer in self.layers(kind, by) for slot in layer.slots)
        return sorted({area for area, when in slots if year in (None, when)} - RESERVED)

    def rows(
        self,
        kind: str,
        year: int | Sequence[int] | None = None,
        area: str | Sequence[str] | None = None,
        by: Sequence[str] = (),
    ) -> pd.DataFrame:
        """The tidy rows behind `counts`, unknown ages and sexes included."""
        by = _columns(by)
        pieces = gather(self._chosen(kind, *self._slots(kind, year, area, by), by))
        return pd.concat([rows for _, rows in pieces], ignore_index=True)

    def counts(
        self,
        kind: str,
        year: int | Sequence[int] | None = None,
        area: str | Sequence[str] | None = None,
        by: Sequence[str] = ("sex", "age"),
        value: str | None = None,
        prorate: bool = True,
    ) -> xr.DataArray:
        """A table as an array on the columns `by`, summed over its other columns.

        `area` defaults to the study's and `year` to every year; a list of either adds that
        dimension. Ages are the finest groups that all rows fit. Unknown ages and sexes are
        prorated, or left out. Events with `year_occurred` are placed by occurrence. Periods are
        labelled by their first year, with a `year_end` coordinate. Rates are never summed: over
        ages they are averaged, and over an area's parts weighted by their people at risk.
        """
        require_choice("The kind of table", kind, KINDS)
        value, by = value or KINDS[kind].values[0], _columns(by)
        require_choice("`value`", value, KINDS[kind].values)
        areas, years = self._slots(kind, year, area, (*by, value))
        drop = ["area"] * (area is None or isinstance(area, str))
        drop += ["year"] * (year is not None and np.ndim(year) == 0)
        chosen = self._chosen(kind, areas, years, (*by, value))
        if value != "rate":
            return sums(kind, chosen, value, by, prorate=prorate, drop=drop)
        if "age" not in by:
            raise InputError(f"`{kind}` holds rates, which cannot be added. Ask for it by 'age'.")
        sexes = SEXES if kind == "mortality" else SEXES[1:]
        if (
            kind == "mortality"
            and "sex" not in by
            and any(c[0].has(["sex"]) for c in chosen.values())
        ):
            raise InputError("`mortality` holds rates, which cannot be added. Ask for it by 'sex'.")
        rates = [mean_rates(kind, chosen, sex, self._people) for sex in sexes]
        table = xr.concat(rates, xr.Variable("sex", list(sexes))) if "sex" in by else rates[0]
        return table.transpose("area", "year", ...).isel(dict.fromkeys(drop, 0), drop=True)

    def check(self) -> None:
        """Read every table, and raise one `InputError` with all the faults found."""
        faults = self._shelf.faults()
        if self.map and not self.map.is_file():
            faults.append(f"{self.file.name}: the map {self.map} does not exist. Correct `map`.")
        for test in (self._check_area, self._check_dates):
            try:
                test()
            except InputError as error:
                faults += [fault for fault in error.faults if fault not in faults]
        if faults:
            raise InputError(*faults)

    def _check_area(self) -> None:
        kinds = [kind for kind in self._shelf.sources if kind != "areas"]
        reported = self._shelf.reported(kinds) - RESERVED
        inside = [self.area]
        while inside and not reported.intersection(inside):
            inside = [child for code in inside for child in self.areas.children(code)]
        if not inside:
            raise InputError(
                f"{self.file.name}: no table has the area '{self.area}'. "
                + suggestion(self.area, sorted(reported))
            )

    def _check_dates(self) -> None:
        faults: list[str] = []
        for year in self.years_anywhere("census"):
            try:
                if abs(self.census_date(year).year - year) > 1:
                    faults.append(
                        f"{self.file.name}: the {year} census is dated {self.census_date(year)}. "
                        "Correct `census_dates`."
                    )
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(*faults)

    def _parts(self) -> Any:
        return self._shelf.parts

    def _slots(
        self, kind: str, year: Any, area: Any, by: Sequence[str]
    ) -> tuple[list[str], list[int]]:
        areas = [str(code) for code in np.atleast_1d(self.area if area is None else area)]
        if not areas:
            raise InputError(f"No area was given for `{kind}`. Name at least one.")
        years = self.years(kind, areas[0], by) if year is None else np.atleast_1d(year)
        if len(set(areas)) < len(areas) or len(set(years)) < len(years):
            raise InputError(f"An area or a year of `{kind}` is named twice. Name each once.")
        return areas, [int(when) for when in years]

    def _people(self, areas: list[str], year: int) -> xr.DataArray | None:
        """The areas' people by sex and age, in the nearest year that counts them all."""
        counted = [
            (abs(when - year), when, kind == "census", kind)
            for kind in ("population", "census")
            for when in set.intersection(*(set(self.years(kind, a, ("sex", "age"))) for a in areas))
            if when <= max(year, self.launch)
        ]
        if not counted:
            return None
        _, when, _, kind = min(counted)
        return self.counts(kind, when, areas)

    def _chosen(self, kind: str, areas: list[str], years: list[int], by: Sequence[str]) -> Chosen:
        layers = self.layers(kind, by)
        chosen = {
            (area, year): choose(layers, area, year, self._parts, "age" in by)
            for area in areas
            for year in years
        }
        found = {slot: choice for slot, choice in chosen.items() if choice}
        if not found or len(found) < len(chosen):
            keys = [key for key in by if key not in KINDS[kind].values]
            table = f"`{kind}` table" + (f" by {' and '.join(keys)}" if keys else "")
            if lacking := [key for key in by if key not in keys and self.layers(kind, keys)]:
                table += f" with `{lacking[0]}`" * (not self.layers(kind, lacking))
            gaps = [f"'{area}' in {year}" for area, year in chosen if (area, year) not in found]
            raise InputError(
                f"The study has no {table} for {listing(gaps) or repr(areas[0])}. "
                "Add those rows, or choose another area or launch."
            )
        return found


def _columns(by: Iterable[str]) -> tuple[str, ...]:
    return (by,) if isinstance(by, str) else tuple(by)
