"""Each bundled model gives what its steps give, in Processing and as a file on the command line."""

import pytest
from qgis import processing

from helpers import ROOT, TEMPORARY, coloured_by, column, example, opened, rows, run

LONG = {"TABLE_ID_FIELD": "area_id", "TIME_FIELD": "period"}


def links_then_zones(given):
    return run("segment", **given, NEIGHBOURS=run("adjacency", **given)["LINKS"])


def expected_then_links_then_risk(given):
    counts = {**given, **LONG, "COUNT_FIELD": "observed", "EXPOSURE_FIELD": "expected"}
    counts["TABLE"] = run("expectedcounts", **given)["OUTPUT"]
    return run("riskmodel", **counts, MODEL=1, NEIGHBOURS=run("estimateneighbours", **counts)["LINKS"])


def long_then_clusters(given):
    counts = {**given, **LONG, "COUNT_FIELD": "count", "EXPOSURE_FIELD": "exposure"}
    return run("clustercounts", **{**counts, "TABLE": run("widetolong", **given)["OUTPUT"]})


def counts_then_expected_then_risk(given):
    counts = {**given, **LONG, "TABLE": run("countcases", **given)["OUTPUT"]}
    counts["TABLE"] = run("expectedcounts", **counts, COUNT_FIELD="count", EXPOSURE_FIELD="exposure")["OUTPUT"]
    return run("riskmodel", **counts, COUNT_FIELD="observed", EXPOSURE_FIELD="expected", MODEL=1)


def regions_with_rates(given):
    return {"OUTPUT": run("buildregions", **given, ZONES=TEMPORARY)["ZONES"]}


@pytest.mark.slow
def test_the_sample_s_case_list_leads_to_its_outbreak(profile, tmp_path):
    outputs = {"scanclusters:CLUSTERS": tmp_path / "o.gpkg", "scanclusters:REPORT": tmp_path / "r.html"}
    profile.run("arealzones:casestoscan", **example("casestoscan"), **outputs)
    first, last, p_value = rows(tmp_path / "o.gpkg", "first", "last", "p_value")[0]
    assert (str(first)[:7], str(last)[:7], p_value <= 0.01) == ("2023-11", "2023-12", True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "output", "field", "by_hand"),
    [
        ("linkstozones", "segment:OUTPUT", "estimate", links_then_zones),
        ("stratatorisk", "riskmodel:OUTPUT", "risk", expected_then_links_then_risk),
        ("widetoclusters", "clustercounts:OUTPUT", "rel_risk", long_then_clusters),
        ("casestorisk", "riskmodel:OUTPUT", "risk", counts_then_expected_then_risk),
        ("areastorates", "buildregions:ZONES", "rate", regions_with_rates),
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


@pytest.mark.parametrize(("name", "starts_at"), [("casestoscan", 3), ("casestorisk", 1)])
def test_a_model_does_not_count_by_days_unasked(provider, name, starts_at):
    period = provider.algorithm(name).parameterDefinition("PERIOD")
    assert (period.checkValueIsAcceptable(None), period.defaultValueForGui()) == (False, starts_at)


@pytest.mark.parametrize("path", sorted(ROOT.glob("resources/models/*.model3")), ids=lambda path: path.stem)
def test_a_bundled_model_is_valid(provider, path):
    assert provider.algorithm(path.stem).validate() == (True, [])


@pytest.mark.parametrize("name", ["casestoscan", "casestorisk", "areastorates"])
def test_a_needed_input_s_help_does_not_offer_to_leave_it_out(provider, name):
    inputs = [one for one in provider.algorithm(name).parameterDefinitions() if not one.isDestination()]
    helps = [one.help() for one in inputs if not one.flags() & one.Flag.FlagOptional]
    assert all(helps)
    assert "not given" not in " ".join(helps)
