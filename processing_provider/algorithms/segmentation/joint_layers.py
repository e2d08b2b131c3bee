"""The layers of the zones that several outcomes share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....core.arrays import IntArray, arange
from ....core.reporting.effects import Term
from ...inputs.area_map import AreaMap
from ...outputs import styles
from ...outputs.aliases import SHARED_ALIASES
from ...outputs.writer import Writer
from ...outputs.zones import write_boundaries, write_zone_shapes
from .joint_report import joint_report
from .joint_zones import JointZones, Outcomes


def aliases(outcomes: Outcomes) -> dict[str, str]:
    return {
        **SHARED_ALIASES,
        **{f"est_{number}": f"The zone's {name}" for number, name in enumerate(outcomes.names, 1)},
        "high": "Above the whole map in",
        "low": "Below the whole map in",
        "up": "Outcomes that step up",
        "down": "Outcomes that step down",
        "step": "Size of the step in SDs",
        "outcome": "Outcome",
    }


def write_joint(out: Writer, areas: AreaMap, joint: JointZones, terms: Sequence[Term]) -> None:
    outcomes, result, profiles, crs = joint.outcomes, joint.result, joint.result.profiles, areas.table.crs
    zoning, name, numbers = joint.zoning, joint.subject, arange(1, len(profiles.estimate) + 1)
    out.log.warn(*result.warnings)
    out.results.update(ZONE_COUNT=zoning.count, P_VALUE=result.p_value)
    estimates = {f"est_{number}": own for number, own in enumerate(profiles.estimate.T, 1)}

    def looks(outline: str) -> tuple[styles.Style, dict[str, styles.Style]]:
        found = {
            f"Outcome {number}": styles.headed(styles.filled(field, scale.classes(own), outline), heading)
            for number, ((field, own), scale, heading) in enumerate(
                zip(estimates.items(), joint.scales, outcomes.names), 1
            )
        }
        return found.pop("Outcome 1"), found

    def listed(signs: Sequence[IntArray], sign: int) -> list[str]:
        return [", ".join(field for field, own in zip(outcomes.fields, row) if own == sign) for row in signs]

    columns = {"zone": result.zones + 1, **{field: own[result.zones] for field, own in estimates.items()}}
    blanks = areas.blanks_of_several(
        zip(outcomes.fields, joint.withheld.T, () if joint.counts is None else joint.counts.T)
    )
    has_gaps = bool(np.isnan(profiles.estimate).any())
    out.areas(areas, "OUTPUT", f"Shared zones of {name}", columns, *looks(styles.FAINT_OUTLINE), blanks, has_gaps)
    if out.wants("ZONES"):
        table: dict[str, Any] = {
            "name": [zoning.place(zone) for zone in range(zoning.count)],
            "n_areas": np.bincount(result.zones),
            **estimates,
            "high": listed(list(joint.sides), 1),
            "low": listed(list(joint.sides), -1),
        }
        write_zone_shapes(out, zoning, crs, f"Zones of {name}", table, *looks(styles.ZONE_OUTLINE))
    if out.wants("BOUNDARIES"):
        steps = (
            joint.steps.get((one.zone_a, one.zone_b)) if is_likely else None
            for one, is_likely in zip(zoning.boundaries, zoning.are_likely)
        )
        signs = [step.directions if step else np.empty(0, np.intp) for step in steps]
        write_boundaries(out, zoning, crs, f"Boundaries in {name}", up=listed(signs, 1), down=listed(signs, -1))
    table = {
        "zone": np.repeat(numbers, len(outcomes.fields)),
        "outcome": list(outcomes.fields) * zoning.count,
        **{field: getattr(profiles, field).ravel() for field in ("estimate", "lower", "upper")},
    }
    out.layer("PROFILES", f"Profiles of {name}", table)
    if out.wants("REPORT"):
        out.report(joint_report(joint, terms))
