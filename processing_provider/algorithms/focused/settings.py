"""The settings of `focusedtest`."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ....core.errors import DataError
from ....core.options import Family
from ...arguments import Arguments
from ...inputs.settings import PanelSettings

MOST_RINGS = 12


@dataclass(frozen=True)
class FocusSettings:
    panel: PanelSettings
    source_field: str
    radii: tuple[float, ...]  # metres. None are given if they are to be chosen
    family: Family
    overdispersion: bool
    replicates: int
    seed: int

    @classmethod
    def read(cls, given: Arguments) -> FocusSettings:
        return cls(
            panel=PanelSettings.read(given),
            source_field=given.text("SOURCE_FIELD"),
            radii=_radii(given.text("RINGS")),
            family=Family(given.integer("FAMILY")),
            overdispersion=given.integer("DISPERSION") == 0,
            replicates=given.integer("REPLICATES"),
            seed=given.integer("SEED"),
        )


def _radii(text: str) -> tuple[float, ...]:
    """A piece such as 000 or 050 can only follow a separator of thousands, and is refused. So are 1,500 and 2.500."""
    pieces = [piece for piece in re.split(r"[,;\s]+", text) if piece]
    are_plain = all(re.fullmatch(r"(0|[1-9][0-9]*)(\.[0-9]+)?", piece) for piece in pieces)
    are_plain &= not re.search(r"(?<![0-9.])([1-9],|[1-9][0-9]?\.)[0-9]{3}(?![0-9])", text)
    radii = [float(piece) for piece in pieces] if are_plain else []
    radii = radii[1:] if len(radii) > 1 and not radii[0] else radii
    if (
        not are_plain
        or len(radii) > MOST_RINGS
        or len(set(radii)) < len(radii)
        or not all(0 < r < math.inf for r in radii)
    ):
        raise DataError(
            f"'Rings' (RINGS) is '{text}'. Give up to {MOST_RINGS} different distances in metres, without units or "
            "separators of thousands, such as 1000,2500,5000."
        )
    return tuple(sorted(radii))
