"""Regions: the explained variance and the time beside pygeoda and spopt, compactness, and large maps."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas
from scipy import stats
from scipy.spatial import Delaunay

from areal_zones.core import AreaGraph, build_regions

from .maps import SHARED, real_map, region_data
from .measure import growth, in_own_process, table, timed
from .region_peers import Peer, geoda, geoda_from_redcap, spopt_maxp

# The data, the number of regions and the floor. The first six are those of the shared results.
CASES = (
    ("guerry", 6, 0),
    ("guerry", 6, 3236.67),
    ("guerry", 0, 3236.67),
    ("us", 20, 0),
    ("us", 0, 1e6),
    ("us", 0, 1e5),
    ("guerry", 12, 0),
    ("guerry", 0, 1500),
    ("us", 100, 0),
)


def explained(fields: Any, labels: Any) -> float:
    """Worked out without the plugin's code."""
    scores = pandas.DataFrame(stats.zscore(fields))
    return float((scores.groupby(labels).transform("mean") ** 2).to_numpy().mean())


def ours(fields: Any, people: Any, graph: AreaGraph, count: int, floor: float, seed: int) -> Any:
    return build_regions(fields, graph, target_zones=count or None, sizes=people, floors=floor, seed=seed).zones


def _peers(small: bool, count: int) -> dict[str, Peer]:
    """On the US counties, the slower settings take minutes."""
    if not count:
        peers = {"pygeoda maxp_greedy": geoda("maxp_greedy"), "pygeoda maxp_sa": geoda("maxp_sa")}
        longer = {"pygeoda maxp_sa, 9,999 tries": geoda("maxp_sa", iterations=9999)} if small else {}
        return {**peers, **longer, "spopt max-p": spopt_maxp}
    if small:
        return {
            "pygeoda azp_sa": geoda("azp_sa"),
            "pygeoda azp_sa, slow": geoda("azp_sa", inits=100, cooling_rate=0.98, sa_maxit=5),
        }
    return {"pygeoda azp_greedy from REDCAP": geoda_from_redcap}


def regions_beside_peers() -> None:
    def rows() -> Iterator[list[Any]]:
        for name, count, floor in CASES:
            data, small = region_data(name), name == "guerry"
            for label, method in {"Ours": ours, **_peers(small, count)}.items():
                seeds = 10 if small else 5 if method is ours else 1
                times, found = zip(*(timed(method, *data, count, floor, seed) for seed in range(seeds)))
                counts, shares = [len(set(zones)) for zones in found], [explained(data[0], zones) for zones in found]
                figures = f"{np.mean(counts):g} ({min(counts)})", f"{np.mean(shares):.4f} ({min(shares):.4f})"
                yield [name, count or "", f"{floor:,.0f}" if floor else "", label, *figures, float(np.mean(times))]

    header = ("Data", "Asked", "Floor", "Method", "Regions (least)", "Explained (least)", "Seconds")
    table("Regions beside pygeoda and spopt", header, rows())


def region_compactness() -> None:
    fields, people, graph = region_data("us")
    ids = pandas.read_csv(SHARED / "data" / "regions" / "us_areas.csv", dtype=str).id
    centres = real_map("us/counties.gpkg")[0].set_index("fips").geometry[ids].to_crs(5070).centroid
    places = np.column_stack([centres.x, centres.y])

    def cell(compactness: float, **request: Any) -> str:
        found = build_regions(fields, graph, coordinates=places, compactness=compactness, **request)
        cut = np.mean(np.not_equal(*found.zones[graph.links.T]))
        return f"{found.zones.max() + 1}, {found.explained:.2f}, {cut:.0%}"

    rows = (
        [f"{value:g}", cell(value, target_zones=20), cell(value, sizes=people, floors=1e6)]
        for value in (0, 0.1, 0.25, 0.5, 0.75, 1)
    )
    table("Regions, explained variance, and links cut", ("Compactness", "20 regions", "Floor 1,000,000"), rows)


def simulated_map(size: int, seed: int = 0) -> tuple[Any, Any, AreaGraph]:
    """Random places with Delaunay links, four smooth fields with noise, and log-normal populations."""
    random = np.random.default_rng(seed)
    places = random.random((size, 2))
    corners = Delaunay(places).simplices
    waves = [np.cos(places @ random.normal(0, 12, (2, 40)) + 7 * random.random(40)).sum(axis=1) for _ in range(4)]
    fields = np.column_stack(waves) + random.normal(0, 2.7, (size, 4))
    graph = AreaGraph(size, np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]]))
    return fields, random.lognormal(7, 1, size), graph


def _large(size: int, count: int, floor: float) -> float:
    return timed(ours, *simulated_map(size), count, floor, 0)[0]


def region_growth() -> None:
    for title, count, floor in (("50 regions", 50, 0), ("Regions of 20,000 people", 0, 20_000)):
        sizes = (10_000, 100_000)
        growth(title, "Areas", ((size, *in_own_process(_large, size, count, floor)) for size in sizes))


STUDIES = (regions_beside_peers, region_compactness, region_growth)
