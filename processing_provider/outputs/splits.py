"""Several analyses of one table in one set of layers, and one report."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np
from qgis.core import QgsExpression

from ...core.reporting.parts import in_parts
from ...core.reporting.report import Report
from ...core.tables.cells import spelled
from ..inputs.splits import Splits
from ..run import Run
from .layers import TypedLike, free_name
from .styles import ANALYSES_PROPERTY, ANALYSIS_PROPERTY, STYLE_PROPERTY, Style, class_expression
from .writer import Output, Writer


class SplitWriter(Writer):
    """A method writes each analysis as if it were the only one. Their rows follow each other, with the split's fields.

    A style draws one analysis. The layer opens on the first, and has the others' styles under their labels.
    """

    def __init__(self, run: Run, splits: Splits, aliases: Mapping[str, str] | None = None) -> None:
        super().__init__(run, aliases)
        self._splits, self.analyses = splits, len(splits.labels)
        self._outputs: dict[str, list[Output]] = defaultdict(list)
        self._reports: list[Report] = []

    def write(self, output: Output) -> None:
        self.progress.check()
        self._outputs[output.name].append(output)

    def report(self, report: Report) -> None:
        self._reports.append(report)

    def write_each(self, write: Callable[[int], None]) -> None:
        """`write` takes the number of an analysis."""
        self.log.for_each(self._splits.labels, write)
        for outputs in self._outputs.values():
            super().write(self._joined(outputs) if self._splits.cells else outputs[0])
        if self._reports:
            parts = list(zip(self._splits.labels, self._reports))
            super().report(in_parts(parts, list(self._splits.cells)) if self._splits.cells else self._reports[0])

    def _joined(self, outputs: Sequence[Output]) -> Output:
        first, sizes = outputs[0], [len(next(iter(output.columns.values()))) for output in outputs]
        columns = {field: _in_a_row([output.columns[field] for output in outputs]) for field in first.columns}
        keys: dict[str, list[Any]] = {}
        for field, cells in self._splits.cells.items():
            is_taken = field.lower()[:10] in (*(name.lower()[:10] for name in (*columns, *keys)), "fid")
            name = free_name(field.lower()[:10], [*columns, *keys, "fid"]) if is_taken else field
            keys[name] = (
                cells if len(set(map(type, cells))) == 1 and type(cells[0]) is int else list(map(spelled, cells))
            )
            columns[name] = [cell for cell, size in zip(keys[name], sizes) for _ in range(size)]
        looks = {
            f"{label}: {name}" if name else label: _only(
                style, {key: own[number] for key, own in keys.items()}, label, self._splits.labels
            )
            for number, (label, output) in enumerate(zip(self._splits.labels, outputs))
            for name, style in {"": output.looks.main, **output.looks.others}.items()
            if style
        }
        shapes = chain.from_iterable(islice(output.geometries or (), size) for output, size in zip(outputs, sizes))
        return replace(
            first,
            columns=columns,
            looks=replace(first.looks, main=next(iter(looks.values()), None), others=looks),
            geometries=None if first.geometries is None else shapes,
        )


def _in_a_row(columns: Sequence[Any]) -> Any:
    if not isinstance(columns[0], np.ndarray):
        values = chain.from_iterable(columns)
        return TypedLike(columns[0].example, values) if isinstance(columns[0], TypedLike) else list(values)
    return (np.ma.concatenate if any(map(np.ma.isMaskedArray, columns)) else np.concatenate)(columns)


def _only(style: Style, values: Mapping[str, Any], label: str, labels: Sequence[str]) -> Style:
    def apply(layer: Any, names: Mapping[str, str]) -> None:
        style(layer, names)
        equalities = (QgsExpression.createFieldEqualityExpression(names[key], value) for key, value in values.items())
        value, condition = class_expression(layer, names), " AND ".join(equalities)
        layer.renderer().setClassAttribute(f"CASE WHEN {condition} THEN {value} END")
        layer.setCustomProperty(ANALYSIS_PROPERTY, json.dumps([label, condition]))
        layer.setCustomProperty(ANALYSES_PROPERTY, json.dumps(list(labels)))
        heading = layer.customProperty(STYLE_PROPERTY)
        if not heading.startswith(label):
            layer.setCustomProperty(STYLE_PROPERTY, f"{label}: {heading}" if heading else label)

    return apply
