"""A study's `settings`: one flat set of names, declared by topic."""

from demo_lib.study.settings.annuities import AnnuitySettings
from demo_lib.study.settings.census import CensusSettings
from demo_lib.study.settings.core import CoreSettings
from demo_lib.study.settings.forecast import ForecastSettings
from demo_lib.study.settings.local import LocalSettings
from demo_lib.study.settings.migration import MigrationSettings
from demo_lib.study.settings.mortality import MortalitySettings
from demo_lib.study.settings.reconciliation import ReconciliationSettings
from demo_lib.study.settings.small_areas import SmallAreaSettings


class Settings(
    AnnuitySettings,
    SmallAreaSettings,
    MortalitySettings,
    LocalSettings,
    ForecastSettings,
    ReconciliationSettings,
    MigrationSettings,
    CensusSettings,
    CoreSettings,
):
    """Every setting, with its default and its limits."""
