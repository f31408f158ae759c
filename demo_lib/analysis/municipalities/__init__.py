"""Chapter 10: municipalities, by CONAPO's (2012) method."""

from demo_lib.analysis.municipalities.projected import (
    CONTROL,
    EARLIER_AGES,
    EARLIER_CENSUS,
    LOCAL_CENSUS,
    NEEDS,
    MunicipalInputs,
    control_gaps,
    earlier_census,
    earlier_year,
    example_municipality,
    method_options,
    municipal_inputs,
    municipal_projection,
    municipal_table,
    preflight,
    projected_territory,
    share_of_state,
)
