"""What a run tells its user: progress, warnings, and what was decided on the user's behalf."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING, Any, TypeVar

from ..core.errors import listing, naming, without_names
from ..core.progress import Progress

if TYPE_CHECKING:
    from ..core.tables.account import Account

Result = TypeVar("Result")

LOSS = "Left out: "  # starts the warning that leads the log and the report, also in a model's later steps


class _Bar:
    """QGIS's progress bar. Not part of `Log`: a reference cycle would keep the context's files open after the run."""

    def __init__(self, feedback: Any) -> None:
        self._feedback, self.done = feedback, 0.0
        self._shown, self._moved = 0.0, monotonic()

    def advance(self, fraction: float) -> None:
        """It never goes back, and tiny steps are shown once a second."""
        self.done = max(self.done, fraction)
        if self.done >= self._shown + 0.0025 or (self.done > self._shown and monotonic() > self._moved + 1):
            self._shown, self._moved = self.done, monotonic()
            self._feedback.setProgress(100 * self.done)


class Log:
    """QGIS's log, and a record of it for the report."""

    def __init__(self, feedback: Any, min_count: int = 0) -> None:
        self._feedback, self.min_count = feedback, min_count
        self.hides_names = False  # of the areas, since they are people
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.doubted_fields: list[str] = []  # covariates whose effect hangs on a few odd values
        self.accounts: list[Account] = []  # of the tables that were read
        self._held: list[tuple[Callable[[str], None], str]] | None = None
        self._of_part: list[tuple[Callable[[str], None], str]] | None = None
        self._bar = _Bar(feedback)
        self.progress = Progress(self._bar.advance, feedback.isCanceled, feedback.pushWarning)

    def next_step(self, share: float) -> Progress:
        """For a step that takes this share of what is left of the run."""
        return self.progress.part(self._bar.done, self._bar.done + share * (1 - self._bar.done))

    @property
    def may_show_counts(self) -> bool:
        """Otherwise a message gives no number of events, since the difference of two could be a small one."""
        return self.min_count <= 1

    def warn(self, *messages: str) -> None:
        """Show warnings once each, and keep them for the report."""
        for message in messages:
            if self._of_part is not None:
                self._of_part.append((self.warn, message))
            elif message not in self.warnings:
                self.warnings.append(message)
                self._push(self._feedback.pushWarning, message)

    def warn_with_detail(self, start: str, detail: str, end: str) -> None:
        """The `detail` could point to a person. It is in no report, and in no log where counts are withheld."""
        self.warnings.append(start + end)
        self._push(self._feedback.pushWarning, start + detail * self.may_show_counts + end)

    def note(self, message: str) -> None:
        """Say here, and in the report, what was decided on the user's behalf."""
        if self._of_part is not None:
            self._of_part.append((self.note, message))
            return
        if message not in self.notes:
            self.notes.append(message)
            self._push(self._feedback.pushInfo, message)

    def tell(self, message: str) -> None:
        """Say what the report's reader need not know."""
        if self._of_part is not None:
            self._of_part.append((self.tell, message))
        else:
            self._feedback.pushInfo(message)

    def for_each(self, labels: Sequence[str], work: Callable[[int], Result]) -> list[Result]:
        """Do the work for each of several analyses. A message comes once, and names those that it is about."""
        if labels == [""]:
            return [work(0)]
        about: dict[tuple[Callable[[str], None], str], dict[str, None]] = defaultdict(dict)
        results = []
        try:
            for number, label in enumerate(labels):
                said: list[tuple[Callable[[str], None], str]] = []
                self._of_part = said
                with naming((), f"For {label}: "):
                    results.append(work(number))
                for message in said:
                    about[message][label] = None
        finally:
            self._of_part = None
        for (say, text), own in about.items():
            say(text if len(own) == len(labels) else f"For {listing(list(own))}: {text}")
        return results

    def _push(self, push: Callable[[str], None], message: str) -> None:
        if self._held is None:
            push(without_names(message) if self.hides_names else message)
        else:
            self._held.append((push, message))

    @contextmanager
    def loss_first(self) -> Iterator[None]:
        """Within this, messages wait, since a loss is known only when all has been read."""
        held: list[tuple[Callable[[str], None], str]] = []
        self._held = held
        try:
            yield
        finally:
            self._held = None
            for push, message in sorted(held, key=lambda pair: not pair[1].startswith(LOSS)):
                self._push(push, message)

    def warn_of_loss(self, account: Account) -> None:
        if account.is_loss_notable:
            self.warn(LOSS + account.loss(self.may_show_counts))

    def watching(self, lines: Iterable[str]) -> Iterator[str]:
        """The lines of a long file, with an eye on cancellation."""
        for count, line in enumerate(lines):
            if not count % 4096:
                self.progress.check()
            yield line
