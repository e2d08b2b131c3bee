"""Linear, Poisson and binomial regression with coefficients of two kinds: per zone, and common to all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse, special

from ..arrays import BoolArray, FloatArray, IntArray, arange, as_floats, group_sums, refuse
from ..errors import DataError, counted, listing
from ..options import Family
from ..progress import SILENT, Progress

NORMAL_95 = float(special.ndtri(0.975))
MAX_PREDICTOR = 200.0


@dataclass(frozen=True)
class Coefficients:
    """Estimates with standard errors and 95% intervals."""

    estimate: FloatArray
    std_err: FloatArray
    lower: FloatArray
    upper: FloatArray


def wald(estimate: FloatArray, variance: FloatArray, degrees_of_freedom: ArrayLike | None = None) -> Coefficients:
    """Normal intervals, or Student's where the variance is estimated."""
    std_err = np.sqrt(np.maximum(variance, 0))
    quantile = NORMAL_95 if degrees_of_freedom is None else special.stdtrit(degrees_of_freedom, 0.975)
    return Coefficients(
        estimate=estimate, std_err=std_err, lower=estimate - quantile * std_err, upper=estimate + quantile * std_err
    )


def as_covariates(covariates: ArrayLike | None, size: int, names: Sequence[str] | None = None) -> FloatArray:
    """A matrix with a column per covariate, none of them constant or determined by the others."""
    if covariates is None:
        return np.empty((size, 0))
    matrix = as_floats(covariates, "covariates")
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or len(matrix) != size:
        raise DataError(f"The covariates must have {counted(size, 'row')}, not the shape {matrix.shape}.")
    refuse(~np.isfinite(matrix).all(axis=1), "missing or infinite covariates")
    if not matrix.size:
        return matrix
    labels = np.array(list(names) if names is not None else [f"column {j}" for j in range(matrix.shape[1])], object)
    constant = np.ptp(matrix, axis=0) <= 1e-13 * np.abs(matrix).max(axis=0)
    if constant.any():
        raise DataError(f"These covariates are constant: {listing(labels[constant].tolist())}. Leave them out.")
    scaled = (matrix - matrix.mean(axis=0)) / matrix.std(axis=0)
    tied = undetermined(scaled.T @ scaled, np.full(len(labels), float(size)))
    if tied.any():
        raise DataError(
            f"These covariates are collinear, so their effects cannot be told apart: "
            f"{listing(labels[tied].tolist())}. Leave one of them out."
        )
    return matrix


def undetermined(information: FloatArray, scale: FloatArray) -> BoolArray:
    """The coefficients on which the data say nothing, relative to `scale`, the diagonal that they would have alone."""
    root = np.sqrt(np.maximum(scale, 1e-300))
    values, vectors = np.linalg.eigh(information / root[..., :, None] / root[..., None, :])
    return (vectors**2 * (values < 1e-11)[..., None, :]).sum(axis=-1) > 1e-6


def generalised_inverse(information: FloatArray, scale: FloatArray) -> FloatArray:
    """The inverse of each symmetric matrix, with nothing in the directions that `undetermined` finds."""
    root = np.sqrt(np.maximum(scale, 1e-300))
    outer = root[..., :, None] * root[..., None, :]
    values, vectors = np.linalg.eigh(information / outer)
    inverse = np.where(values < 1e-11, 0, 1 / np.maximum(values, 1e-11))
    return (vectors * inverse[..., None, :]) @ np.swapaxes(vectors, -1, -2) / outer


@dataclass(frozen=True)
class Counts:
    """Events with their exposures (Poisson, log link) or trials (binomial, logit link)."""

    family: Family
    events: FloatArray
    sizes: FloatArray

    def rate(self, predictor: FloatArray) -> FloatArray:
        predictor = np.clip(predictor, -MAX_PREDICTOR, MAX_PREDICTOR)
        return np.exp(predictor) if self.family == Family.POISSON else special.expit(predictor)

    def link(self, events: FloatArray, sizes: FloatArray) -> FloatArray:
        """The predictor that fits these totals; no events, or no failures, count as half of one."""
        failures = sizes if self.family == Family.POISSON else np.where(sizes > events, sizes - events, 0.5)
        return np.log(np.where(events > 0, events, 0.5) / failures)

    def unit_variance(self, rate: FloatArray) -> FloatArray:
        return rate if self.family == Family.POISSON else rate * (1 - rate)

    def unit_deviance(self, observed: FloatArray, rate: FloatArray | float) -> FloatArray:
        """The deviance of an observed rate, per unit of exposure or per trial."""
        if self.family == Family.POISSON:
            return 2 * special.kl_div(observed, rate)
        return 2 * (special.rel_entr(observed, rate) + special.rel_entr(1 - observed, np.maximum(1 - rate, 1e-300)))

    def deviance(self, predictor: FloatArray) -> float:
        return float(self.sizes @ self.unit_deviance(self.events / self.sizes, self.rate(predictor)))

    def residuals(self, predictor: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Observed less fitted counts, and their nominal variances."""
        rate = self.rate(predictor)
        return self.events - self.sizes * rate, np.maximum(self.sizes * self.unit_variance(rate), 1e-300)

    def one_sided(self, groups: IntArray, count: int) -> BoolArray:
        """The groups with no events, or no failures, whose best predictor is infinite."""
        events = np.bincount(groups, self.events, count)
        return (events == 0) | ((self.family == Family.BINOMIAL) & (events == np.bincount(groups, self.sizes, count)))


def check_counts(events: FloatArray, sizes: FloatArray, family: Family = Family.POISSON) -> None:
    what = "an exposure" if family == Family.POISSON else "a number of trials"
    refuse(np.isinf(events) | np.isinf(sizes), "an infinite value")
    refuse(events < 0, "a negative count")
    refuse(sizes < 0, f"{what} below 0")
    refuse((sizes == 0) & (events > 0), f"{what} of 0 but a positive count")
    if family == Family.BINOMIAL:
        refuse(events > sizes, "more events than trials")
    if not events.any():
        raise DataError("Every count is 0, so there are no rates to compare. Check the count field.")


def _dense(matrix: Any) -> FloatArray:
    return matrix.toarray() if sparse.issparse(matrix) else np.asarray(matrix)


class ZonedDesign:
    """Weighted least squares for a predictor local·β[zone] + common·α, with the zones eliminated first."""

    def __init__(self, zones: IntArray, local: FloatArray, common: Any, weights: FloatArray) -> None:
        self._zones, self._local, self._common = zones, local, common
        self.weights = weights
        self._count = count = int(zones.max()) + 1
        weighted = [weights * column for column in local.T]
        blocks = np.stack([group_sums(zones, column[:, None] * local, count) for column in weighted], axis=1)
        starts = arange(len(zones) + 1)
        cross = np.stack([_dense(sparse.csc_matrix((column, zones, starts)) @ common) for column in weighted], axis=1)
        scale = np.einsum("kii->ki", blocks)
        if local.shape[1] == 1:
            self.local_unknown, self._inverses = scale <= 0, 1 / np.maximum(blocks, 1e-300)
        else:
            self.local_unknown, self._inverses = (undetermined(blocks, scale), generalised_inverse(blocks, scale))
        self._carry = self._inverses @ cross
        full = _dense(common.T @ (sparse.diags(weights) @ common))
        reduced = full - np.tensordot(cross, self._carry, axes=([0, 1], [0, 1]))
        self.common_unknown = undetermined(reduced, np.diag(full))
        self.common_covariance = generalised_inverse(reduced, np.diag(full))
        self.common_rank = round(float(np.sum(self.common_covariance * reduced)))

    def solve(self, scores: FloatArray) -> tuple[FloatArray, FloatArray]:
        """β and α for a response given as weight × value."""
        local = group_sums(self._zones, scores[:, None] * self._local, self._count)
        common = self.common_covariance @ (self._common.T @ scores - np.tensordot(local, self._carry, axes=2))
        return np.einsum("kij,kj->ki", self._inverses, local) - self._carry @ common, common

    def predict(self, local: FloatArray, common: FloatArray) -> FloatArray:
        return np.einsum("ij,ij->i", self._local, local[self._zones]) + self._common @ common

    def matrix(self) -> Any:
        """The whole design, sparse: the columns of each zone's β in turn, then those of α."""
        rows, width = self._local.shape
        places = self._zones[:, None] * width + arange(width)
        local = sparse.csr_matrix((self._local.ravel(), places.ravel(), arange(rows + 1) * width))
        return sparse.hstack([local, sparse.csr_matrix(self._common)], format="csr")

    def inverse_parts(self) -> tuple[Any, FloatArray, FloatArray]:
        """Sparse D, R and C such that D + RᵀCR is the information's inverse: for each zone's β in turn, then α."""
        count, width, common = self._carry.shape
        size = count * width + common
        places = np.repeat(arange(count) * width, width)[:, None] + arange(width)
        starts = np.minimum(arange(size + 1), count * width) * width
        by_zone = sparse.csr_matrix((self._inverses.ravel(), places.ravel(), starts), (size, size))
        through = np.hstack([-self._carry.reshape(count * width, common).T, np.eye(common)])
        return by_zone, through, self.common_covariance

    def variance(self, local: FloatArray, common: FloatArray) -> FloatArray:
        """The variance of local·β[zone] + common·α in each zone, for one vector of each."""
        through = common - np.einsum("i,kij->kj", local, self._carry)
        return self._inverses @ local @ local + np.einsum("ki,ki->k", through @ self.common_covariance, through)


@dataclass(frozen=True)
class ZonedFit:
    local: FloatArray  # a row for each zone; the first column is the intercept
    common: FloatArray
    predictor: FloatArray
    design: ZonedDesign  # at the final weights
    converged: bool


def fit_counts(
    counts: Counts,
    zones: IntArray,
    local: FloatArray,
    common: Any,
    weights: FloatArray | float = 1.0,
    progress: Progress = SILENT,
    rough: bool = False,
) -> ZonedFit:
    """Maximum likelihood by Newton's method. The first column of `local` is ones; `common` may be sparse.

    A `rough` fit stops once the deviance has settled, though some coefficient may still be running away.

    A zone without events, or without failures, is given half of one, spread by exposure, so that its
    intercept is finite. It then weighs next to nothing, as it would in the limit.
    """
    count = int(zones.max()) + 1
    sizes = np.bincount(zones, counts.sizes, count)
    start = counts.link(np.bincount(zones, counts.events, count), sizes)
    pinned = counts.one_sided(zones, count)[zones]
    events = np.where(pinned, counts.sizes * counts.rate(start)[zones], counts.events)
    counts, influence = Counts(counts.family, events, counts.sizes), np.where(pinned, 1e-9, weights)
    beta, alpha = np.zeros((count, local.shape[1])), np.zeros(common.shape[1])
    beta[:, 0], predictor = start, start[zones]

    def loss(at: FloatArray) -> float:
        return float((influence * counts.sizes) @ counts.unit_deviance(events / counts.sizes, counts.rate(at)))

    current, converged = loss(predictor), False
    for _ in range(60):
        progress.check()
        rate = counts.rate(predictor)
        information = counts.sizes * counts.unit_variance(rate)
        design = ZonedDesign(zones, local, common, influence * information)
        beta_step, alpha_step = design.solve(influence * (events - counts.sizes * rate))
        step = design.predict(beta_step, alpha_step)
        largest = float(np.abs(step).max())
        if largest < 1e-8:
            converged = True
            break
        length = min(1.0, 5 / largest)
        while (trial := loss(predictor + length * step)) > current + 1e-9 * (1 + current) and length > 1e-8:
            length /= 2
        beta, alpha = beta + length * beta_step, alpha + length * alpha_step
        predictor, current, gain = predictor + length * step, trial, current - trial
        if rough and gain < 1e-4 + 1e-8 * current and length == 1:
            break
    if pinned.any():  # so that the variance of such an intercept is that of half an event
        design = ZonedDesign(
            zones, local, sparse.diags(1.0 * ~pinned) @ common, np.where(pinned, 1.0, weights) * information
        )
    return ZonedFit(local=beta, common=alpha, predictor=predictor, design=design, converged=converged)
