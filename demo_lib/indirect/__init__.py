"""Methods for data that are incomplete: registers checked, completed, or done without."""

from demo_lib.indirect.completeness import (
    brass_growth_balance,
    extinct_generations,
    growth_balance,
    hybrid_completeness,
)
from demo_lib.indirect.parities import child_mortality, pf_ratio
from demo_lib.indirect.registers import complete_registrations, excess_deaths
from demo_lib.indirect.reverse_survival import reverse_survival

__all__ = [
    "brass_growth_balance",
    "child_mortality",
    "complete_registrations",
    "excess_deaths",
    "extinct_generations",
    "growth_balance",
    "hybrid_completeness",
    "pf_ratio",
    "reverse_survival",
]
