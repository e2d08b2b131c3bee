"""The report of the zones that several outcomes share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ....core.partition.automatic import PATTERN_LEVEL
from ....core.reporting.charts import Axis, Cells, Chart, Plot
from ....core.reporting.classes import WITHHELD, by_interval
from ....core.reporting.effects import Term, as_rows, effect_cells
from ....core.reporting.explorer import Explorer, Form, Quantity, Verdicts, View
from ....core.reporting.maps import Map
from ....core.reporting.numbers import chance, joined, p_figure, with_interval
from ....core.reporting.papers import GOEPP
from ....core.reporting.report import PRINTED_ROWS, Block, Heading, Note, Report, Table
from ....core.reporting.sentences import Finding
from .checks import zones_check
from .joint_zones import JointZones, Step

MOST_MAPS = 6


def joint_report(joint: JointZones, terms: Sequence[Term]) -> Report:
    maps = [_map(joint, column) for column in range(len(joint.outcomes.names))]
    blocks: list[Block] = [maps[0]]
    if joint.zoning.count > 1:
        blocks += [*_profiles(joint), *_boundaries(joint)]
        blocks += [Heading("The other outcomes"), *maps[1:MOST_MAPS]] if maps[1:] else []
    method = (
        Finding("method.model_joint", "Each outcome has the model of {paper}, and all share the zones.", paper=GOEPP),
        "Our own search weighed the fit against a cost for each zone and each stretch of boundary.",
        "The outcomes' noise may be correlated within an area, so that what they share there counts once.",
        "A boundary is a step if it stands out from a smooth field of each outcome.",
        "The p-value is from a permutation test for likeness between neighbours, in all outcomes together.",
    )
    return Report(
        title=f"Shared zones of {joint.subject}",
        findings=list(_findings(joint, bool(terms))),
        advice=_advice(joint),
        blocks=[*blocks, *_effects(joint, terms)],
        method=method,
        areas=joint.areas,
        explorer=_explorer(joint, maps),
        counts=joint.counts,
        checks=[zones_check(joint.likeness, joint.result.p_value <= PATTERN_LEVEL and not joint.likely_steps)],
    )


def _has_zones(joint: JointZones) -> bool:
    return bool(joint.zoning.count > joint.graph.components.max() + 1)


def _findings(joint: JointZones, is_adjusted: bool) -> Iterator[Finding]:
    result, is_patterned = joint.result, joint.result.p_value <= PATTERN_LEVEL
    what = {
        "subject": joint.subject,
        "p": p_figure(result.p_value),
        "is_adjusted": is_adjusted,
        "is_patterned": is_patterned,
    }
    if not _has_zones(joint) and (joint.zoning.count > 1 or joint.is_count_given):
        yield Finding(
            "only_parts",
            "{parts:The whole map is one zone|The zones of {subject} are the map's # separate parts}, "
            "{is_asked:and none was found within them|as was asked}.",
            parts=joint.zoning.count,
            is_asked=joint.is_count_given,
            **what,
        )
        yield Finding(
            "pattern_joint",
            "There is {is_patterned:no clear|a} spatial pattern{is_adjusted:| beyond what the covariates explain} "
            "({p}).",
            **what,
        )
        return
    if not _has_zones(joint):
        yield Finding(
            "no_zones_joint",
            "No zones were found in {subject}{is_adjusted:| beyond what the covariates explain}, "
            "{is_patterned:and no spatial pattern|though there is a gradual or patchy pattern} ({p}).",
            **what,
        )
        yield Finding("low_power_joint", "A faint zone or a small hot spot can escape the search.")
        return
    yield Finding(
        "zones_joint",
        "The {areas} areas fall into {zones} zones, by {subject}{is_adjusted:|, after allowing for the covariates}"
        "{is_patterned:, though a general test confirms no pattern|} ({p}).",
        areas=len(result.zones),
        zones=joint.zoning.count,
        **what,
    )
    yield Finding(
        "steps_joint",
        "{steps:No boundary between them is a clear step, so they only summarise slopes|"
        "{boundaries:Their boundary|One of their # boundaries} is probably a real step|"
        "{are_all:Of their {boundaries} boundaries, {steps}|Their {boundaries} boundaries} are probably real steps}.",
        are_all=len(joint.likely_steps) == len(joint.steps),
        steps=len(joint.likely_steps),
        boundaries=len(joint.steps),
    )
    yield from (_step(joint, step) for step in joint.likely_steps[:1] if step.directions.any())
    for column, name in enumerate(joint.outcomes.names):
        levels = result.profiles.estimate[:, column]
        judged = [step for step in joint.likely_steps if not np.isnan(levels[step.first] + levels[step.second])]
        if judged and not any(step.directions[column] for step in judged):
            yield Finding("no_step", "No boundary is a clear step in {outcome}.", outcome=name)


def _step(joint: JointZones, step: Step) -> Finding:
    return Finding(
        "step_joint",
        "From zone {first} ({start}) to zone {second} ({end}), there is a step "
        "{up:down in {down}|up in {up}{down:|, and down in {down}}}.",
        first=step.first + 1,
        second=step.second + 1,
        start=joint.zoning.landmark(step.first),
        end=joint.zoning.landmark(step.second),
        up=joint.named(step.directions, 1),
        down=joint.named(step.directions, -1),
    )


def _advice(joint: JointZones) -> Finding:
    if not _has_zones(joint):
        return Finding("advice.singly", "To see how each outcome varies, map it on its own.")
    if not joint.likely_steps:
        return Finding("advice.profiles", "Use the zones' profiles, but read nothing into where their boundaries run.")
    return Finding("advice.shared", "A shared step can come from shared recording too, so check that first.")


def _map(joint: JointZones, column: int) -> Map:
    caption = [
        Finding(
            "map.outcome", "The colours are each zone's estimate of {outcome}.", outcome=joint.outcomes.names[column]
        ),
        "A solid boundary is probably a real step in some outcome, and a dashed one is no clear step."
        if joint.steps
        else None,
    ]
    return joint.zoning.map(joint.scales[column].colouring(joint.result.profiles.estimate[:, column]), caption)


def _profiles(joint: JointZones) -> Iterator[Block]:
    zoning, names, numbers = joint.zoning, joint.outcomes.names, as_rows(joint.result.profiles)
    shown, sizes = joint.standardised[:PRINTED_ROWS].T, np.bincount(zoning.zones)
    limit = float(np.abs(np.nan_to_num(shown)).max()) or 1.0
    across = Axis("Zone", names=[str(zone + 1) for zone in range(shown.shape[1])])
    caption = ["How far each zone lies above (red) or below (blue) the whole map, in standard deviations of the areas."]
    rows = (
        (zone + 1, zoning.place(zone), sizes[zone], joined(joint.named(sides, 1)), joined(joint.named(sides, -1)))
        for zone, sides in enumerate(joint.sides)
    )
    cells = (
        (zone + 1, name + scale.unit.words, *with_interval(scale.unit.factor * numbers[zone, column]))
        for zone in range(zoning.count)
        for column, (name, scale) in enumerate(zip(names, joint.scales))
    )
    yield Heading("The zones' profiles")
    yield Chart([Plot([Cells(shown, limit, "SDs")], across, Axis(names=names))], caption)
    yield Table(("Zone", "Where", "Areas", "High in", "Low in"), rows, total=zoning.count)
    yield Table(("Zone", "Outcome", "Estimate", "95% interval"), cells, total=zoning.count * len(names))
    yield Note(
        "High and low mean that the interval leaves out the whole map's level.",
        "Intervals are conditional on the zones found, so differences between zones look more certain than they are.",
    )


def _boundaries(joint: JointZones) -> Iterator[Block]:
    steps = sorted(joint.steps.values(), key=lambda step: (-round(step.chance, 2), -step.links))
    rows = (
        (
            step.first + 1,
            step.second + 1,
            chance(step.chance),
            *(joined(joint.named(step.directions, sign)) for sign in (1, -1)),
        )
        for step in steps
    )
    if steps:
        yield Heading("Boundaries")
        yield Table(
            ("From zone", "To zone", "Chance of a real step", "Steps up in", "Steps down in"), rows, total=len(steps)
        )


def _effects(joint: JointZones, terms: Sequence[Term]) -> Iterator[Block]:
    are_counts, slopes = joint.outcomes.exposures is not None, as_rows(joint.result.slopes)
    rows = (
        (name, term.name, term.step, *effect_cells(term, numbers, are_counts))
        for name, own in zip(joint.outcomes.names, slopes)
        for term, numbers in zip(terms, own)
    )
    if terms:
        yield Heading("Covariates")
        yield Table(
            ("Outcome", "Covariate", "For a rise of", "Rate ratio" if are_counts else "Effect", "95% interval"), rows
        )
        yield Note("The zones' estimates are at the average of the covariates.")


def _explorer(joint: JointZones, maps: Sequence[Map]) -> Explorer:
    zoning, outcomes, result, zones = joint.zoning, joint.outcomes, joint.result, joint.result.zones
    quantities, views, numbers = [zoning.quantity()], [], as_rows(result.profiles)[zones]
    for sign, key, label in ((1, "high", "Its zone is high in"), (-1, "low", "Its zone is low in")):
        quantities.append(
            Quantity(key, label, zones, names=[joined(joint.named(row, sign)) or "–" for row in joint.sides])
        )
    for column, (name, scale, of_zones) in enumerate(zip(outcomes.names, joint.scales, maps)):
        (factor, unit), own, observed = scale.unit, numbers[:, column], outcomes.observed[:, column]
        withheld = joint.withheld[:, column]
        if outcomes.exposures is not None:
            quantities.append(
                Quantity(f"count_{column}", f"{name}: count", outcomes.values[:, column], Form.TOTAL).withholding(
                    withheld
                )
            )
        quantities.append(
            Quantity(f"observed_{column}", f"{name}: observed{unit}", factor * observed).withholding(withheld)
        )
        quantities.append(Quantity.of_rows(f"level_{column}", f"{name}: its zone{unit}", factor * own))
        sure = ["Where the 95% interval of a zone leaves out the whole map's level, given the zones."]
        sides = by_interval(own[:, 1], own[:, 2], result.overall[column])
        views += [
            View("Zones", f"level_{column}", of_zones.colouring.picked(zones), of_zones.caption, zoning.marks, name),
            View(
                "Observed",
                f"observed_{column}",
                scale.colouring(observed).with_class(withheld, WITHHELD),
                ["Each area as it was observed."],
                zoning.marks,
                name,
            ),
            View("How sure", f"level_{column}", sides, sure, zoning.marks, name),
        ]
    is_high, is_low = (np.count_nonzero(joint.sides[zones] == sign, axis=1) > 0 for sign in (1, -1))
    verdicts = Verdicts.first_of(
        (
            is_high & is_low,
            Finding("area.mixed_joint", "It lies in zone {zone}, which is high in {high} and low in {low}."),
        ),
        (is_high, Finding("area.high_joint", "It lies in zone {zone}, which is high in {high}.")),
        (is_low, Finding("area.low_joint", "It lies in zone {zone}, which is low in {low}.")),
        otherwise=Finding(
            "area.usual_joint", "It lies in zone {zone}, which does not clearly differ from the whole map."
        ),
    )
    return Explorer(quantities, views, [verdicts], numbered=zoning.numbered)
