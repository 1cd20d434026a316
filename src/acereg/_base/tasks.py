"""Mapping seeded tasks over threads, or over any `concurrent.futures.Executor`."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from functools import partial
from numbers import Integral
from typing import Any, TypeAlias, TypeVar

import numpy as np

from acereg._base.checks import check_count
from acereg._base.messages import Argument, Message
from acereg._base.progress import inside_task, stop_if_abandoned

Task = TypeVar("Task")
Result = TypeVar("Result")
#: A number of threads, -1 for one a core, or an executor.
Workers: TypeAlias = int | Executor
Seed: TypeAlias = int | np.random.Generator | None

_MOST_THREADS = 1024
_MOST_PENDING = 128  # on an executor of unknown size; each may hold a copy of the data
_POLL_SECONDS = 0.2
# Enough batches that the workers end together, and the progress bar moves.
_BATCHES_PER_WORKER, _LARGEST_FOR_THREADS, _WORKERS_IF_UNKNOWN = 4, 5, 16
_THREADS = Message(Argument("workers"), ", unless it is -1 for every core,")


def check_threads(workers: Any) -> int:
    """A number of threads; -1 is one for each core."""
    if isinstance(workers, int | Integral) and workers == -1:
        return usable_cores()
    return min(check_count(_THREADS, workers), _MOST_THREADS)


def usable_cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    return len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1


def check_workers(workers: Any) -> Workers:
    """A number of threads or an executor. A Dask client stands for its executor."""
    if hasattr(workers, "get_executor"):
        workers = workers.get_executor(pure=False)
    return workers if hasattr(workers, "submit") else check_threads(workers)


def root_seed(seed: Seed) -> int:
    """One number that settles every task's random stream."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**63))
    return check_count("seed", seed, least=0, most=2**128)


def generator_for(root: int, task: int) -> np.random.Generator:
    """A task's own stream, which does not depend on where or when the task runs."""
    return np.random.default_rng(np.random.SeedSequence(root, spawn_key=(task,)))


def map_tasks(
    function: Callable[[Task], Result], tasks: Iterable[Task], workers: Workers
) -> Iterator[Result]:
    """Yield the results in order, with few tasks pending at a time.

    A sequence of tasks goes out in batches. For an executor in other processes `function` must
    pickle, and is sent once for each batch, with any data that it holds.
    """
    if workers == 1:
        for task in tasks:
            yield from _run_batch(function, None, [task])
    elif isinstance(workers, int):
        abandoned = threading.Event()
        pool = ThreadPoolExecutor(workers, thread_name_prefix="acereg")
        batches = _batches(tasks, workers, _LARGEST_FOR_THREADS)
        try:
            run = partial(_run_batch, function, abandoned)
            yield from _in_order(pool, run, batches, 4 * workers)
            pool.shutdown()
        finally:
            abandoned.set()
            pool.shutdown(wait=False, cancel_futures=True)
    else:
        batches = _batches(tasks, getattr(workers, "_max_workers", _WORKERS_IF_UNKNOWN), math.inf)
        yield from _in_order(workers, partial(_run_batch, function, None), batches, _MOST_PENDING)


def _batches(tasks: Iterable[Task], workers: int, largest: float) -> Iterator[Sequence[Task]]:
    if not isinstance(tasks, Sequence):
        return ([task] for task in tasks)
    size = max(1, int(min(largest, len(tasks) / (_BATCHES_PER_WORKER * workers))))
    return (tasks[first : first + size] for first in range(0, len(tasks), size))


def _run_batch(
    function: Callable[[Task], Result], abandoned: threading.Event | None, batch: Sequence[Task]
) -> list[Result]:
    results = []
    with inside_task(abandoned):
        for task in batch:
            stop_if_abandoned()
            results.append(function(task))
    return results


def _in_order(
    executor: Executor, run: Callable[[Task], list[Result]], batches: Iterable[Task], most: int
) -> Iterator[Result]:
    pending: deque[Future[list[Result]]] = deque()

    def oldest() -> list[Result]:
        while not pending[0].done():  # on some systems an endless wait is deaf to Ctrl-C
            wait([pending[0]], timeout=_POLL_SECONDS)
        return pending.popleft().result()

    try:
        for batch in batches:
            pending.append(executor.submit(run, batch))
            if len(pending) >= most:
                yield from oldest()
        while pending:
            yield from oldest()
    finally:
        for future in pending:
            future.cancel()
