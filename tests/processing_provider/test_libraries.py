"""What a user is told of a library that does not work."""

import site
import sys

import pytest

from areal_zones.processing_provider import libraries
from areal_zones.processing_provider.libraries import PYPROJ, REQUIRED, SCIPY, Fault, Library, library_problem, remedy

SYSTEMS = ["conda", "flatpak", "windows", "macos", "", *libraries.SYSTEM_COMMANDS]


def test_the_libraries_here_work():
    assert library_problem(*REQUIRED, libraries.MATPLOTLIB) == ""


@pytest.mark.parametrize(
    ("version", "part", "message"),
    [
        ("1.10.0rc1", "", ""),
        ("0+unknown", "", ""),
        ("1.4.9", "", "needs Made 1.5 or later, and this QGIS has 1.4.9."),
        ("1.5", "import absent_dependency", "does not load (No module named 'absent_dependency')."),
        ("1.5", "raise ValueError('numpy.dtype size\\n changed.')", "does not load (numpy.dtype size changed)."),
    ],
)
def test_versions_are_numbers_and_any_failure_is_a_message(tmp_path, monkeypatch, version, part, message):
    (tmp_path / "made").mkdir()
    (tmp_path / "made" / "__init__.py").write_text(f"__version__ = '{version}'")
    (tmp_path / "made" / "part.py").write_text(part)
    monkeypatch.syspath_prepend(tmp_path)
    problem = library_problem(Library("Made", (1, 5), ("part",)))
    sys.modules.pop("made"), sys.modules.pop("made.part", None)
    assert message in problem
    assert bool(problem) == bool(message)


@pytest.mark.parametrize("system", SYSTEMS)
def test_pip_is_never_advised_for_pyproj(system):
    assert "pip" not in remedy([Fault(SCIPY, ""), Fault(PYPROJ, "")], system)


@pytest.mark.parametrize(
    ("system", "advice"),
    [
        ("conda", "conda install -c conda-forge scipy."),
        ("flatpak", "org.qgis.qgis install --user --upgrade scipy."),
        ("windows", "python3-scipy with OSGeo4W Setup"),
        ("ubuntu", "sudo apt install python3-scipy."),
        ("arch", "sudo pacman -S python-scipy."),
    ],
)
def test_the_remedy_is_that_of_the_system(system, advice):
    assert advice in remedy([Fault(SCIPY, "")], system)


def test_the_system_is_recognised(tmp_path, monkeypatch):
    assert libraries.this_system() in ("debian", "ubuntu")
    monkeypatch.setattr(sys, "platform", "darwin")
    assert libraries.this_system() == "macos"
    (tmp_path / "conda-meta").mkdir()
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    assert libraries.this_system() == "conda"


def test_a_users_own_copy_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(site, "USER_SITE", str(tmp_path))
    assert f"Your own copy in {tmp_path / 'scipy'} hides" in remedy([Fault(SCIPY, "", tmp_path / "scipy")], "windows")
