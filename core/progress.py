"""Progress reports and cancellation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic

from .errors import Cancelled

LONG_RUN = 120.0  # seconds, from which a run says how long it will take
TRIAL = 4.0  # seconds, after which its pace is taken as known


@dataclass(frozen=True)
class Progress:
    """Passes the fraction done to `report`, and raises `Cancelled` once `cancelled()` is true.

    `warn` gets what cannot wait for the result, such as that a run will take hours.
    """

    report: Callable[[float], object] | None = None
    cancelled: Callable[[], bool] | None = None
    warn: Callable[[str], object] | None = None

    def check(self) -> None:
        """Stop here if the caller has cancelled."""
        if self.cancelled is not None and self.cancelled():
            raise Cancelled("The run was cancelled.")

    def update(self, fraction: float) -> None:
        """Report the fraction done, from 0 to 1."""
        self.check()
        if self.report is not None:
            self.report(min(max(fraction, 0.0), 1.0))

    def part(self, start: float, end: float) -> Progress:
        """The progress of a step that takes this one from `start` to `end`."""
        return Progress(lambda fraction: self.update(start + fraction * (end - start)), self.cancelled, self.warn)


SILENT = Progress()


def with_forecast(progress: Progress, advice: str) -> Progress:
    """For work whose fraction done grows in step with the time: warns how long it will take, if that is long.

    The pace counts from the first report, since what prepares the work does not recur. It warns again whenever the
    forecast has doubled.
    """
    start, least, done = monotonic(), LONG_RUN, 0.0
    first: tuple[float, float] | None = None  # the time and the fraction

    def report(fraction: float) -> None:
        nonlocal least, done, first
        progress.update(fraction)
        now, has_moved, done = monotonic(), fraction > done, max(fraction, done)
        first = first or (now, fraction)
        if not has_moved or now < first[0] + TRIAL or fraction == 1:
            return
        seconds = now - start + (1 - fraction) * (now - first[0]) / (fraction - first[1])
        if progress.warn and seconds >= least:
            length = f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"
            progress.warn(f"At its pace so far, this run will take roughly {length}. {advice}".strip())
            least = 2 * seconds

    return Progress(report, progress.cancelled, progress.warn)
