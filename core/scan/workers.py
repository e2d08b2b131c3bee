"""Jobs on all cores, with progress and cancelling kept on the caller's thread."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import partial
from typing import TypeVar

from ..progress import Progress

Job = TypeVar("Job")
MOST_THREADS = 8  # more would only wait for the interpreter


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, MOST_THREADS)


def in_parallel(work: Callable[[Job, Progress], None], jobs: Sequence[Job], threads: int, progress: Progress) -> None:
    stop, queue, done = threading.Event(), iter(jobs), [0.0] * threads

    def note(thread: int, before: int, fraction: float) -> None:
        done[thread] = before + fraction

    def worker(thread: int) -> None:
        for before, job in enumerate(queue):
            own = Progress(partial(note, thread, before), stop.is_set)
            work(job, own)
            own.update(1)

    progress.check()
    with ThreadPoolExecutor(threads) as pool:
        pending = {pool.submit(worker, thread) for thread in range(threads)}
        try:
            while pending:
                finished, pending = wait(pending, 0.05, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                progress.update(sum(done) / len(jobs))
        finally:
            stop.set()
