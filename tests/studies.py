"""Small studies written on the spot."""

import textwrap

import yaml

from demo_lib.study import load_study


def write_study(folder, tables, **fields):
    """Write each table's CSV text (or list of texts) and a study file over them."""
    entries = {}
    for kind, texts in tables.items():
        for number, text in enumerate([texts] if isinstance(texts, str) else texts):
            name = f"{kind}{number}.csv"
            (folder / name).write_text(textwrap.dedent(text).strip() + "\n", encoding="utf-8")
            entries.setdefault(kind, []).append(name)
    head = {"format": 1, "name": "Test", "area": "A", "launch": 2020, "horizon": 2030}
    file = folder / "study.yml"
    file.write_text(yaml.safe_dump(head | fields | {"tables": entries}), encoding="utf-8")
    return file


def small_study(folder, tables, **fields):
    return load_study(write_study(folder, tables, **fields))


# The paths on which a projection goes on as its own past did.
TRENDS = {"mortality_path": "trend", "fertility_path": "trend", "migration_path": "residual"}
