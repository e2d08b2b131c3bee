"""The best mixture for a number of regions, and the number by BIC."""

from __future__ import annotations

import numpy as np

from ..arrays import arange
from ..progress import Progress
from .gate import Shape
from .hybrid import robust_starts
from .likelihood import Fit
from .sample import Sample

MAX_CHOSEN = 8
STARTS = 12
SUBSAMPLE = 1500  # the starts are compared on so many observations, or more if the regions need them


def fit_regions(sample: Sample, count: int, weight: float, seed: int, progress: Progress) -> Fit:
    """The best fit with so many regions, of which one may be made of two pieces."""
    fits = [_best_fit(sample, count, weight, seed, progress.part(0, 0.5))]
    if count > 1 and len(sample) >= (count + 1) * sample.least_region:
        finer = _best_fit(sample, count + 1, weight, seed, progress.part(0.5, 1))
        fits.append(finer.merged().maximised(progress))
    return min(fits, key=_rank)


def choose_regions(sample: Sample, weight: float, seed: int, progress: Progress) -> tuple[Fit, dict[int, float]]:
    """The fit with the least BIC, and the least BIC of each number of sound regions. Two misses end the search."""
    best = _best_fit(sample, 1, weight, seed, progress.part(0, 0.02))
    scores = {1: best.bic}
    for pieces in range(2, min(MAX_CHOSEN, len(sample) // sample.least_region) + 1):
        if pieces > len(best.mixture.owners) + 2:
            break
        share = progress.part((pieces - 1) / MAX_CHOSEN, pieces / MAX_CHOSEN)
        fits = [_best_fit(sample, pieces, weight, seed, share)]
        while len(fits[-1].own) > 2 and (len(fits) == 1 or fits[-1].bic < fits[-2].bic):
            fits.append(fits[-1].merged().maximised(progress))
        for fit in fits:
            if fit.has_room and not fit.are_outliers.any():
                scores[len(fit.own)] = min(fit.bic, scores.get(len(fit.own), np.inf))
                best = min(best, fit, key=_rank)
    return best, dict(sorted(scores.items()))


def _rank(fit: Fit) -> tuple[bool, bool, float]:
    return not fit.has_room, len(fit.own) > 1 and bool(fit.are_outliers.any()), round(fit.bic, 4)


def _best_fit(sample: Sample, count: int, weight: float, seed: int, progress: Progress) -> Fit:
    random = np.random.default_rng([seed, count])
    few = sample[np.sort(random.permutation(arange(len(sample)))[: max(SUBSAMPLE, 15 * count * sample.least_region)])]
    starts = robust_starts(few, count, weight, STARTS, random, progress)
    papers, *others = (Fit.from_start(few, start).maximised(progress, 3) for start in starts)
    finalists = [fit.maximised(progress) for fit in (papers, *sorted(others, key=_rank)[:2])]
    finalists = list({round(fit.log_likelihood): fit for fit in finalists}.values())  # the same fit only once
    progress.update(0.4)
    fits, trial = [min(finalists, key=_rank)], 25 if len(few) == len(sample) else 4
    for shape in (Shape.ROUND, Shape.CURVED) if count > 1 else ():
        fits.append(min((fit.reshaped(shape).maximised(progress, 6) for fit in finalists), key=_rank))
    best = min((Fit(sample, fit.mixture).maximised(progress, trial) for fit in fits), key=_rank).maximised(progress)
    progress.update(0.8)
    for assumption in ("heavy_tails", "one_scale", "no_strays"):
        best = min(best, best.changed(**{assumption: True}).maximised(progress, trial), key=_rank)
    return best.maximised(progress)
