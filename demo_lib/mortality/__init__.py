"""Death rates, life tables, causes of death, laws and graduations."""

from demo_lib.mortality.brass import brass_logit, brass_standard, brass_survivors, fit_brass
from demo_lib.mortality.causes import cause_deleted_table, group_causes, multiple_decrement
from demo_lib.mortality.decomposition import (
    arriaga,
    arriaga_by_cause,
    horiuchi,
    kitagawa,
    stepwise_replacement,
)
from demo_lib.mortality.graduation import graduation_tests, split_counts, whittaker_henderson
from demo_lib.mortality.infancy import coale_demeny, infant_rates
from demo_lib.mortality.laws import (
    fit_heligman_pollard,
    fit_law,
    force_of_mortality,
    heligman_pollard,
)
from demo_lib.mortality.life_tables import (
    life_expectancy,
    life_table,
    life_table_from_probabilities,
    life_table_from_survivors,
    single_age_rates,
    survival_ratios,
)
from demo_lib.mortality.lifespans import expectancy_interval, lifespan_disparity
from demo_lib.mortality.measures import (
    death_rates,
    smooth_rates,
    standardised_mortality_ratio,
    standardised_rate,
)
from demo_lib.mortality.model_tables import log_quadratic
from demo_lib.mortality.old_age import kannisto
from demo_lib.mortality.small_populations import topals

__all__ = [
    "arriaga",
    "arriaga_by_cause",
    "brass_logit",
    "brass_standard",
    "brass_survivors",
    "cause_deleted_table",
    "coale_demeny",
    "death_rates",
    "expectancy_interval",
    "fit_brass",
    "fit_heligman_pollard",
    "fit_law",
    "force_of_mortality",
    "graduation_tests",
    "group_causes",
    "heligman_pollard",
    "horiuchi",
    "infant_rates",
    "kannisto",
    "kitagawa",
    "life_expectancy",
    "life_table",
    "life_table_from_probabilities",
    "life_table_from_survivors",
    "lifespan_disparity",
    "log_quadratic",
    "multiple_decrement",
    "single_age_rates",
    "smooth_rates",
    "split_counts",
    "standardised_mortality_ratio",
    "standardised_rate",
    "stepwise_replacement",
    "survival_ratios",
    "topals",
    "whittaker_henderson",
]
