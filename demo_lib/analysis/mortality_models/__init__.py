"""Laws, graduations and models of a study's mortality."""

from demo_lib.analysis.mortality_models.schedules import NEEDS
from demo_lib.analysis.mortality_models.series import SERIES, SINGLE_AGES, model_forecast
