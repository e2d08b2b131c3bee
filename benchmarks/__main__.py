"""Runs the benchmarks and simulation studies named on the command line, or all of them."""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib import import_module

from .maps import SHARED

MODULES = (
    "segmentation",
    "steps",
    "count_clusters",
    "panels",
    "trends",
    "joint",
    "rates",
    "risk",
    "risk_over_time",
    "mixture",
    "scan",
    "scan_thinning",
    "alarms",
    "focused",
    "autocorrelation",
    "regions",
    "tables",
    "reports",
    "jobs",
    "frames",
    "tenfold",
    "sensitivity",
)


def all_studies() -> dict[str, Callable[[], None]]:
    return {study.__name__: study for module in MODULES for study in import_module(f"benchmarks.{module}").STUDIES}


def main() -> None:
    studies = all_studies()
    unknown = set(sys.argv[1:]) - set(studies)
    if unknown:
        sys.exit(f"Unknown: {', '.join(unknown)}. The studies are {', '.join(studies)}.")
    if not SHARED.is_dir():
        sys.exit("The benchmarks need the reference data in ../shared.")
    for name in sys.argv[1:] or studies:
        studies[name]()


if __name__ == "__main__":
    main()
