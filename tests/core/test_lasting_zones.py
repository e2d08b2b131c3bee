"""The default count clusters, on panels that break the paper's assumptions."""

import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.metrics import adjusted_rand_score

from areal_zones.core import AreaGraph, DataError, cluster_counts
from areal_zones.core.count_clusters.episodes import episodes_of
from areal_zones.core.count_clusters.model import Model, Structure
from areal_zones.core.count_clusters.summary import Estimates
from areal_zones.core.overdispersion.variance import Variance
from areal_zones.core.panel.cells import observed_cells
from areal_zones.core.progress import SILENT
from benchmarks.landscapes import ground
from benchmarks.maps import lattice, new_mexico, real_panel, sample_panel
from benchmarks.panels import NOISES, courses, has_trend, one_zone, outbreaks, panel, real_zones

MAPS = ("lattice 15", "points 200")
SMALL = ground("lattice 10")
RIGHT = np.arange(100) % 10 > 4


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISES)
def test_areas_that_differ_on_their_own_give_no_zones_and_hide_none(noise):
    assert one_zone(MAPS, 10, 1, **NOISES[noise]) >= 0.9
    index, length, _ = real_zones(MAPS, 4, 1, **NOISES[noise])
    assert index >= 0.85
    assert length <= 1.3


def test_the_sample_has_its_five_zones_and_its_step():
    data, truth = sample_panel()
    found = cluster_counts(**data)
    assert (found.zones.max(), found.change_points.tolist(), found.time_course.degree) == (4, [4], 0)
    assert adjusted_rand_score(found.zones, truth) > 0.9
    assert found.time_course.cycle is None


def test_the_spread_of_the_areas_is_estimated_and_a_lone_one_is_named():
    lone = np.arange(100) == 44
    found = cluster_counts(**panel(SMALL, np.random.default_rng(0), np.zeros((100, 10)), own=0.2))
    assert (found.area_sd, found.outliers.sum()) == (pytest.approx(0.2, abs=0.04), 0)
    found = cluster_counts(**panel(SMALL, np.random.default_rng(0), 1.2 * lone[:, None] + np.zeros(10), own=0.1))
    assert (found.zones.max(), found.outliers.tolist()) == (0, lone.tolist())


@pytest.mark.parametrize("periods", [1, 10])
def test_slopes_make_zones_only_where_they_differ_between_parts_of_the_map(periods):
    for seed in range(3):
        random = np.random.default_rng(seed)
        x = random.normal(size=(100, periods))
        own = panel(SMALL, random, x * random.normal(0.2, 0.1, (100, 1)), 200 / periods)
        assert cluster_counts(**own, local_covariates=x).zones.max() == 0
        halves = panel(SMALL, random, x * np.where(RIGHT, 0.4, -0.4)[:, None], 200 / periods)
        assert adjusted_rand_score(cluster_counts(**halves, local_covariates=x).zones, RIGHT) > 0.8


def test_variances_are_the_dense_sandwich():
    random, variation = np.random.default_rng(0), Variance(1.3, 0.02, 0.03, 0.004)
    counts = np.where(random.random((12, 9)) < 0.1, np.nan, random.poisson(30, (12, 9)))
    cells = observed_cells(counts, np.ones(12), random.normal(size=(12, 9, 2)), None)
    zones, levels, line = np.arange(12) // 4, np.arange(9) // 5, np.arange(9.0)[:, None]
    found = Estimates(Model(cells, 1, SILENT), Structure(zones, levels, line), variation)

    dummies, (z, x), means = np.eye(3)[zones[cells.area]], cells.covariates.T, found.fitted
    design = np.column_stack([dummies, dummies * x[:, None], z, levels[cells.period], cells.period])
    shared = 0.03 * (cells.area[:, None] == cells.area) + 0.004 * (cells.period[:, None] == cells.period)
    counts_covariance = np.diag(means * (1.3 + 0.02 * means)) + shared * np.outer(means, means)
    influence = np.linalg.solve(design.T * means @ design, design.T)
    errors = np.sqrt(np.diag(influence @ counts_covariance @ influence.T))
    assert [*found.local().std_err.T.ravel(), *found.common().std_err, *found.slope().std_err] == pytest.approx(
        errors[[0, 1, 2, 3, 4, 5, 6, 8]]
    )


@pytest.mark.slow
def test_intervals_of_relative_risks_cover_where_areas_differ():
    """The zones are the map's separate parts, so that no choice of boundary plays a part."""
    inner = lattice(10).links[np.equal(*RIGHT[lattice(10).links].T)]
    covered = []
    for seed in range(60):
        data = panel(SMALL, np.random.default_rng(seed), 0.3 * RIGHT[:, None] + np.zeros(2), 100)
        found = cluster_counts(**{**data, "graph": AreaGraph(100, inner)})
        truth = np.exp(0.3) / np.average(np.exp(0.3 * RIGHT), weights=data["exposures"][:, 0])
        if found.zones.max() == 1:
            covered.append(found.risk_intervals.lower[1] < truth < found.risk_intervals.upper[1])
    assert len(covered) > 50
    assert 0.87 <= np.mean(covered) < 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("No change", (False, False, True)),
        ("A rise of 1% a period", (True, False, True)),
        ("A step of 15%", (False, False, False)),
        ("A rise, and a fall by a step", (True, False, False)),
        ("Periods that differ by 5%", (False, False, True)),
        ("A season", (False, True, True)),
        ("A season, and a step of 20%", (False, True, False)),
    ],
)
def test_trends_steps_and_seasons_are_told_apart(name, expected):
    found = courses(name, 20, 1)
    assert [found["trend"], found["season"], found["no step"]] == pytest.approx(np.array(expected, float), abs=0.16)
    assert found["no step"] + found["one step"] >= 0.8


@pytest.mark.parametrize("overdispersion", [False, True])
def test_new_mexicos_trend_is_statsmodels(shared, overdispersion):
    data = new_mexico()
    found = cluster_counts(**data, times=np.arange(1973, 1992), overdispersion=overdispersion)
    design = sm.add_constant(np.tile(np.arange(19), 32))
    theirs = sm.GLM(data["counts"].ravel(), design, sm.families.Poisson(), exposure=data["exposures"].ravel()).fit()
    slope = found.time_course.slope
    assert [slope.estimate[0], slope.std_err[0]] == pytest.approx([theirs.params[1], theirs.bse[1]], rel=0.01)
    assert has_trend(found)
    assert not found.change_points.size
    assert found.period_effects.estimate[-1] == pytest.approx(18 * slope.estimate[0] * overdispersion)


@pytest.mark.slow
def test_influenzas_changes_follow_the_season(shared):
    found = cluster_counts(**real_panel("flu"))
    assert (round(found.time_course.cycle), found.time_course.steps) == (52, 0)
    assert len(found.change_points) > 16


def test_times_may_be_uneven_but_must_rise():
    times = np.array([0, 1, 2, 3, 10, 11, 12, 13])
    data = panel(SMALL, np.random.default_rng(0), 0.03 * times + np.zeros((100, 1)), 100)
    found = cluster_counts(**data, times=times)
    assert (found.time_course.slope.estimate[0], found.change_points.size) == (pytest.approx(0.03, abs=0.003), 0)
    assert cluster_counts(**data).change_points.tolist() == [4]
    with pytest.raises(DataError, match="must rise"):
        cluster_counts(**data, times=times[::-1])


def test_areas_that_join_late_are_no_change():
    random = np.random.default_rng(0)
    own = random.normal(0, 0.3, (100, 1))
    data = panel(SMALL, random, own + np.zeros(10), 100, own=0)
    late = (own > 0.2) & (np.arange(10) < 5)
    found = cluster_counts(**{**data, "counts": np.where(late, np.nan, data["counts"])})
    assert not found.change_points.size
    assert not found.time_course.degree


@pytest.mark.parametrize(("ratio", "own"), [(3, 0), (10, 0.15)])
def test_an_outbreak_is_no_zone_and_no_change(ratio, own):
    quiet, marked, worst = outbreaks(MAPS, 4, 1, ratio, own)
    assert (quiet, worst) == (1, 1)
    assert marked > 0.9


def test_an_outbreak_beside_real_zones_is_named_whatever_the_order():
    inside = np.isin(np.arange(100), (21, 22, 31, 32))[:, None] & (np.arange(12) // 3 == 2)
    data = panel(SMALL, np.random.default_rng(0), 0.6 * RIGHT[:, None] + np.log(6) * inside, 50, own=0.05)
    found = cluster_counts(**data)
    assert found.zones.tolist() == RIGHT.tolist()
    assert found.passing.tolist() == inside.tolist()
    (episode,) = episodes_of(found.passing, data["counts"], found.fitted, SMALL.graph)
    assert (sorted(episode.areas), episode.periods.tolist()) == ([21, 22, 31, 32], [6, 7, 8])
    assert episode.observed / episode.usual == pytest.approx(6, rel=0.15)
    order = np.random.default_rng(1).permutation(100)
    shuffled = cluster_counts(data["counts"][order], data["exposures"][order], SMALL.graph.subgraph(order))
    assert shuffled.passing.tolist() == inside[order].tolist()


def test_a_covariate_that_is_part_of_the_trend_is_no_error():
    times = np.arange(24)
    counts = np.random.default_rng(0).poisson(200 * np.exp(0.1 * times), (9, 24))
    found = cluster_counts(counts, np.ones(9), lattice(3), covariates=np.tile(times**2.0, (9, 1))[..., None])
    assert found.period_effects.estimate[-1] + found.common.estimate[0] * 23**2 == pytest.approx(2.3, abs=0.05)
