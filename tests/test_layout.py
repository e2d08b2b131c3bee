"""The rules on which part may import which."""

import ast
import re
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name

import pytest

from areal_zones.processing_provider.provider import ALGORITHMS
from benchmarks import held_out
from helpers import ROOT

SHARED = {"graph", "null_model", "numerics", "overdispersion", "partition", "panel", "reporting", "tables"}
METHODS = {path.parent.name for path in ROOT.glob("core/*/__init__.py")} - SHARED
SOURCE = ("*.py", "core/**/*.py", "processing_provider/**/*.py")
PROVIDER = "areal_zones.processing_provider"
# Each part of the provider may import those before it.
FLOW = (
    "libraries",
    "qt_values",
    "staging",
    "log",
    "arguments",
    "evaluation",
    "dialog",
    "run",
    "inputs",
    "outputs",
    "algorithms",
    "models",
    "provider",
)


def module_of(path):
    return ".".join(["areal_zones", *path.relative_to(ROOT).with_suffix("").parts]).removesuffix(".__init__")


def imports(pattern):
    """Each module with each name that it imports, as (module, absolute name, whether the import is relative).

    Imports inside functions, and those for the type checker alone, count too.
    """
    found = []
    for path in ROOT.glob(pattern):
        own, package = module_of(path), module_of(path.with_name("__init__.py"))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found += [(own, alias.name, False) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                found += [(own, f"{module}.{alias.name}", node.level > 0) for alias in node.names]
    assert found
    return found


def reaching(pattern, *forbidden):
    return [
        entry[:2] for entry in imports(pattern) if f"{entry[1]}.".startswith(tuple(f"{name}." for name in forbidden))
    ]


def packages(folder):
    return {path.parent.name for path in ROOT.glob(f"{folder}/*/__init__.py")}


def test_pip_gets_every_package_of_the_core():
    listed = set(re.findall(r'"(areal_zones\.core[\w.]*)"', (ROOT / "pyproject.toml").read_text()))
    assert listed == {module_of(path) for path in ROOT.glob("core/**/__init__.py")}


def test_every_algorithm_is_in_the_registry():
    sources = (path.read_text(encoding="utf-8") for path in ROOT.glob("processing_provider/algorithms/*/*.py"))
    written = [name for source in sources for name in re.findall(r"^class (\w+)\(Algorithm\)", source, re.MULTILINE)]
    assert sorted(written) == sorted(kind.__name__ for kind in ALGORITHMS)


@pytest.mark.parametrize("method", sorted(METHODS - {"autocorrelation"}))  # which has none
def test_every_method_s_constants_are_in_the_sensitivity_benchmark(method):
    own = "overdispersion" if method == "scan" else method  # the scan has none beside its papers'
    assert import_module(f"areal_zones.core.{own}.tuning").TUNING in [
        tuning for study in held_out.METHODS.values() for tuning in study.tunings
    ]


def test_the_algorithms_are_in_folders_named_as_in_the_core():
    assert METHODS <= packages("processing_provider/algorithms") <= SHARED | METHODS
    beside = {path.stem for path in ROOT.glob("processing_provider/algorithms/*.py")}
    assert beside == {"__init__", "base", "parameters"}


def test_the_core_knows_nothing_of_qgis():
    assert not reaching("core/**/*.py", "qgis", "PyQt5", "PyQt6", "processing", "osgeo", PROVIDER)


@pytest.mark.parametrize("package", sorted(SHARED | METHODS))
def test_no_package_uses_another_method(package):
    others = [f"areal_zones.core.{other}" for other in METHODS - {package}]
    assert not reaching(f"core/{package}/**/*.py", *others)
    if package in packages("processing_provider/algorithms"):
        others += [f"{PROVIDER}.algorithms.{other}" for other in (SHARED | METHODS) - {package}]
        assert not reaching(f"processing_provider/algorithms/{package}/*.py", *others)


@pytest.mark.parametrize("pattern", ["inputs/*.py", "outputs/*.py", "algorithms/*.py"])
def test_what_all_methods_share_knows_none_of_them(pattern):
    homes = ("areal_zones.core", f"{PROVIDER}.algorithms")
    assert not reaching(f"processing_provider/{pattern}", *(f"{home}.{name}" for home in homes for name in METHODS))


def test_only_an_algorithm_and_its_reading_see_the_run():
    may = {kind.__module__ for kind in ALGORITHMS}
    users = {own for own, _ in reaching("processing_provider/algorithms/*/*.py", f"{PROVIDER}.run")}
    assert {own.rpartition(".")[2] for own in users - may} == {"reading", "choices"}


def test_data_flows_one_way():
    steps = {
        (own.split(".")[2], name.split(".")[2])
        for own, name, _ in imports("processing_provider/**/*.py")
        if name.startswith(PROVIDER)
    }
    assert not [(part, used) for part, used in steps if FLOW.index(used) > FLOW.index(part)]


@pytest.mark.parametrize("depth", [3, None], ids=["packages", "modules"])
def test_no_import_goes_in_a_circle(depth):
    modules = {module_of(path) for pattern in SOURCE for path in ROOT.glob(pattern)}
    order = TopologicalSorter()
    for own, name, _ in (entry for pattern in SOURCE for entry in imports(pattern)):
        used = name if name in modules else name.rpartition(".")[0]
        own, used = (tuple(module.split(".")[:depth]) for module in (own, used))
        if own != used:
            order.add(own, used)
    assert len(list(order.static_order())) > 20  # a circle raises an error that names it


@pytest.mark.parametrize("pattern", SOURCE)
def test_own_imports_are_relative_and_qt_comes_through_qgis(pattern):
    assert not [entry for entry in imports(pattern) if entry[1].startswith("areal_zones") and not entry[2]]
    assert not reaching(pattern, "PyQt5", "PyQt6", "matplotlib.pyplot", "pandas", "sklearn", "statsmodels", "libpysal")
