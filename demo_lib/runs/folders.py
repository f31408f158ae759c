"""Putting a finished run in its folder without harming what is there."""

import contextlib
import json
import shutil
import signal
import threading
import uuid
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import Any

from demo_lib.errors import InputError
from demo_lib.runs.manifest import NAME, digest, read_manifest

_FOLDERS = ("notebooks", "tables", "figures", "chapters")


def require_usable(out: Path, sources: Iterable[Path], *, lessons: bool = True) -> None:
    """Refuse, before any work, a folder that cannot be written or whose parts hold the inputs.

    A run without `lessons` may not replace one that has them.
    """
    out = out.resolve()
    for path in (*(out / name for name in _FOLDERS), out, *out.parents):
        if path.exists() and not path.is_dir():
            raise InputError(f"'{path}' is a file, not a folder. Choose another `--out`.")
    for source in sources:
        if source.resolve().parent in [out / name for name in _FOLDERS]:
            raise InputError(
                f"A run in '{out}' would write beside {source.name}, which it reads. "
                "Choose another `--out`."
            )
    nearest = next(path for path in (out, *out.parents) if path.exists())
    try:
        with _scratch(nearest):
            pass
    except OSError as error:
        raise InputError(
            f"'{nearest}' cannot be written: {error.strerror}. Choose another `--out`."
        ) from None
    earlier = read_manifest(out).get("files", ())
    if not lessons and any(name.startswith("notebooks/") for name in earlier):
        raise InputError(
            f"'{out}' holds a run with its notebooks, which this would remove. Choose another "
            "`--out`."
        )


def publish(staged: Path, out: Path, manifest: dict[str, Any]) -> list[Path]:
    """Replace the run in `out` with the one in `staged`.

    Only files that the earlier manifest lists, unchanged, are replaced or removed. Any other file
    in the way is renamed; those new names are returned.
    """
    files = sorted(file for file in staged.rglob("*") if file.is_file())
    hashes = {file.relative_to(staged).as_posix(): digest(file) for file in files}
    out.mkdir(parents=True, exist_ok=True)
    earlier = read_manifest(out)
    ours = intact_files(out, earlier) | ({NAME} if earlier else set())
    kept = []
    with _scratch(out) as incoming:
        for name in hashes:
            (incoming / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(staged / name, incoming / name)
        text = json.dumps(manifest | {"files": hashes}, ensure_ascii=False, indent=1)
        (incoming / NAME).write_text(text + "\n", encoding="utf-8")
        for name in ours & set(hashes):
            (out / name).open("ab").close()  # Windows refuses a file that is open in Excel
        with _uninterrupted():
            for name in [*hashes, NAME]:
                target = out / name
                target.parent.mkdir(parents=True, exist_ok=True)
                same = target.is_file() and digest(target) == hashes.get(name)
                if target.exists() and name not in ours and not same:
                    kept.append(target.rename(_free_name(target)))
                (incoming / name).replace(target)
            for name in ours - {*hashes, NAME}:
                (out / name).unlink()
    return kept


def in_the_way(kept: Path) -> str:
    return f"A file of yours was in the way; it is now {kept}."


def intact_files(out: Path, manifest: dict[str, Any]) -> set[str]:
    """The files of a manifest that are still in its folder as it wrote them."""
    return {
        name
        for name, recorded in manifest.get("files", {}).items()
        if (file := (out / name).resolve()).is_relative_to(out.resolve())
        and file.is_file()
        and digest(file) == recorded
    }


@contextlib.contextmanager
def _scratch(inside: Path) -> Iterator[Path]:
    """A passing folder, made without `tempfile` for the sake of Windows.

    There `tempfile` retries a forbidden folder almost for ever (CPython 66305), and files moved out
    of its folders stay private to their owner (CPython 118486).
    """
    folder = inside / f".incoming-{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _free_name(file: Path) -> Path:
    names = (file.with_name(f"{file.stem}.kept-{number}{file.suffix}") for number in count(1))
    return next(name for name in names if not name.exists())


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and termination until the files have all been exchanged."""
    received: list[int] = []
    signals = (signal.SIGINT, signal.SIGTERM)
    in_main = threading.current_thread() is threading.main_thread()
    before = {n: signal.signal(n, lambda n, _: received.append(n)) for n in signals if in_main}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if received:
        signal.raise_signal(received[0])
