"""Life tables by cause of death, and causes grouped from their ICD-10 codes."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from demo_lib.ages import AgeGrid, Table, ages_where, as_array
from demo_lib.ages.inputs import BY_AGE, DEATH_RATES, takes
from demo_lib.errors import InputError, listing, require_choice
from demo_lib.mortality.life_tables import life_table, table_from
from demo_lib.mortality.probabilities import from_age_on

ICD10_GROUPS = {
    "Infectious and parasitic": "A00-B99",
    "COVID-19": "U07-U10",
    "Cancers": "C00-D48",
    "Diabetes": "E10-E14",
    "Circulatory": "I00-I99",
    "Respiratory": "J00-J99",
    "Digestive": "K00-K93",
    "Perinatal and congenital": "P00-Q99",
    "Transport accidents": "V01-V99",
    "Suicide": "X60-X84, Y87.0",
    "Homicide": "X85-Y09, Y87.1",
    "Other injuries": "S00-T98, W00-Y98",
    "Ill-defined": "R00-R99",
}
OTHER = "Other causes"
_CODE = re.compile(r"([A-Z]\d\d)\.?([\dX]?)\d?[*+†]?")


@takes(shares=BY_AGE, mx=DEATH_RATES)
def multiple_decrement(mx: Table, shares: Table, sex: str | None = None, **rules: Any) -> Any:
    """A life table's deaths by cause: `qx`, `dx`, and `lx`, the survivors who will die of it.

    `shares` are each cause's part of the deaths at each age, with causes as columns or as a
    dimension. `rules` are `life_table` options. Causes compete, so they add up to all deaths.
    """
    table, share = life_table(mx, sex, **rules), _shares(shares, mx)
    dx = as_array(share * table["dx"])
    later = dx.copy(data=from_age_on(dx.values))
    return xr.Dataset({"qx": as_array(share * table["qx"]), "dx": dx, "lx": later})


@takes(shares=BY_AGE, mx=DEATH_RATES)
def cause_deleted_table(
    mx: Table, shares: Table, sex: str | None = None, *, deletion: str = "chiang", **rules: Any
) -> Any:
    """The life table without a cause, or without each of several, if causes are independent.

    deletion: `chiang` raises each probability of surviving to the share of the other causes, and
        keeps the years lived by those who die; `rate` is the table of the rates that remain. In
        both, the open group keeps the other causes' rate.
    """
    require_choice("deletion", deletion, ("chiang", "rate"))
    table, others = life_table(mx, sex, **rules), 1 - _shares(shares, mx)
    if (others.isel(age=-1) <= 0).any():
        raise InputError(
            "One cause has all the deaths of the open group, so without it nobody would die. "
            "Open the last group at a younger age, or pool years."
        )
    rates = as_array(others * table["mx"])
    if deletion == "rate":
        return life_table(rates, sex, **rules | {"close": "constant"})
    qx, ax = (
        column.broadcast_like(rates).transpose(*rates.dims).values.copy()
        for column in (1 - (1 - table["qx"]) ** others, table["ax"])
    )
    n = AgeGrid.of(rates).widths[:-1]
    rates.values[..., :-1] = qx[..., :-1] / (n - (n - ax[..., :-1]) * qx[..., :-1])
    ax[..., -1] = 1 / rates.values[..., -1]
    return table_from(rates, qx, ax, rules.get("radix", 100_000.0))


def group_causes(codes: Iterable[str], groups: Mapping[str, str] | None = None) -> dict[str, str]:
    """The group of each ICD-10 code: the first whose ranges hold it, or else `Other causes`.

    A label that is no code stays as it is.

    >>> group_causes(["X95.4", "e119", "N18", "Drowning"])
    {'X95.4': 'Homicide', 'e119': 'Diabetes', 'N18': 'Other causes', 'Drowning': 'Drowning'}
    """
    spans = [
        (name, *span) for name, text in (groups or ICD10_GROUPS).items() for span in ranges(text)
    ]

    def group(label: str) -> str:
        if not (code := _code(label)):
            return label
        holds = (n for n, low, high in spans if low <= code and code[: len(high)] <= high)
        return next(holds, OTHER)

    return {label: group(label) for label in codes}


def ranges(text: str) -> list[tuple[str, str]]:
    """The first and last code of each range in a list such as `X85-Y09, Y87.1`."""
    found = []
    for part in re.split("[,;]", text):
        ends = [_code(end) for end in re.split("[-–]", part)]
        if not all(ends) or len(ends) > 2 or ends[0][:3] > ends[-1][:3]:
            raise InputError(f"'{part.strip()}' is not a range of ICD-10 codes, such as X85-Y09.")
        found.append((ends[0], ends[-1]))
    return found


def _code(label: str) -> str:
    found = _CODE.fullmatch(label.strip().upper())
    return found[1] + found[2].strip("X") if found else ""


def _shares(shares: xr.DataArray, mx: xr.DataArray) -> xr.DataArray:
    if AgeGrid.of(shares) != AgeGrid.of(mx):
        raise InputError(
            f"Give `shares` for the ages of the rates, {listing(AgeGrid.of(mx).labels)}."
        )
    shares = shares.where(shares.notnull() | (mx > 0), 0.0)  # 0/0, where nobody died
    if (wrong := ~((shares >= 0) & (shares <= 1 + 1e-9))).any():
        raise InputError(
            f"`shares` are not from 0 to 1 at ages {ages_where(wrong)}. Divide each cause's deaths "
            "by all the deaths of the same age."
        )
    return shares.clip(max=1.0)
