"""Chapter 12: small areas estimated from symptoms."""

from demo_lib.analysis.estimates.symptoms import (
    DWELLINGS,
    NEEDS,
    NEIGHBOURS,
    NEXT_CENSUS,
    REGRESSION,
    SYMPTOMS,
    TRUTH,
    against_truth,
    by_indicator,
    closing_census,
    closure_inputs,
    coefficients,
    estimates,
    measured_area,
    notes,
    preflight,
    study_symptoms,
    truth_years,
)
