"""`demolib report` against `demolib run`, on the chapters from the census to the projection."""

import os
import sys
import tempfile

from harness import Result, run_child, time_ratio

CHAPTERS = "evaluation,mortality,fertility,migration,base_population,projection"


def children_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system


def demolib(command: str) -> None:
    with tempfile.TemporaryDirectory() as out:
        options = ["sonora", "--chapters", CHAPTERS, "--out", out]
        run_child([sys.executable, "-m", "demo_lib", command, *options])


def run() -> list[Result]:
    ratio = time_ratio(lambda: demolib("report"), lambda: demolib("run"), 2, children_cpu)
    return [Result("report against run, in CPU time", ratio, 0.4)]
