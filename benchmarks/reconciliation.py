"""The reconciliation of Mexico and its states, against reading their tables."""

from harness import SHARED, Result, best_time

from demo_lib import load_study, results
from demo_lib.errors import listening


def run() -> list[Result]:
    file = SHARED / "studies" / "mexico-2020.yml"
    with listening():
        reading = best_time(lambda: load_study(file).check(), 3)
        chapter = best_time(lambda: results(file, "reconciliation"), 2)
    note = f"{chapter:.1f} s against {reading:.1f} s"
    return [Result("the chapter against reading its tables", chapter / reading, 20, note=note)]
