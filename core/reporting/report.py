"""A report, as typed blocks. `page.py` turns one into HTML."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, takewhile
from typing import Any, Union

from ..arrays import FloatArray
from ..tables.account import Account
from .areas import NamedAreas
from .charts import Chart
from .checks import HEADING, Check
from .explorer import Explorer
from .maps import Map, SmallMaps
from .sentences import Finding, Qualifier, Sentence

OPENING = 3  # findings
PRINTED_ROWS, MOST_ROWS = 40, 20_000


@dataclass(frozen=True)
class Heading:
    text: str


class Paragraph:
    def __init__(self, *sentences: Sentence) -> None:
        self.sentences = [sentence for sentence in sentences if sentence]


class Note(Paragraph):
    """In small print."""


class Table:
    """Cells are text, numbers, figures or intervals. A column whose name is None is left out.

    The first `printed` rows stand in the page. With scripts a reader gets all, up to `MOST_ROWS` of the `total`.
    """

    def __init__(
        self,
        header: Sequence[str | None],
        rows: Iterable[Sequence[Any]],
        printed: int = PRINTED_ROWS,
        total: int = 0,
        is_ordered: bool = False,  # whether the order of the rows has a meaning that sorting would destroy
    ) -> None:
        kept = [column for column, name in enumerate(header) if name is not None]
        self.header = [name for name in header if name is not None]
        self.rows = [[row[column] for column in kept] for row in islice(rows, MOST_ROWS)]
        self.printed, self.total, self.is_ordered = printed, max(total, len(self.rows)), is_ordered


Block = Union[Heading, Paragraph, Table, Map, SmallMaps, Chart]


@dataclass(frozen=True)
class Report:
    """It opens with the first findings and the advice. The others follow the first map, as does the explorer."""

    title: str
    findings: Sequence[Finding | None]
    advice: Finding
    blocks: Sequence[Block]
    method: Sequence[Sentence]
    areas: NamedAreas | None = None  # None if they have no shapes
    explorer: Explorer | None = None
    labels_shown: int = 3  # of each field, under "How the data were read"
    parts: Sequence[tuple[str, Report]] = ()  # analyses of the same areas, with labels, among which the reader chooses
    counts: FloatArray | None = None  # the finest that it shows, before any is withheld
    checks: Sequence[Check | None] = ()  # of the model's fit
    fit_blocks: Sequence[Block] = ()  # that follow them in their section

    @property
    def _all_findings(self) -> list[Finding]:
        """The first doubt of a failed check takes the last place in the opening."""
        doubts = [check.doubt for check in self.checks if check and check.fails and check.doubt]
        found = [finding for finding in self.findings if finding]
        return [*found[: OPENING - 1], *doubts[:1], *found[OPENING - 1 :]]

    @property
    def fit_section(self) -> list[Block]:
        results = [Paragraph(check.result) for check in self.checks if check]
        if not results and self.checks:
            results = [Paragraph("These data leave nothing by which to check the model.")]
        return [Heading(HEADING), *results, *self.fit_blocks] if results else []

    @property
    def opening(self) -> list[Finding]:
        found = self._all_findings
        return [*found[:OPENING], *takewhile(lambda finding: isinstance(finding, Qualifier), found[OPENING:])]

    @property
    def more(self) -> list[Finding]:
        return self._all_findings[len(self.opening) :]


@dataclass(frozen=True)
class Record:
    """What the run has to add to its method's report."""

    algorithm: str = ""
    versions: str = ""
    settings: Sequence[tuple[str, str, str]] = ()  # the label, the value in words, and the parameter as in a command
    losses: Sequence[str] = ()  # warnings that come before all else
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    doubted_fields: Sequence[str] = ()  # covariates whose effect hangs on a few odd values
    accounts: Sequence[Account] = ()
    min_count: int = 0  # below which counts are withheld
