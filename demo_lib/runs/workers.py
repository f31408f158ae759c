"""Handing a batch's jobs to local processes or to a Dask cluster."""

import multiprocessing
import warnings
from collections import Counter, deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from demo_lib.errors import InputError
from demo_lib.runs.jobs import Job, Outcome, do_elsewhere, do_here, pack
from demo_lib.runs.processes import allow_dask, follow_parent
from demo_lib.study import Study

Finished = Generator[tuple[Job, Outcome], None, None]

_ATTEMPTS = 2
_WAIT_FOR_WORKERS = 120


def locally(jobs: Sequence[Job], study: Study, chapters: dict[str, Path], workers: int) -> Finished:
    """Outcomes as they come. Each process has a pool of its own, so its death harms no other."""
    waiting, attempts = deque(jobs), Counter[str]()
    idle = [_pool() for _ in range(min(workers, len(jobs)))]
    running: dict[Future[Outcome], tuple[Job, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                job, pool = waiting.popleft(), idle.pop()
                attempts[job.name] += 1
                running[pool.submit(do_here, job, study.file, chapters)] = job, pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                job, pool = running.pop(future)
                broken = isinstance(future.exception(), BrokenProcessPool)
                idle.append(_pool() if broken else pool)
                if not broken:
                    yield job, future.result()
                elif attempts[job.name] < _ATTEMPTS:
                    waiting.append(job)
                else:
                    yield job, Outcome(error="Its process was killed, perhaps for lack of memory.")
    finally:
        for child in multiprocessing.active_children() if running else ():
            child.terminate()
        for pool in [*idle, *(pool for _, pool in running.values())]:
            pool.shutdown(cancel_futures=True)


def _pool() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), follow_parent)


def on_cluster(
    jobs: Sequence[Job], study: Study, chapters: dict[str, Path], address: str
) -> Finished:
    """Outcomes as they come. The scheduler holds the study, so it outlives any worker."""
    allow_dask()
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            '`--scheduler` needs Dask. Install it with `pip install ".[cluster]"`.'
        ) from None
    try:
        client = Client(address, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS)
        except TimeoutError:
            raise InputError(
                f"The scheduler has no workers. Start `dask worker {address}`."
            ) from None
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            parcel = client.submit(bytes, pack(study, chapters), pure=False)
        futures = {client.submit(do_elsewhere, job, parcel, pure=False): job for job in jobs}
        for future in as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = Outcome(error=f"The cluster could not finish it: {error!r}")
            job = futures.pop(future)
            future.release()
            yield job, outcome
