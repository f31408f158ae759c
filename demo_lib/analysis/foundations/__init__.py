"""Chapter 0: a study's totals, growth and pyramids, as given."""

from demo_lib.analysis.foundations.counts import (
    AGE_STRUCTURE,
    NEEDS,
    TWO_COUNTS,
    VITAL_EVENTS,
    age_shares,
    balance,
    growth_span,
    pyramids,
    totals,
)

__all__ = ["age_shares", "balance", "growth_span", "pyramids", "totals"]
