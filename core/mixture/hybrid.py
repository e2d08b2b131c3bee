"""The paper's algorithms: hybrid mixture regression, inside a robust loop, from several starts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, arange
from ..progress import Progress
from .sample import Sample, indicators, log_densities, softmax
from .trimmed import robust_line
from .tuning import TUNING

ROBUST_ROUNDS, HYBRID_ROUNDS = 3, 15


@dataclass(frozen=True)
class Start:
    labels: IntArray
    lines: FloatArray
    scales: FloatArray
    regular: BoolArray  # not a regression outlier
    outliers: BoolArray  # of either kind


def robust_starts(
    sample: Sample, count: int, weight: float, starts: int, generator: np.random.Generator, progress: Progress
) -> list[Start]:
    """Algorithm 2. The paper's choice, whose outliers are nearest to the mean of all, comes first."""
    found, tried = [], set()
    for attempt in range(starts):
        progress.check()
        labels = _compact_groups(sample, count, generator, settle=attempt % 2 == 0)
        shape = np.unique(labels, return_index=True)[1].argsort().argsort()[labels].tobytes()
        if shape not in tried:
            tried.add(shape)
            found.append(_robust_loop(sample, labels, count, weight, generator))
    # A region that is unlike all the rest may be too small or too thin for a random start to find.
    line, scale = robust_line(sample, generator)
    apart = np.abs(sample.residuals(line)) > TUNING.cutoff * scale
    if count > 1 and apart.sum() >= sample.least_region and (~apart).sum() >= count * sample.least_region:
        labels = np.full(len(sample), count - 1, np.intp)
        labels[~apart] = _compact_groups(sample[~apart], count - 1, generator, settle=True)
        found.append(_robust_loop(sample, labels, count, weight, generator))
    flags = np.array([start.outliers for start in found], float)
    return [found[k] for k in np.argsort(((flags - flags.mean(axis=0)) ** 2).sum(axis=1), kind="stable")]


def _square_distances(places: FloatArray, centres: FloatArray) -> FloatArray:
    return (places[:, 0] - centres[:, :1]) ** 2 + (places[:, 1] - centres[:, 1:]) ** 2


def _centres(places: FloatArray, members: BoolArray) -> FloatArray:
    return members @ places / np.maximum(members.sum(axis=1, keepdims=True), 1)


def _compact_groups(sample: Sample, count: int, generator: np.random.Generator, settle: bool) -> IntArray:
    """Groups about random centres that lie apart, moved as in k-means if `settle`. None is too small."""
    places = sample.places
    for _ in range(10):
        centres = places[generator.integers(len(places), size=1)]
        while len(centres) < count:
            gaps = _square_distances(places, centres).min(axis=0) + 1e-12
            centres = np.vstack([centres, places[generator.choice(len(places), p=gaps / gaps.sum())]])
        for _ in range(8 if settle else 1):
            labels = _square_distances(places, centres).round(9).argmin(axis=0)
            centres = _centres(places, indicators(labels, count))
        if np.bincount(labels, minlength=count).min() >= sample.least_region:
            return labels
    across = (places @ generator.normal(size=2)).round(9)
    return np.argsort(np.argsort(across, kind="stable")) * count // len(places)


def _robust_loop(sample: Sample, labels: IntArray, count: int, weight: float, generator: np.random.Generator) -> Start:
    start = None
    for _ in range(ROBUST_ROUNDS if count > 1 else 1):
        lines, scales = map(np.array, zip(*(robust_line(sample[labels == k], generator) for k in range(count))))
        regular = (np.abs(sample.residuals(lines)) <= TUNING.cutoff * scales[:, None]).any(axis=0)
        if start is not None and (regular == start.regular).all():
            break
        start = _hybrid(
            sample, Start(labels=labels, lines=lines, scales=scales, regular=regular, outliers=~regular), weight
        )
        labels = start.labels
    return start or Start(labels=labels, lines=lines, scales=scales, regular=regular, outliers=~regular)


def _hybrid(sample: Sample, start: Start, weight: float) -> Start:
    """Algorithm 1. A spatial outlier stays with the nearest centre, and has no part in any line."""
    count, regular, everyone = len(start.lines), start.regular, arange(len(sample))
    for _ in range(HYBRID_ROUNDS):
        squares = _square_distances(sample.places, _centres(sample.places, indicators(start.labels, count) & regular))
        by_place = softmax(-squares / max(squares[start.labels, everyone].mean(), 1e-12))
        residuals = sample.residuals(start.lines)
        by_fit = softmax(log_densities(residuals, start.scales))
        blend = (1 - weight) * by_fit * regular + max(weight, 1e-6) * by_place
        labels = (blend + 0.01 * weight * by_place).argmax(axis=0)  # place settles a near tie
        fitting = np.abs(residuals[labels, everyone]) <= 3 * start.scales[labels]
        members = indicators(labels, count) & regular & fitting
        if members.sum(axis=1).min() < sample.least_region:
            break
        lines = sample.fit(members)
        variances = (members * sample.residuals(lines) ** 2).sum(axis=1) / (members.sum(axis=1) - sample.terms)
        settled = (labels == start.labels).all()
        start = Start(
            labels=labels,
            lines=lines,
            scales=np.maximum(np.sqrt(variances), sample.least_scale),
            regular=regular,
            outliers=~members.any(axis=0),
        )
        if settled:
            break
    return start
