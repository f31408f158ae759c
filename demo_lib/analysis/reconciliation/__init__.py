"""A study's registers and counts checked against each other, and made into one history."""

from demo_lib.analysis.reconciliation.areas import (
    HISTORY,
    NEEDS,
    all_histories,
    area_history,
    areas_with_rates,
    doubts_about_deaths,
    reconciled_history,
)
from demo_lib.analysis.reconciliation.frame import can_carry_forward, count_years, has_deaths
from demo_lib.analysis.reconciliation.history import Accounts, History
from demo_lib.analysis.reconciliation.verdicts import as_given, corrects
