"""Executing notebooks with papermill, side by side, in kernels of the running interpreter."""

import asyncio
import contextlib
import errno
import json
import os
import re
import subprocess
import tempfile
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from demo_lib.bundle import NOTEBOOKS
from demo_lib.errors import InputError, RunError
from demo_lib.runs.processes import ONE_THREAD

T = TypeVar("T")


@dataclass(frozen=True)
class Task:
    """A notebook, its parameters and the run's folder. `on_cell` hears of its progress.

    Only a notebook that `writes` is given the folder as `out`. `edit` changes the executed copy.
    """

    notebook: Path
    parameters: dict[str, Any]
    out: Path
    on_cell: Callable[[int, int], None] = lambda done, total: None
    writes: bool = True
    edit: Callable[[dict[str, Any]], None] = lambda notebook: None


def execute_all(tasks: Sequence[Task], workers: int) -> None:
    """Run every task. The first failure, or an interruption, stops the others' kernels."""
    stopping, managers = threading.Event(), []

    def work(task: Task) -> None:
        def execute(manager: Any) -> None:
            managers.append(manager)
            if not stopping.is_set():
                _execute(task, manager, stopping)

        in_kernel(task.notebook.name, execute, ours=task.notebook.parent == NOTEBOOKS)

    with ThreadPoolExecutor(max(1, workers)) as pool:
        try:
            for future in as_completed([pool.submit(work, task) for task in tasks]):
                future.result()
        except BaseException:
            stopping.set()
            for manager in managers:
                with contextlib.suppress(AttributeError, OSError):
                    manager.provisioner.process.kill()
            raise


def in_kernel(notebook: str, execute: Callable[[Any], T], *, ours: bool = True) -> T:
    """Call `execute` with the manager of a new kernel of this interpreter, and end the kernel."""
    for _ in range(3):  # two kernels that start at once can pick the same port, and one then fails
        manager = _manager(ours)
        try:
            return execute(manager)
        except RunError:
            raise
        except RuntimeError as error:
            failure = error
        finally:
            if manager.has_kernel:
                with contextlib.suppress(Exception):
                    asyncio.run(manager.shutdown_kernel(now=True))
            manager.cleanup_connection_file()
    raise RunError(f"No kernel started for {notebook}: {failure}")


def _manager(ours: bool) -> Any:
    """With no folders of kernels to search, `python3` can only be this interpreter."""
    from jupyter_client.kernelspec import KernelSpecManager
    from jupyter_client.manager import AsyncKernelManager

    module = "__import__('importlib').import_module('demo_lib.runs.processes')"
    first = f"--IPKernelApp.exec_lines={module}.start_quickly(for_anyone={not ours})"

    class Manager(AsyncKernelManager):
        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            options["extra_arguments"] = [*options.get("extra_arguments", ()), first]
            await super().start_kernel(**options | quiet | {"env": ONE_THREAD | os.environ})

    return Manager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))


def _execute(task: Task, manager: Any, stopping: threading.Event) -> None:
    import papermill
    from nbclient.exceptions import DeadKernelError

    target = task.out / "notebooks" / task.notebook.name
    target.parent.mkdir(parents=True, exist_ok=True)
    cells = len(json.loads(task.notebook.read_text(encoding="utf-8"))["cells"]) + 1

    def on_cell(cell_index: int, **_: Any) -> None:
        if stopping.is_set():
            raise RunError("stopped")
        task.on_cell(cell_index, cells)

    try:
        # papermill takes braces in a path for fields to fill.
        source, copy = (
            str(p).replace("{", "{{").replace("}", "}}") for p in (task.notebook, target)
        )
        papermill.execute_notebook(
            source,
            copy,
            task.parameters | {"out": str(task.out) if task.writes else None},
            kernel_name="python3",
            progress_bar=False,
            request_save_on_cell_execute=False,
            autosave_cell_every=0,
            start_timeout=120,
            km=manager,
            resources={"metadata": {"path": str(_working_folder(task))}},
            on_cell_start=on_cell,
        )
    except papermill.PapermillExecutionError as error:
        raise _explained(task, target, error) from None
    except DeadKernelError:
        raise RunError(
            f"{task.notebook.name} lost its kernel: it called `exit()`, or was killed, perhaps for "
            "lack of memory."
        ) from None
    _detach(target, task.edit)
    task.on_cell(cells, cells)


def _working_folder(task: Task) -> Path:
    """A user's notebook runs in its own folder, as in Jupyter. Ours must not be written beside."""
    return task.out if task.notebook.parent == NOTEBOOKS else task.notebook.parent


def _explained(task: Task, target: Path, error: Any) -> Exception:
    if error.ename == InputError.__name__:
        return InputError(*(f"{task.notebook.stem}: {line}" for line in error.evalue.splitlines()))
    if full := re.search(rf"\[Errno ({errno.ENOSPC}|{errno.EDQUOT})\]", error.evalue):
        return OSError(int(full[1]), error.evalue)
    kept = Path(tempfile.mkdtemp(prefix="demolib-failed-")) / target.name
    kept.write_bytes(target.read_bytes())
    return RunError(
        f"{task.notebook.name} stopped at cell {error.exec_count} with {error.ename}: "
        f"{error.evalue}\nThe notebook as far as it ran is {kept}"
    )


def _detach(file: Path, edit: Callable[[dict[str, Any]], None]) -> None:
    """Refuse a notebook that left early. Unset `out`, so that running it again writes nothing."""
    notebook = json.loads(file.read_text(encoding="utf-8"))
    notebook["metadata"].pop("papermill", None)
    for cell in notebook["cells"]:
        # papermill takes `sys.exit()` for success, and skips the other cells.
        if any(output.get("ename") == "SystemExit" for output in cell.get("outputs", ())):
            raise RunError(
                f"{file.name} exits at cell {cell['execution_count']}, so its other cells did not "
                "run. Remove that call."
            )
        if "injected-parameters" in cell["metadata"].get("tags", ()):
            source = "".join(cell["source"])
            cell["source"] = re.sub(r"(?ms)^out = .*", "out = None\n", source)
    edit(notebook)
    file.write_text(json.dumps(notebook, ensure_ascii=False, indent=1), encoding="utf-8")
