"""Labels of sex, time and age. A parser returns None for a label that is not of its kind."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from demo_lib.io.kinds import STILLBIRTH
from demo_lib.io.labels.words import SEXES, TOTAL, UNKNOWN, Mark, fold, heading, mark

OLDEST = 130


class Age(NamedTuple):
    """An age group. `width` is None if it is open, and 0 for a bare number, which may be either."""

    lower: int
    width: int | None

    @property
    def upper(self) -> float:
        return float("inf") if self.width is None else self.lower + self.width

    def __str__(self) -> str:
        if self.width is None:
            return f"{self.lower}+"
        return f"{self.lower}-{self.upper - 1}" if self.width > 1 else str(self.lower)


# Eurostat's open group, which starts wherever a place's closed ones end.
OPEN_ENDED = Age(OLDEST + 1, None)


class Period(NamedTuple):
    start: int
    end: int

    def __str__(self) -> str:
        return f"{self.start}-{self.end}"


def sex(text: str, beside: Iterable[str] = ()) -> str | Mark | None:
    """`male` or `female`. A bare M is male beside F and female beside H or V.

    >>> sex("Hombres"), sex("M", ["F"]), sex("M", ["H"]), sex("M")
    ('male', 'male', 'female', None)
    """
    words = re.sub(r"^total (de )?", "", heading(text))
    if words == "m":
        others = {heading(other) for other in beside}
        male, female = bool(others & {"f", "w"}), bool(others & {"h", "v"})
        return None if male == female else "male" if male else "female"
    letters: dict[str, str | Mark] = {"h": "male", "v": "male", "f": "female", "w": "female"}
    named = next((name for name, form in SEXES.items() if re.fullmatch(form, words)), None)
    return named or (letters | {"t": TOTAL, "u": UNKNOWN}).get(words) or mark(text)


def year(text: str) -> int | Period | Mark | None:
    """A year, or a period with its years as printed.

    >>> year("2020 p/"), year("2020-2024"), year("15/03/2020")
    (2020, Period(start=2020, end=2024), 2020)
    """
    words = re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", fold(text).lstrip("'"))
    one = r"(1[5-9]\d\d|2[0-6]\d\d)"
    if span := re.fullmatch(rf"{one} ?(?:-+|a|al|to) ?{one}", words):
        return Period(int(span[1]), int(span[2])) if span[2] > span[1] else None
    forms = (
        rf"(?:x|ano |year )?{one}(?:[.,]0+)? ?(?:\(?(?:[a-z]|prelim\w+|provisional)\)?/?)?",
        rf"{one}-\d\d-\d\d(?:[ t][\d:.]+)?",
        rf"\d\d?[/.-]\d\d?[/.-]{one}",
        rf"(?:\d\d?o? (?:de )?[a-z]{{4,10}} (?:del? )?|[a-z]{{3,9}} \d\d?, ){one}",
    )
    found = next(filter(None, (re.fullmatch(form, words) for form in forms)), None)
    return int(found[1]) if found else mark(text)


_AGE_NOISE = (
    r"\b(de|entre|from|idade|anos?|anios?|years?|yrs?|old|of|edad|aged?|ages|pobm?|cumplidos)\b"
)
_OPEN = (
    r"\+|(?:y|o|e|ou|and|or|&) ?(?:mas|mais|mayores|\+|over|more|older|above|up)|ymas|mas|mm|"
    r"plus|en adelante"
)
_MONTHS = "ene|jan feb mar abr|apr may jun jul ago|aug sep|set oct nov dic|dec"


def age(text: str) -> Age | Mark | None:
    """An age group; one that a spreadsheet turned into a date is recovered.

    >>> [str(age(text)) for text in ("De 0 a 4 años", "Menores de 1 año", "pobm_65_mm", "05-sep")]
    ['0-4', '0', '65+', '5-9']
    """
    folded = re.sub(r'^=?"(.*)"$', r"\1", fold(text).lstrip("'."))
    if re.fullmatch(r"y open|open.ended( age class)?", folded):
        return OPEN_ENDED
    folded = re.sub(r"^y ?(lt|ge)?(\d+)(?=$|-\d+$)", _from_eurostat, folded)
    words = " ".join(re.sub(_AGE_NOISE, " ", re.sub(r"(\d)(an|y\b)", r"\1 \2", folded)).split())
    found: Age | None = None
    if match := re.fullmatch(r"(\d{1,3})([.,]0+)?", words):
        found = Age(int(match[1]), 1 if re.search(r"\d ?(an|y)", folded) else 0)
    elif match := re.fullmatch(r"(\d{1,3}) ?(?:-+|a|to|y|al| ) ?(\d{1,3})", words):
        found = Age(int(match[1]), int(match[2]) - int(match[1]) + 1)
        found = found if int(match[2]) >= found.lower else None
    elif match := re.fullmatch(r"(1\d) ?(?:-|(?:and|or|y|o) (?:under|less|menos))", words):
        found = Age(int(match[1]), 1)  # the youngest mothers
    elif match := re.fullmatch(r"\[(\d{1,3}) ?[,;-] ?(\d{1,3})\)", words):
        found = Age(int(match[1]), int(match[2]) - int(match[1]))
    elif match := re.fullmatch(rf"(\d{{1,3}}) ?(?:{_OPEN})|(?:>=|\+) ?(\d{{1,3}})", words):
        found = Age(int(match[1] or match[2]), None)
    elif match := re.fullmatch(r"(?:>|mas|mayor(?:es)?|over|more than) ?(\d{1,3})", words):
        found = Age(int(match[1]), None)
    elif match := re.fullmatch(r"(?:<|menor(?:es)?|menos|under|less than) ?(\d\d?|un|one)", words):
        found = Age(0, int(match[1]) if match[1].isdigit() else 1)
    if found:
        return found if found.lower <= OLDEST and (found.width or 0) >= 0 else None
    return mark(text) or _from_date(folded)


def _from_eurostat(code: re.Match[str]) -> str:
    return {"lt": "<{}", "ge": "{}+"}.get(code[1], "{} years").format(code[2])


def _from_date(words: str) -> Age | None:
    """Only 1-4, 5-9 and 10-14 look like dates, so two numbers of the date tell which it was."""
    for number, names in enumerate(_MONTHS.split(), 1):
        words = re.sub(rf"\b({names})[a-z]*\.?", str(number), words)
    match = re.fullmatch(r"(\d{1,4})[-/ .](\d{1,4})(?:[-/ .](\d{1,4}))?(?:[ t][\d:]+)?", words)
    parts = [int(part) for part in match.groups() if part] if match else []
    if len(parts) == 3 and max(parts) < 100:
        parts[2] += 2000
    short = sorted(part for part in parts if part < 100)
    if short in ([1, 10], [10]) and {1914, 2014} & set(parts):
        return Age(10, 5)
    is_group = short in ([1, 4], [5, 9], [10, 14])
    return Age(short[0], short[1] - short[0] + 1) if is_group else None


_STILLBORN = r"-1|still ?births?|mortinatos?|(muertes? |defunciones )?fetal(es)?"
_DAYS_IN = {"hora|hour": 0.0, "dia|day": 1.0, "sem|week": 7.0, "mes|month": 30.4}
_SHORT_UNIT = rf"(?<![a-z])({'|'.join(_DAYS_IN)})"
_YEAR_UNIT = r"(?<![a-z])(anos?|years?)\b"


def age_days(text: str) -> int | Mark | None:
    """The lower bound, in days, of an infant's age. `Under 1 year` is the total of all infants.

    >>> [age_days(text) for text in ("7", "De 1 a 6 días", "1-11 meses", "Menos de 1 día")]
    [7, 1, 28, 0]
    """
    words = fold(text)
    unit = re.search(_SHORT_UNIT, words)
    if re.fullmatch(_STILLBORN, words):
        return STILLBIRTH
    if not unit and re.search(_YEAR_UNIT, words):
        return TOTAL if age(text) == Age(0, 1) else mark(text)
    if re.match(r"<|menor|menos|under|less", words):
        return 0
    number = re.match(r"(?:de )?(\d{1,3})(?:\.0+)?(?:$|[ +-])", words)
    return _days(int(number[1]), unit[1] if unit else "day") if number else mark(text)


def _days(number: int, unit: str) -> int | None:
    """The first month ends at 28 days, as the neonatal period does."""
    length = next(days for names, days in _DAYS_IN.items() if unit in names)
    days = 28 if number == 1 and length > 28 else round(number * length)
    return days if days < 366 else None


def are_years_of_age(texts: Iterable[str]) -> bool:
    """Whether labels go beyond infancy, so that their numbers are years and not days."""
    ages = ((age(text), fold(text)) for text in texts)
    return any(
        found.lower >= (1 if re.search(_YEAR_UNIT, words) else 60 if found.width is None else 366)
        for found, words in ages
        if isinstance(found, Age)
    )


def is_infancy(text: str) -> bool:
    return age(text) in (Age(0, 0), Age(0, 1))
