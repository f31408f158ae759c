"""The results of the chapter on stable populations, which follows women alone."""

import numpy as np
import pandas as pd

from demo_lib import plots, projection
from demo_lib.ages import AgeGrid
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.analysis.stable_populations.launch import launch_matrix, women_table
from demo_lib.study import Study

_STEPS = 30


def stable(study: Study, out: Ledger) -> None:
    women, leslie = women_table(study), launch_matrix(study)
    found, grid = projection.stable_population(leslie), AgeGrid.of(women)
    shares = pd.DataFrame(
        {"observed": women["P"], "stable": found.shares, "stationary": women["Lx"]}
    )
    shares = 100 * shares / shares.sum()
    out.figure(
        "stable_ages",
        lambda: plots.lines(
            shares.iloc[:-1].rename(columns=str.capitalize), "% of women", y_range=(0, None)
        ),
        "{place}: women by age, and where their rates lead",
    )
    table = shares.assign(reproductive_value=found.reproductive_value)
    table.insert(0, "width", grid.widths)
    out.table(
        "stable_ages", table.reset_index(), "Women by age (%), and their reproductive value", 2
    )
    cells = leslie.stack().rename("value")
    out.save("leslie_matrix", cells[cells > 0], "Leslie matrix of women")
    lotka = projection.intrinsic_rate(
        women["f"].loc[10:50], women[["Lx", "lx"]], study.settings.sex_ratio_at_birth
    )
    measures = {
        "intrinsic_rate": found.rate,
        "lotka_rate": lotka,
        "net_reproduction": found.net_reproduction,
        "generation_years": found.generation,
        "damping_ratio": found.damping,
        "momentum": projection.momentum(leslie, women["P"]),
    }
    out.table("stable_population", measures, "The stable population of the launch's rates", 4)
    out.finding(
        "Held for ever, with no migration, the rates of {place} lead to growth of "
        "{rate:+.2%} a year. "
        "With fertility at replacement from {year}, the number of women would still change "
        "by {momentum:+.0%}.",
        rate=found.rate,
        year=study.launch,
        momentum=measures["momentum"] - 1,
    )


def convergence(study: Study, out: Ledger) -> None:
    leslie, women = launch_matrix(study), women_table(study)["P"].to_numpy()
    shares = projection.stable_population(leslie).shares.to_numpy()
    ahead = np.array(
        [np.linalg.matrix_power(leslie.to_numpy(), n) @ women for n in range(_STEPS + 1)]
    )
    distance = 50 * np.abs(ahead / ahead.sum(axis=1, keepdims=True) - shares).sum(axis=1)
    years = pd.Index(study.launch + 5 * np.arange(_STEPS + 1), name="year")
    table = pd.DataFrame({"women": ahead.sum(axis=1), "distance": distance}, years)
    title = "{place}: women in another age group than the stable one (%)"
    out.figure(
        "stable_convergence",
        lambda: plots.lines(table["distance"], "% of women", y_range=(0, None)),
        title,
    )
    out.table("stable_convergence", table, title, {"women": 0, "distance": 2}, slice(None, None, 5))


PARTS: Parts = {stable: [], convergence: []}
