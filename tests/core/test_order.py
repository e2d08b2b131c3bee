import numpy as np

from areal_zones.core import AreaGraph
from areal_zones.core.partition.labels import canonical_order


def test_each_component_is_walked_from_its_least_linked_area():
    """A triangle with a tail, and a lone area. No tie is left to a sort, whose choice would differ between machines."""
    graph = AreaGraph(6, [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)])
    order = canonical_order(graph, np.arange(6.0)).tolist()
    assert order.index(5) in (0, 5)
    order.remove(5)
    assert order[:3] == [4, 3, 2]


def test_each_areas_neighbours_are_listed_in_order():
    """SciPy 1.13.0, which the tests on Windows use, would leave them as they were given."""
    assert AreaGraph(3, [(0, 1), (1, 2)]).to_sparse().indices.tolist() == [1, 0, 2, 1]
