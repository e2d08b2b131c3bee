"""Timing, peak memory and tables."""

from __future__ import annotations

import multiprocessing
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from areal_zones.core.numerics import factor


def timed(function: Callable[..., Any], *arguments: Any, repeats: int = 1, **options: Any) -> tuple[float, Any]:
    """The best time in seconds, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function(*arguments, **options)
        times.append(time.perf_counter() - start)
    return min(times), result


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    import resource  # absent on Windows, where the tests use this module's other functions

    return function(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def in_own_process(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The result, and the peak memory in GB of a process that did nothing else."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


@contextmanager
def scipy_alone() -> Iterator[None]:
    installed, factor.cholmod = factor.cholmod, None
    try:
        yield
    finally:
        factor.cholmod = installed


def time_algorithm(name: str, **parameters: Any) -> tuple[float, dict[str, Any]]:
    from qgis.core import QgsProcessingContext, QgsProcessingFeedback

    from scripts.headless import provider

    algorithm = provider().algorithm(name)
    seconds, (results, _) = timed(algorithm.run, parameters, QgsProcessingContext(), QgsProcessingFeedback(), {}, False)
    return seconds, results


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print Markdown, a row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(
            "| " + " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row) + " |",
            flush=True,
        )


def growth(title: str, unit: str, measurements: Iterable[tuple[int, float, float]]) -> None:
    """Print sizes, seconds and GB, each with its ratio to the row before."""

    def rows() -> Iterator[list[str]]:
        before = None
        for size, seconds, memory in measurements:
            ratios = [f"{seconds / before[0]:.1f}", f"{memory / before[1]:.1f}"] if before else ["", ""]
            yield [f"{size:,}", f"{seconds:.2f}", ratios[0], f"{memory:.2f}", ratios[1]]
            before = (seconds, memory)

    table(title, (unit, "Seconds", "Ratio", "Peak GB", "Ratio"), rows())
