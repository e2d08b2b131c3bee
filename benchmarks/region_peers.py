"""pygeoda's and spopt's regions, as labels. `make bench` installs them."""

from __future__ import annotations

import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas
from scipy import stats

from areal_zones.core import AreaGraph

# Given the fields, populations, graph, number of regions, floor and seed.
Peer = Callable[[Any, Any, AreaGraph, int, float, int], Any]


def _neighbours(graph: AreaGraph) -> dict[int, list[int]]:
    return dict(enumerate(graph.to_sparse().tolil().rows))


@cache
def _geoda_weights(graph: AreaGraph) -> Any:
    import pygeoda

    lines = (f"{area} {len(near)}\n{' '.join(map(str, near))}\n" for area, near in _neighbours(graph).items())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "links.gal"
        path.write_text(f"0 {graph.n_areas} areas id\n{''.join(lines)}")
        return pygeoda.read_gal(str(path), [str(area) for area in range(graph.n_areas)])


def geoda(function: str, **options: Any) -> Peer:
    """On one thread, as we are."""

    def labels(fields: Any, people: Any, graph: AreaGraph, count: int, floor: float, seed: int) -> Any:
        import pygeoda

        data = (_geoda_weights(graph), fields.T.tolist())
        bound = {"bound_variable": people.tolist(), "min_bound": floor} if floor else {}
        found = getattr(pygeoda, function)(
            *((count, *data) if count else data),
            **bound,
            **options,
            random_seed=123456789 + 100_003 * seed,
            cpu_threads=1,
        )
        return np.array(found["Clusters"])

    return labels


def geoda_from_redcap(fields: Any, people: Any, graph: AreaGraph, count: int, floor: float, seed: int) -> Any:
    """On a large map, pygeoda's best is to improve on REDCAP."""
    start = geoda("redcap", method="fullorder-wardlinkage")(fields, people, graph, count, floor, seed)
    return geoda("azp_greedy", init_regions=start.tolist())(fields, people, graph, count, floor, seed)


def spopt_maxp(fields: Any, people: Any, graph: AreaGraph, count: int, floor: float, seed: int) -> Any:
    from libpysal.weights import W
    from spopt.region import MaxPHeuristic

    frame = pandas.DataFrame(stats.zscore(fields)).rename(columns=str)
    names = list(frame)
    np.random.seed(seed)  # noqa: NPY002 - spopt draws from NumPy's global state
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = MaxPHeuristic(frame.assign(people=people), W(_neighbours(graph)), names, "people", floor)
        model.solve()
    return np.array(model.labels_)
