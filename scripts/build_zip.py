"""Builds the ZIP for QGIS's Plugin Manager."""

from __future__ import annotations

import configparser
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONTENTS = (
    "__init__.py",
    "plugin.py",
    "sample.py",
    "metadata.txt",
    "LICENSE",
    "py.typed",
    "core",
    "processing_provider",
    "resources",
)
KINDS = {"", ".py", ".typed", ".txt", ".svg", ".geojson", ".csv", ".gal", ".model3"}


def build_zip(folder: Path = ROOT / "dist") -> Path:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"areal_zones-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for item in CONTENTS:
            for path in sorted([ROOT / item, *(ROOT / item).rglob("*")]):
                if path.is_file() and path.suffix in KINDS and not path.name.startswith("."):
                    archive.write(path, Path("areal_zones") / path.relative_to(ROOT))
    return target


if __name__ == "__main__":
    print(build_zip())
