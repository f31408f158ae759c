"""Reading, stage 2: what a heading, a title or a cell says."""

from demo_lib.io.labels.parsers import (
    OLDEST,
    STILLBIRTH,
    Age,
    Period,
    age,
    age_days,
    are_years_of_age,
    is_infancy,
    sex,
    year,
)
