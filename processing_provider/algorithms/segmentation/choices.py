"""What `segment` and `segmentcounts` share."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputString

from ...run import Run
from ..base import SOURCE, Algorithm
from ..parameters import add_coefficients, add_covariates, add_neighbours, add_zone_outputs
from .settings import Choices

READING = (
    "Blue zones lie below the map's average and red ones above it. A solid line is a real step, and the heavier the "
    "larger; a dashed one only cuts a slope, and could as well run elsewhere. The field 'smoothed' is each area's own "
    "value, with an interval that does not take the zones as given."
)


def declare_choices(algorithm: Algorithm) -> None:
    algorithm.add_integer(
        "TARGET_ZONES",
        "Number of zones",
        "Exactly this many zones. Chosen from the data if not given.",
        1,
        advanced=False,
    )
    add_covariates(algorithm)
    add_neighbours(algorithm)
    algorithm.add_choice(
        "CRITERION",
        "Criterion",
        "The automatic one needs no tuning, is the most accurate, and alone tells steps from slopes. The others "
        "reproduce the published adaptive ridge.",
        ("Automatic", "AIC", "BIC", "GCV"),
    )
    algorithm.add_text(
        "PENALTIES",
        "Penalties",
        "Penalties to compare, separated by commas, such as 0.01, 0.1, 1. Under the automatic criterion they are "
        "costs per cut link, where the default is 1.1. Chosen to suit the data if not given.",
        advanced=True,
    )
    add_zone_outputs(
        algorithm,
        "zone, estimate (the zone's level), smoothed (the area's own value), its 95% interval as lower and upper, and "
        "outlier (1 for a lone extreme area). The last four are NULL under the published criteria",
        ", and for counts observed and exposure",
        boundary_fields=", and p_step, the probability of a real step, averaged along the line. A boundary that is "
        "only partly a step has two lines",
    )
    algorithm.add_sink(
        "PATH", "Penalty path", "A row for each penalty: penalty, zones, edf, nll, aic, bic, gcv, chosen, score."
    )
    algorithm.add_sink(
        "SCALES",
        "Zones at several scales",
        "Zone polygons at up to five levels of detail; level 1 is the coarsest.",
        SOURCE.TypeVectorPolygon,
    )
    add_coefficients(algorithm)
    algorithm.add_report()
    algorithm.add_sink(
        "STEPS",
        "Steps",
        "The border of each pair of linked areas that may be a step: from_id, to_id, step (the second smoothed value "
        "less the first) and p_step, its probability. Borders under 2% are left out.",
        SOURCE.TypeVectorLine,
    )
    algorithm.add_result("PENALTY", "Chosen penalty")
    algorithm.addOutput(QgsProcessingOutputString("PATTERN", "Pattern: none, gradual, steps or mixed"))
    algorithm.add_result("P_VALUE", "P-value of no spatial pattern")


def core_options(choices: Choices, run: Run) -> dict[str, Any]:
    """The arguments that both of the core's functions take."""
    return {
        "criterion": choices.criterion,
        "penalties": choices.penalties,
        "target_zones": choices.target_zones,
        "full_path": any(map(run.wants, ("PATH", "SCALES", "REPORT"))),
        "progress": run.computing(0.15, 0.85),
    }
