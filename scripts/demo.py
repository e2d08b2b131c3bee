"""Segments a map through `qgis_process`, and saves the layers, the report and a picture."""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

from qgis.core import QgsApplication, QgsVectorLayer

from .build_zip import ROOT
from .render import render
from .scratch_profile import ScratchProfile


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--input", help="a polygon or point layer; the synthetic sample if not given")
    parser.add_argument("--field", default="score")
    parser.add_argument("--output", type=Path, default=ROOT / "build" / "demo")
    options = parser.parse_args()
    source = Path(options.input or ROOT / "resources" / "sample" / "areas.geojson").resolve()
    folder = options.output.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    files = {"OUTPUT": "areas.gpkg", "ZONES": "zones.gpkg", "BOUNDARIES": "boundaries.gpkg", "REPORT": "report.html"}

    with tempfile.TemporaryDirectory() as scratch:
        outputs = {name: folder / file for name, file in files.items()}
        try:
            results = ScratchProfile(Path(scratch)).run(
                "arealzones:segment", INPUT=source, VALUE_FIELD=options.field, **outputs
            )
        except RuntimeError as error:
            sys.exit(str(error))
        application = QgsApplication([], False, scratch)
        application.initQgis()
        title = options.field if options.input else "score (synthetic)"
        layers = [
            QgsVectorLayer(results["BOUNDARIES"], "Boundaries"),
            QgsVectorLayer(results["OUTPUT"], f"Zones of {title}"),
        ]
        render(layers, folder / "map.png")
        del layers
        application.exitQgis()
    for warning in results["log"].get("warning", []):
        print("Warning:", warning)
    print(f"{results['ZONE_COUNT']} zones. See map.png, report.html and the layers in {folder}")


if __name__ == "__main__":
    main()
