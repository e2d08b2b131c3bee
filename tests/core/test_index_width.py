"""Integers have 64 bits on every system. On Linux these tests see what SciPy hands back; on Windows, NumPy's too."""

import ast
import re
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from areal_zones import core
from benchmarks.maps import lattice
from small_runs import RUNS

CORE = Path(core.__file__).parent
TO_SCIPY = (
    r"area_graph\.((symmetric|directed): .*|connected: (rows|columns|starts))|forest\._(inner_links|random_trees): .*"
)
# These save memory or time. Nothing is computed from them.
STORED = r"flexible\.\S+: (row_of|rows)|segment\._path: zones|selection\.count: zones|search\.(improved|<genexpr>): .*"
NO_INDICES = r"arrays\.ratio: below|model\.dispersion: ranks|regress\._classify: kinds|search\.rounded: exponents"
WIDENED = r"arrays\.as_indices: values|labels\.compact: labels"
NARROW_ON_PURPOSE = re.compile("|".join([TO_SCIPY, STORED, NO_INDICES, WIDENED]))


def narrow_arrays(run):
    """The function and name of each variable, attribute or result that was ever an array of 32-bit integers."""
    found = set()

    def look(frame, event, result):
        if event != "return" or not frame.f_code.co_filename.startswith(str(CORE)):
            return
        held = {**frame.f_locals, **getattr(frame.f_locals.get("self"), "__dict__", {}), "result": result}
        for name, value in held.items():
            for part in value if isinstance(value, tuple) else (value,):
                if isinstance(part, np.ndarray) and part.dtype.kind == "i" and part.itemsize == 4:
                    found.add(f"{Path(frame.f_code.co_filename).stem}.{frame.f_code.co_name}: {name}")

    sys.setprofile(look)
    threading.setprofile(look)
    try:
        run()
    finally:
        sys.setprofile(None)
        threading.setprofile(None)
    return found


def test_a_narrow_array_is_seen():
    assert "area_graph.__init__: pairs" in narrow_arrays(lambda: core.AreaGraph(2, np.array([[0, 1]], np.int32)))


@pytest.mark.parametrize("name", RUNS)
def test_no_method_holds_32_bit_integers(name):
    assert not [array for array in sorted(narrow_arrays(RUNS[name])) if not NARROW_ON_PURPOSE.fullmatch(array)]


def test_the_source_leaves_no_integers_width_to_the_system():
    def is_open(call):
        name, arguments = ast.unparse(call.func), [*call.args, *(keyword.value for keyword in call.keywords)]
        if name == "np.arange":
            return "dtype" not in [keyword.arg for keyword in call.keywords]
        return (name.startswith("np.") or name.endswith(".astype")) and "int" in map(ast.unparse, arguments)

    files = [*CORE.rglob("*.py"), *CORE.with_name("processing_provider").rglob("*.py")]
    nodes = [(path.name, node) for path in files for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
    assert len(files) > 100
    assert not [(name, node.lineno) for name, node in nodes if isinstance(node, ast.Call) and is_open(node)]


def test_a_flexible_scan_finds_hot_spots_at_both_ends_of_a_map_whose_pairs_need_64_bits():
    side = 220
    assert side**4 > 2**31
    places = np.column_stack(np.divmod(np.arange(side**2), side))
    spots = [np.flatnonzero((np.abs(places - centre) <= 1).all(axis=1)) for centre in (2, side - 3)]
    counts = np.full(side**2, 20)
    counts[np.concatenate(spots)] = 60
    options = {"shape": core.ScanShape.FLEXIBLE, "max_areas": 9, "overdispersion": False, "replicates": 19}
    found = core.scan_clusters(counts, np.ones(side**2), places, graph=lattice(side), **options)
    assert sorted(sorted(cluster.areas) for cluster in found.clusters) == [spot.tolist() for spot in spots]
