"""Deaths by age and cause: what each costs in years of life."""

from demo_lib.analysis.causes.rates import BY_CAUSE, NEEDS, TWO_YEARS
