"""Parameters are read once, into each algorithm's settings."""

import re
from dataclasses import FrozenInstanceError, fields

import pytest
from qgis.core import QgsProcessingContext, QgsProperty

from areal_zones.processing_provider.arguments import Arguments
from areal_zones.processing_provider.evaluation import evaluate, with_table
from areal_zones.processing_provider.provider import ALGORITHMS
from helpers import column, example, run


class Watched(Arguments):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.asked = set()

    def value(self, name):
        self.asked.add(name)
        return super().value(name)


@pytest.mark.parametrize("kind", ALGORITHMS, ids=lambda kind: kind.ID)
def test_the_settings_hold_every_parameter_but_the_layers(kind):
    algorithm, parameters = kind().create(), example(kind.ID)
    if kind.ID == "countcases":
        parameters |= {"EXPOSURE_FIELD": None, "POPULATION": "people.csv", "POPULATION_FIELD": "people"}
    context = QgsProcessingContext()
    given = Watched(dict(evaluate(algorithm, with_table(algorithm, parameters, context), context).items()))
    settings = kind.SETTINGS.read(given)
    assert {name for name, argument in given.items() if argument.kind != "source"} <= given.asked
    with pytest.raises(FrozenInstanceError):
        setattr(settings, fields(settings)[0].name, None)


def test_the_report_gives_the_value_that_an_expression_had_for_the_run(tmp_path):
    drawn = QgsProperty.fromExpression("rand(2, 40)")
    for _ in range(3):
        results = run("segment", **example("segment"), TARGET_ZONES=drawn, REPORT=tmp_path / "report.html")
        stated = re.search(r"Number of zones</td><td>(\d+)<", (tmp_path / "report.html").read_text(encoding="utf-8"))
        assert int(stated[1]) == len(set(column(results["OUTPUT"], "zone")))
