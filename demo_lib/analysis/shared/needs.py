"""What a chapter or a section needs from a study, said in words that tell how to supply it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from demo_lib.study import Study


@dataclass(frozen=True)
class Need:
    """`remedy` is a noun phrase that completes "this needs ..."; `met` tests a study."""

    remedy: str
    met: Callable[[Study], bool]


def table(kind: str, by: Sequence[str] = (), *, years: int = 1, any_year: bool = False) -> Need:
    """Rows of a kind for the study's area, with the columns `by`.

    They must cover `years` different years, up to the launch unless `any_year`.
    """

    def met(study: Study) -> bool:
        if kind in ("flows", "birthplace", "areas", "regions", "splits"):
            return bool(study.layers(kind, by))
        return sum(any_year or year <= study.launch for year in study.years(kind, by=by)) >= years

    keys = f" by {' and '.join(by)}" if by else ""
    span = f" for {years} years up to the launch" if years > 1 else ""
    return Need(f"a{'n' * (kind[0] in 'aio')} `{kind}` table{keys}{span}", met)


def either(*needs: Need) -> Need:
    """Met when any of `needs` is."""
    return Need(
        " or ".join(need.remedy for need in needs),
        lambda study: any(need.met(study) for need in needs),
    )


def missing(study: Study, needs: Iterable[Need]) -> list[str]:
    """The remedies of the needs that the study does not meet."""
    return [need.remedy for need in needs if not need.met(study)]
