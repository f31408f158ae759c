"""Death rates, life tables and model life tables."""

from demo_lib.mortality.brass import brass_logit, brass_standard, brass_survivors, fit_brass
from demo_lib.mortality.infancy import coale_demeny, infant_rates
from demo_lib.mortality.life_tables import (
    life_expectancy,
    life_table,
    life_table_from_probabilities,
    life_table_from_survivors,
    single_age_rates,
    survival_ratios,
)
from demo_lib.mortality.measures import (
    death_rates,
    smooth_rates,
    standardised_mortality_ratio,
    standardised_rate,
)
from demo_lib.mortality.model_tables import log_quadratic
from demo_lib.mortality.old_age import kannisto

__all__ = [
    "brass_logit",
    "brass_standard",
    "brass_survivors",
    "coale_demeny",
    "death_rates",
    "fit_brass",
    "infant_rates",
    "kannisto",
    "life_expectancy",
    "life_table",
    "life_table_from_probabilities",
    "life_table_from_survivors",
    "log_quadratic",
    "single_age_rates",
    "smooth_rates",
    "standardised_mortality_ratio",
    "standardised_rate",
    "survival_ratios",
]
