"""The same method launched from an earlier count, and set beside the later ones."""

from demo_lib.analysis.outlook.central import OUTLOOK, central_outlook, controlled
from demo_lib.analysis.outlook.checks import Trial, trials
from demo_lib.analysis.outlook.counts import level_counts
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import InputError, listening
from demo_lib.study import Study

# Settings that name years, or what the user expects, and so know the time after an earlier launch.
_HINDSIGHT = (
    *("horizon_e0", "horizon_tfr", "net_migrants", "mortality_years", "fertility_years"),
    *("residual_from", "earlier_census", "mortality_fit_from", "fertility_fit_from"),
)
_PATHS = 300  # enough for an 80% band

EARLIER_LAUNCH = Need(
    "a count five years or more before the launch, with the tables for an outlook from then",
    lambda study: earlier_launch(study) is not None,
)


def earlier_launch(study: Study) -> Study | None:
    """The study from its last count ten years or more before the launch's, or else five."""

    def compute() -> Study | None:
        counted = level_counts(study)[0].totals.columns
        for span in (10, 5):
            for year in counted[counted <= counted[-1] - span][-1:]:
                unset = dict.fromkeys(_HINDSIGHT) | {"paths": min(study.settings.paths, _PATHS)}
                then = study.replace(launch=int(year), horizon=int(counted[-1]), **unset)
                try:
                    # A `control` may have been made after the counts that would test it.
                    if OUTLOOK.met(then) and not _follows_control(then) and trials(then):
                        return then
                except InputError:
                    continue
        return None

    with listening():  # its doubts are about another launch
        return study.remember("earlier_launch", compute)


def backtest(study: Study) -> tuple[int, list[Trial]]:
    """The earlier launch, and how its outlook fared."""
    then = earlier_launch(study)
    assert then is not None
    with listening():
        return then.launch, trials(then)


def _follows_control(study: Study) -> bool:
    return bool(controlled(study)) and "control" in set(central_outlook(study).areas["method"])
