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


class Pattern(str, Enum):
    """What kind of spatial pattern a map shows."""

    NONE = "none"
    GRADUAL = "gradual"
    STEPS = "steps"
    MIXED = "mixed"
