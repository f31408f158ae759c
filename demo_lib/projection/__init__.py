"""Cohort-component projection, of one area or of many."""

from demo_lib.projection.cohort_component import Projection, project
from demo_lib.projection.stable import intrinsic_rate, leslie_matrix, momentum, stable_population
from demo_lib.projection.step import cohort_step

__all__ = [
    "Projection",
    "cohort_step",
    "intrinsic_rate",
    "leslie_matrix",
    "momentum",
    "project",
    "stable_population",
]
