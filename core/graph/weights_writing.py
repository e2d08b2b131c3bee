"""A graph as the text of a neighbour file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import refuse
from ..errors import DataError
from .area_graph import AreaGraph

BY_ID = (".gal", ".gwt")
BY_POSITION = (".graph", ".txt", ".mtx")


def weights_text(graph: AreaGraph, extension: str, ids: Sequence[str], layer: str, id_field: str) -> str:
    if extension not in BY_ID + BY_POSITION:
        raise DataError(
            f"The extension picks the format, and '{extension}' is none of .gal, .gwt, .graph (INLA), .txt (WinBUGS) "
            "and .mtx (Matrix Market)."
        )
    if extension in BY_ID:
        refuse(
            np.array([len(name.split()) != 1 for name in ids]),
            "a space in the id, which GAL and GWT files cannot hold",
            "Choose another id field, or one of the formats that go by position.",
        )
    names = ids if extension in BY_ID else [str(position + 1) for position in range(graph.n_areas)]
    matrix = graph.to_sparse().sorted_indices()
    neighbours = [[names[other] for other in row] for row in np.split(matrix.indices, matrix.indptr[1:-1])]
    header = " ".join(["0", str(graph.n_areas), *(re.sub(r"\s", "_", word) or "areas" for word in (layer, id_field))])
    return "".join(f"{line}\n" for line in _lines(graph, extension, header, list(zip(names, neighbours))))


def _lines(graph: AreaGraph, extension: str, header: str, areas: list[tuple[str, list[str]]]) -> Iterator[str]:
    if extension == ".gal":
        yield header
        yield from (f"{name} {len(others)}\n{' '.join(others)}" for name, others in areas)
    elif extension == ".gwt":
        yield header
        yield from (f"{name} {other} 1" for name, others in areas for other in others)
    elif extension == ".graph":
        yield str(graph.n_areas)
        yield from (" ".join([name, str(len(others)), *others]) for name, others in areas)
    elif extension == ".mtx":
        yield "%%MatrixMarket matrix coordinate integer symmetric"
        yield f"{graph.n_areas} {graph.n_areas} {len(graph.links)}"
        yield from (f"{second + 1} {first + 1} 1" for first, second in graph.links.tolist())
    else:
        counts = [str(len(others)) for _, others in areas]
        yield "list(num = c("
        yield ",\n".join(", ".join(counts[start : start + 20]) for start in range(0, len(counts), 20))
        yield "),\nadj = c("
        yield ",\n".join(", ".join(others) for _, others in areas if others)
        yield f"),\nsumNumNeigh = {2 * len(graph.links)})"
