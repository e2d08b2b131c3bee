from itertools import combinations

import geopandas
import numpy as np
import pytest
import statsmodels.api as sm
from pyproj import Transformer
from scipy import stats
from sklearn.metrics import adjusted_rand_score

from areal_zones.core import DataError, LimitError, mixture_regression
from areal_zones.core.mixture.sample import Sample
from areal_zones.core.mixture.trimmed import least_trimmed_squares
from benchmarks.mixture import APART, NO_STRUCTURE, SCENARIOS, Design, scores, without_structure


def on_a_square(region_of, size=600, seed=0):
    random = np.random.default_rng(seed)
    places, x = random.random((size, 2)), random.normal(size=(size, 2))
    regions = region_of(*places.T).astype(int)
    lines = np.array([(0, 1, -1), (1, -1, 0.5), (-1, 0, 2)])[regions]
    y = lines[:, 0] + (lines[:, 1:] * x).sum(axis=1) + random.normal(0, 0.3, size)
    return {"response": y, "covariates": x, "coordinates": places}, regions


def test_least_trimmed_squares_finds_the_best_of_all_halves():
    random = np.random.default_rng(0)
    design = np.column_stack([np.ones(12), random.normal(size=12)])
    y = design @ (1, 2) + random.normal(0, 0.3, 12) + 5 * (np.arange(12) < 4)
    least = min(
        np.linalg.lstsq(design[rows], y[rows], rcond=None)[1][0] for rows in map(list, combinations(range(12), 7))
    )
    assert least_trimmed_squares(Sample(y, design, design), random, 100)[1] == pytest.approx(least)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["4 regions", "Noise 0.5", "Shares 60:20", "20% spatial outliers", "Side by side"])
def test_the_papers_designs(name):
    design = SCENARIOS[name][0]
    index, best, error, regression, spatial, flagged, right = np.mean(
        [scores(design, seed) for seed in range(3)], axis=0
    )
    assert index >= min(0.97, best - 0.02)
    assert error <= SCENARIOS[name][2]
    assert (regression, right) == (1, 1)
    assert spatial >= 0.88 or not design.spatial_outliers
    assert flagged <= 0.02


@pytest.mark.slow
@pytest.mark.parametrize(
    "region_of",
    [lambda x, y: x > 0.25, lambda x, y: np.hypot(x - 0.5, y - 0.5) < 0.3, lambda x, y: (x < 0.4) & (y < 0.4)],
    ids=["off centre", "ring", "corner"],
)
@pytest.mark.parametrize("regions", [None, 2])
def test_regions_need_not_be_round(region_of, regions):
    data, truth = on_a_square(region_of)
    assert adjusted_rand_score(mixture_regression(**data, regions=regions).zones, truth) > 0.93


def test_the_coefficients_are_statsmodels_on_the_inliers():
    data, _ = on_a_square(lambda x, y: x * 3, 300)
    data["response"][:20] += 9
    found = mixture_regression(**data, regions=3)
    assert (found.outliers[:20] > 0).all()
    assert found.p_value == 0.001
    for zone in range(3):
        own = (found.zones == zone) & (found.outliers == 0)
        theirs = sm.OLS(data["response"][own], sm.add_constant(data["covariates"][own])).fit()
        assert found.coefficients.estimate[zone] == pytest.approx(theirs.params)
        assert found.coefficients.upper[zone] == pytest.approx(theirs.conf_int()[:, 1])
        assert found.fitted[own] == pytest.approx(theirs.fittedvalues)
        level = theirs.get_prediction([1, *data["covariates"][own].mean(axis=0)])
        assert (found.levels.estimate[zone], found.levels.std_err[zone]) == pytest.approx(
            (*level.predicted_mean, *level.se_mean)
        )


def test_the_papers_significance_is_its_bootstrap():
    data, _ = on_a_square(lambda x, y: 0 * x, 100)
    data["response"][0] += 2
    found = mixture_regression(**data, regions=1)
    least = np.abs(data["response"] - found.fitted)[found.outliers == 1].min()
    assert found.significance[0] == pytest.approx(2 * stats.norm.sf(least / found.scales[0]), rel=1e-6, abs=0)


def test_units_and_the_order_of_the_rows_do_not_matter():
    data, *_ = Design(noise=0.4, centres=((0.5, 0), (-0.5, 0))).simulate(0)
    order = np.random.default_rng(0).permutation(200)
    one = mixture_regression(**data)
    other = mixture_regression(
        *(scale * values[order] + 77 * scale for scale, values in zip((1e6, 1e-4, 1e3), data.values()))
    )
    assert (other.zones == one.zones[order]).all()
    assert (other.outliers == one.outliers[order]).all()
    assert other.coefficients.estimate[:, 1] == pytest.approx(1e10 * one.coefficients.estimate[:, 1])
    assert (other.p_value, other.p_slopes) == (one.p_value, one.p_slopes)


def test_degrees_across_the_180th_meridian():
    data, truth = on_a_square(lambda x, y: x > 0.3, 300)
    to_degrees = Transformer.from_crs("+proj=aeqd +lat_0=70 +lon_0=180", "EPSG:4326", always_xy=True)
    degrees = np.column_stack(to_degrees.transform(*(4e5 * (data["coordinates"] - 0.5).T)))
    assert (
        adjusted_rand_score(mixture_regression(**{**data, "coordinates": degrees}, geographic=True).zones, truth) > 0.93
    )


def test_the_spatial_weight_runs_from_fit_alone_to_place_alone():
    data, regions, kinds = SCENARIOS["20% spatial outliers"][0].simulate(0)
    by_fit, by_place = (mixture_regression(**data, regions=2, spatial_weight=weight) for weight in (0, 1))
    assert adjusted_rand_score(by_fit.zones[kinds != 1], regions[kinds != 1]) > 0.85
    assert adjusted_rand_score(by_place.zones, data["coordinates"].sum(axis=1) > 0) == 1


@pytest.mark.slow
@pytest.mark.parametrize("kind", NO_STRUCTURE)
def test_the_permutation_test_keeps_its_level(kind):
    values = [mixture_regression(**without_structure(kind, seed, 80), regions=1).p_value for seed in range(60)]
    assert stats.kstest(values, "uniform").pvalue > 0.01


def test_one_region_is_a_possible_answer_even_for_clustered_places():
    assert len(mixture_regression(**Design(slopes=(1.5, 1.5)).simulate(0)[0]).scales) == 1


def test_exact_fits_and_a_covariate_that_is_constant_in_a_region():
    data, truth = on_a_square(lambda x, y: x > 0.5, 200)
    x = data["covariates"]
    for response, count in ((np.ones(200), 1), (3 + x[:, 0], 1), (np.where(truth, x[:, 0], -x[:, 1]), 2)):
        found = mixture_regression(**{**data, "response": response})
        assert len(found.scales) == count
        assert found.fitted == pytest.approx(response)
        assert "exactly" in " ".join(found.warnings)
    x[truth == 1, 1] = 0
    found = mixture_regression(**{**data, "response": data["response"] + 9 * truth}, regions=2)
    assert np.isnan(found.coefficients.estimate).tolist() == [[False] * 3, [False, False, True]]


def test_a_rating_and_a_pile_of_zeros_make_no_flat_lines():
    random = np.random.default_rng(0)
    places, x, noise = random.random((400, 2)), random.normal(size=400), random.normal(0, 0.5, 400)
    y = 4 + np.where(places[:, 0] > 0.5, 0.7, -0.7) * x + noise
    for response in (y.round(), np.where(random.random(400) < 0.3, 0, y)):
        found = mixture_regression(response, x, places)
        assert sorted(found.coefficients.estimate[:, 1]) == pytest.approx([-0.7, 0.7], abs=0.15)
        assert "one and the same value" in found.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize(("border", "level", "noise"), [(0.5, 0, 2), (0.82, 10, 1)])
def test_a_noisy_region_is_a_region(border, level, noise):
    for seed in range(3):
        random = np.random.default_rng(seed)
        places, (x, errors) = random.random((400, 2)), random.normal(size=(2, 400))
        east = places[:, 0] > border
        found = mixture_regression(np.where(east, level + 3 * x + noise * errors, 0.2 * errors - x), x, places)
        assert sorted(found.scales) == pytest.approx([0.2, noise], rel=0.2)


@pytest.mark.slow
def test_lone_outliers_in_the_maps_empty_parts_make_no_region():
    for design in (Design(scattered=True), Design(slopes=APART, scattered=True)):
        assert [len(mixture_regression(**design.simulate(seed)[0]).scales) for seed in range(1, 5)] == [2] * 4


@pytest.mark.parametrize("noise", [0.4, 1])
def test_a_thinly_settled_ring_about_a_town_is_a_region(noise):
    random = np.random.default_rng(0)
    country = random.uniform(-2, 2, (400, 2))
    places = np.vstack([random.normal(0, 0.25, (300, 2)), country[np.hypot(*country.T) > 0.8][:60]])
    (x, errors), is_rural = random.normal(size=(2, 360)), np.arange(360) >= 300
    found = mixture_regression(np.where(is_rural, 1 - x / 2 + noise * errors, x + 0.4 * errors), x, places)
    assert adjusted_rand_score(found.zones, is_rural) > 0.9


@pytest.mark.slow
def test_every_region_of_the_house_sales_has_ground_of_its_own(shared):
    sales = geopandas.read_file(shared / "data" / "regression" / "house_sales.gpkg")
    places = np.column_stack([sales.geometry.x, sales.geometry.y])
    found = mixture_regression(np.log(sales.price), np.column_stack([np.log(sales.TLA), sales.age]), places)
    assert len(found.scales) > 4
    assert (np.bincount(found.zones, found.zones == found.territories) / np.bincount(found.zones)).min() > 0.8


def test_lines_that_share_their_ground_are_one_region_with_a_warning():
    found = mixture_regression(**without_structure("Two lines, mixed at random", 1))
    assert len(found.scales) == 1
    assert "BIC prefers 2 regressions" in found.warnings[0]


def test_bad_input():
    y, x, places = on_a_square(lambda x, y: 0 * x, 30)[0].values()
    with pytest.raises(DataError, match="30 observations are too few for 4 regions with 2 covariates"):
        mixture_regression(y, x, places, regions=4)
    with pytest.raises(DataError, match=r"collinear.*a, b"):
        mixture_regression(y, x[:, [0, 0]], places, covariate_names=["a", "b"])
    with pytest.raises(DataError, match="at one place"):
        mixture_regression(y, x, 0 * places)
    with pytest.raises(LimitError, match="limit is 30"):
        mixture_regression(y, x, places, regions=31)
