"""The plugin as users get it: the ZIP or a clone in a clean profile, and the core through pip."""

import configparser
import doctest
import importlib
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from sklearn.metrics import adjusted_rand_score

from areal_zones import core
from helpers import AREAS, ROOT, SAMPLE, column, opened
from scripts.build_zip import build_zip
from scripts.make_sample import make_sample
from scripts.scratch_profile import ScratchProfile


@pytest.fixture(scope="module")
def git_url(tmp_path_factory):
    """Of a repository with the files as they are now, committed or not, but for those that git ignores."""
    folder = tmp_path_factory.mktemp("repository") / "checkout"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".git", ".venv*", ".*_cache", "build", "__pycache__"))
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for command in (["init", "-q"], ["add", "-A"], ["commit", "-qm", "All files"]):
        subprocess.run([*git, *command], check=True)
    return folder.as_uri()


def test_the_zip_runs_on_the_systems_packages_alone(profile, tmp_path):
    outputs = {name: tmp_path / f"{name}.gpkg" for name in ("OUTPUT", "ZONES", "BOUNDARIES", "SCALES")}
    found = profile.run("arealzones:segment", INPUT=AREAS, VALUE_FIELD="score", REPORT=tmp_path / "r.html", **outputs)
    assert adjusted_rand_score(column(found["OUTPUT"], "zone"), column(found["OUTPUT"], "true_zone")) > 0.95
    assert opened(found["BOUNDARIES"]).renderer().type() == "graduatedSymbol"
    assert "fall into 5 zones" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_an_error_reaches_the_command_line_without_a_traceback(profile, tmp_path):
    with pytest.raises(RuntimeError, match="no field 'nope'") as error:
        profile.run("arealzones:segment", INPUT=AREAS, VALUE_FIELD="nope", OUTPUT=tmp_path / "out.gpkg")
    assert "Traceback" not in str(error.value)


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ({"numpy": None, "shapely": None}, "needs NumPy, which this QGIS lacks"),
        (
            {"scipy": "raise OSError('no BLAS')", "shapely": None, "pyproj": "__version__ = '2.6.1'"},
            r"SciPy, which is installed but does not load \(no BLAS.*Shapely, which this QGIS lacks.*pyproj 3.2 or "
            r"later, and this QGIS has 2.6.1\. Run: sudo apt install --reinstall python3-scipy python3-shapely",
        ),
    ],
    ids=["numpy", "others"],
)
def test_with_broken_libraries_the_plugin_loads_and_gives_the_remedy(profile, tmp_path, monkeypatch, sources, message):
    for package, source in sources.items():
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text(source or f"raise ModuleNotFoundError(name='{package}')")
    monkeypatch.setitem(profile.environment, "PYTHONPATH", str(tmp_path))
    with pytest.raises(RuntimeError, match=message) as error:
        profile.run("arealzones:segment", INPUT=AREAS, VALUE_FIELD="score", OUTPUT=tmp_path / "out.gpkg")
    assert "/areal_zones/" not in str(error.value)
    assert "Traceback" not in str(error.value) or "numpy" in sources  # QGIS's own Processing plugin needs NumPy too


def test_the_demo_leaves_layers_a_report_and_a_picture(tmp_path):
    subprocess.run([sys.executable, "-m", "scripts.demo", "--output", tmp_path], cwd=ROOT, check=True)
    assert column(tmp_path / "zones.gpkg", "zone") == [1, 2, 3, 4, 5]
    assert all((tmp_path / name).stat().st_size > 20_000 for name in ("map.png", "report.html"))


def test_a_clone_runs_as_a_plugin(git_url, tmp_path):
    profile = ScratchProfile(tmp_path / "profile")
    shutil.rmtree(profile.plugins / "areal_zones")
    subprocess.run(["git", "clone", "-q", git_url, profile.plugins / "areal_zones"], check=True)
    areas = profile.plugins / "areal_zones" / "resources" / "sample" / "areas.geojson"
    outputs = {"OUTPUT": tmp_path / "zones.gpkg", "REPORT": tmp_path / "r.html"}
    assert profile.run("arealzones:segment", INPUT=areas, VALUE_FIELD="score", **outputs)["ZONE_COUNT"] == 5
    assert "fall into 5 zones" in outputs["REPORT"].read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def site(git_url, tmp_path_factory):
    """A folder into which pip has installed the project."""
    folder = tmp_path_factory.mktemp("pip")
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", folder / "site", f"git+{git_url}"],
        check=True,
    )
    return folder / "site"


def test_pip_gives_the_core_without_qgis(site):
    script = (
        "import sys; sys.modules['qgis'] = sys.modules['PyQt5'] = None; from areal_zones import core; "
        "[getattr(core, name) for name in core.__all__]; strip = core.AreaGraph(4, [(0, 1), (1, 2), (2, 3)]); "
        "print(core.__file__, core.segment([0, 0.2, 9, 9.2], strip, std_errors=[0.2] * 4).zones)"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=site, capture_output=True, text=True)
    assert done.stdout.startswith(str(site)), done.stderr
    assert done.stdout.endswith("[0 0 1 1]\n")


def test_a_type_checker_sees_every_public_name_of_the_installed_core(site, tmp_path):
    """mypy reads a package on the Python path only if it has `py.typed`."""
    lines = ["from areal_zones import core", *(f"reveal_type(core.{name})" for name in core.__all__), "core.segmant"]
    (tmp_path / "script.py").write_text("\n".join(lines))
    command = [sys.executable, "-m", "mypy", "--config-file", ROOT / "pyproject.toml", "script.py"]
    environment = {**os.environ, "PYTHONPATH": str(site)}
    said = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout
    assert len(re.findall(r'Revealed type is "(?:Overload\()?def \(', said)) == len(core.__all__), said
    assert 'has no attribute "segmant"' in said


def test_the_zip_meets_the_plugin_repositorys_rules(tmp_path):
    path = build_zip(tmp_path)
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        archive.extractall(tmp_path)
    assert path.stat().st_size < 25e6
    assert {name.split("/")[0] for name in names} == {"areal_zones"}
    assert {"areal_zones/LICENSE", "areal_zones/metadata.txt"} <= set(names)
    assert not [name for name in names if "test" in name or "__pycache__" in name]
    bandit = subprocess.run(
        [sys.executable, "-m", "bandit", "-qr", tmp_path / "areal_zones"], capture_output=True, text=True
    )
    assert bandit.returncode == 0, bandit.stdout


def test_the_plugin_the_package_and_the_readme_give_one_version(tmp_path):
    version = re.search(r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text(), re.M)[1]
    assert build_zip(tmp_path).name == f"areal_zones-{version}.zip"
    assert f"areal_zones-{version}.zip" in (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_zip_holds_the_whole_sample(tmp_path):
    with zipfile.ZipFile(build_zip(tmp_path)) as archive:
        packed = {name.rpartition("/")[2] for name in archive.namelist() if "/resources/sample/" in name}
    assert packed == {path.name for path in SAMPLE.iterdir()}


def test_the_zip_takes_the_projects_address_and_has_no_placeholder(tmp_path):
    def metadata(*addresses):
        parser = configparser.ConfigParser()
        with zipfile.ZipFile(build_zip(tmp_path, *addresses)) as archive:
            parser.read_string(archive.read("areal_zones/metadata.txt").decode())
        return dict(parser["general"])

    assert not {"homepage", "repository", "tracker", "email", "supportsqt6"} & metadata().keys()
    given = metadata("https://code.qgis.org/areal%20zones.git", "zones@qgis.org")
    assert (given["tracker"], given["email"]) == ("https://code.qgis.org/areal%20zones/issues", "zones@qgis.org")
    for addresses in (["https://example.org/zones"], ["qgis.org"], ["", "zones@example.com"], ["", "zones"]):
        with pytest.raises(ValueError, match="is not"):
            metadata(*addresses)


def test_the_sample_is_what_its_script_makes(tmp_path):
    make_sample(tmp_path)
    assert (tmp_path / "counts_wide.csv").read_text() == (SAMPLE / "counts_wide.csv").read_text()


def test_the_examples_in_the_cores_docstrings():
    modules = {getattr(core, name).__module__ for name in core.__all__}
    results = [doctest.testmod(importlib.import_module(module)) for module in modules]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) >= 8
