"""What holds for any map, and for any bytes."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csgraph
from shapely import affinity
from shapely.geometry import box

from areal_zones.core import (
    ArealZonesError,
    Criterion,
    Islands,
    build_adjacency,
    cluster_counts,
    segment,
    segment_counts,
)
from areal_zones.core.graph.weights_reading import read_weights
from areal_zones.core.tables.covariance import read_covariance
from areal_zones.core.tables.numbers import parse_numbers
from areal_zones.core.tables.periods import parse_periods
from areal_zones.core.tables.text import open_text

quick = settings(max_examples=30, deadline=None, derandomize=True, database=None)
many = settings(quick, max_examples=300)
# Bricks in running bond: neighbours in different rows share no vertex.
bricks = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1, max_size=30, unique=True).map(
    lambda cells: [box(x + y % 2 / 2, y, x + 1 + y % 2 / 2, y + 1) for x, y in cells]
)
seeds = st.integers(0, 2**32)


@quick
@given(bricks, seeds, st.floats(1e-3, 1e4), st.floats(-1e5, 1e5))
def test_links_are_the_shared_borders_whatever_the_order_place_and_scale(shapes, seed, scale, shift):
    order = np.random.default_rng(seed).permutation(len(shapes))
    moved = [affinity.affine_transform(shapes[k], [scale, 0, 0, scale, shift, -shift]) for k in order]
    matrix = build_adjacency(moved, islands=Islands.SEPARATE).graph.to_sparse().toarray()
    assert matrix.tolist() == [[i != j and shapes[i].intersection(shapes[j]).length > 0 for j in order] for i in order]


@quick
@given(bricks, st.sampled_from([Islands.FEWEST_BRIDGES, Islands.EVERY_PAIR]))
def test_bridging_leaves_one_component(shapes, islands):
    found = build_adjacency(shapes, islands=islands)
    parts = found.components.max() + 1
    assert csgraph.connected_components(found.graph.to_sparse())[0] == 1
    assert found.is_bridge.sum() == (parts - 1 if islands == Islands.FEWEST_BRIDGES else parts * (parts - 1) / 2)


@quick
@given(bricks, seeds, st.sampled_from(Islands), st.sampled_from(Criterion))
def test_zones_are_contiguous(shapes, seed, islands, criterion):
    graph, random = build_adjacency(shapes, islands=islands).graph, np.random.default_rng(seed)
    counts, sizes = (
        1 + random.poisson(random.choice([0.1, 20, 200], (len(shapes), 1)), (len(shapes), 2)),
        [500] * len(shapes),
    )
    for zones in (
        segment(counts[:, 0], graph, criterion=criterion).zones,
        segment_counts(counts[:, 0], sizes, graph, criterion=criterion).zones,
        cluster_counts(counts, sizes, graph).zones,
    ):
        for zone in range(zones.max() + 1):
            assert csgraph.connected_components(graph.subgraph(zones == zone).to_sparse())[0] == 1


def pieced(*pieces):
    """Any bytes, and more often the pieces of a format in any order, which get past its first checks."""
    near = st.lists(st.sampled_from([*pieces, " ", "\n", "0", "1", "2", "-1", "9" * 25, "²", "\0"]), max_size=25)
    return st.binary(max_size=60) | near.map(lambda parts: "".join(parts).encode())


BANNERS = [f"%%MatrixMarket matrix {kind}\n" for kind in ("coordinate real general", "array real symmetric")]


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("bytes") / "file"


@many
@given(
    pieced(*BANNERS, "2\n", "2 2 1\n", "1 2 1\n", "1 1\n2\n", "list(num=c(", "),adj=c(", ",", "=", "#"),
    st.sampled_from([".gal", ".gwt", ".graph", ".txt", ".mtx"]),
)
def test_any_bytes_are_weights_or_our_error(scratch, content, extension):
    scratch.write_bytes(content)
    with suppress(ArealZonesError), open_text(scratch) as file:
        weights = read_weights(file, extension)
        assert {name for link in weights.links for name in link} <= set(weights.lines)


@many
@given(
    pieced(*BANNERS, "2 2\n", "2 2 1\n", "1,0\n", "id,a,b\n", "a,", '"', ";", "nan")
    | st.binary().map(b"\x93NUMPY".__add__)
)
def test_any_bytes_are_a_square_matrix_or_our_error(scratch, content):
    scratch.write_bytes(content)
    with suppress(ArealZonesError):
        matrix, ids = read_covariance(scratch)
        assert matrix.shape == (len(ids or matrix),) * 2


@many
@given(
    st.lists(
        pieced("2020", "9999", "0000", "12", "31", "-", "/", ".", ",", "W", "Q", "Mar", "e", ":", "<"),
        min_size=1,
        max_size=3,
    )
)
def test_any_cells_are_numbers_and_periods_or_our_error(cells):
    texts = [cell.decode("utf-8", "replace").strip() or "1" for cell in cells]
    with suppress(ArealZonesError):
        assert len(parse_numbers(texts).values) == len(texts)
    with suppress(ArealZonesError):
        periods = parse_periods(texts)
        assert set(periods.of_row.tolist()) == set(range(len(periods.labels)))
