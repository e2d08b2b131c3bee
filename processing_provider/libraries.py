"""Whether the Python packages that we need work in this QGIS, and what to do about one that does not."""

from __future__ import annotations

import os
import re
import site
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path


@dataclass(frozen=True)
class Library:
    name: str
    oldest: tuple[int, int]  # that of QGIS 3.40's installer for macOS
    parts: tuple[str, ...]  # the modules that load its compiled code, where a broken install shows

    @property
    def package(self) -> str:
        return self.name.lower()


NUMPY = Library("NumPy", (1, 20), ("linalg", "random"))
SCIPY = Library("SciPy", (1, 5), ("linalg", "optimize", "sparse.csgraph", "sparse.linalg", "spatial", "special"))
SHAPELY = Library("Shapely", (1, 7), ("geometry", "ops", "strtree"))
PYPROJ = Library("pyproj", (3, 2), ("geod",))
MATPLOTLIB = Library("Matplotlib", (3, 3), ("figure", "backends.backend_agg"))
REQUIRED = (NUMPY, SCIPY, SHAPELY, PYPROJ)

SYSTEM_COMMANDS = {
    "debian": "sudo apt install{again} python3-{}",
    "ubuntu": "sudo apt install{again} python3-{}",
    "fedora": "sudo dnf install python3-{}",
    "rhel": "sudo dnf install python3-{}",
    "suse": "sudo zypper install python3-{}",
    "arch": "sudo pacman -S python-{}",
}


@dataclass(frozen=True)
class Fault:
    library: Library
    description: str
    folder: Path | None = None  # of the copy that Python finds, if there is one


def library_problem(*libraries: Library) -> str:
    """One message on all that is wrong with these libraries; empty if they work."""
    faults = []
    for library in libraries:
        if fault := _fault(library):
            faults.append(fault)
            if library is NUMPY:  # the others need it, and would only repeat its failure
                break
    if not faults:
        return ""
    return " ".join([*(fault.description for fault in faults), remedy(faults, this_system()), "Then restart QGIS."])


def _fault(library: Library) -> Fault | None:
    needs = f"Areal Zones needs {library.name}"
    try:
        module = import_module(library.package)
        version = str(getattr(module, "__version__", ""))
        found = tuple(map(int, re.findall("[0-9]+", version)[:2]))
        if (0, 1) <= found < library.oldest:  # some builds have no version number, or a 0 for one
            oldest = ".".join(map(str, library.oldest))
            return Fault(library, f"{needs} {oldest} or later, and this QGIS has {version}.", _folder(library))
        for part in library.parts:
            import_module(f"{library.package}.{part}")
    except Exception as error:  # a library built for another NumPy, or without its DLLs, may raise anything
        if isinstance(error, ModuleNotFoundError) and error.name == library.package:
            return Fault(library, f"{needs}, which this QGIS lacks.")
        cause = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        return Fault(library, f"{needs}, which is installed but does not load ({cause}).", _folder(library))
    return None


def _folder(library: Library) -> Path | None:
    return next((path for entry in sys.path if (path := Path(entry, library.package)).is_dir()), None)


def this_system() -> str:
    """`conda`, `flatpak`, `windows`, `macos`, a key of `SYSTEM_COMMANDS`, or nothing."""
    if Path(sys.prefix, "conda-meta").is_dir():
        return "conda"
    if os.environ.get("FLATPAK_ID"):
        return "flatpak"
    if sys.platform in ("win32", "darwin"):
        return "windows" if sys.platform == "win32" else "macos"
    with suppress(OSError):
        lines = re.findall("(?m)^ID(?:_LIKE)?=(.*)", Path("/etc/os-release").read_text("utf-8", "replace"))
        return next((name for name in SYSTEM_COMMANDS if name in re.findall("[a-z]+", " ".join(lines))), "")
    return ""


def remedy(faults: Sequence[Fault], system: str) -> str:
    """pyproj never comes from pip: that copy brings a second PROJ, which can crash QGIS."""
    packages = [fault.library.package for fault in faults]
    folders = [fault.folder for fault in faults if fault.folder]
    own = [str(folder) for folder in folders if _is_users_own(folder)]
    first = f"Your own copy in {' and '.join(own)} hides any that came with QGIS: remove it first. " if own else ""
    if system == "conda":
        return f"{first}In QGIS's environment, run: conda install -c conda-forge {' '.join(packages)}."
    if system == "windows":
        names = " and ".join(f"python3-{package}" for package in packages)
        return f"{first}Install {names} with OSGeo4W Setup, or install the current QGIS again."
    if system == "macos":
        return f"{first}Install the current QGIS for macOS again, whose installer includes what is needed."
    if system == "flatpak":
        if PYPROJ.package in packages:
            return f"{first}Update the Flatpak, or use your distribution's QGIS with its packages."
        return f"{first}Run: flatpak run --command=pip3 org.qgis.qgis install --user --upgrade {' '.join(packages)}."
    if system not in SYSTEM_COMMANDS:
        return f"{first}Install {' and '.join(packages)} with the package manager that installed QGIS."
    *command, pattern = SYSTEM_COMMANDS[system].replace("{again}", " --reinstall" if folders else "").split()
    return f"{first}Run: {' '.join([*command, *map(pattern.format, packages)])}."


def _is_users_own(folder: Path) -> bool:
    """Whether it lies where `pip install --user` puts packages."""
    return bool(site.USER_SITE) and folder.parent == Path(str(site.USER_SITE))
