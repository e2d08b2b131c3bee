"""The layers of the mixture regression."""

from __future__ import annotations

import numpy as np

from ....core.arrays import FloatArray
from ....core.mixture.regress import MixtureRegression
from ....core.reporting.classes import QUALITATIVE
from ....core.reporting.effects import Design
from ....core.reporting.study import readable
from ....core.reporting.zoning import Zoning
from ...inputs.area_map import AreaMap
from ...outputs import styles
from ...outputs.aliases import SHARED_ALIASES
from ...outputs.writer import Writer
from ...outputs.zones import CoefficientTable, write_zones
from .report import mixture_report
from .settings import MixtureSettings
from .styles import with_outliers

ALIASES = {
    **SHARED_ALIASES,
    "zone": "Region",
    "zone_a": "First region",
    "zone_b": "Second region",
    "outlier": "Outlier (1 regression, 2 spatial)",
    "prob": "Probability of the region",
    "fitted": "Fitted value",
    "residual": "Observed less fitted",
    "n_outliers": "Number of outliers",
    "sigma": "Residual standard deviation",
    "p_value": "P-value of the outliers",
}


def write_mixture(
    out: Writer,
    settings: MixtureSettings,
    areas: AreaMap,
    response: FloatArray,
    covariates: Design,
    result: MixtureRegression,
) -> None:
    name, count = settings.map.subject or readable(settings.response_field), len(result.scales)
    out.log.warn(*result.warnings)
    colours = [QUALITATIVE[zone % len(QUALITATIVE)] for zone in range(count)]
    regions = [(zone + 1, colour, f"Region {zone + 1}") for zone, colour in enumerate(colours)]
    columns = {
        "zone": result.zones + 1,
        "outlier": result.outliers,
        "prob": result.probabilities,
        "fitted": result.fitted,
        "residual": response - result.fitted,
    }
    out.areas(areas, "OUTPUT", f"Regions and outliers for {name}", columns, with_outliers(regions, result.outliers))

    # Where regions overlap, their points mingle. Cells coloured by place alone give one border, not many specks.
    by_place = areas.geography.is_points and len(np.unique(result.territories)) == count
    zoning = Zoning(
        areas=areas.named,
        zones=result.territories if by_place else result.zones,
        estimates=result.levels.estimate,
        std_errors=result.levels.std_err,
    )
    write_zones(
        out,
        zoning,
        areas.table.crs,
        name,
        styles.categorised("zone", [(zone, "#55" + colour[1:], label) for zone, colour, label in regions]),
        n_areas=np.bincount(result.zones),
        n_outliers=np.bincount(result.zones[result.outliers > 0], minlength=count),
        sigma=result.scales,
        p_value=result.significance,
    )
    table = CoefficientTable()
    table.add_by_group(["intercept", *covariates.names], result.coefficients, range(1, count + 1))
    table.write(out, name)
    out.results.update(P_VALUE=result.p_value, P_SLOPES=result.p_slopes)
    if out.wants("REPORT"):
        out.report(mixture_report(name, zoning, colours, response, covariates, result))
