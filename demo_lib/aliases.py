"""Released module paths that have moved. Importing an old path gives the module at its new one."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "analysis.base_population_parts": "analysis.base_population.inner_areas",
    "analysis.boundaries": "analysis.shared.boundaries",
    "analysis.controls": "analysis.outlook.controls",
    "analysis.evaluation_children": "analysis.evaluation.children",
    "analysis.evaluation_correction": "analysis.evaluation.correction",
    "analysis.evaluation_tables": "analysis.evaluation.tables",
    "analysis.events": "analysis.shared.events",
    "analysis.forecast_backtests": "analysis.forecast.backtests",
    "analysis.forecast_history": "analysis.forecast.history",
    "analysis.forecast_migration": "analysis.forecast.migration",
    "analysis.forecast_rates": "analysis.forecast.rates",
    "analysis.migration_checks": "analysis.migration.checks",
    "analysis.migration_flows": "analysis.migration.flows",
    "analysis.mortality_tables": "analysis.mortality.tables",
    "analysis.multiregional_internal": "analysis.multiregional.internal",
    "analysis.multiregional_tables": "analysis.multiregional.tables",
    "analysis.municipalities_check": "analysis.municipalities.checks",
    "analysis.municipalities_tables": "analysis.municipalities.tables",
    "analysis.needs": "analysis.shared.needs",
    "analysis.periods": "analysis.evaluation.exposure",
    "analysis.projection_assumptions": "analysis.projection.assumed",
    "analysis.projection_checks": "analysis.projection.checks",
    "analysis.projection_thesis": "analysis.projection.thesis",
    "analysis.regions_membership": "analysis.regions.membership",
    "analysis.regions_migration": "analysis.regions.migration",
    "analysis.regions_published": "analysis.regions.published",
    "analysis.regions_state": "analysis.regions.state",
    "analysis.regions_tables": "analysis.regions.tables",
    "analysis.small_areas_backtest": "analysis.small_areas.checks",
    "analysis.small_areas_events": "analysis.small_areas.events",
    "analysis.small_areas_inputs": "analysis.small_areas.inputs",
    "analysis.small_areas_methods": "analysis.small_areas.methods",
    "analysis.territory": "analysis.shared.territory",
    "analysis.trends": "analysis.forecast.trends",
    "io.across": "io.layout.across",
    "io.age_groups": "io.tidy.age_groups",
    "io.body": "io.layout.body",
    "io.catalogues": "io.tidy.catalogues",
    "io.cells": "io.tidy.cells",
    "io.columns": "io.layout.columns",
    "io.content": "io.tidy.content",
    "io.figures": "io.tidy.figures",
    "io.grid": "io.containers.grid",
    "io.guesses": "io.labels.guesses",
    "io.headings": "io.labels.headings",
    "io.keys": "io.labels.keys",
    "io.matrices": "io.layout.matrices",
    "io.melt": "io.tidy.melt",
    "io.numbers": "io.labels.numbers",
    "io.official": "io.publishers.official",
    "io.places": "io.labels.places",
    "io.repeats": "io.layout.repeats",
    "io.sheet": "io.tidy.sheet",
    "io.text_files": "io.containers.text_files",
    "io.tidying": "io.tidy.tidying",
    "io.titles": "io.labels.titles",
    "io.totals": "io.tidy.totals",
    "io.words": "io.labels.words",
    "smallarea.evaluation": "scoring",
    "workbook.records": "analysis.shared.records",
    "workbook.report": "report.page",
    "workbook.report_lessons": "report.lessons",
    "workbook.spreadsheet": "report.spreadsheet",
}


class Redirect(MetaPathFinder, Loader):
    """Python asks it for any module that no file provides."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        package, _dot, path = name.partition(".")
        return ModuleSpec(name, self) if package == "demo_lib" and path in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        new = MOVED[module.__name__.partition(".")[2]]
        sys.modules[module.__name__] = importlib.import_module(f"demo_lib.{new}")
