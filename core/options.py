"""The choices that the methods offer. The numbers are those of the Processing parameters."""

from __future__ import annotations

from enum import Enum, IntEnum


class Rule(IntEnum):
    """What makes two areas neighbours. For points, ROOK and QUEEN mean DELAUNAY."""

    ROOK = 0
    QUEEN = 1
    DELAUNAY = 2
    NEAREST = 3


class Islands(IntEnum):
    """How the components of a map are joined."""

    FEWEST_BRIDGES = 0
    EVERY_PAIR = 1
    SEPARATE = 2


class ExposureKind(IntEnum):
    """What a count is out of."""

    UNKNOWN = 0
    POPULATION = 1
    EXPECTED = 2


class Criterion(IntEnum):
    """How a segmentation chooses its zones."""

    AUTOMATIC = 0
    AIC = 1
    BIC = 2
    GCV = 3


class Family(IntEnum):
    """The distribution of counts."""

    POISSON = 0
    BINOMIAL = 1


class ClusterMethod(IntEnum):
    """How zones and change points are searched for."""

    BEST = 0
    ADAPTIVE_TREE = 1
    FIXED_TREE = 2


class LinkMethod(IntEnum):
    """How the links to remove are searched for."""

    BEST = 0
    PUBLISHED = 1


class TimeModel(IntEnum):
    """How the risk model ties an area's periods together: not at all, by a lasting pattern, or each to the last."""

    PUBLISHED = 0
    LASTING = 1
    AUTOREGRESSIVE = 2


class ScanShape(IntEnum):
    """The windows of a scan."""

    CIRCLES = 0
    FLEXIBLE = 1


class TimeScan(IntEnum):
    """Which stretches of periods a scan tries: all, those that reach the last period, or only the whole."""

    RETROSPECTIVE = 0
    PROSPECTIVE = 1
    SPACE_ONLY = 2


class Direction(IntEnum):
    """The rates that a scan looks for."""

    HIGH = 0
    LOW = 1
    BOTH = 2


class Adjustment(IntEnum):
    """The totals that a scan takes as given: each period's, only the whole, or each period's and each area's."""

    TIME = 0
    NONE = 1
    PERMUTATION = 2


class Standard(IntEnum):
    """The population to whose ages rates are standardised. OWN is that of all the areas together."""

    EUROPEAN_2013 = 0
    WHO = 1
    US_2000 = 2
    EUROPEAN_1976 = 3
    SEGI = 4
    OWN = 5


class RateInterval(IntEnum):
    """The confidence limits of a directly standardised rate."""

    GAMMA = 0
    DOBSON = 1


class AlarmMethod(IntEnum):
    """How a count is judged: with the other areas and periods, or alone by Farrington's method."""

    BEST = 0
    FARRINGTON = 1


class AlarmStatus(IntEnum):
    """INCOMPLETE is a count that raised no alarm, but cannot give the all-clear."""

    NONE = 0
    NEW = 1
    CONTINUING = 2
    ENDED = 3
    INCOMPLETE = 4


class SpotKind(IntEnum):
    """Whether an area's own value is high or low, and then whether its neighbours' are."""

    NONE = 0
    HIGH_HIGH = 1
    LOW_LOW = 2
    HIGH_LOW = 3
    LOW_HIGH = 4


class Pattern(str, Enum):
    """What kind of spatial pattern a map shows."""

    NONE = "none"
    GRADUAL = "gradual"
    STEPS = "steps"
    MIXED = "mixed"
