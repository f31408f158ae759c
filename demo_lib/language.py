"""Spanish for headings, labels, findings, warnings and errors.

The English text is the key. Catalogues are the flat YAML files in `locale/<language>/`; text that
none of them has stays in English.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from string import Formatter

import yaml

from demo_lib.errors import InputError

LOCALE = Path(__file__).resolve().parent / "locale"

_FIELD = re.compile(r"\{(\w*)[^{}]*\}")
_NUMBER = r"[-+−]?\d[\d.,:/+–-]*%?"
_BETWEEN_SENTENCES = re.compile(r"(?<=[^.\s][.?]) +(?=[A-Z`{])")
_NEED = re.compile(r"an? |two |\d+ |`")
_BETWEEN_NEEDS = re.compile(f"; (?={_NEED.pattern})")
_WORD = re.compile(r"[^\W\d_]{3}")


@cache
def read_catalogue(file: Path) -> dict[str, str]:
    """One catalogue. Every scalar is text, so `no` and `on` are words."""
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    return yaml.load(file.read_text(encoding="utf-8"), loader) or {}


class Translator:
    """Translates for one chapter, whose own catalogue wins over the others.

    `names` come from a user's files and are never translated. `asked` collects the labels and
    templates seen, in any language, so that gaps in a catalogue can be listed.

    >>> Translator("es").label("Female, 2020")
    'Mujeres, 2020'
    """

    def __init__(self, language: str = "en", chapter: str = "", names: Collection[str] = ()):
        self.language = language
        self.names = names
        self.asked: set[str] = set()
        self._entries = _entries(language, chapter)
        self._chapter = chapter

    def label(self, text: str) -> str:
        """A heading, a label or a template, before its fields are filled.

        It is looked up whole, then with its numbers as fields ("Census {year}"), then part by
        part between commas.
        """
        self.asked.add(text)
        return self._label(text) or text

    def message(self, text: str) -> str:
        """Finished sentences, such as a warning, matched against the catalogues' templates.

        What fills a field is translated in turn, unless it is code between backticks.
        """
        if not self._entries or text in self.names or not _WORD.search(text):
            return text
        if text in self._entries:
            return self._entries[text]
        if (
            not text.endswith(".")
            and len(needs := _BETWEEN_NEEDS.split(text)) > 1
            and _NEED.match(text)
        ):
            return "; ".join(map(self.message, needs))
        own = sentences(text)
        for pattern, fields, target, length, clue in _patterns(self.language, self._chapter, ".*?"):
            found = pattern.fullmatch(text) if clue in text else None
            # A template of one sentence must not swallow several, unless it only introduces them.
            if found and (len(own) == 1 or length > 1 or _introduces(found, own[0])):
                parts = [
                    part if _is_quoted(text, found.start(at)) else self.message(part)
                    for at, part in enumerate(found.groups(), 1)
                ]
                return _fill(target, fields, parts)
        if len(own) > 1:
            return " ".join(map(self.message, own))
        source, colon, rest = text.partition(": ")
        return self._label(text) or (source + colon + self.message(rest) if colon else text)

    def say(self, template: str, /, **values: object) -> str:
        """A template, translated and filled."""
        return filled(self.label(template), values)

    @contextmanager
    def errors(self) -> Iterator[None]:
        """Translate the `InputError` that a block raises."""
        try:
            yield
        except InputError as error:
            error.args = error.faults = tuple(map(self.message, error.faults))
            raise

    def has(self, template: str) -> bool:
        """Whether a catalogue has this template, whatever its fields are called."""
        return _FIELD.sub("{}", template) in _shapes(self.language)

    def knows(self, text: str) -> bool:
        """Whether a label has a translation, or needs none (a number, a symbol, a name)."""
        return self._label(text) is not None

    def _label(self, text: str) -> str | None:
        if text in self.names or not self._entries:
            return text
        if text in self._entries:
            return self._entries[text]
        if not _WORD.search(_FIELD.sub("", text)):
            return text
        for variant in (text, text[0].swapcase() + text[1:], text.lower().replace(" ", "_")):
            if target := self._entries.get(variant) or self._with_numbers(variant):
                return target if variant == text else _cased_like(text, target)
        parts = [self._label(part) for part in text.split(", ")] if ", " in text else [None]
        return None if None in parts else ", ".join(map(str, parts))

    def _with_numbers(self, text: str) -> str | None:
        if any(map(str.isdigit, text)):
            for pattern, fields, target, *_ in _patterns(self.language, self._chapter, _NUMBER):
                if found := pattern.fullmatch(text):
                    return _fill(target, fields, list(found.groups()))
        return None


@cache
def _entries(language: str, chapter: str) -> dict[str, str]:
    files = sorted((LOCALE / language).glob("*.yml"))
    files.sort(key=lambda file: (file.stem == chapter, file.stem == "common"))
    return {key: text for file in files for key, text in read_catalogue(file).items()}


@cache
def _patterns(
    language: str, chapter: str, field: str
) -> list[tuple[re.Pattern[str], list[str], str, int, str]]:
    """Templates as patterns, those with the most fixed text first.

    Each comes with its fields, its translation, its number of sentences and its longest words.
    """
    shortest = 1 if field == _NUMBER else 4
    entries = _entries(language, chapter)
    fixed = {key: _FIELD.split(key)[::2] for key in entries if _FIELD.search(key)}
    return [
        (
            re.compile(f"({field})".join(map(re.escape, parts)), re.DOTALL),
            _FIELD.findall(key),
            entries[key],
            len(sentences(key)),
            max(parts, key=len),
        )
        for key, parts in sorted(fixed.items(), key=lambda item: -len("".join(item[1])))
        if len("".join(parts)) >= shortest
    ]


def sentences(text: str) -> list[str]:
    """
    >>> sentences("a.csv: no ages. Add `age`. {} Or not.")
    ['a.csv: no ages.', 'Add `age`.', '{} Or not.']
    """
    return _BETWEEN_SENTENCES.split(text.strip())


def filled(template: str, values: Mapping[str, object]) -> str:
    """`str.format`, with `{n:area|areas}` for the word that agrees with a number or a list.

    >>> [filled("{n} {n:year|years}", {"n": n}) for n in (1, 5)]
    ['1 year', '5 years']
    """
    return _Agreeing().vformat(template, (), values)


class _Agreeing(Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        if "|" not in format_spec:
            return super().format_field(value, format_spec)
        text = f"{value:g}" if isinstance(value, float) else str(value)
        number = re.fullmatch(_NUMBER, text) and not re.fullmatch(r"(19|20)\d\d|0\d+", text)
        several = text != "1" if number else ", " in text or " y " in text
        return format_spec.split("|")[bool(several)]


def _fill(template: str, fields: list[str], values: list[str]) -> str:
    """Fields are found by name, by number, or else in order. Their values are already text."""
    named = dict(zip(fields, values, strict=True)) | {str(n): v for n, v in enumerate(values)}
    in_order = iter(values)

    def value(field: re.Match[str]) -> str:
        text = named.get(field[1], "") if field[1] else next(in_order, "")
        words = field[0][:-1].partition(":")[2]
        return _Agreeing().format_field(text, words) if "|" in words else text

    return _FIELD.sub(value, template)


def _introduces(found: re.Match[str], first_sentence: str) -> bool:
    """Whether a template ends in a colon and a field, which starts in the first sentence."""
    start, end = found.span(found.re.groups)
    text = found.string
    return end == len(text) and start < len(first_sentence) and text[:start].endswith(": ")


def _is_quoted(text: str, at: int) -> bool:
    return bool(text.count("`", 0, at) % 2) or text[at - 1 : at] in ("'", '"')


@cache
def _shapes(language: str) -> set[str]:
    return {_FIELD.sub("{}", key) for key in _entries(language, "")}


def _cased_like(model: str, text: str) -> str:
    if text[1:2].isupper():
        return text
    return (text[0].upper() if model[0].isupper() else text[0].lower()) + text[1:]
