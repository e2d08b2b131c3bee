"""Each method's findings, by their values, on maps whose truth is known. None of this needs QGIS."""

import re
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import box

from areal_zones import core
from areal_zones.core.graph.geography import Geography
from areal_zones.core.graph.shapes import as_shapes
from areal_zones.core.options import ExposureKind
from areal_zones.core.reporting.areas import NamedAreas
from areal_zones.core.reporting.classes import Scale
from areal_zones.core.reporting.effects import Design
from areal_zones.core.reporting.report import Heading
from areal_zones.core.reporting.sentences import text_of
from areal_zones.core.reporting.study import Study
from areal_zones.core.reporting.zoning import Zoning
from areal_zones.core.tables.periods import parse_periods
from areal_zones.processing_provider.algorithms.count_clusters.report import cluster_report
from areal_zones.processing_provider.algorithms.count_clusters.settings import ClusterSettings
from areal_zones.processing_provider.algorithms.risk.checks import Diagnosis
from areal_zones.processing_provider.algorithms.risk.report import risk_report

EAST = (np.arange(36) % 6 >= 3)[:, None]


def study_of(ratios):
    counts = np.random.default_rng(0).poisson(100 * ratios).astype(float)
    shapes = as_shapes([box(area % 6, area // 6, area % 6 + 1, area // 6 + 1) for area in range(len(counts))])
    names, none = [f"Town {area}" for area in range(len(counts))], Design(np.empty((*counts.shape, 0)), [], counts < 0)
    study = Study(
        subject="flu",
        areas=NamedAreas(names, names, Geography(shapes, False)),
        periods=parse_periods(list(range(2001, 2001 + counts.shape[1]))),
        counts=counts,
        exposures=np.full(counts.shape, 1e6),
        exposure_kind=ExposureKind.POPULATION,
        exposure_field="people",
        covariates=none,
        local_covariates=none,
    )
    return study, core.build_adjacency(shapes).graph


def of_clusters(ratios):
    study, graph = study_of(ratios)
    result = core.cluster_counts(study.counts, study.exposures, graph)
    zoning = Zoning(study.areas, result.zones, result.local.estimate[:, 0], result.local.std_err[:, 0])
    settings = ClusterSettings(None, None, core.ClusterMethod.BEST, True, 1, 0)
    study = replace(study, zones=result.zones)
    return cluster_report(settings, study, zoning, Scale.of_ratios("it").classes(result.relative_risks), result, graph)


def of_risks(ratios):
    study, graph = study_of(ratios)
    result = core.fit_risk(study.counts, study.exposures, graph, threshold=1e-4, model=core.TimeModel.LASTING)
    return risk_report(
        study, result, Diagnosis(study, result, np.argwhere(np.ones((6, 6)))[: graph.n_areas], None), False
    )


def values(report):
    return {finding.key: finding.values for finding in report.opening}


def test_two_zones_and_a_change():
    report = of_clusters((1 + EAST) * np.repeat([1, 1.5], 4))
    found = {finding.key: finding.values for finding in report.findings if finding}
    assert (found["zones"]["zones"], found["changes"]["changes"]) == (2, 1)
    assert (found["range"]["low"], found["range"]["high"]) == pytest.approx((2 / 3, 4 / 3), rel=0.02)
    assert found["range"]["interval"].lower < 4 / 3 < found["range"]["interval"].upper


def test_a_single_zone_has_no_table_of_relative_risks():
    report = of_clusters(np.ones((36, 4)))
    assert list(values(report))[:2] == ["no_zones", "no_change"]
    assert Heading("Zones") not in report.blocks
    assert "risk" not in [quantity.key for quantity in report.explorer.quantities]


def test_the_risk_s_opening_has_a_peak_only_where_there_is_one():
    steady = values(of_risks((1 + EAST) * np.ones(6)))
    assert list(steady) == ["range", "sure", "course"]
    assert (steady["sure"]["above"], steady["sure"]["below"]) == (18, 18)
    peak = values(of_risks(1 + 4 * np.outer(np.arange(36) == 14, np.arange(6) == 2)))["peak"]
    assert (peak["area"], peak["when"], peak["risk"]) == ("Town 14", "in 2003", pytest.approx(50, rel=0.15))


def test_each_area_s_sentence_says_on_which_side_it_lies():
    by_period, _ = of_risks((1 + EAST) * np.ones(3)).explorer.verdicts
    is_above = [by_period.findings[code].values["is_above"] for code in by_period.codes[:, 0]]
    assert is_above == EAST.ravel().tolist()


@pytest.mark.parametrize("periods", [1, 3])
def test_one_area_is_not_compared_with_itself(periods):
    report = of_risks(np.ones((1, periods)))
    assert not re.search(r"\b1 area|none|everywhere|\d\.\d{5}", text_of(report.findings))
    assert values(report)["level"]["high"] == pytest.approx(10, rel=0.15)
