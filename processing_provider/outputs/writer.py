"""All that a method's layers can do with a run: write its outputs, and talk to its user."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ...core.arrays import BoolArray
from ...core.reporting.classes import NO_VALUE, NOT_SHOWN
from ...core.reporting.report import Report
from ..inputs.area_map import AreaMap
from ..inputs.source import Source
from ..run import Run
from .destinations import find_destination
from .drafts import Content
from .layers import TABLE, Columns, areas_content, by_feature, new_content, rows_content
from .looks import Looks
from .report import save_report
from .sinks import deliver, is_temporary
from .styles import Style, with_blanks


@dataclass(frozen=True)
class Output:
    """A layer that is ready to be written."""

    name: str
    columns: Columns
    content: Callable[..., Content]  # of the columns, and of any geometries
    looks: Looks
    geometries: Iterable[Any] | None = None


class Writer:
    """`name` is a destination's parameter. One that is not asked for is skipped."""

    analyses = 1  # that it writes

    def __init__(self, run: Run, aliases: Mapping[str, str] | None = None) -> None:
        self._aliases = aliases or {}
        self._run, self.log, self.progress, self.results = run, run.log, run.progress, run.results

    def wants(self, *names: str) -> bool:
        """Whether any of these outputs is asked for."""
        return any(map(self._run.wants, names))

    def is_temporary(self, name: str) -> bool:
        return is_temporary(self._run, name)

    def format_of(self, name: str) -> str:
        """GDAL's driver for an output that goes to a file; else empty."""
        destination = find_destination(self._run, name)
        return destination.driver if destination else ""

    def layer(
        self,
        name: str,
        title: str,
        columns: Columns,
        geometries: Iterable[Any] | None = None,
        wkb_type: Any = TABLE,
        crs: Any = None,
        style: Style | None = None,
        other_styles: Mapping[str, Style] | None = None,
    ) -> None:
        """A new layer with a feature for each row of the columns. The user can switch to the other styles by name."""
        content = partial(new_content, wkb_type=wkb_type, crs=crs)
        self.write(Output(name, columns, content, Looks(title, self._aliases, style, other_styles or {}), geometries))

    def areas(
        self,
        areas: AreaMap,
        name: str,
        title: str,
        columns: Columns,
        style: Style,
        other_styles: Mapping[str, Style] | None = None,
        blanks: Mapping[str, BoolArray] | None = None,
        has_gaps: bool = False,
    ) -> None:
        """The input's features with added fields, given as arrays over the used areas.

        `blanks` has, for some of the input's own fields, those among all areas in which they are withheld.
        `has_gaps` says that the styles meet NULL in some used areas too.
        """
        others = dict(other_styles or {})
        if areas.has_blanks or has_gaps:
            blank = (NOT_SHOWN if has_gaps and not self.log.may_show_counts else NO_VALUE)[1]
            style, others = with_blanks(style, blank), {label: with_blanks(own, blank) for label, own in others.items()}
        content = partial(areas_content, areas, blanks=blanks or {})
        self.write(Output(name, by_feature(areas, columns), content, Looks(title, self._aliases, style, others)))

    def rows(self, table: Source, rows: Sequence[int], name: str, title: str, columns: Columns) -> None:
        """Some rows of an input, in order and with their shapes, with added fields."""
        if self.wants(name):
            looks = Looks(title, self._aliases, None, {})
            deliver(self._run, name, rows_content(table, rows, columns), list(columns), looks)

    def write(self, output: Output) -> None:
        shapes = {} if output.geometries is None else {"geometries": output.geometries}
        deliver(self._run, output.name, output.content(output.columns, **shapes), list(output.columns), output.looks)

    def report(self, report: Report) -> None:
        save_report(self._run, report)
