"""The kinds of table that a study may hold, and their tidy columns."""

from dataclasses import dataclass

# The `age_days` under which stillbirths are filed.
STILLBIRTH = -1

_PERIOD = ("year", "year_start", "year_end")
_AGE = ("age", "width")


@dataclass(frozen=True)
class Kind:
    """`keys` tell rows apart and `values` are what they hold. A file needs its `required` keys."""

    keys: tuple[str, ...]
    values: tuple[str, ...]
    required: tuple[str, ...] = ("year",)

    @property
    def holds_rates(self) -> bool:
        return self.values == ("rate",)

    @property
    def is_catalogue(self) -> bool:
        """Whether the table lists areas rather than numbers."""
        return "year" not in self.keys


_PEOPLE = Kind(("area", "year", "sex", *_AGE), ("population",))
_EVENT = ("area", *_PERIOD, "year_occurred", "sex")
_MOVES = Kind(("area", *_PERIOD, "sex", *_AGE), ("immigrants", "emigrants"))
_FLOWS = Kind(
    ("origin", "destination", *_PERIOD, "sex", *_AGE),
    ("migrants",),
    ("origin", "destination", "year"),
)

KINDS = {
    "census": _PEOPLE,
    "population": _PEOPLE,
    "deaths": Kind((*_EVENT, *_AGE), ("deaths",)),
    "births": Kind((*_EVENT, *_AGE), ("births",)),
    "causes": Kind((*_EVENT, *_AGE, "cause"), ("deaths",), ("year", "cause")),
    "infant_deaths": Kind((*_EVENT, "age_days"), ("deaths",)),
    "fertility": Kind(("area", *_PERIOD, *_AGE), ("rate",), ("year", "age")),
    "mortality": Kind(("area", *_PERIOD, "sex", *_AGE), ("rate",), ("year", "age")),
    "children": Kind(("area", *_PERIOD, *_AGE), ("women", "born", "surviving"), ("year", "age")),
    "international": _MOVES,
    "internal": _MOVES,
    "flows": _FLOWS,
    "birthplace": _FLOWS,
    "control": _PEOPLE,
    "official": Kind(("area", "year", "method", "sex", *_AGE), ("population",)),
    "symptoms": Kind(("area", "year", "indicator"), ("value",), ("year", "indicator")),
    "areas": Kind(("area",), ("name", "parent"), ("area",)),
    "regions": Kind(
        ("area", "grouping"), ("region", "region_name", "name", "border"), ("area", "region")
    ),
    "splits": Kind(("area",), ("parent",), ("area", "parent")),
}
