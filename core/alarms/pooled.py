"""The default method: the season from all areas, and evidence from recent periods and neighbours."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..graph.area_graph import AreaGraph
from ..progress import Progress
from .areas import usual_counts
from .evidence import Lending, surroundings
from .prediction import Usual, normal_scores
from .series import Series, Window
from .verdicts import Verdicts
from .whole_map import usual_course


def judge_block(
    series: Series,
    block: range,
    is_silent: BoolArray,
    alpha: float,
    graph: AreaGraph | None,
    partial: int,
    progress: Progress,
) -> Verdicts:
    """The verdicts on a block's periods, from one fit of the baseline before it.

    `is_silent` marks the block's counts of 0 that stand for no report. The last `partial` of its periods are
    incomplete.
    """
    baseline = series.cycle.baseline(block.start)
    guard = np.zeros((len(is_silent), block.start - baseline.stop), bool)
    window = Window.of(series, baseline, block, np.hstack([series.false_zeros(baseline), guard, is_silent]))
    if not window.offsets[:, : window.size].any():
        return Verdicts.none(len(is_silent) + 1, len(block))
    course = usual_course(window)
    overall = _tested(window, window.counts.sum(axis=0)[None], course.usual, None, alpha)
    if len(is_silent) == 1:
        return Verdicts.joined([overall, overall], axis=0)
    areas = _tested(window, window.counts, usual_counts(window, course, partial, progress), graph, alpha)
    return Verdicts.joined([areas, overall], axis=0)


def _tested(window: Window, counts: FloatArray, usual: Usual, graph: AreaGraph | None, alpha: float) -> Verdicts:
    has_past = np.any(usual.counts[:, : window.size] > 0, axis=1, keepdims=True)
    judged, blanks = np.s_[:, -window.judged :], np.where(has_past & (usual.counts > 0), 0, np.nan)
    scores = normal_scores(counts, usual.prediction.means, usual.prediction.dispersions) + blanks
    is_quiet = np.zeros(counts.shape, bool)
    is_quiet[:, : window.size] = ~usual.outbreaks & (usual.counts[:, : window.size] > 0)
    lasting = usual.lasting[:, -window.judged].mean()
    lending = Lending.of(scores, surroundings(scores, graph, window.cycle.durations), is_quiet, judged, lasting)
    prediction = usual.prediction.at(judged)
    return Verdicts(
        expected=(usual.counts + blanks)[judged],
        thresholds=prediction.threshold(lending.levels(alpha) + blanks[judged]),
        p_values=lending.p_values(prediction.tail((counts + blanks)[judged])),
    )
