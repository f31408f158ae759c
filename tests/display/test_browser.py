"""What a person sees. Set SCREENSHOTS to a folder to keep pictures of it."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from lesson_trials import tagged
from nbformat import v4
from playwright.sync_api import expect, sync_playwright
from reports import HOSTILE_NAMES
from support import ROOT

from demo_lib import display
from demo_lib.report.page import write_report

pytestmark = pytest.mark.browser
PATIENCE = 180_000


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if not program:
        pytest.skip("Chromium is not installed; put it on PATH or name it in CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def keep(page, name):
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png")


def open_offline(browser, file, width=1300):
    page = browser.new_page(offline=True, viewport={"width": width, "height": 800})
    trouble = []
    page.on(
        "request", lambda r: r.url.startswith(("data:", file.as_uri())) or trouble.append(r.url)
    )
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.goto(file.as_uri(), timeout=PATIENCE)
    page.evaluate("document.fonts.ready")
    return page, trouble


def test_the_lessons_show_formulas_figures_and_names_offline(browser, town_run, hostile):
    page, trouble = open_offline(browser, town_run / "lessons.html")
    assert page.locator("header h1").inner_text() == f"{hostile}: las lecciones"
    assert hostile in page.locator(".output.study").inner_text()
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == page.locator(".output.figure").count() and min(widths) > 500
    assert page.evaluate("[...document.fonts].some(font => font.status == 'loaded')")
    expect(page.locator(".katex-display").first).to_be_visible()
    expect(page.locator(".code pre").first).to_be_hidden()
    page.locator(".katex-display").last.evaluate("formula => formula.scrollIntoView()")
    keep(page, "report_lesson")
    assert trouble == []


def test_a_name_in_a_lesson_s_finding_stays_text(browser, hostile, tmp_path):
    finding = v4.new_output(
        "display_data", {"text/markdown": f"> **{display.text(hostile)} grew**"}
    )
    (tmp_path / "notebooks").mkdir()
    notebook = v4.new_notebook(cells=[v4.new_code_cell(outputs=[finding])])
    (tmp_path / "notebooks" / "00_foundations.ipynb").write_text(v4.writes(notebook), "utf-8")
    page, trouble = open_offline(browser, write_report(tmp_path).with_name("lessons.html"))
    assert page.locator("blockquote").inner_text() == f"{hostile} grew" and trouble == []


def test_every_formula_of_the_course_is_typeset(browser, tmp_path):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    page, trouble = open_offline(browser, write_report(tmp_path).with_name("lessons.html"))
    assert page.locator(".formula").count() == page.locator(".formula .katex").count() > 10
    assert page.locator(".formula [style*='cc0000']").all_inner_texts() == []
    assert trouble == []


def readable(browser, folder, width):
    page, trouble = open_offline(browser, folder / "report.html", width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0 && i.alt)")
    keep(page, f"{folder.name}_{width}")
    return page, trouble


@pytest.mark.parametrize("study", ["sonora", "one_census"])
def test_a_report_fits_a_screen_and_a_phone(browser, reported, study):
    for width in (1280, 390):
        page, trouble = readable(browser, reported(study), width)
        assert re.search(r"\d,\d{3},\d{3}", " ".join(page.inner_text("main").split()[:150]))
        assert trouble == []


@pytest.mark.parametrize(
    "study", ["yucatan-localities", pytest.param("mexico-2020", marks=pytest.mark.guard)]
)
def test_a_municipality_is_found_without_its_accents(browser, reported, study):
    folder = reported(study)
    table = pd.read_csv(folder / "tables" / "outlook_by_area.csv", dtype={"area": str})
    own = table.set_index("area").loc["31096"]
    assert (folder / "report.html").stat().st_size < 10e6 and len(table) > 2400
    for width in (1280, 390):
        page, trouble = readable(browser, folder, width)
        page.fill("#search", "TIZIMIN")
        expect(page.locator("#area h3")).to_contain_text("Tizimín")
        last = page.locator("#area tbody tr").last.locator("td").all_inner_texts()[1:]
        assert last == [f"{own[end]:,.0f}" for end in ("at_horizon", "low", "high")]
        assert page.locator("#area-pyramid rect").count() == 36
        page.fill("#search", "31050")
        expect(page.locator("#area h3")).to_contain_text("Mérida")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert trouble == []


def test_the_table_sorts_the_map_answers_and_names_stay_text(browser, reported):
    page, trouble = readable(browser, reported("hostile"), 1280)
    names = page.locator("#table tbody button")
    assert names.all_inner_texts() == list(HOSTILE_NAMES)[::-1]
    page.locator("#table th").nth(1).click()
    page.locator("#table th").nth(1).click()
    assert names.all_inner_texts() == list(HOSTILE_NAMES)
    page.locator("#map path").first.click()
    expect(page.locator("#area h3")).to_contain_text(HOSTILE_NAMES[0])
    assert page.locator("script").count() == 3 and trouble == []


@pytest.fixture
def lab(tmp_path, town):
    """The address of the foundations chapter in a JupyterLab of this test's own."""
    notebook = nbformat.read(ROOT / "notebooks" / "00_foundations.ipynb", as_version=4)
    tagged(notebook, "parameters")[0].source += f"\nstudy = {str(town)!r}"
    nbformat.write(notebook, tmp_path / "00_foundations.ipynb")
    token = secrets.token_hex()
    folders = ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR")
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        "--expose-app-in-browser",
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    environment = os.environ | dict.fromkeys(folders, str(tmp_path / "jupyter"))
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            started = tmp_path / "jupyter" / f"jpserver-{server.pid}.json"
            deadline = time.monotonic() + PATIENCE / 1000
            while not (started.is_file() and started.read_text().endswith("}")):
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.2)
            port = json.loads(started.read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/00_foundations.ipynb?token={token}"
        finally:
            server.terminate()


def test_a_slider_changes_its_figure_in_jupyterlab(browser, lab):
    page = browser.new_page(viewport={"width": 1300, "height": 1000})
    page.set_default_timeout(PATIENCE)
    page.goto(lab)
    page.wait_for_selector(".jp-Notebook .jp-Cell")
    page.evaluate("""async () => {
        await jupyterapp.restored;
        const panel = jupyterapp.shell.currentWidget;
        await panel.sessionContext.ready;
        await jupyterapp.commands.execute("notebook:run-all-cells");
        const cells = panel.content.widgets.map(cell => cell.model.sharedModel.getSource());
        await panel.content.scrollToItem(cells.findIndex(s => s.includes(".slider(")), "start");
    }""")
    image = page.locator("img.widget-image")
    image.scroll_into_view_if_needed()
    before, address = image.screenshot(), image.get_attribute("src")
    keep(page, "lab_before")
    page.locator(".noUi-handle").press("ArrowLeft")
    expect(image).not_to_have_attribute("src", address, timeout=PATIENCE)
    expect(image).to_have_js_property("complete", True)
    assert image.screenshot() != before
    keep(page, "lab_after")
