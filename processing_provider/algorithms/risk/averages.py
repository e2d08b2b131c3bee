"""Each area's average risk and trend over the periods."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.reporting.effects import as_rows
from ....core.reporting.maps import Map
from ....core.reporting.numbers import chance, percent, with_interval
from ....core.reporting.report import Block, Heading, Paragraph, Table
from ....core.reporting.sentences import Finding
from ....core.reporting.study import Study
from ....core.risk.results import AreaRisks

SHOWN = 5


class Averages:
    def __init__(self, study: Study, result: AreaRisks) -> None:
        self._study, self.result = study, result
        scale, self.per = study.periods.pace()
        # As shares of the risk, in the unit `per`.
        self.trends, self._map_trend = (
            np.expm1(np.minimum(scale * slopes, 100)) for slopes in (as_rows(result.trend), result.map_trend)
        )
        self.has_trend = not np.isnan(result.map_trend)
        self.classes = study.scale_about(result.map_risk).classes(result.risk.estimate)

    def map(self) -> Map:
        caption = [
            "Each area's average risk over the periods, to which short rises and falls add little.",
            "White is the average of the whole map, which lies below its overall rate if outbreaks hold many of the "
            "events.",
        ]
        colouring = self.classes.colouring(self.result.risk.estimate)
        return Map(colouring, caption if self._study.is_over_time else ["The estimated risk."])

    def blocks(self) -> Iterator[Block]:
        result, study, (factor, unit) = self.result, self._study, self._study.unit
        counted, risks, labels = (
            np.flatnonzero(study.seen.any(axis=1)),
            factor * as_rows(result.risk),
            study.areas.labels,
        )
        if len(counted) == 1:
            return
        ranked = counted[np.argsort(-risks[counted, 0], kind="stable")]
        ends = (
            (end, labels[area], *with_interval(risks[area]), chance(result.above_map[area]))
            for end, chosen in (("Highest", ranked), ("Lowest", ranked[::-1]))
            for area in chosen[: min(SHOWN, len(ranked) // 2)]
        )
        average = study.label("Average risk")
        yield Heading("The highest and lowest areas over all periods")
        yield Table(("Rank", "Area", average, "95% interval", "Chance of above-average risk"), ends)
        if not self.has_trend:
            return
        rows = (
            (
                labels[area],
                *with_interval(risks[area]),
                *with_interval(100 * self.trends[area]),
                chance(result.steeper[area]),
            )
            for area in counted[np.lexsort((-self.trends[counted, 1], -result.steeper[counted].round(3)))[:SHOWN]]
        )
        yield Heading("Trends")
        yield Paragraph(
            Finding(
                "map_trend",
                "Over the whole map, the average risk is {risk}{unit}, and the trend {trend} a {per}.",
                risk=factor * result.map_risk,
                unit=unit,
                trend=percent(self._map_trend, signed=True),
                per=self.per,
            ),
            "These areas are the likeliest to have a trend above the map's.",
            "A trend describes these periods, and need not go on.",
        )
        yield Table(
            (
                "Area",
                average,
                "95% interval",
                f"Trend (% a {self.per})",
                "95% interval",
                "Chance that it is above the map's",
            ),
            rows,
        )
