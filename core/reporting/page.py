"""A report as one HTML page that loads nothing. All text is escaped here, so callers pass it as it is.

The page is whole without scripts. `page.js` adds the explorer and the tables that sort, for the screen alone.
"""

from __future__ import annotations

import base64
import html
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ..graph.geography import Geography
from ..tables.formulas import FORMULA
from .charts import Chart
from .classes import NO_VALUE, NOT_SHOWN, Colouring
from .drawing import CLOSE_UP, SMALL, Canvas, Painter, coats_of, fills, scale_bar
from .explorer import MOST_AREAS, MOST_CELLS, are_too_large
from .frame import Frame
from .map_data import MapData
from .maps import Dots, Drawn, Map, Mark, SmallMaps
from .page_data import areas_data, as_json, explorer_data, finding_data, table_data
from .page_words import WORDS
from .reading import reading_blocks
from .report import Block, Heading, Note, Paragraph, Record, Report, Table
from .sentences import Finding, Sentence, shown, text_of
from .withholding import disclosure, without_people

ASSETS = Path(__file__).with_name("assets")
SCRIPTS = ("common", "tables", "shapes", "map", "gestures", "search", "profile", "explorer", "parts", "start")
LONGEST_CODE = 12  # letters
SHORT = 12  # rows of a table that is kept on one sheet
# Unicode's embeddings, overrides and isolates. One that a name leaves open would turn the rest of its sentence around.
DIRECTION_CONTROLS = [chr(code) for code in (*range(0x202A, 0x202F), *range(0x2066, 0x206A))]

ChartPainter = Callable[[Chart], bytes]


def render(report: Report, record: Record, paint_map: Painter | None, paint_chart: ChartPainter | None) -> str:
    """Without a painter, its pictures are left out."""
    page = "\n".join(_Page(report, record, paint_map, paint_chart).parts())
    for control in DIRECTION_CONTROLS:  # `translate` takes a second for a large page
        page = page.replace(control, "")
    return page


class _Page:
    def __init__(
        self, report: Report, record: Record, paint_map: Painter | None, paint_chart: ChartPainter | None
    ) -> None:
        self._report, self._record, self._paint_map, self._paint_chart = report, record, paint_map, paint_chart
        self._tables: list[dict[str, Any]] = []
        self._heading, self._part = report.title, ""  # the latest, and the label of the part that it is in
        explorers = [own.explorer for own in (report, *(part for _, part in report.parts)) if own.explorer]
        self._no_value = NOT_SHOWN if record.min_count > 1 else NO_VALUE
        self._are_people = bool(report.areas and report.areas.are_people)
        self._is_explorable = bool(explorers) and not are_too_large(explorers) and not self._are_people
        if self._are_people:
            self._record = without_people(record)

    @property
    def _geography(self) -> Geography:
        if self._report.areas is None:
            raise ValueError("A report with maps needs its areas.")
        return self._report.areas.geography

    @cached_property
    def _frame(self) -> Frame:
        return Frame(self._geography)

    def parts(self) -> Iterator[str]:
        report, record = self._report, self._record
        advice = _doubt(record.doubted_fields) or report.advice
        yield "<!DOCTYPE html><html lang='en'><head><meta charset='utf-8'>"
        yield "<meta name='viewport' content='width=device-width,initial-scale=1'>"
        yield f"{_tag('title', report.title)}<style>{_asset('page.css')}</style></head><body><main>"
        yield _tag("h1", report.title)
        yield from (_tag("p", text, "lead") for text in (*record.losses, text_of(report.opening), str(advice)))
        if record.warnings:
            yield f"<h2>Warnings</h2><ul class='warnings'>{''.join(_tag('li', text) for text in record.warnings)}</ul>"
        if on_counts := disclosure(report, record.min_count):
            yield _tag("p", text_of(on_counts), "small disclosure")
        yield from self._body(report)
        for number, (label, part) in enumerate(report.parts):
            yield f"<section class='part'>{_tag('h2', label)}"
            yield from (_tag("p", text, "lead") for text in (text_of(part.opening), str(part.advice)))
            yield from self._body(part, f"-{number}", label)
            yield "</section>"
        yield from map(self._block, reading_blocks(record.accounts, report.labels_shown, record.min_count))
        yield from self._method()
        yield f"</main><script type='application/json' id='data'>{as_json(self._data(advice))}</script>"
        script = "".join(_asset(f"{name}.js") for name in SCRIPTS)
        yield f"<script>{script}</script></body></html>"

    def _data(self, advice: Finding) -> dict[str, Any]:
        report = self._report
        data: dict[str, Any] = {
            "findings": _findings(report, advice),
            "words": WORDS,
            "formula": FORMULA.pattern,
            "tables": self._tables,
            "parts": [{"label": label, "findings": _findings(part, part.advice)} for label, part in report.parts],
        }
        if report.areas and self._is_explorable:
            drawing = MapData(self._geography, self._frame)
            data["explorer"] = {**areas_data(report.areas, drawing), "noValue": self._no_value}
            self._geography.progress.check()
            if report.explorer:
                data["explorer"] |= explorer_data(report.explorer, drawing, self._frame)
            for own, (_, part) in zip(data["parts"], report.parts):
                own["explorer"] = part.explorer and explorer_data(part.explorer, drawing, self._frame)
        return data

    def _body(self, report: Report, suffix: str = "", label: str = "") -> Iterator[str]:
        """Of the whole or of one part, whose ids have the `suffix`."""
        self._part = label
        first_map = next((block for block in report.blocks if isinstance(block, Map) and not block.box), None)
        more: list[Block] = [Heading("More findings"), Paragraph(*report.more)] if report.more else []
        for block in report.blocks:
            if block is not first_map:
                yield self._block(block)
                continue
            yield f"<div id='first-map{suffix}'>{self._block(block)}</div>"
            if first_map.beside:
                yield f"<div id='beside-map{suffix}'>{self._block(first_map.beside)}</div>"
            if report.explorer and not self._is_explorable and not self._are_people:
                yield self._block(Note(_too_large()))
            yield from map(self._block, more)
        yield from map(self._block, [] if first_map else more)
        yield from map(self._block, report.fit_section)
        self._part = ""

    def _method(self) -> Iterator[str]:
        record = self._record
        yield "<div class='short'><h2>Method and settings</h2>"
        yield from (_tag("p", text) for text in (text_of(self._report.method), *record.notes))
        rows = (
            _tag("td", label) + _tag("td", value) + _tag("td", name, "small") for label, value, name in record.settings
        )
        yield f"<div class='wide'><table class='settings'>{''.join(f'<tr>{row}</tr>' for row in rows)}</table></div>"
        made = Finding("versions", "Made with {versions}.", versions=record.versions)
        again = Finding(
            "repeat", "To repeat it, run {algorithm} on the same data with these settings.", algorithm=record.algorithm
        )
        yield self._block(Note(made, again)) + "</div>"

    def _block(self, block: Block) -> str:
        if isinstance(block, Heading):
            self._heading = block.text
            return _tag("h3" if self._part else "h2", block.text)
        if isinstance(block, Paragraph):
            return _tag("p", text_of(block.sentences), "small" if isinstance(block, Note) else "")
        if isinstance(block, Table):
            return self._table(block)
        if isinstance(block, Chart):
            image = _image(self._paint_chart(block), text_of(block.caption)) if self._paint_chart else ""
            return image and _figure(f"<div class='wide chart'>{image}</div>", block.caption)
        if not self._paint_map or (self._are_people and not getattr(block, "shows_no_one", False)):
            return ""
        return self._map(block, self._paint_map) if isinstance(block, Map) else self._small_maps(block, self._paint_map)

    def _table(self, table: Table) -> str:
        rows = table.rows[: table.printed]
        if not rows:
            return ""
        looks = list(map(_look_of, zip(*rows)))
        head = "".join(_tag("th", name, look) for name, look in zip(table.header, looks))
        cells = ("".join(_tag("td", shown(cell), look) for cell, look in zip(row, looks)) for row in rows)
        body = "".join(f"<tr>{row}</tr>" for row in cells)
        opening = "<table class='short'>" if len(rows) <= SHORT else "<table>"
        printed = f"<div class='wide'>{opening}<thead><tr>{head}</tr></thead>{body}</table></div>"
        if table.is_ordered:
            return printed
        self._tables.append(table_data(table, ", ".join(filter(None, (self._part, self._heading)))))
        printed = (
            f"<div data-table='{len(self._tables) - 1}'>{printed}{self._part_shown(len(rows), len(table.rows))}</div>"
        )
        return printed + self._part_shown(len(table.rows), table.total)

    def _part_shown(self, rows: int, total: int) -> str:
        first = Finding("first_rows", "These are the first {rows} of {total} rows.", rows=rows, total=total)
        return self._block(Note(first)) if rows < total else ""

    def _map(self, block: Map, paint: Painter) -> str:
        frame = Frame(self._geography, block.box) if block.box else self._frame
        canvas = Canvas(frame, CLOSE_UP if block.box else 1)
        spots = ((canvas.shares(x, y), text) for x, y, text in frame.labels(block.numbered))
        labels = "".join(f"<b style='left:{x:.1%};top:{y:.1%}'>{text}</b>" for (x, y), text in spots)
        if block.box:
            share, length = scale_bar(canvas, self._geography)
            labels += f"<span class='scale' style='width:{share:.2%}'>{length}</span>"
        marks = [*block.marks, *block.drawn]
        image = _image(paint(canvas, coats_of(block, self._geography)), text_of(block.caption))
        return _figure(
            f"<div class='map'>{image}{labels}</div>{_legend(block.colouring, marks, self._no_value)}",
            block.caption,
        )

    def _small_maps(self, block: SmallMaps, paint: Painter) -> str:
        canvas, cells = Canvas(self._frame, SMALL), []
        for title, codes in zip(block.titles, block.colouring.codes.T):
            coats = fills(self._geography.polygons, replace(block.colouring, codes=codes), 0)
            cells.append(f"<div>{html.escape(title)}{_image(paint(canvas, coats), title)}</div>")
        return _figure(
            f"<div class='maps'>{''.join(cells)}</div>{_legend(block.colouring, (), self._no_value)}", block.caption
        )


def _findings(report: Report, advice: Finding) -> list[dict[str, Any]]:
    checks = [check.result for check in report.checks if check]
    return [finding_data(finding) for finding in (*report.opening, advice, *report.more, *checks)]


def _look_of(column: Sequence[Any]) -> str:
    """Numbers stand at the right. Words may wrap, unlike short codes such as dates."""
    if not all(isinstance(cell, str) for cell in column):
        return ""
    return "code" if all(len(cell) <= LONGEST_CODE and " " not in cell for cell in column) else "words"


def _doubt(fields: Sequence[str]) -> Finding | None:
    if not fields:
        return None
    return Finding(
        "advice.odd_values",
        "These findings may hang on a few odd values of {fields}, so see the warnings before you rely on them.",
        fields=list(dict.fromkeys(fields)),
    )


def _too_large() -> Finding:
    return Finding(
        "pictures_only",
        "This report has pictures only, as its map has over {areas} areas or over {cells} areas times periods: to look "
        "up an area, open the layers in QGIS.",
        areas=MOST_AREAS,
        cells=MOST_CELLS,
    )


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def _tag(name: str, text: str, look: str = "") -> str:
    opening = f"{name} class='{look}'" if look else name
    return f"<{opening}>{html.escape(text)}</{name}>"


def _image(png: bytes, description: str) -> str:
    return f"<img alt='{html.escape(description)}' src='data:image/png;base64,{base64.b64encode(png).decode()}'>"


def _figure(content: str, caption: Sequence[Sentence]) -> str:
    return f"<figure>{content}{_tag('figcaption', text_of(caption))}</figure>"


def _legend(colouring: Colouring, marks: Sequence[Mark | Drawn], no_value: tuple[str, str]) -> str:
    classes = [*zip(colouring.colours, colouring.labels), *([no_value] if (colouring.codes < 0).any() else [])]
    keys = [(f"style='background:{colour}'", label) for colour, label in classes]
    for mark in marks:
        pen = mark.pen
        line = f"class='line' style='border-top:{pen.width:.2f}mm {'dashed' if pen.dashed else 'solid'} {pen.colour}'"
        is_dot = isinstance(mark, Dots) or (isinstance(mark, Drawn) and mark.shape.geom_type.endswith("Point"))
        keys.append((f"class='dot' style='background:{pen.colour}'" if is_dot else line, pen.label))
    spans = (f"<span><i {look}></i>{html.escape(label)}</span> " for look, label in dict.fromkeys(keys) if label)
    return f"<div class='legend'>{''.join(spans)}</div>"
