"""Which encoding a file's bytes are in.

General detectors need more text than a table's few accents. Here each accented byte is judged by
its two neighbours, in each of the code pages that Spanish and Portuguese were saved in.
"""

import codecs
import re
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from demo_lib.errors import InputError
from demo_lib.io.options import how

PAGES = ("cp1252", "mac_roman", "cp850")
_MOSTLY_UTF8 = "UTF-8 with stray bytes"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_USUAL, _FOREIGN = "áéíóúñüãõçâêô", "àèìòùäëïöåæøîûßšž"
_PUNCTUATION = "–—‘’“”…°ºª¹²³©\xa0¿¡«»·´"


class Guess(NamedTuple):
    encoding: str
    doubt: str = ""


def decode(content: bytes, encoding: str | None = None) -> str:
    """Text from bytes, in the encoding given or else the one that they show."""
    encoding = encoding or guess(content).encoding
    if encoding == _MOSTLY_UTF8:
        mended = content.decode(errors="surrogateescape")
        return re.sub(
            "[\udc80-\udcff]",
            lambda b: bytes([ord(b[0]) - 0xDC00]).decode("cp1252", "replace"),
            mended,
        )
    try:
        return content.decode(encoding, "replace" if encoding in PAGES else "strict")
    except (ValueError, LookupError) as error:
        remedy = how("encoding", "cp1252")
        raise InputError(f"it cannot be read as {encoding}: {error}. Try {remedy}.") from None


def guess(content: bytes) -> Guess:
    """Windows-1252 wins a tie.

    >>> [guess("ÁLAMOS – Peña".encode(page)).encoding for page in ("cp1252", "mac_roman")]
    ['cp1252', 'mac_roman']
    """
    if marked := next((name for mark, name in _MARKS if content.startswith(mark)), None):
        return Guess(marked)
    head = content[:400]
    if head.count(0) > len(head) / 3:
        return Guess("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    if _is_utf8(content):
        return Guess("utf-8")
    runs = list(islice(re.finditer(rb"[\x80-\xff]{1,40}", content), 1000))
    pieces = {
        content[max(r.start() - 1, 0) : r.start()].rjust(1)
        + r[0]
        + content[r.end() : r.end() + 1].ljust(1)
        for r in runs
    }
    letters = b"".join(pieces).decode(errors="replace")
    if len(re.findall("[\xa0-\xff]", letters)) > letters.count("\ufffd"):
        return Guess(_MOSTLY_UTF8)
    texts = {page: [piece.decode(page, "replace") for piece in pieces] for page in PAGES}
    scores = {page: sum(map(_sense, own)) for page, own in texts.items()}
    page = max(PAGES, key=scores.__getitem__)
    doubt = ""
    if scores[page] <= 0 or any(scores[other] == scores[page] for other in PAGES if other != page):
        word = content[max(runs[0].start() - 8, 0) : runs[0].end() + 8].decode(page, "replace")
        doubt = (
            f"its encoding is not certain, and is taken as {page}, which gives {word!r}. If "
            "that is "
            f"wrong, give the right one, as in {how('encoding', 'cp1251')}."
        )
    # With no byte from 128 to 159 the two have the same letters, and Latin-1 is much quicker.
    same = page == "cp1252" and np.frombuffer(content, np.int8).min() >= -96
    return Guess("latin-1" if same else page, doubt)


def _sense(piece: str) -> int:
    """How like real text the inner characters are, between the plain ones at either end."""
    if len(piece) > 5:  # so many in a row are another script
        return -len(piece)
    return sum(_fit(*piece[at - 1 : at + 2]) for at in range(1, len(piece) - 1))


def _fit(before: str, own: str, after: str) -> int:
    if own in _PUNCTUATION:
        inside = (before.isalpha() or own in "¿¡") and after.isalpha()
        return (1 if own in "–’´\xa0¿¡" else -1) if inside else 2
    if own.lower() not in _USUAL + _FOREIGN:
        return -2
    if not (before.isalpha() or after.isalpha()):
        return 0 if own in "éàÉ" and not before.isdigit() else -2
    if own in "ñÑ" and after.lower() not in "aeiouáéíóú":
        return -2
    odd_case = before.islower() if own.isupper() else after.isupper() and before != " "
    if odd_case or (own.isupper() and before.isalpha() and after.islower()):
        return 0
    return 3 if own.lower() in _USUAL else 2


def _is_utf8(content: bytes) -> bool:
    """Checked in place, since decoding a large file would copy it."""
    buffers = [None, pa.py_buffer(np.array([0, len(content)], np.int64)), pa.py_buffer(content)]
    try:
        pa.Array.from_buffers(pa.large_string(), 1, buffers).validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True
