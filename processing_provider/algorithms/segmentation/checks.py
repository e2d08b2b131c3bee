"""Whether the areas of a zone differ only by noise."""

from __future__ import annotations

import numpy as np
from scipy import special

from ....core.arrays import FloatArray
from ....core.graph.area_graph import AreaGraph
from ....core.numerics.residuals import Likeness, likeness, pearson_residuals
from ....core.options import Family
from ....core.reporting.checks import Check, pattern_check
from ....core.reporting.sentences import Finding


def zone_likeness(
    graph: AreaGraph,
    values: FloatArray,
    levels: FloatArray,
    effects: FloatArray,
    family: Family | None,
    sizes: FloatArray | None,
) -> Likeness:
    """Of the residuals about each area's zone's level and its covariates' effects. There may be a column per outcome.

    `sizes` are the exposures of counts, or the standard errors of values.
    """
    effects = np.nan_to_num(effects)
    if family is None or sizes is None:
        residuals = (values - levels - effects) / (1 if sizes is None else sizes)
    elif family == Family.POISSON:
        residuals = pearson_residuals(values, sizes * levels * np.exp(np.minimum(effects, 100)))
    else:
        shares = special.expit(special.logit(levels) + effects)
        residuals = pearson_residuals(values, sizes * shares, sizes * shares * (1 - shares))
    columns = residuals.reshape(len(residuals), -1)
    spreads = np.sqrt(np.nansum(columns**2, axis=0))
    is_exact = spreads <= 1e-9 * np.sqrt(np.nansum(values.reshape(columns.shape) ** 2, axis=0)) * (sizes is None)
    return likeness(columns / np.where(is_exact, np.nan, spreads), graph.links)


def zones_check(found: Likeness | None, is_said: bool) -> Check | None:
    """`is_said` is whether the opening speaks of a gradual pattern anyway."""
    doubt = Finding("doubt.zones", "Read this with care: a spatial pattern is left that the zones do not show.")
    return pattern_check(found, "about their zones' levels", None if is_said else doubt) if found else None
