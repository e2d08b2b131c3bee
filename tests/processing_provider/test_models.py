"""Each bundled model gives what its steps give, in Processing and as a file on the command line."""

import pytest
from qgis import processing

from helpers import ROOT, SAMPLE, TEMPORARY, coloured_by, column, opened, run
from scripts.examples import EXAMPLES

LONG = {"TABLE_ID_FIELD": "area_id", "TIME_FIELD": "period"}


def example(name):
    return {key: str(SAMPLE / value) if key in ("INPUT", "TABLE") else value for key, value in EXAMPLES[name].items()}


def links_then_zones(given):
    return run("segment", **given, NEIGHBOURS=run("adjacency", **given)["LINKS"])


def expected_then_links_then_risk(given):
    counts = {**given, **LONG, "COUNT_FIELD": "observed", "EXPOSURE_FIELD": "expected"}
    counts["TABLE"] = run("expectedcounts", **given)["OUTPUT"]
    return run("riskmodel", **counts, MODEL=1, NEIGHBOURS=run("estimateneighbours", **counts)["LINKS"])


def long_then_clusters(given):
    counts = {**given, **LONG, "COUNT_FIELD": "count", "EXPOSURE_FIELD": "exposure"}
    return run("clustercounts", **{**counts, "TABLE": run("widetolong", **given)["OUTPUT"]})


@pytest.mark.parametrize(
    ("name", "output", "field", "by_hand"),
    [
        ("linkstozones", "segment:OUTPUT", "estimate", links_then_zones),
        ("stratatorisk", "riskmodel:OUTPUT", "risk", expected_then_links_then_risk),
        ("widetoclusters", "clustercounts:OUTPUT", "rel_risk", long_then_clusters),
    ],
)
def test_a_model_is_its_steps(profile, tmp_path, name, output, field, by_hand):
    wanted = pytest.approx(column(by_hand(example(name))["OUTPUT"], field), rel=1e-5)
    assert column(processing.run(f"arealzones:{name}", {**example(name), output: TEMPORARY})[output], field) == wanted
    found = profile.run(
        str(ROOT / "resources" / "models" / f"{name}.model3"), **example(name), **{output: tmp_path / "o.gpkg"}
    )
    assert column(found[output], field) == wanted
    assert coloured_by(opened(found[output])) == field


@pytest.mark.parametrize("path", sorted(ROOT.glob("resources/models/*.model3")), ids=lambda path: path.stem)
def test_a_bundled_model_is_valid(provider, path):
    assert provider.algorithm(path.stem).validate() == (True, [])
