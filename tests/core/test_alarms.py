"""The alarms, against R's surveillance package, SciPy and known truths."""

import numpy as np
import pandas
import pytest
from scipy import stats

from areal_zones.core import AlarmMethod, AlarmStatus, DataError, find_alarms
from areal_zones.core.alarms.evidence import Lending, surroundings
from areal_zones.core.alarms.prediction import Prediction
from areal_zones.core.alarms.status import follow
from areal_zones.core.panel.completeness import looks_incomplete
from areal_zones.core.scan.general_rise import general_rise
from benchmarks.alarm_designs import dispersed, seasonal_means
from benchmarks.alarms import GRAPH, false_alarms, found_at_one_percent, quiet_designs
from benchmarks.maps import real_panel

NONE, NEW, CONTINUING, ENDED, INCOMPLETE = AlarmStatus
BOTH = pytest.mark.parametrize("method", AlarmMethod)


def weeks(length=220, mean=20, seed=0, **options):
    random = np.random.default_rng(seed)
    means = seasonal_means(random, 36, length, mean, sizes=0.1, **options)
    return dispersed(random, means, 1.5), means


def test_farrington_equals_the_surveillance_package(shared):
    expected = pandas.read_csv(shared / "expected" / "farrington.csv")
    for name, series in pandas.read_csv(shared / "data" / "surveillance" / "series.csv").groupby("series"):
        found, own = (
            find_alarms(series.cases, recent=52, method=AlarmMethod.FARRINGTON),
            expected[expected.series == name],
        )
        assert (found.periods + 1).tolist() == own.t.tolist()
        assert found.areas.expected[0] == pytest.approx(own.expected.values, rel=1e-4)
        assert found.areas.p_value[0] == pytest.approx(own.p_value.values, abs=1e-5)
        assert found.areas.threshold[0].tolist() == own.threshold.tolist()
        assert found.overall.alarm.tolist() == own.alarm.astype(bool).tolist()


def test_tails_and_thresholds_equal_scipy_s():
    means, dispersions, counts = np.array([[0.02, 3, 3, 4e5], [1.5, 1, 6, 40], [1, 9, 0, 4.1e5]])
    laws = [stats.nbinom(m / (d - 1), 1 / d) if d > 1 else stats.poisson(m) for m, d in zip(means, dispersions)]
    prediction = Prediction(means, dispersions)
    assert prediction.tail(counts) == pytest.approx([law.sf(count - 1) for law, count in zip(laws, counts)])
    assert prediction.threshold(0.01).tolist() == [law.ppf(0.99) for law in laws]


@pytest.mark.parametrize("shared_share", [0, 0.5])
def test_lent_evidence_adds_no_false_alarms(shared_share):
    random = np.random.default_rng(0)
    lasting = np.repeat(random.normal(size=(36, 500)), 8, axis=1)
    scores = np.sqrt(1 - shared_share) * random.normal(size=lasting.shape) + np.sqrt(shared_share) * lasting
    lending = Lending.of(scores, surroundings(scores, GRAPH, (1, 2, 3)), np.ones(scores.shape, bool), ...)
    tails = stats.norm.sf(scores)
    assert np.mean(lending.p_values(tails) <= 0.01) == pytest.approx(0.01, rel=0.2)
    assert np.mean((lending.p_values(tails) <= 0.01) != (tails <= lending.levels(0.01))) < 1e-5


def test_an_alarm_is_carried_over_incomplete_periods_until_it_lapses():
    alarms = np.array([[0, 1, 1, 0, 1, 0, 0, 1, 0, 0, 0, 0]], bool)
    is_complete = np.array([[1, 1, 0, 0, 1, 1, 1, 1, 0, 0, 0, 1]], bool)
    status, since = follow(alarms, is_complete, np.zeros(12, bool), 10, False, patience=2)
    assert status[0].tolist() == [NONE, NEW, CONTINUING, INCOMPLETE, CONTINUING, ENDED, NONE, NEW, 4, 4, 4, NONE]
    assert since[0].tolist() == [-1, 11, 11, 11, 11, 11, -1, 17, 17, 17, -1, -1]


@BOTH
def test_a_verdict_depends_neither_on_later_periods_nor_on_how_many_are_judged(method):
    counts = weeks()[0]
    counts[3, 200:212] *= 4
    counts[7, 205:] = 0
    counts[9, 203:206] = np.nan
    whole = find_alarms(counts, None, GRAPH, recent=30, method=method)
    for last in (201, 204, 206, 211, 212):
        then = find_alarms(counts[:, : last + 1], None, GRAPH, method=method)
        for part in ("areas", "overall"):
            for field, cells in vars(getattr(then, part)).items():
                later = getattr(getattr(whole, part), field)[..., last - whole.periods[0]]
                assert cells[..., 0] == pytest.approx(later, nan_ok=True, rel=1e-9), (last, field)
    assert whole.areas.status[3, 10:23].tolist() == [NEW, *[CONTINUING] * 11, ENDED]
    assert set(whole.areas.since[3, 10:23]) == {200}
    assert (whole.areas.alarm == (whole.areas.observed > whole.areas.threshold)).all()


@pytest.mark.parametrize(("years", "areas"), [(4, slice(None)), (2, slice(None)), (4, slice(1)), (2, slice(1))])
def test_a_long_epidemic_does_not_become_its_own_baseline(years, areas):
    counts, means = weeks(52 * years + 70)
    counts[areas, -70:] = dispersed(np.random.default_rng(1), 4 * means[areas, -70:], 1.5)
    found = find_alarms(counts, None, GRAPH, recent=70)
    assert found.areas.alarm[areas].mean() > 0.95
    assert found.areas.expected[areas, -1].sum() == pytest.approx(means[areas, -1].sum(), rel=0.2)
    if areas.stop is None:
        assert find_alarms(counts).overall.since.tolist() == [52 * years]


def test_an_epidemic_is_found_after_earlier_ones():
    counts, means = weeks(270, amplitude=1)
    for start, ratio in ((45, 8), (149, 6), (255, 13)):
        counts[:, start : start + 26] *= ratio
    found = find_alarms(counts, None, GRAPH)
    assert found.overall.alarm.all()
    assert found.areas.alarm.mean() > 0.9
    assert found.overall.expected[0] == pytest.approx(means[:, -1].sum(), rel=0.5)


@pytest.mark.parametrize("early", [3, -3])
def test_a_season_that_is_early_or_late_for_the_first_time_is_no_alarm(early):
    counts = weeks(286, 50, amplitude=1.5, early=np.where(np.arange(286) >= 242, early, 0))[0]
    found = find_alarms(counts, None, GRAPH, recent=44)
    assert not found.overall.alarm.any()
    assert found.areas.alarm.mean() < 0.015


@BOTH
def test_days_are_held_against_their_weekday(method):
    means = np.where(np.arange(805) % 7 == 6, 10, 100) * np.ones((4, 1))
    counts = np.random.default_rng(0).poisson(means)
    counts[0, -1] = 40
    found = find_alarms(counts, per_year=365.25, recent=7, method=method)
    assert not found.incomplete
    assert found.areas.expected == pytest.approx(means[:, -7:], rel=0.4)
    assert found.areas.alarm[:, -1].tolist() == [True, False, False, False]


@BOTH
def test_months(method):
    means = 100 * np.exp(0.5 * np.cos(2 * np.pi * np.arange(66) / 12)) * np.ones((3, 1))
    counts = np.random.default_rng(0).poisson(means)
    counts[1, -1] = 130
    found = find_alarms(counts, per_year=12, recent=12, method=method, incomplete=0)
    assert found.areas.expected == pytest.approx(means[:, -12:], rel=0.25)
    assert found.areas.alarm[:, -1].tolist() == [False, True, False]


@BOTH
def test_exposures_and_covariates_move_what_is_usual(method):
    random = np.random.default_rng(0)
    people, is_holiday = np.ones((9, 200)), np.broadcast_to(np.arange(200) % 9 == 1, (9, 200))
    people[0, -1] = 3
    means = 30 * people * np.where(is_holiday, 2, 1)
    found = find_alarms(random.poisson(means), people, covariates=is_holiday, method=method)
    assert found.areas.expected[:, 0] == pytest.approx(means[:, -1], rel=0.25)
    assert not found.areas.alarm.any()


@BOTH
def test_an_incomplete_period_can_raise_an_alarm_but_not_end_one(method):
    counts = weeks()[0]
    counts[:2, -4:] *= 5
    counts[:, -1] = 0
    counts[[1, 20], -1] = 110
    found = find_alarms(counts, None, GRAPH, method=method)
    assert (found.incomplete, found.periods.tolist()) == (1, [218, 219])
    assert found.areas.status[[0, 1, 20], -1].tolist() == [INCOMPLETE, CONTINUING, NEW]
    assert found.areas.since[0, -1] == 216
    assert not np.isin(found.areas.status[:, -1], (NONE, ENDED)).any()


@pytest.mark.parametrize("report", [0, np.nan])
def test_areas_that_stop_reporting_neither_hide_a_rise_nor_end_an_alarm(report):
    counts = weeks()[0]
    counts[:, -6:] *= 3
    counts[:24, -3:] = report
    found = find_alarms(counts, None, GRAPH)
    assert found.overall.status.tolist() == [CONTINUING]
    assert found.areas.status[:24, 0].tolist() == [INCOMPLETE] * 24


def test_a_zero_after_an_outbreak_is_no_report():
    counts = weeks()[0]
    counts[0, -6:] *= [5, 5, 5, 5, 5, 0]
    assert find_alarms(counts).areas.status[0].tolist() == [INCOMPLETE]


def test_reports_that_take_two_weeks_end_no_alarm():
    counts = weeks()[0]
    counts[0, -6:] *= 5
    counts[:, -2:] = (counts[:, -2:] * [0.15, 0.03]).round()
    found = find_alarms(counts)
    assert (found.incomplete, found.areas.status[0].tolist()) == (2, [CONTINUING, INCOMPLETE, INCOMPLETE])


def test_closed_days_end_no_alarm():
    counts = np.random.default_rng(0).poisson(20 * (np.arange(505) % 7 < 5), (4, 505))
    counts[0, -12:] *= 6
    found = find_alarms(counts, per_year=365.25, recent=4)
    assert found.areas.status[0].tolist() == [CONTINUING, INCOMPLETE, INCOMPLETE, CONTINUING]


@pytest.mark.parametrize("quiet", [110, 260])
def test_an_epidemic_that_keeps_growing_stays_in_alarm(quiet):
    means = weeks(quiet + 80, 10)[1]
    counts = dispersed(np.random.default_rng(0), means * 1.03 ** np.maximum(np.arange(quiet + 80) - quiet, 0), 1.5)
    found = find_alarms(counts, recent=33)  # from four times the usual
    assert found.overall.alarm.all()
    assert found.overall.expected[-1] == pytest.approx(means[:, -1].sum(), rel=0.5)


def test_the_end_of_a_lockdown_is_no_alarm():
    counts, means = weeks(330)
    counts[:, 190:260] = dispersed(np.random.default_rng(1), 0.15 * means[:, 190:260], 1.5)
    found = find_alarms(counts, recent=70)
    assert (found.overall.alarm.any(), found.areas.alarm.mean() < 0.015) == (False, True)
    assert found.overall.expected == pytest.approx(means[:, -70:].sum(axis=0), rel=0.2)


def test_an_area_s_first_cases_alarm_and_a_new_area_waits():
    counts = weeks(mean=3)[0]
    counts[0], counts[1, :-5], counts[0, -1] = 0, np.nan, 8
    assert find_alarms(counts).areas.status[:2, 0].tolist() == [NEW, INCOMPLETE]


def test_a_stray_early_count_is_no_year_of_history():
    counts = weeks()[0]
    counts[:, 1:-30] = np.nan
    assert not find_alarms(counts).is_seasonal.any()


def test_a_summer_without_influenza_is_reported(shared):
    found = find_alarms(real_panel("flu")["counts"][:, :210], recent=90, incomplete=0)
    assert not (found.overall.status == INCOMPLETE).any()


def test_what_looks_incomplete():
    counts = weeks()[0]

    def ending(before, last):
        return looks_incomplete(np.column_stack([counts[:, :-4], (counts[:, -4:-1].T * before).T, last]).round())

    is_local = np.arange(36) < 5
    assert not any(looks_incomplete(counts[:, :end]) for end in range(1, 221))
    assert ending(1, 0.5 * counts[:, -1])
    assert ending(13, 3 * counts[:, -1])
    assert ending(1, np.where(is_local, counts[:, -1], np.nan))
    assert not ending(np.where(is_local, 20, 1), counts[:, -1])
    assert ending(np.where(is_local, 20, 1), 0.3 * counts[:, -1])


@BOTH
@pytest.mark.parametrize("length", [5, 6, 20, 52, 53, 60])
@pytest.mark.parametrize("mean", [0, 0.01, 8])
def test_short_and_empty_histories(method, length, mean):
    counts = np.random.default_rng(0).poisson(mean, (5, length))
    counts[2, -1] = 80
    found = find_alarms(counts, recent=999, method=method)
    assert (found.periods[0], found.is_seasonal[0]) == (4, False)
    assert np.isfinite(found.areas.threshold).all()
    assert found.areas.alarm[2, -1]


@pytest.mark.parametrize(
    ("options", "words"),
    [({"counts": np.ones((2, 4))}, "at least 4 earlier"), ({"alpha": 0.5}, "alpha"), ({"per_year": 1}, "from 4 to")],
)
def test_refusals(options, words):
    with pytest.raises(DataError, match=words):
        find_alarms(**{"counts": np.ones((2, 60))} | options)


def test_a_general_rise_is_dated_and_noise_is_none():
    random = np.random.default_rng(0)
    totals = dispersed(random, np.full((200, 40), 100), 5)
    assert sum(general_rise(own, np.ones(40), 1) is not None for own in totals) <= 6
    rise = general_rise(totals[0] * np.where(np.arange(40) >= 34, 13, 1), np.ones(40), 20)
    assert (rise.first, rise.last, rise.ratio) == (34, 39, pytest.approx(13, rel=0.2))


@pytest.mark.slow
@pytest.mark.parametrize("design", [name for name in quiet_designs(None, 8) if "worse" not in name])
def test_at_most_one_and_a_half_in_a_hundred_quiet_cells_alarm(shared, design):
    runs, options = quiet_designs(np.random.default_rng(1), 8)[design]
    assert false_alarms(runs, **options)[0] <= 0.015


@pytest.mark.slow
@pytest.mark.parametrize("design", [(4, 5, 1.5), (2, 1, 2)])
def test_the_default_finds_more_than_farrington_s_method(design):
    random = np.random.default_rng(1)
    ours, theirs = found_at_one_percent(random, 12, *design, 1.2, is_small=True)
    assert ours >= 1.25 * theirs
    ours, theirs = found_at_one_percent(random, 12, *design, 3, is_small=False)
    assert ours >= theirs - 0.05
