"""Whether the risk outside a scan's clusters is as even as it assumes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.arrays import ratio
from ....core.graph.space import flattened
from ....core.numerics.residuals import likeness, nearest_pairs, pearson_residuals
from ....core.reporting.checks import Check, dispersion_check, pattern_check
from ....core.reporting.sentences import Finding
from ....core.reporting.study import Study
from ....core.scan.scan import ClusterScan
from .findings import significant


def checks(study: Study, result: ClusterScan) -> Iterator[Check | None]:
    counts, geography, found = study.counts.copy(), study.areas.geography, significant(result)
    for cluster in result.clusters[:found]:
        counts[cluster.areas] = np.nan
    expected = result.expected + 0 * counts
    residuals = pearson_residuals(counts, expected * ratio(np.nansum(counts, axis=0), np.nansum(expected, axis=0)))
    pairs = nearest_pairs(flattened(geography.positions, geography.ground.is_spherical))
    doubt = Finding(
        "doubt.patches",
        "Read this with care: the risk varies in patches all over the map{found:|, of which a cluster is only a peak}.",
        found=bool(found),
    )
    yield pattern_check(likeness(residuals, pairs), "outside the clusters" if found else "", doubt)
    yield dispersion_check(result.dispersion, result.ignored_dispersion, bool(found))
