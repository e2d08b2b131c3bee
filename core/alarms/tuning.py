"""The statistical constants of the default alarms. Lengths of time are in weeks."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # The baseline: as long as Farrington's. It ends this long before the period that it judges, so that the unnoticed
    # start of an outbreak is not in it.
    years: int = 5
    guard: float = 8.0
    # One fit judges the periods of so many weeks. A fit for each would give nearly the same, and take longer.
    block: float = 4.0

    # The whole map's season. Ten harmonics follow a peak of influenza. An area departs from it more smoothly.
    harmonics: int = 10
    own_harmonics: int = 3
    # The distance between the knots of the waves, by which a season is milder or worse for some weeks on end.
    wave: float = 6.0
    # The standard deviation of a season's timing is at least this, so that 3.5 weeks early is within the usual at 1%.
    timing: float = 1.5
    # Prior standard deviations on the log scale, each worth one observation: of the waves, and of a whole
    # season's severity.
    wave_sd: float = 0.1
    severity_sd: float = 0.15
    # That of the trend in a year is not estimated, or a growing epidemic would pass for one.
    trend_sd: float = 0.15
    # The most that is allowed for a season's severity. So about three times the usual is an epidemic, also where there
    # have been several.
    most_severity: float = 0.45

    # Past outbreaks. A stretch of periods is left out of the baseline at this one-sided normal score. The first pass
    # leaves out more, so that a long epidemic cannot hide in a fit that it has bent.
    outbreak_score: float = 3.3
    first_score: float = 1.5
    # A stretch is also held against lasting differences between years: a standard deviation on the log scale of this
    # over the years of baseline, since few years cannot show how much they differ.
    between_years: float = 0.5
    # The same for a long rise that has ended, so that a season of under 2.7 times the usual stays in the baseline.
    between_seasons: float = 0.3
    # The share of the usual, under which a long stretch of the whole map is left out too.
    trough: float = 0.35

    # Evidence from around a cell. It is sought for a rise of so many standard deviations in each cell.
    rise: float = 1.0
    # A cell's evidence peaks at the first normal score and is gone at the second. A cell that high has its own alarm,
    # and must not keep one alive after it, or raise one next door.
    peak_score: float = 2.5
    spent_score: float = 5.0
    # From this normal score of the evidence around it, a cell's own score gains so much for each further unit, up to
    # the most. With no gain the cell is judged alone.
    lending_from: float = 1.0
    lending_slope: float = 0.8
    most_lent: float = 1.0


TUNING = Tuning()
