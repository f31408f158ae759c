"""Text and tables as a notebook shows them: rounded, the same on every run, and safe for names."""

import hashlib
import html
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from demo_lib.errors import listing

__all__ = ["text"]

BLANK = "–"

_MARKUP = re.compile(r"[&<>\"`*_\[\]#|~{}$\\@]|:(?=/)|(?<=www)\.|^[-+=]|(?<=\d)[.)](?= )")
_FORMULA = re.compile(r"(&#36;|&#92;)")
_NEGATIVE_ZERO = re.compile(r"(?<![\w)}\]+-])[-+](?=0(\.0+)?(?!\d|[.,]\d))")
_SYMBOL = re.compile(r"[a-z]|n?[a-z]x|[^aeiouy]{2,3}")
_CAPITALS = (
    "TFR",
    "GRR",
    "NRR",
    "MAPE",
    "MAE",
    "Median APE",
    "CONAPO",
    "ARIMA",
    "IMR",
    "Lee-Carter",
)
_INITIALS = {
    name.lower().replace("-", " "): name
    for name in (*_CAPITALS, "CBD", "APC", "M7", "Hamilton-Perry")
}
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


def text(name: object) -> str:
    """A user's text, escaped so that Markdown, HTML and formula renderers leave it as it is.

    >>> text("<b>*Álamos*")
    '&#60;b&#62;&#42;Álamos&#42;'
    """
    escaped = _MARKUP.sub(lambda mark: f"&#{ord(mark[0])};", " ".join(str(name).split()))
    # MathJax reads the page after entities are decoded, but pairs no delimiters across elements.
    return _FORMULA.sub(r"<span>\1</span>", escaped)


def plain(escaped: str) -> str:
    """Undo `text`."""
    bare = re.sub(r"<span>(&#\d+;)</span>", r"\1", escaped)
    return re.sub(r"&#\d+;", lambda entity: html.unescape(entity[0]), bare)


def message(sentence: str) -> str:
    """A warning or a remedy as HTML: plain text in which `backticks` mark code."""
    return re.sub(r"&#96;(.+?)&#96;", r"<code>\1</code>", text(sentence))


def file_name(name: str) -> str:
    """A name that every file system takes. Different names stay different.

    >>> file_name("life_tables"), file_name("../Álamos")[:-6]
    ('life_tables', 'alamos_')
    """
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,79}", name) and not _DEVICES.fullmatch(name):
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    words = re.findall(r"[a-z0-9]+", letters[:60])
    return "_".join([*words, hashlib.sha256(name.encode()).hexdigest()[:6]])


def heading(name: Any, translate: Callable[[str], str]) -> str:
    """A column's name as a heading. Symbols such as `lx` and `Lx` keep their case.

    >>> heading("sex_ratio", str), heading("lx", str)
    ('Sex ratio', 'lx')
    """
    words = f"{name:g}" if isinstance(name, float) else str(name)
    if words.isidentifier() and words.islower():
        words = words.replace("_", " ")
    start = words.split(" ")[0].rstrip(",")
    if not _SYMBOL.fullmatch(start) and start.replace("-", "").isalpha() and start.islower():
        words = words[0].upper() + words[1:]
    return translate(_INITIALS.get(words.lower(), words)) if words else ""


def is_year(name: Any) -> bool:
    words = str(name).lower().replace("_", " ")
    years = ("year", "year start", "year end", "cohort", "born", "launch", "horizon", "from", "to")
    return words in years or words in (
        "date",
        "first year",
        "last year",
        "birth year",
        "launch year",
    )


def without_negative_zero(sentence: str) -> str:
    """Drop the sign that rounding leaves on a zero.

    >>> without_negative_zero("+0.0%, -0.04 and -0.")
    '0.0%, -0.04 and 0.'
    """
    return _NEGATIVE_ZERO.sub("", sentence)


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def decimals(values: Sequence[Any]) -> int:
    """Decimals that suit numbers shown together: none for counts, more for small rates."""
    sizes = np.abs([float(value) for value in values if is_number(value)])
    sizes = sizes[np.isfinite(sizes)]
    if np.allclose(sizes, sizes.round(), rtol=0, atol=1e-9):
        return 0
    return next((n for n, low in enumerate((1000, 100, 2, 1, 0.01)) if sizes.max() >= low), 5)


def number(value: float, digits: int) -> str:
    """A number with thousands marked.

    >>> number(-0.004, 2), number(1234.56, 1), number(float("nan"), 0)
    ('0.00', '1,234.6', '–')
    """
    if isinstance(value, Integral):
        return f"{value:,}"
    # Trimming to twelve figures first keeps a tie from falling either way on another machine.
    return BLANK if np.isnan(value) else f"{float(f'{value:.12g}'):z,.{digits}f}"


def table_html(
    caption: str, header: Sequence[Sequence[str]], body: Sequence[Sequence[str]], left: list[bool]
) -> str:
    """Rows of text as a table. `left` marks the columns that hold words."""

    def cell(tag: str, content: str, words: bool, span: int = 1) -> str:
        style = ' style="text-align:left"' if words else ""
        wide = f' colspan="{span}" style="text-align:center"'
        return f"<{tag}{wide if span > 1 else style}>{text_in_html(content)}</{tag}>"

    head = [
        "".join(cell("th", row[at], left[at], span) for at, span in _spans(header, level))
        for level, row in enumerate(header)
    ]
    rows = ["".join(cell("td", *pair) for pair in zip(row, left, strict=True)) for row in body]
    return "\n".join(
        [
            f"<p><strong>{text_in_html(caption)}</strong></p>\n<table><thead>",
            *(f"<tr>{row}</tr>" for row in head),
            "</thead><tbody>",
            *(f"<tr>{row}</tr>" for row in rows),
            "</tbody></table>",
        ]
    )


def text_in_html(content: str) -> str:
    """Text for an HTML output, where Markdown's marks are harmless and formulas are not."""
    return re.sub(r"([$\\])", r"<span>\1</span>", html.escape(content, quote=False))


def table_text(caption: str, rows: Sequence[Sequence[str]], left: list[bool]) -> str:
    """The same table for a terminal, and for reading the difference between two runs."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            content.ljust(width) if words else content.rjust(width)
            for content, width, words in zip(row, widths, left, strict=True)
        ).rstrip()
        for row in rows
    ]
    return "\n".join([caption, *lines])


def note_html(label: str, content: str, colour: str) -> str:
    """A boxed remark; `content` is HTML."""
    style = f"border-left:4px solid {colour};padding:0.3em 0.8em;margin:0.3em 0"
    return f'<div style="{style}"><strong>{text_in_html(label)}</strong> {content}</div>'


def shell() -> Any:
    """The running IPython shell, or None in a script."""
    from IPython.core.getipython import get_ipython

    return get_ipython()


def show(bundle: Mapping[str, Any], metadata: Mapping[str, Any] | None = None) -> None:
    """Show one output in a notebook, or print its text in a script."""
    if shell() is None:
        print(bundle.get("text/plain") or plain(bundle["text/markdown"]))
        return
    from IPython.display import display

    display(dict(bundle), raw=True, metadata=dict(metadata or {}))


def _spans(header: Sequence[Sequence[str]], level: int) -> list[tuple[int, int]]:
    """Where each heading of a level starts, and how many columns it covers."""
    paths = list(zip(*header[: level + 1], strict=True))
    merges = level < len(header) - 1
    starts = [at for at, path in enumerate(paths) if not (merges and at and path == paths[at - 1])]
    return [(at, end - at) for at, end in zip(starts, [*starts[1:], len(paths)], strict=True)]


def spans(years: list[int]) -> str:
    """Years with runs of them shortened.

    >>> spans([1990, 2000, 2001, 2002])
    '1990, 2000-2002'
    """
    starts = [year for year in years if year - 1 not in years]
    ends = [year for year in years if year + 1 not in years]
    return listing((f"{a}-{b}" if b > a else a for a, b in zip(starts, ends, strict=True)), 14)
