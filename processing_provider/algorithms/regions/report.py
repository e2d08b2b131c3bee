"""The report of the regions."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.arrays import FloatArray, arange
from ....core.regions.request import amount
from ....core.reporting.charts import BLUE, ORANGE, Axis, Cells, Chart, Level, Plot, Points
from ....core.reporting.classes import Colouring
from ....core.reporting.maps import Map
from ....core.reporting.numbers import Figure, total, whole_percent, with_interval
from ....core.reporting.papers import DUQUE
from ....core.reporting.report import PRINTED_ROWS, Block, Heading, Note, Paragraph, Report, Table
from ....core.reporting.sentences import Finding, Sentence
from ....core.reporting.study import readable
from .explorer import regions_explorer
from .findings import advice, checks, compactness_of, findings
from .rates import Rates
from .region_map import COLOURS, SHORT, SHORT_LABEL, RegionMap

MOST_FIELDS = 7  # in a table, which has to fit a page


def regions_report(regions: RegionMap) -> Report:
    subject, of_regions, of_rates = regions.settings.map.subject, _map(regions), None
    blocks: list[Block] = [of_regions]
    if regions.rates:
        of_rates = _map_of_rates(regions, regions.rates)
        blocks += [Heading("Rates"), of_rates, *_rates(regions, regions.rates)]
    blocks += [*_sizes(regions), Heading("Regions"), _table(regions)]
    if regions.found.explained is not None:
        blocks += _likeness(regions)
    return Report(
        title=f"Regions for {subject}" if subject else "Areas merged into regions",
        findings=list(findings(regions)),
        advice=advice(regions),
        blocks=blocks,
        method=list(_method(regions)),
        areas=regions.areas,
        explorer=regions_explorer(regions, of_regions, of_rates),
        counts=_counts(regions),
        checks=list(checks(regions)) or [None],
    )


def _counts(regions: RegionMap) -> FloatArray | None:
    """The sums that the report shows, of the fields that hold whole numbers."""
    columns = [own for own in map(regions.columns.__getitem__, regions.sums) if not (np.nan_to_num(own) % 1).any()]
    return (
        np.array([np.bincount(regions.zones, own) for own in columns])[:, ~regions.found.below_floor]
        if columns
        else None
    )


def _map(regions: RegionMap) -> Map:
    colouring = Colouring(regions.colours, (SHORT, *COLOURS), (SHORT_LABEL, *[""] * len(COLOURS)))
    caption = [
        "The regions.",
        "The colours only tell neighbours apart.",
        "Each point is drawn as the ground that is nearest to it." if regions.areas.geography.is_points else None,
    ]
    numbered = regions.shapes if 1 < regions.count <= PRINTED_ROWS else []
    return Map(colouring.used(), caption, shapes=regions.shapes, numbered=numbered)


def _map_of_rates(regions: RegionMap, rates: Rates) -> Map:
    colouring = rates.classes.colouring(rates.numbers[:, 0])
    if (colouring.codes < 0).any():
        codes = np.where(colouring.codes < 0, len(colouring.colours), colouring.codes)
        colouring = Colouring(codes, [*colouring.colours, SHORT], [*colouring.labels, "Withheld or unknown"])
    subject = regions.settings.map.subject or readable(regions.settings.count_field)
    caption = Finding("map.rates", "The colours are each region's crude rate of {subject}.", subject=subject)
    return Map(colouring, [caption], shapes=regions.shapes)


def _rates(regions: RegionMap, rates: Rates) -> Iterator[Block]:
    (factor, unit), values = rates.scale.unit, rates.numbers[:, 0]
    order = np.argsort(-values, kind="stable")[: int((~np.isnan(values)).sum())].tolist()
    rows = ((region + 1, regions.place(region), *with_interval(factor * rates.numbers[region])) for region in order)
    yield Table(("Region", "Where", f"Rate{unit}", "95% interval"), rows, total=len(order))
    yield Note(
        "The rates are not standardised for age.",
        "The intervals allow for chance in the counts alone, and take the regions as given.",
    )


def _sizes(regions: RegionMap) -> Iterator[Block]:
    floors = [(one.field, regions.total(one.field), one.minimum) for one in regions.settings.floors if one.minimum]
    rows = (
        (name, Figure(least, amount(least)) if least else np.nan, *map(total, np.nanquantile(totals, [0, 0.5, 1])))
        for name, totals, least in (*floors, ("Areas", regions.n_areas, 0))
        if not np.isnan(totals).all()
    )
    yield Heading("Sizes")
    yield Table(("In a region", "Minimum asked", "Smallest", "Median", "Largest"), rows)
    if floors and regions.count > 1:
        caption = [
            "Each region's sum, against the minimum (dashed).",
            "Orange regions miss a minimum." if regions.found.below_floor.any() else None,
        ]
        yield Chart([_against_floor(regions, *floor) for floor in floors], caption)
    if floors:
        yield Note(
            "If a minimum is one of cases, regions tend to end where they have just enough.",
            "That raises the rates of the smallest, so compare those with care.",
        )
    if (most := regions.found.most_zones or 0) > regions.count:
        yield Paragraph(
            Finding("more_regions", "The search also reached {regions} regions.", regions=most),
            Finding(
                "little_to_spare",
                "So many leave little to spare, which makes them less {are_alike:compact|alike inside}.",
                are_alike=compactness_of(regions) < 1,
            ),
            "To get more regions all the same, give their number as well as the minimum, with the same seed.",
        )


def _against_floor(regions: RegionMap, field: str, totals: FloatArray, least: float) -> Plot:
    order = np.argsort(totals, kind="stable")
    x, y, is_short = arange(regions.count), totals[order], regions.found.below_floor[order]
    series = (
        Level(least),
        Points(x[~is_short], y[~is_short], BLUE),
        Points(x[is_short], y[is_short], ORANGE, marker="s"),
    )
    is_wide = bool((totals > 8 * least).any() and not (totals <= 0).any())
    return Plot(series, Axis("Regions, from the smallest", names=()), Axis(field, is_log=is_wide, from_zero=True))


def _likeness(regions: RegionMap) -> Iterator[Block]:
    fields, profiles = regions.settings.values, regions.profiles
    shares, means = (
        regions.n_areas @ np.nan_to_num(profiles) ** 2 / len(regions.zones),
        [regions.mean(field) for field in fields],
    )
    yield Heading("What sets the regions apart")
    yield Table(
        ("Field", "Variance between regions", "Lowest mean", "Highest mean"),
        ((field, whole_percent(share), own.min(), own.max()) for field, share, own in zip(fields, shares, means)),
    )
    if compactness_of(regions) < 1:
        yield Note(
            "The search makes these shares as large as it can, so they are well above 0 even for pure noise.",
            "They describe the regions, and are no evidence that the map has real ones.",
        )
    shown = profiles[:PRINTED_ROWS, :PRINTED_ROWS]
    across = Axis("Region", names=[str(region + 1) for region in range(len(shown))])
    first = Finding("chart.first_regions", "The first {regions} regions are shown.", regions=len(shown))
    caption = [
        "Each region's profile: how far its mean lies above (red) or below (blue) the mean of all areas.",
        first if regions.count > len(shown) else None,
    ]
    yield Chart([Plot([Cells(shown.T, 2, "SDs")], across, Axis(names=fields[:PRINTED_ROWS]))], caption)
    rows = zip(arange(1, regions.count + 1), *means[:MOST_FIELDS])
    yield Table(("Region", *fields[:MOST_FIELDS]), rows, total=regions.count)
    yield Note("These are means, in which every area counts equally.", "For a region's rate, divide its sums.")


def _table(regions: RegionMap) -> Table:
    fields, is_short = regions.sums[:MOST_FIELDS], regions.found.below_floor
    totals = [np.where(is_short, np.nan, regions.total(field)) for field in fields]
    rows = (
        (
            Figure(region + 1, f"{region + 1} ({SHORT_LABEL.lower()})") if is_short[region] else region + 1,
            regions.place(region),
            regions.n_areas[region],
            *(total(sums[region]) for sums in totals),
        )
        for region in np.argsort(~is_short, kind="stable").tolist()
    )
    return Table(("Region", "Where", "Areas", *fields), rows, total=regions.count)


def _method(regions: RegionMap) -> Iterator[Sentence]:
    compactness = compactness_of(regions)
    if regions.found.most_zones is not None:
        yield Finding("method.problem", "The problem is that of {paper}; the search is our own.", paper=DUQUE)
    yield Finding(
        "method.search",
        "Simulated annealing sought connected regions with the least sum of squared distances of "
        "{are_alike:the areas' centres from their region's centre|the fields' z-scores from their region's mean"
        "{are_compact:|, and of the areas' centres from their region's centre}}.",
        are_alike=compactness < 1,
        are_compact=compactness > 0,
    )
    yield "It cannot prove that they are the best, and another seed gives other regions that are about as good."
