"""What scripts, saved models and stored files depend on is still there."""

import dataclasses
import enum
import inspect
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from qgis import processing
from qgis.core import QgsProcessingModelAlgorithm, QgsProject

from areal_zones import core
from helpers import (
    AREAS,
    ROOT,
    SAMPLE,
    TEMPORARY,
    column,
    drawn,
    example,
    grid,
    layer,
    opened,
    opened_as_the_desktop_does,
    pairs,
    rows,
    run,
)
from scripts.examples import EXAMPLES

STORED = ROOT / "tests" / "stored"


def interface(provider):
    """Names by their owner. A choice or an argument carries its position where callers rely on that."""
    names = {}
    for algorithm in provider.algorithms():
        parameters = algorithm.parameterDefinitions()
        names[algorithm.id()] = [
            *(f"{parameter.name()}: {parameter.type()}" for parameter in parameters),
            *(f"{p.name()}={k}" for p in parameters if p.type() == "enum" for k in range(len(p.options()))),
            *(output.name() for output in algorithm.outputDefinitions()),
        ]
    for name in core.__all__:
        member = getattr(core, name)
        if inspect.isfunction(member):
            arguments = enumerate(inspect.signature(member).parameters.values())
            names[name] = [one.name if one.kind == one.KEYWORD_ONLY else f"{k}: {one.name}" for k, one in arguments]
        elif issubclass(member, enum.Enum):
            names[name] = [f"{option.name}={option.value}" for option in member]
        else:
            fields = [field.name for field in dataclasses.fields(member)] if dataclasses.is_dataclass(member) else []
            names[name] = sorted({*fields, *(key for key in vars(member) if not key.startswith("_"))})
    return names


def output_fields(provider):
    names = {}
    for name in EXAMPLES:
        algorithm = provider.algorithm(name)
        sinks = [output.name() for output in algorithm.destinationParameterDefinitions() if output.type() == "sink"]
        if sinks and not hasattr(algorithm, "childAlgorithms"):
            found = run(name, **example(name), **dict.fromkeys(sinks, TEMPORARY))
            names |= {f"{name} {sink}": found[sink].fields().names() for sink in sinks}
    return names


def test_no_released_name_is_gone(provider):
    released = json.loads((ROOT / "tests" / "released.json").read_text())
    current = interface(provider) | output_fields(provider)
    assert not [
        (owner, name) for owner, names in released.items() for name in ["", *names] if name not in ["", *current[owner]]
    ]


def strip():
    return layer(grid(1, 4), code=["01", "02", "03", "04"], value=[0.0, 0.2, 9.0, 9.4])


@pytest.mark.parametrize("extension", ["gal", "gwt", "graph", "txt", "mtx"])
def test_stored_weights_open(provider, extension):
    found = run("importweights", INPUT=strip(), ID_FIELD="code", WEIGHTS_FILE=STORED / f"weights.{extension}")
    assert pairs(found["LINKS"]) == {frozenset(pair) for pair in (("01", "02"), ("02", "03"), ("03", "04"))}


def test_stored_links_precision_and_styles_open(provider, tmp_path):
    stored = shutil.copytree(STORED, tmp_path / "stored")
    tables = {"NEIGHBOURS": stored / "links.geojson", "PRECISION": stored / "precision.csv"}
    found = run("segment", INPUT=strip(), ID_FIELD="code", VALUE_FIELD="value", **tables)
    assert column(found["OUTPUT"], "estimate") == pytest.approx([0.1, 0.1, 9.2, 9.2], abs=0.01)
    assert opened(stored / "links.geojson").renderer().classAttribute() == "kind"


def stored_model(name):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(STORED / f"{name}.model3"))
    return model


def test_a_model_of_every_algorithm_saved_with_0_1_0_is_valid_and_runs(provider, tmp_path):
    """It holds a value for every parameter of that release, as the model designer saves it."""
    model = stored_model("every_algorithm")
    assert model.validate() == (True, [])
    outputs = {output.name(): TEMPORARY for output in model.destinationParameterDefinitions()}
    outputs |= {name: str(tmp_path / "links.gal") for name in outputs if name.startswith("exportweights")}
    found = processing.run(model, {path.stem: str(path) for path in SAMPLE.iterdir()} | outputs)
    assert len(outputs) == 12
    assert all(Path(found[name]).exists() if "export" in name else len(found[name]) >= 392 for name in outputs)
    assert set(column(found["segment:result"], "zone")) == {1, 2, 3, 4, 5}


def test_a_copy_of_a_model_bundled_with_0_1_0_runs(provider):
    given = {"INPUT": AREAS, "ID_FIELD": "code", "RULE": 0, "VALUE_FIELD": "score", "segment:OUTPUT": TEMPORARY}
    assert max(column(processing.run(stored_model("linkstozones"), given)["segment:OUTPUT"], "zone")) == 5


def test_a_model_of_every_algorithm_saved_with_0_2_0_is_valid_and_runs(provider, tmp_path):
    model = stored_model("0.2.0/every_algorithm")
    assert model.validate() == (True, [])
    outputs = {output.name(): TEMPORARY for output in model.destinationParameterDefinitions()}
    outputs["exportweights:result"] = str(tmp_path / "links.gal")
    found = processing.run(model, {path.name.replace(".", "_"): str(path) for path in SAMPLE.iterdir()} | outputs)
    assert len(outputs) == 17
    assert all(Path(found[name]).exists() if "export" in name else len(found[name]) for name in outputs)
    assert min(column(found["scanclusters:result"], "p_value")) <= 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", ["casestoscan", "casestorisk", "areastorates"])
def test_a_copy_of_a_model_bundled_with_0_2_0_is_valid_and_runs(provider, name):
    model = stored_model(f"0.2.0/{name}")
    assert model.validate() == (True, [])
    (output,) = (one.name() for one in model.destinationParameterDefinitions() if one.type() == "sink")
    assert len(processing.run(model, {**example(name), output: TEMPORARY})[output])


@pytest.fixture
def stored(tmp_path):
    """A copy of what 0.2.0 made of 16 squares by 4 years, of which the first two had three times the cases in 2021."""
    return shutil.copytree(STORED / "0.2.0", tmp_path / "stored")


def test_outputs_styled_by_0_2_0_open_and_draw(provider, stored):
    risk, clusters, regions = (
        opened_as_the_desktop_does(f"{stored / 'outputs.gpkg'}|layername={name}")
        for name in ("risk", "clusters", "regions")
    )
    assert list(drawn(risk)) == list(range(48, 64))
    assert [row for row, colour in drawn(risk, shown_period="2021").items() if colour.green() < 100] == [16, 17]
    assert (clusters.renderer().type(), clusters.labelsEnabled()) == ("RuleRenderer", True)
    assert rows(clusters, "n_areas", "first", "last")[0] == (2, 2021, 2021)
    assert (len(drawn(regions)), column(regions, "n_areas")) == (4, [4] * 4)


def test_links_by_period_stored_by_0_2_0_are_used(provider, stored):
    links = opened_as_the_desktop_does(stored / "links_by_period.geojson")
    assert {column(links, "period")[row] for row in drawn(links)} == {2023}
    areas = {"INPUT": layer(grid(4), code=[f"{code:02}" for code in range(16)]), "ID_FIELD": "code"}
    fields = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "year", "COUNT_FIELD": "cases", "EXPOSURE_FIELD": "people"}
    found = run("riskmodel", **areas, TABLE=stored / "counts.csv", **fields, NEIGHBOURS=links)
    kept = np.array(rows(links, "period", "from_id", "to_id")).astype(int)
    graphs = [core.AreaGraph(16, kept[kept[:, 0] == year, 1:]) for year in range(2020, 2024)]
    counts = np.loadtxt(stored / "counts.csv", delimiter=",", skiprows=1, usecols=2).reshape(16, 4)
    risks = core.fit_risk(counts, np.full(16, 1e5), graphs).risk.estimate
    assert column(found["OUTPUT"], "risk") == pytest.approx(risks.T.ravel())


def test_a_model_of_the_algorithms_new_in_0_3_0_is_valid_and_runs(provider, tmp_path):
    model = stored_model("0.3.0/new_algorithms")
    assert model.validate() == (True, [])
    outputs = {output.name(): TEMPORARY for output in model.destinationParameterDefinitions()}
    outputs["printmap:result"] = str(tmp_path / "map.pdf")
    found = processing.run(model, {path.name.replace(".", "_"): str(path) for path in SAMPLE.iterdir()} | outputs)
    assert len(outputs) == 10
    assert all(Path(found[name]).exists() if "print" in name else len(found[name]) for name in outputs)
    assert min(column(found["trendzones:result"], "change")) == pytest.approx(0.75, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["casestoatlas", "casestobulletin"])
def test_a_copy_of_a_model_bundled_with_0_3_0_is_valid_and_runs(provider, name, tmp_path):
    model = stored_model(f"0.3.0/{name}")
    assert model.validate() == (True, [])
    sinks = {one.name(): TEMPORARY for one in model.destinationParameterDefinitions() if one.type() == "sink"}
    found = processing.run(model, {**example(name), **sinks, "printmap:OUTPUT": str(tmp_path / "map.pdf")})
    assert sinks
    assert all(len(found[sink]) >= 392 for sink in sinks)


def test_outputs_styled_by_0_3_0_open_draw_and_print(provider, tmp_path):
    """Of 16 squares. The first two had three times the skin cancers in 2021, and the sixth an alarm at the end."""
    package = shutil.copy(STORED / "0.3.0" / "outputs.gpkg", tmp_path)
    alarms = opened_as_the_desktop_does(f"{package}|layername=alarms")
    assert [row for row, colour in drawn(alarms).items() if colour.blue() < 100] == [5]
    QgsProject.instance().layoutManager().clear()
    run(
        "printmap",
        LAYERS=[f"{package}|layername=shapes"],
        PERIODS="2021",
        EACH_ANALYSIS=True,
        OUTPUT=tmp_path / "a.pdf",
    )
    pages = QgsProject.instance().layoutManager().layouts()[0].pageCollection()
    maps = [item.layers()[0] for page in (0, 1) for item in pages.itemsOnPage(page) if item.id() == "Map 2021"]
    reds = [[row for row, colour in drawn(own, map_period="2021").items() if colour.green() < 100] for own in maps]
    assert reds == [[], [16, 17]]
