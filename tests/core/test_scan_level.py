"""The default's false alarms and power. `make bench` has the larger study."""

from dataclasses import replace

import numpy as np
import pytest

from areal_zones.core import Adjustment, Direction, scan_clusters
from benchmarks.scan import DESIGNS, Outbreak


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "A trend of 10% a period",
        "A gamma factor of variance 0.1 on each cell",
        "The same, in one period of very unequal areas",
        "Areas that differ lastingly by 15%",
        "Permutation, overdispersed",
    ],
)
def test_false_alarms_stay_rare_where_the_classical_scan_has_many(name):
    design = DESIGNS[name]
    assert design.found(range(120)) <= 0.1
    assert (
        design.found(range(10), overdispersion=False, adjustment=design.options.get("adjustment", Adjustment.NONE))
        >= 0.4
    )


@pytest.mark.slow
def test_a_rise_by_half_is_found():
    assert Outbreak(ratio=1.5, trend=0.1).found(range(20)) >= 0.85


@pytest.mark.parametrize("ratio", [1, 4])
def test_a_true_cluster_does_not_inflate_the_dispersion(ratio):
    design = Outbreak(ratio=ratio, sizes=0)
    plain, noisy = (
        np.mean([scan_clusters(**one.simulate(seed)[0], replicates=19, max_areas=1).dispersion for seed in range(8)])
        for one in (design, replace(design, of_cells=0.1))
    )
    assert (plain, noisy) == pytest.approx((1, 2), rel=0.15)


def test_a_lone_spike_does_not_hide_itself():
    data, _ = Outbreak(5, 1).simulate(0)
    data["counts"][12] *= 5
    found = scan_clusters(**data)
    assert (found.clusters[0].areas.tolist(), found.p_value) == ([12], 0.002)
    assert found.dispersion < 1.1


def test_what_areas_keep_is_told_from_what_cells_do():
    found = scan_clusters(**Outbreak(20, of_areas=0.04, of_cells=0.05).simulate(0)[0], replicates=19, max_areas=1)
    assert found.area_sd == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize("options", [{"direction": Direction.BOTH}, {"adjustment": Adjustment.PERMUTATION}])
def test_a_strong_outbreak_casts_no_shadow(options):
    data, _ = Outbreak(8, ratio=8).simulate(0)
    default, classical = (
        scan_clusters(**data, **options, overdispersion=wary, replicates=99) for wary in (True, False)
    )
    assert sum(one.p_value <= 0.05 for one in classical.clusters) > 1
    assert [len(one.areas) for one in default.clusters if one.p_value <= 0.05] == [13]
