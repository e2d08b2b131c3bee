"""Whether the risk model fits: each count against what all the others predict of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ....core.arrays import FloatArray, arange
from ....core.numerics.residuals import Likeness, likeness, likeness_in_time, nearest_pairs
from ....core.options import TimeModel
from ....core.reporting.charts import DARK, ORANGE, Axis, Chart, Line, Plot, Points, Series
from ....core.reporting.checks import LEVEL, Check, is_alike, pattern_check
from ....core.reporting.numbers import Figure, figure, p_figure, percent
from ....core.reporting.report import Block, Note, Table
from ....core.reporting.sentences import Finding
from ....core.reporting.study import Study
from ....core.risk.cross_validation import Candidate, CrossValidation
from ....core.risk.results import RiskModel

FAR, TOO_MANY = 0.01, 2.5  # the chance of a count that lies far out, and the times as many that fail the check
MOST_DOTS, GROUPS = 4000, 12
NAMES = {
    Candidate.PUBLISHED: "0: each period on its own",
    Candidate.LASTING: "1: a level and trend for each area",
    Candidate.AUTOREGRESSIVE: "2: autoregressive",
    Candidate.OWN_MEANS: "each area's own mean",
    Candidate.SPATIAL: "spatial smoothing",
    Candidate.UNSMOOTHED: "no spatial smoothing",
}


@dataclass(frozen=True)
class Diagnosis:
    study: Study
    result: RiskModel
    places: FloatArray
    validation: CrossValidation | None

    @cached_property
    def pattern(self) -> Likeness:
        """Between the nearest areas, not the linked ones, since the links may be what is wrong."""
        return likeness(self.result.residuals, nearest_pairs(self.places))

    def checks(self) -> Iterator[Check | None]:
        yield self._comparison()
        doubt = Finding("doubt.pattern", "Read this with care: the model leaves a spatial pattern, so check its links.")
        yield pattern_check(self.pattern, "", doubt)
        yield self._in_time()
        yield self._tails()

    def _in_time(self) -> Check | None:
        found = likeness_in_time(self.result.residuals)
        if np.isnan(found.p_value):
            return None
        result = Finding(
            "check.time",
            "An area's residuals are {fails:not notably alike|alike} from one period to the next (correlation "
            "{correlation}, {p}).",
            fails=is_alike(found),
            correlation=figure(round(found.correlation, 2)),
            p=p_figure(found.p_value),
        )
        doubt = Finding(
            "doubt.time",
            "Read this with care: areas stay above or below this model's fit{is_published:|, which model 1 "
            "allows for}.",
            is_published=self.result.model == TimeModel.PUBLISHED,
        )
        return Check(result, is_alike(found), doubt)

    def _tails(self) -> Check:
        residuals = self.result.residuals[self.study.seen]
        far = int(np.sum(np.abs(residuals) > -special.ndtri(FAR / 2)))
        fails = bool(far > TOO_MANY * FAR * len(residuals) and special.bdtrc(far - 1, len(residuals), FAR) <= LEVEL)
        result = Finding(
            "check.tails",
            "Of the counts, {share} lie outside the 99% interval that the others give them{fails:|, which is too "
            "many}.",
            share=percent(far / len(residuals)),
            fails=fails,
        )
        doubt = Finding(
            "doubt.tails",
            "Read this with care: too many counts lie far from the model, which may smooth real peaks away.",
        )
        return Check(result, fails, doubt)

    def _comparison(self) -> Check | None:
        found = self.validation
        if found is None:
            return None
        used = Candidate.SPATIAL if Candidate.SPATIAL in found.candidates else Candidate(self.result.model)
        own, best = found.candidates.index(used), found.candidates[found.best]
        ties = [
            NAMES[one] for at, one in enumerate(found.candidates) if at != found.best and not found.is_clearly_worse(at)
        ]
        result = Finding(
            "check.comparison",
            "Hidden counts are predicted best by '{best}'{ties:, clearly ahead of the rest|, but not clearly "
            "better than "
            "by {ties}}, so {fails:{is_used:there is no need to change|keep this model}|{is_model:the smoothing here "
            "does harm|use that}}.",
            best=NAMES[best],
            ties=[f"'{name}'" for name in ties],
            fails=found.is_clearly_worse(own),
            is_used=best == used,
            is_model=best not in (Candidate.OWN_MEANS, Candidate.UNSMOOTHED),
        )
        doubt = Finding(
            "doubt.comparison", "Read this with care: '{best}' predicts hidden counts clearly better.", best=NAMES[best]
        )
        return Check(result, found.is_clearly_worse(own), doubt)

    def blocks(self) -> Iterator[Block]:
        yield self._chart()
        if found := self.validation:
            excess = found.deviances - found.deviances[found.best]
            rows = (
                (NAMES[one], *(Figure(value, f"{value:,.0f}") for value in numbers), percent(coverage))
                for one, coverage, *numbers in zip(
                    found.candidates, found.coverages, found.deviances, excess, found.std_errors
                )
            )
            yield Table(
                ("Model", "Deviance", "Above the best", "Its standard error", "Coverage"), rows, is_ordered=True
            )
            yield Note(
                "Each fifth of the counts was hidden in turn, and predicted from the rest.",
                "A lower deviance is better, and a difference matters from two standard errors on.",
                "The coverage is that of the 95% intervals for the counts, and lies above 95% where they are small.",
            )

    def _chart(self) -> Chart:
        is_shown = ~np.isnan(self.study.shown_counts)
        predicted = (self.study.exposures * self.result.predictions.risks())[is_shown]
        order = np.argsort(predicted, kind="stable")
        predicted, observed = predicted[order], self.study.counts[is_shown][order]
        some, ends = np.s_[:: 1 + len(order) // MOST_DOTS], np.array([0, predicted.max(initial=1)])
        series: list[Series] = [Points(predicted[some], observed[some], "#8a949c"), Line(ends, ends, DARK, dashed=True)]
        groups = (
            np.array_split(arange(len(order)), GROUPS)
            if len(order) >= 10 * GROUPS and is_shown[self.study.seen].all()
            else []
        )
        if groups:
            x, y = (np.array([cells[group].mean() for group in groups]) for cells in (predicted, observed))
            series.append(Points(x, y, ORANGE, size=5))
        caption = [
            "Each count against what the other counts predict of it, on scales of square roots.",
            "The orange dots are means of groups, and lie near the dashed line if the model fits." if groups else None,
        ]
        return Chart(
            [Plot(series, Axis("Predicted count", is_root=True), Axis("Observed count", is_root=True))], caption
        )
