import numpy as np
import pytest

from areal_zones.core import AreaGraph, fit_risk
from areal_zones.core.panel.exposures import are_expected_counts


@pytest.mark.parametrize(
    ("exposures", "expected"),
    [([9.5, 11.2], True), ([30.5, 29.1], True), ([10, 11], True), ([30, 29], False), ([1000.5, 900.0], False)],
)
def test_the_threshold_is_1_for_what_looks_like_expected_counts(exposures, expected):
    counts, exposures = np.array([12.0, 8.0]), np.array(exposures, float)
    assert are_expected_counts(counts, exposures) == expected
    assert fit_risk(counts, exposures, AreaGraph(2, [(0, 1)])).threshold == (1 if expected else 20 / exposures.sum())
