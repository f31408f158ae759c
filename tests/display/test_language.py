import re
import runpy
from importlib import import_module
from pkgutil import iter_modules
from string import Formatter

import pytest
from commands import demolib
from support import ROOT

from demo_lib import analysis, load_study, results
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import InputError, listing
from demo_lib.language import LOCALE, Translator, read_catalogue


def fields(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name is not None}


@pytest.mark.parametrize("file", sorted(LOCALE.glob("*/*.yml")), ids=lambda file: file.stem)
def test_translations_are_text_with_no_field_of_their_own(file):
    catalogue = read_catalogue(file)
    assert catalogue
    for english, spanish in catalogue.items():
        assert isinstance(spanish, str) and spanish, english
        numbers = {str(at) for at in range(english.count("{"))}
        assert fields(spanish) <= fields(english) | numbers, english
        assert len(re.findall("`", spanish)) % 2 == 0, english


@pytest.mark.parametrize(
    ("english", "spanish"),
    [
        ("male", "hombres"),
        ("Census 2020", "Censo 2020"),
        ("Census, Female", "Censo, Mujeres"),
        ("Census coverage", "Cobertura censal"),
    ],
)
def test_labels(english, spanish):
    assert Translator("es").label(english) == spanish
    assert Translator("en").label(english) == english


def test_names_and_unknown_text_are_left_alone():
    words = Translator("es", names={"Male"})
    assert [words.label(text) for text in ("Male", "Census of cats")] == ["Male", "Census of cats"]
    assert words.knows("e0") and not words.knows("Census of cats")


def test_a_finished_sentence_is_matched_to_its_template():
    said = Translator("es").message("This table is too large for a sheet. It is in {a}.csv.")
    assert said == "Este cuadro no cabe en una hoja. Está en {a}.csv."


@pytest.mark.parametrize(
    ("english", "spanish"),
    [
        (
            f"Cohorts too small to measure grow as the state's do, in {listing('ABCDE', 2)}.",
            "Las cohortes demasiado pequeñas para medirse crecen como las del estado, "
            "en A, B y 3 más.",
        ),
        (
            "a.csv: figures of unknown year are left out. "
            "Add the year of registration to keep them.",
            "a.csv: se omiten las cifras de año no especificado. "
            "Añade el año de registro para conservarlas.",
        ),
        (
            "In the forecast for 02: Some years have no deaths or no people at ages 7, 8. "
            "Those rates are drawn from the other years, to less than half a death.",
            "En el pronóstico de 02: Algunos años no tienen defunciones o población en las edades "
            "7, 8. Esas tasas se toman de los demás años, sin llegar a media defunción.",
        ),
    ],
)
def test_the_parts_of_a_warning_are_translated_too(english, spanish):
    assert Translator("es").message(english) == spanish


def test_every_need_has_spanish():
    modules = [
        import_module(f"{analysis.__name__}.{found.name}")
        for found in iter_modules(analysis.__path__)
    ]
    values = [value for module in modules for value in vars(module).values()]
    values += [item for value in values if isinstance(value, tuple) for item in value]
    words = Translator("es", "report")
    said = {words.message(value.remedy) for value in values if isinstance(value, Need)}
    assert said
    assert [text for text in said if re.search(r"\b(the|and|or|of|for|by|with)\b", text)] == []


def test_every_message_and_all_the_report_have_spanish():
    assert runpy.run_path(str(ROOT / "tools" / "messages.py"))["untranslated"]() == {}


def test_a_script_and_the_command_hear_errors_in_spanish(tmp_path):
    with pytest.raises(InputError, match="necesita"):
        results(load_study("sonora", language="es"), "regions")
    with pytest.raises(InputError, match="Debe ser un número entero"):
        load_study("sonora", language="es", paths="many")
    said = demolib("report", "sonora", "-p", "language=es", "-p", "area=99", cwd=tmp_path, status=2)
    assert "ningún cuadro" in said.stderr
