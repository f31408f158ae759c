import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.text import Text
from PIL import Image

from demo_lib import plots
from demo_lib.ages import SEXES, AgeGrid, regroup
from demo_lib.language import Translator
from demo_lib.plots import render
from demo_lib.plots.pyramids import density

FLAT = AgeGrid.single(100).array(np.full((2, 2, 101), 10.0), year=[2000, 2010], sex=SEXES)
NAMES = pd.Series([3.0, -1.0, 2.0], [r"$\broken{$", "_hidden", "東京"])


def texts(figure):
    render.png(figure)
    return {words.get_text() for words in figure.findobj(Text)}


def test_a_flat_population_has_a_flat_pyramid_whatever_its_groups():
    people = regroup(FLAT.sel(year=2000), AgeGrid((0, 1, 5, 15, 65, 100)))
    edges, lengths = density(people)
    assert lengths[:, :-1] == pytest.approx(10)
    assert (lengths * np.diff(edges)).sum() == pytest.approx(2020)
    assert (density(people, percent=True)[1] * np.diff(edges)).sum() == pytest.approx(100)


def test_men_are_on_the_left_whatever_the_order_of_the_sexes():
    people = AgeGrid((0, 5), 10).array([[5, 5], [50, 50]], sex=["female", "male"])
    men, women = (
        c.get_paths()[0].vertices[:, 0] for c in plots.pyramid(people).axes[0].collections[:2]
    )
    assert (men.min(), women.max()) == (-10, 1)


def test_lines_put_sexes_in_panels_and_rates_at_midpoints():
    rates = regroup(FLAT, AgeGrid.abridged(10))
    figure = plots.lines(rates, midpoints=True)
    assert [panel.get_title() for panel in figure.axes] == ["Male", "Female"]
    assert figure.axes[0].lines[0].get_xdata().tolist() == [0.5, 3, 7.5, 15]


def test_a_fan_draws_the_quantiles_of_its_paths():
    paths = xr.DataArray(np.outer(range(1001), [1, 2]), {"path": range(1001), "year": [1, 2]})
    figure = plots.fan(paths)
    wide = figure.axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert figure.axes[0].lines[0].get_ydata().tolist() == [500, 1000]
    assert (wide.min(), wide.max()) == pytest.approx((25, 1950))
    assert {"95% interval", "80% interval"} <= texts(figure)


def test_a_histogram_has_a_named_panel_for_each_sex():
    costs = xr.DataArray(
        [np.arange(101.0), 200 + np.arange(101.0)], {"sex": list(SEXES)}, ["sex", "path"]
    )
    panels = plots.histogram(costs, quantile=0.9).axes
    assert [panel.get_title().lower() for panel in panels] == list(SEXES)
    assert [panel.lines[0].get_xdata()[0] for panel in panels] == [90, 290]


def test_scatter_pairs_by_label():
    points = plots.scatter(NAMES, 2 * NAMES[::-1]).axes[0].collections[0].get_offsets()
    assert points[:, 1].tolist() == (2 * points[:, 0]).tolist()


def test_stacked_bars_keep_losses_below_zero():
    parts = pd.DataFrame({"a": [2.0], "b": [-1.0], "c": [3.0]})
    assert [bar.get_y() for bar in plots.bars(parts, stacked=True).axes[0].patches] == [0, 0, 2]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "draw",
    [
        lambda: plots.ranked(NAMES),
        lambda: plots.bars(NAMES),
        lambda: plots.lines({name: pd.Series([1.0, 2.0]) for name in NAMES.index}),
        lambda: plots.scatter(NAMES, NAMES, annotate=3),
        lambda: plots.heatmap(pd.DataFrame({"x": NAMES, "y": NAMES})),
        lambda: plots.pyramid({name: FLAT.sel(year=2000) for name in NAMES.index}),
    ],
)
def test_names_are_drawn_as_they_are(draw):
    assert set(NAMES.index) <= texts(draw())


def test_labels_legends_and_ticks_are_translated():
    figure = plots.bars(pd.DataFrame({"male": [1, 2]}, ["Births", "Deaths"]), "People")
    render.translate(figure, Translator("es").label)
    assert {"Hombres", "Nacimientos", "Defunciones", "Personas"} <= texts(figure)


def test_a_png_is_small_and_white():
    png = render.png(plots.pyramid(FLAT))
    assert len(png) < 40_000
    assert Image.open(io.BytesIO(png)).convert("RGB").getpixel((0, 0)) == (255, 255, 255)


def test_drawing_leaves_no_global_state_and_finds_topic_modules():
    code = """
import sys, matplotlib
before = dict(dict.items(matplotlib.rcParams))
from demo_lib import plots
plots.render.png(plots.lexis((2000, 2005)))
assert "matplotlib.pyplot" not in sys.modules and dict(dict.items(matplotlib.rcParams)) == before
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
