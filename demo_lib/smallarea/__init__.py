"""Projections and estimates for many small areas at once, and their errors."""

from demo_lib.scoring import percentage_error, score, score_methods
from demo_lib.smallarea.blend import growth_parts, learned_weights
from demo_lib.smallarea.components import simulate_components
from demo_lib.smallarea.estimates import ESTIMATORS, estimate_areas
from demo_lib.smallarea.history import History, Unavailable
from demo_lib.smallarea.intervals import past_errors, prediction_intervals
from demo_lib.smallarea.kalman import kalman_filter
from demo_lib.smallarea.methods import METHODS, AreaProjection, project_areas
from demo_lib.smallarea.parents import project_parents
from demo_lib.smallarea.partida import size_class_factors
from demo_lib.smallarea.ratios import close_gap, housing_stock
from demo_lib.smallarea.regression import fit_correlation, fit_neighbours

__all__ = [
    "ESTIMATORS",
    "METHODS",
    "AreaProjection",
    "History",
    "Unavailable",
    "close_gap",
    "estimate_areas",
    "fit_correlation",
    "fit_neighbours",
    "growth_parts",
    "housing_stock",
    "kalman_filter",
    "learned_weights",
    "past_errors",
    "percentage_error",
    "prediction_intervals",
    "project_areas",
    "project_parents",
    "score",
    "score_methods",
    "simulate_components",
    "size_class_factors",
]
