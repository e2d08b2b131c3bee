"""The sentences with which a segmentation's report opens. None claims more than was tested."""

from __future__ import annotations

import numpy as np

from ....core.errors import counted
from ....core.graph.area_graph import AreaGraph
from ....core.options import Pattern
from ....core.partition.automatic import PATTERN_LEVEL
from ....core.segmentation.segment import Segmentation
from ...outputs.styles import LIKELY
from ...outputs.wording import number, p_text
from ...outputs.zones import TRY_THE_SCAN, ZoneMap
from .steps import steps_of
from .subject import Subject

NOTABLE_DISPERSION = 1.5


def findings(zones: ZoneMap, result: Segmentation, subject: Subject, graph: AreaGraph) -> list[str]:
    parts = int(graph.components.max()) + 1
    sentences = [_verdict(result, subject, graph), _zones(zones, result, subject, parts), _noise(result, subject)]
    return [sentence for sentence in sentences if sentence]


def _verdict(result: Segmentation, subject: Subject, graph: AreaGraph) -> str:
    name, p_value = subject.name, result.p_value
    tested = p_text(p_value)
    has_zones = result.zones.max() > graph.components.max()
    if p_value > PATTERN_LEVEL and (result.pattern == Pattern.NONE or (result.pattern is None and not has_zones)):
        return (
            f"No spatial pattern was found: the differences in {name} between areas are no larger than noise would "
            f"make them, as far as their places go ({tested}). A faint pattern or small hot spot can escape the test."
        )
    test = (
        f"The pattern is more than chance ({tested})."
        if p_value <= PATTERN_LEVEL
        else f"A general test does not confirm any pattern ({tested}), so treat this with caution."
    )
    if result.pattern is None:
        return f"{test} This criterion does not tell whether it lies in steps or in gradual change."
    if result.pattern == Pattern.GRADUAL:
        kind = "changes gradually over the map" if has_zones else "varies over the map, gradually or in small patches"
        return f"The level of {name} {kind}, with no clear step between neighbouring areas. {test}"
    steps = len(steps_of(graph, result, LIKELY).links)
    kind = "in steps" if result.pattern == Pattern.STEPS else "both gradually and in steps"
    return (
        f"The level of {name} changes {kind}: {steps:,} of the {counted(len(graph.links), 'border')} between "
        f"neighbours {'is probably a real step' if steps == 1 else 'are probably real steps'}. {test}"
    )


def _zones(zones: ZoneMap, result: Segmentation, subject: Subject, parts: int) -> str:
    (factor, unit), run = zones.step_unit, zones.areas.run
    count, areas = len(zones.estimates), counted(len(zones.zones), "area")
    overall, asked = f"{number(factor * result.overall)}{unit}", run.given("TARGET_ZONES")
    adjusted = " Levels are adjusted to the average of the covariates." * bool(run.covariates())
    if count == parts and not asked:
        within = "" if parts == 1 else f" Each of the map's {parts:,} separate parts is listed as one zone."
        scan = "" if subject.family is None else f" {TRY_THE_SCAN}"
        return f"No zones were found. The overall level in the {areas} is {overall}.{within}{adjusted}{scan}"
    low, high = (number(factor * value) for value in (zones.estimates.min(), zones.estimates.max()))
    verb = "were divided, as asked, into" if asked else "fall into"
    summary = " They summarise a slope: their boundaries could as well run elsewhere." * (
        result.pattern == Pattern.GRADUAL and count > parts
    )
    return (
        f"The {areas} {verb} {counted(count, 'zone')}.{summary} The level of {subject.name} runs from {low} in the "
        f"lowest zone to {high}{unit} in the highest, against {overall} overall.{adjusted}"
    )


def _noise(result: Segmentation, subject: Subject) -> str:
    if not np.isfinite(result.dispersion) or result.zones.max() + 1 == len(result.zones):
        return ""
    spread = number(np.sqrt(result.dispersion), 2)
    if not subject.noise_given:
        return f"Within a zone, areas differ from its level by about {spread} (standard deviation)."
    source = "their standard errors imply" if subject.family is None else "chance alone would make them"
    return f"Within a zone, areas still vary {spread} times as much as {source}." * (
        result.dispersion > NOTABLE_DISPERSION
    )
