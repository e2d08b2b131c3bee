"""The sentences with which the report of the regions opens."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.regions.request import amount
from ....core.reporting.checks import Check
from ....core.reporting.numbers import Figure, figures, whole_percent, with_interval
from ....core.reporting.sentences import Finding
from .rates import Rates
from .region_map import RegionMap

ALIKE = 0.5  # of the variation between areas, for a region to stand for them


def compactness_of(regions: RegionMap) -> float:
    return 1.0 if regions.found.explained is None else regions.settings.compactness


def findings(regions: RegionMap) -> Iterator[Finding]:
    settings, found = regions.settings, regions.found
    yield Finding(
        "regions",
        "{areas:# area makes|# areas make} {regions:# connected region|# connected regions}"
        "{within:|, none of which crosses a border of '{within}'}.",
        areas=len(found.zones),
        regions=regions.count,
        within=settings.within_field,
    )
    yield from _floors(regions)
    if found.explained is not None and regions.count > 1:
        yield Finding(
            "explained",
            "The regions keep {share} of the variation between areas in {are_many:{names}|the {fields} fields}.",
            share=whole_percent(found.explained),
            are_many=len(settings.values) > 3,
            names=[f"'{field}'" for field in settings.values],
            fields=len(settings.values),
        )
    if regions.rates and np.isfinite(regions.rates.numbers[:, 0]).sum() > 1:
        yield _range_of_rates(regions, regions.rates)
    fewest, most = regions.n_areas.min(), regions.n_areas.max()
    yield Finding(
        "sizes",
        "{regions:It|A region} has {differ:|from {fewest} to }{most:# area|# areas}.",
        regions=regions.count,
        differ=fewest < most,
        fewest=fewest,
        most=most,
    )


def _floors(regions: RegionMap) -> Iterator[Finding]:
    floors = [(Figure(one.minimum, amount(one.minimum)), one.field) for one in regions.settings.floors if one.minimum]
    if not floors:
        return
    short, (minimum, field), (second, second_field) = int(regions.found.below_floor.sum()), floors[0], floors[-1]
    yield Finding(
        "floors",
        "{has_short:{enough:It has|Each has}|{enough:None has|# of them has|# of them have}} at least {minimum} of "
        "'{field}'{floors:| and {second} of '{second_field}'}"
        "{short:|; # is too small and cut off, and should not be published|; # are too small and cut off, and should "
        "not be published}.",
        has_short=short > 0,
        short=short,
        enough=regions.count - short,
        floors=len(floors),
        minimum=minimum,
        field=field,
        second=second,
        second_field=second_field,
    )


def _range_of_rates(regions: RegionMap, rates: Rates) -> Finding:
    (factor, unit), values = rates.scale.unit, rates.numbers[:, 0]
    lowest, highest = int(np.nanargmin(values)), int(np.nanargmax(values))
    low, high = figures((factor * values[[lowest, highest]]).tolist())
    if low.text == high.text:
        return Finding("same_rates", "Their crude rates are all about {rate}{unit}.", rate=low, unit=unit)
    return Finding(
        "rates",
        "Their crude rates run from {low}{unit} in the region of {lowest} to {high} in that of {highest} (95% interval "
        "{interval}).",
        low=low,
        high=high,
        unit=unit,
        lowest=regions.landmark(lowest),
        highest=regions.landmark(highest),
        interval=with_interval(factor * rates.numbers[highest])[1],
    )


def advice(regions: RegionMap) -> Finding:
    if compactness_of(regions) < 1:
        return Finding(
            "advice.alike",
            "Regions are drawn to be alike inside, so differences between them in what they were built from are "
            "exaggerated, and must not be tested or reported as findings.",
        )
    if regions.rates:
        return Finding(
            "advice.publish", "Regions are drawn to be compact: publish their rates with the intervals below."
        )
    return Finding(
        "advice.add_up", "Regions are drawn to be compact: add up counts by region, and then work out the rates."
    )


def checks(regions: RegionMap) -> Iterator[Check]:
    """The opening gives both numbers anyway."""
    found = regions.found
    if any(floor.minimum for floor in regions.settings.floors):
        short = int(found.below_floor.sum())
        said = Finding(
            "check.floors",
            "{short:Every region reaches|One region falls short of|# regions fall short of} the minimum.",
            short=short,
            fails=short > 0,
        )
        yield Check(said, short > 0, None)
    if found.explained is not None and regions.count > 1:
        fails = bool(found.explained < ALIKE)
        said = Finding(
            "check.alike",
            "{fails:Most|Only {share}} of the variation lies between the regions{fails:, so their means stand "
            "for their "
            "areas|, so their means hide much of how the areas differ}.",
            fails=fails,
            share=whole_percent(found.explained),
        )
        yield Check(said, fails, None)
