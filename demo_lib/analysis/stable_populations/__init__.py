"""Where a study's own rates would lead, if they stayed as they are and nobody migrated."""

from demo_lib.analysis.stable_populations.launch import NEEDS, launch_table, preflight
