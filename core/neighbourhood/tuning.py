"""The statistical constants of the default estimate of the links."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # On a kept link's squared step in the first ascent. From 1 to 10 gives much the same risks.
    step_charge: float = 2.0
    link_bonus: float = 0.15  # a removal that gains less in the objective fits noise, and costs the risks accuracy
    enough_events: float = 20.0  # with fewer, the logarithm of a count is noisy, and lower the fewer are expected
    most_noise_share: float = 0.7  # of neighbours' squared differences, above which the links get a warning


TUNING = Tuning()
