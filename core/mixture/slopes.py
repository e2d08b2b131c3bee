"""Whether the slopes are the same everywhere, where the level may vary in any way."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import BoolArray, FloatArray, arange
from ..numerics.whitening import whitening
from ..progress import Progress
from .sample import Sample, spread
from .significance import MAX_LEVELS, halved
from .tuning import TUNING

MOST_TESTED = 30_000  # observations, drawn at random
# The directions of the straight cuts that leave each share of the observations on one side, and their weight together.
CUTS = ((0.5, 32, 0.6), (0.25, 8, 0.1), (0.75, 8, 0.1))


def slopes_test(sample: Sample, line: FloatArray, random: np.random.Generator, progress: Progress) -> float:
    """The p-value for the same slopes everywhere.

    The residuals from the robust `line` are whitened under a fitted spatial field. Each of some eighty parts of the map
    then has a score test for slopes of its own, beside a level of its own. Their mean likelihood ratio is judged by
    flipping the residuals' signs, which allows for noise that differs from place to place.
    """
    sample = sample[random.permutation(arange(len(sample)))[:MOST_TESTED]]
    residuals = _winsorised(sample.residuals(line), sample.places).round(9)
    if np.ptp(residuals) < 1e-5:
        return 1.0
    whiten = whitening(residuals, sample.design, sample.places, progress)
    common = _basis(whiten @ sample.design)
    errors = _without(whiten @ residuals, common)
    draws = 999 if len(sample) <= 5000 else 199
    signs = np.array([-1, 1], np.float32)[random.integers(2, size=(draws + 1, len(sample)))]
    signs[0], evidence = 1, np.full(draws + 1, -np.inf)
    for part, weight in _parts(sample):
        progress.check()
        own = whiten @ (sample.design * part[:, None])
        sizes, own = np.linalg.norm(own, axis=0), _without(own, common)
        level = _basis(own[:, :1], sizes[:1])
        slopes = _basis(_without(own[:, 1:], level), sizes[1:])
        scores = _basis(slopes * _without(errors, level)[:, None]).astype(np.float32)
        evidence = np.logaddexp(evidence, np.log(weight) + np.sum((signs @ scores) ** 2, axis=1) / 2)
    return float(np.mean(evidence >= evidence[0] - 1e-4))


def _winsorised(residuals: FloatArray, places: FloatArray) -> FloatArray:
    """Lone outliers lose their size, while a field or a region keeps its own."""
    around = np.median(residuals[cKDTree(places).query(places, min(TUNING.surroundings, len(places)))[1]], axis=1)
    reach = TUNING.clip * spread((residuals - around)[residuals != around]) if (residuals != around).any() else 0.0
    return np.clip(residuals, around - reach, around + reach)


def _parts(sample: Sample) -> Iterator[tuple[BoolArray, float]]:
    """With their weights: one side of each straight cut, the middle of the map, and the cells of repeated halving."""
    places, radii = sample.places, np.hypot(*sample.places.T).round(9)
    for share, directions, weight in CUTS:
        for angle in np.pi * arange(directions) / directions:
            along = (places @ (np.cos(angle), np.sin(angle))).round(9)
            yield along <= np.quantile(along, share), weight / directions
        yield radii <= np.quantile(radii, share), TUNING.disc_weight
    levels = int(np.clip(np.log2(len(sample) / sample.least_region) - 1, 1, MAX_LEVELS - 1))
    cells = halved(places, levels)
    for level in range(2, levels + 1):
        yield from ((cells >> (levels - level) == cell, TUNING.cells_weight / 2**level) for cell in range(2**level))


def _basis(columns: FloatArray, sizes: FloatArray | None = None) -> FloatArray:
    """Orthonormal columns with the same span, less what is only rounding beside `sizes`."""
    sizes = np.linalg.norm(columns, axis=0) if sizes is None else sizes
    scaled = columns / np.maximum(sizes, 1e-100)
    values, vectors = np.linalg.eigh(scaled.T @ scaled)
    return scaled @ (vectors[:, values > 1e-10] / np.sqrt(values[values > 1e-10]))


def _without(columns: FloatArray, basis: FloatArray) -> FloatArray:
    return columns - basis @ (basis.T @ columns)
