"""What a user sees of a run while it lasts."""

from itertools import count

import numpy as np
import pytest

from helpers import WITH_REPORTS, Feedback, example, run

WITHOUT_A_FIT = ("adjacency", "importweights", "countcases", "standardrates")
LONGER = {"trendzones": {"ZONE_FIELD": None, "CHANGE_AT": None}, "focusedtest": {"REPLICATES": 9999}}


@pytest.mark.parametrize("name", [name for name in WITH_REPORTS if name not in WITHOUT_A_FIT])
def test_on_a_slow_machine_every_method_says_how_long_it_will_take(name, monkeypatch, tmp_path):
    monkeypatch.setattr("areal_zones.core.progress.monotonic", count(step=100).__next__)
    feedback, without_report, given = Feedback(), Feedback(), example(name) | LONGER.get(name, {})
    found = run(name, feedback, **given, REPORT=tmp_path / "r.html")
    assert "this run will take roughly" in found["warnings"]
    assert "will take roughly" not in (tmp_path / "r.html").read_text("utf-8")
    assert np.all(np.diff(feedback.steps) > 0)
    run(name, without_report, **given)
    assert len(feedback.steps) > len(without_report.steps), "the bar moves while the report is written"
