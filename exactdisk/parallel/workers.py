"""Running jobs elsewhere, so that a crash or a hang costs one job: in local processes, or on a Dask cluster.

Both ways yield each job's key with its outcome, or with a sentence that says why there is none.
`ProcessPoolExecutor` would not do, as one dead worker breaks all of its jobs.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from exactdisk.errors import InputError, optional

Key = TypeVar("Key")

Poll = Callable[[], object]
"""Called while waiting. If it raises, the jobs are given up."""

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.1
"""The longest wait for local workers between two calls of `poll`."""
_CLUSTER_POLL_SECONDS = 0.01
_JOBS_PER_THREAD = 2
"""Submitted to a cluster at a time: enough to keep it busy, with no more in memory."""


def _carry_on() -> None:
    pass


@dataclass
class _Worker:
    process: Any
    key: Any = None
    """Of its present job."""
    since: float = 0.0
    """When it was given that job."""


def locally(
    function: Callable[[Any], Any],
    jobs: Iterable[tuple[Key, Any]],
    count: int | None,
    kill_after: float | None,
    poll: Poll = _carry_on,
) -> Iterator[tuple[Key, Any]]:
    """Run jobs on `count` processes, by default one for each core. One that dies or is killed is replaced."""
    context = multiprocessing.get_context("spawn")  # a fork after HiGHS has run can hang
    count = count or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    waiting = iter(jobs)
    busy: dict[Any, _Worker] = {}
    idle: list[tuple[Any, _Worker]] = []

    def dismiss(pipe: Connection, worker: _Worker) -> None:
        worker.process.kill()
        worker.process.join()
        pipe.close()

    try:
        while True:
            for key, job in islice(waiting, count - len(busy)):
                if not idle:
                    near, far = context.Pipe()
                    idle.append((near, _Worker(context.Process(target=_serve, args=(function, far), daemon=True))))
                    idle[0][1].process.start()
                    far.close()
                pipe, worker = idle.pop()
                worker.key, worker.since = key, time.monotonic()
                busy[pipe] = worker
                with suppress(OSError):  # a dead worker shows below, as the end of its pipe
                    pipe.send(job)
            if not busy:
                return
            poll()
            ready = wait(list(busy), timeout=_POLL_SECONDS)
            for pipe, worker in list(busy.items()):
                if pipe in ready:
                    try:
                        outcome = pipe.recv()
                        idle.append((pipe, worker))
                    except (EOFError, OSError):
                        dismiss(pipe, worker)
                        outcome = f"its worker died with code {worker.process.exitcode}"
                elif kill_after is not None and time.monotonic() - worker.since > kill_after:
                    dismiss(pipe, worker)
                    outcome = f"killed after {kill_after} s"
                else:
                    continue
                del busy[pipe]
                yield worker.key, outcome
    finally:
        for pipe, worker in [*busy.items(), *idle]:
            dismiss(pipe, worker)


def _serve(function: Callable[[Any], Any], pipe: Connection) -> None:
    """The life of a worker: answer each job that comes down the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(_guarded(function, pipe.recv()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _guarded(function: Callable[[Any], Any], job: Any) -> Any:
    try:
        return function(job)
    except Exception as error:
        return f"failed with {error!r}"


def on_dask(
    function: Callable[[Any], Any], jobs: Iterable[tuple[Key, Any]], address: str, poll: Poll = _carry_on
) -> Iterator[tuple[Key, Any]]:
    """Run jobs on a cluster. Dask gives a dead worker's job to another, and gives up on a job that kills several."""
    distributed = optional("distributed", "cluster", "running on a Dask cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: cannot connect to {address}: {error}") from None
    with client:
        waiting = iter(jobs)
        keys: dict[str, Key] = {}
        finished = distributed.as_completed(loop=client.loop)
        while True:
            free = _JOBS_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(keys)
            for key, job in islice(waiting, max(free, 0)):
                future = client.submit(_guarded, function, job, pure=False)
                keys[future.key] = key
                finished.add(future)
            if not keys:
                return
            while not finished.has_ready():
                poll()
                time.sleep(_CLUSTER_POLL_SECONDS)
            future = next(finished)
            try:
                outcome = future.result()
            except Exception as error:
                outcome = f"failed on the cluster with {error!r}"
            yield keys.pop(future.key), outcome
