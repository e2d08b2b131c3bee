"""The rules on which part may import which."""

import ast
from importlib.util import resolve_name

import pytest

from helpers import ROOT

SHARED = {"graph", "numerics", "partition", "panel", "tables"}
METHODS = {"segmentation", "count_clusters", "neighbourhood", "risk", "mixture"}


def imports(pattern):
    """Each file with each name that it imports, as (file, absolute name, whether the import is relative)."""
    found = []
    for path in ROOT.glob(pattern):
        package = ".".join(["areal_zones", *path.relative_to(ROOT).parts[:-1]])
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found += [(path.name, alias.name, False) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                found += [(path.name, f"{module}.{alias.name}", node.level > 0) for alias in node.names]
    assert found
    return found


def reaching(pattern, *forbidden):
    return [
        entry[:2] for entry in imports(pattern) if f"{entry[1]}.".startswith(tuple(f"{name}." for name in forbidden))
    ]


def test_every_package_of_the_core_is_shared_or_a_method():
    assert {path.parent.name for path in ROOT.glob("core/*/__init__.py")} == SHARED | METHODS


def test_the_core_knows_nothing_of_qgis():
    assert not reaching("core/**/*.py", "qgis", "PyQt5", "PyQt6", "processing", "areal_zones.processing_provider")


@pytest.mark.parametrize("package", sorted(SHARED | METHODS))
def test_no_package_uses_another_method(package):
    assert not reaching(f"core/{package}/*.py", *(f"areal_zones.core.{other}" for other in METHODS - {package}))


def test_data_flows_one_way():
    provider = "areal_zones.processing_provider"
    assert not reaching("processing_provider/inputs/*.py", f"{provider}.outputs", f"{provider}.algorithms")
    assert not reaching("processing_provider/outputs/*.py", f"{provider}.algorithms")


@pytest.mark.parametrize("pattern", ["*.py", "core/**/*.py", "processing_provider/**/*.py"])
def test_own_imports_are_relative_and_qt_comes_through_qgis(pattern):
    assert not [entry for entry in imports(pattern) if entry[1].startswith("areal_zones") and not entry[2]]
    assert not reaching(pattern, "PyQt5", "PyQt6", "matplotlib.pyplot", "pandas", "sklearn", "statsmodels", "libpysal")
