"""The forecast of a long run, on a clock that the test sets."""

import pytest

from areal_zones.core.progress import Progress, with_forecast


@pytest.mark.parametrize(
    ("reports", "forecasts"),
    [
        ([(0, 0), (1, 0.001), (5, 0.05), (9, 0.05), (20, 0.1), (120, 0.2)], ["3 minutes", "10 minutes"]),
        ([(0, 0), (5, 0.05), (100, 0.99), (130, 1)], []),
        ([(0, 0), (6, 0.0002)], ["8 hours"]),
        ([(10, 0), (11, 0.02), (15, 0.1)], []),
        ([(0, 0), (5, 0.7), (6, 0.001), (7, 0.9)], []),
    ],
    ids=["slowing down", "under two minutes", "hours", "a slow preparation", "a step that counts from 0 again"],
)
def test_the_forecast_comes_from_the_pace_and_only_for_two_minutes_or_more(monkeypatch, reports, forecasts):
    now, said = [0], []
    monkeypatch.setattr("areal_zones.core.progress.monotonic", lambda: now[0])
    progress = with_forecast(Progress(warn=said.append), "Wait.")
    for now[0], fraction in reports:
        progress.update(fraction)
    assert [text.split("roughly ")[1] for text in said] == [f"{length}. Wait." for length in forecasts]
