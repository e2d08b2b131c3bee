"""Progress reports and cancellation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from .errors import Cancelled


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
