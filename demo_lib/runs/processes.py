"""How the processes that `demolib` owns are set up. A user's own script is left as it is."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time

# Chapters run side by side, so threads inside numpy would only fight over the cores.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# What a library imports if it can, at a second each. No array here is Dask's, and no notebook's
# schema has an internationalised address.
_UNUSED = {"xarray": "dask", "jsonschema": "rfc3987_syntax"}
# Seconds that a worker has to tidy up once its batch is gone.
_GRACE = 3


def cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def start_quickly(*, for_anyone: bool = False) -> None:
    """Spare a process the seconds that it would spend on what it never uses. Call it first.

    for_anyone: a user's own code will run here, so every library stays within its reach.
    """
    os.environ.update(ONE_THREAD | dict(os.environ))
    # Importing pandas and matplotlib sets off hundreds of collections that find nothing.
    gc.set_threshold(100_000)
    for user, unused in () if for_anyone else _UNUSED.items():
        if user not in sys.modules:
            sys.modules.setdefault(unused, None)  # type: ignore[arg-type]


def allow_dask() -> None:
    if sys.modules.get("dask", True) is None:
        del sys.modules["dask"]


def follow_parent() -> None:
    """Set up a batch's worker: leave Ctrl-C to the batch, and end with it, even if it is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os.kill(os.getpid(), signal.SIGTERM)
            time.sleep(_GRACE)
            os._exit(1)

    def leave(*_: object) -> None:
        """Unwind, so that the job's kernel and temporary files go with it."""
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        raise SystemExit(1)

    start_quickly()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, leave)
    threading.Thread(target=watch, daemon=True).start()
