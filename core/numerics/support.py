"""Values of a covariate on which the data cannot support an effect."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray

WILD = 3.0  # times the range of all other values, as a distance from them. A slipped decimal point gives about 9
WILD_SHARE = 0.1  # of the areas. More than that are a group of their own, and no slip
LEVERAGE = 0.9  # the share of the sum of squares from which far values set the slope, even with no gap below them
LEAST_AREAS = 3  # for a category's effect to be more than those areas' own levels


def beyond(values: FloatArray, usual: FloatArray) -> BoolArray:
    """The values that lie more than `WILD` ranges of the usual ones from them."""
    reach = WILD * np.ptp(usual)
    return (values < usual.min() - reach) | (values > usual.max() + reach)


def wild_values(values: FloatArray, areas: IntArray) -> BoolArray:
    """The values of a few areas that lie so far from all others that they alone set the slope.

    >>> values = np.append(np.linspace(8, 19, 30), 1240)
    >>> values[wild_values(values, np.arange(31, dtype=np.intp))].tolist()
    [1240.0]
    """
    count = len(np.unique(areas))
    most = max(int(WILD_SHARE * count), LEAST_AREAS - 1)
    if count < 5 * most:  # among so few, large gaps are ordinary
        return np.zeros(len(values), bool)
    order = np.argsort(-np.abs(values - np.median(values)), kind="stable")
    # Setting the areas' extremes aside one after another, the last gap that is wide enough counts.
    limit = np.sort(np.unique(areas[order], return_index=True)[1])[most]
    ordered = values[order]
    low, high = (extreme.accumulate(ordered[::-1])[::-1][1 : limit + 1] for extreme in (np.minimum, np.maximum))
    gaps = np.maximum(low - ordered[:limit], ordered[:limit] - high)
    wide = np.flatnonzero((gaps > WILD * (high - low)) & (high > low))
    if len(wide):
        return beyond(values, ordered[wide[-1] + 1 :])
    far, squares = beyond(values, ordered[limit:]), (values - np.median(values)) ** 2
    if not np.ptp(ordered[limit:]):
        return np.zeros(len(values), bool)
    # A long tail on a large map has that leverage too, but spread over many areas. Kish's effective number tells.
    effective = squares.sum() ** 2 / np.sum(np.bincount(areas, squares) ** 2)
    return far & bool(squares[far].sum() > LEVERAGE * squares.sum() and effective < LEAST_AREAS)


def rare_categories(codes: IntArray, areas: IntArray) -> IntArray:
    """Those that occur in fewer than `LEAST_AREAS` areas, on a map with enough areas for that to be avoidable."""
    size = int(areas.max()) + 1
    spread = np.bincount(np.unique(codes * size + areas) // size)
    return np.flatnonzero((spread > 0) & (spread < LEAST_AREAS) & (spread.max() >= LEAST_AREAS))


def categories_without(events: FloatArray, codes: IntArray) -> IntArray:
    """Those that occur, but never with an event. Their rate ratio has no finite estimate."""
    return np.flatnonzero((np.bincount(codes) > 0) & (np.bincount(codes, events) == 0))


def as_categories(values: FloatArray) -> IntArray | None:
    """Numbers as codes, if all but a few are the same or there are just two, as in a flag."""
    distinct, codes, sizes = np.unique(values, return_inverse=True, return_counts=True)
    if len(distinct) == 2 or len(values) - sizes.max() < LEAST_AREAS:
        return codes.ravel()
    return None


def separates(values: FloatArray, events: FloatArray) -> bool:
    """Whether all events lie at one end of a covariate, so that the likelihood rises with its effect for ever.

    >>> separates(np.array([0, 0, 1.0]), np.array([3, 0, 0.0])), separates(np.array([0, 0, 1.0]), np.ones(3))
    (True, False)
    """
    own = values[events > 0]
    return bool(own.size and not np.ptp(own) and own[0] in (values.min(), values.max()))
