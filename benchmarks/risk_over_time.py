"""The three risk models beside each other: accuracy on simulated and real panels, and speed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from areal_zones.core import Islands, TimeModel, fit_risk

from .maps import lattice, real_panel
from .measure import growth, in_own_process, scipy_alone, table, timed
from .released import released_core
from .risk import COVARIATES
from .risk_panels import DESIGNS, Design, simulate


def scores(graph: Any, design: Design, seed: int) -> Any:
    """For each model: the RMSE of the log risks, the coverage, and the share of an outbreak's excess that is kept."""
    panel, rows = simulate(graph, design, seed), []
    for model in TimeModel:
        risk, struck = fit_risk(panel.counts, panel.exposures, graph, model=model).risk, panel.in_outbreak
        calm = panel.risks[struck].sum() / design.outbreak
        kept = (risk.estimate[struck].sum() - calm) / (panel.risks[struck].sum() - calm) if struck.any() else np.nan
        covered = np.mean((risk.lower <= panel.risks) & (panel.risks <= risk.upper))
        rows.append([np.sqrt(np.mean(np.log(risk.estimate / panel.risks) ** 2)), covered, kept])
    return np.array(rows)


def risk_over_time(replicates: int = 10) -> None:
    graphs = real_panel("glasgow")["graph"], lattice(14)

    def rows() -> Iterator[list[str]]:
        for name, design in DESIGNS.items():
            errors, covered, kept = np.mean(
                [scores(graphs[k % 2], design, 1000 + k) for k in range(replicates)], axis=0
            ).T
            shares = " / ".join(f"{share:.0%}" for share in kept) if design.outbreak != 1 else ""
            yield [
                name,
                " / ".join(f"{error:.3f}" for error in errors),
                f"{errors[1] / errors.min():.2f}",
                f"{covered[1]:.1%}",
                shares,
            ]

    header = ("Design", "RMSE of models 0 / 1 / 2", "Model 1 over the best", "Its coverage", "Outbreak kept")
    table(f"Simulated panels, {replicates} replicates", header, rows())


def deviance(counts: Any, means: Any) -> float:
    return float(2 * np.mean(special.xlogy(counts, counts / means) - counts + means))


def hidden_deviances(panel: dict[str, Any], seed: int, models: Any = TimeModel) -> list[float]:
    """The mean deviance on a tenth of the cells: of the areas' own means, and of each model."""
    counts, exposures = panel["counts"], panel["exposures"]
    hidden = np.random.default_rng(seed).random(counts.shape) < 0.1
    seen, known = np.where(hidden, 0, counts), np.where(hidden, 0, exposures)
    guesses = [((seen.sum(axis=1) + 0.5 * ~seen.any(axis=1)) / known.sum(axis=1))[:, None]]
    guesses += [
        fit_risk(**{**panel, "counts": np.where(hidden, np.nan, counts)}, model=model).risk.estimate for model in models
    ]
    return [deviance(counts[hidden], (guess * exposures)[hidden]) for guess in guesses]


def risk_of_hidden_cells() -> None:
    cases = {
        "Glasgow": (real_panel("glasgow", COVARIATES, Islands.SEPARATE), 10),
        "Glasgow without covariates": (real_panel("glasgow"), 10),
        "Ohio": (real_panel("ohio"), 5),
        "US deaths": (real_panel("us"), 1),
        "Influenza": (real_panel("flu"), 1),
    }

    def rows() -> Iterator[list[Any]]:
        for name, (panel, splits) in cases.items():
            means = np.mean([hidden_deviances(panel, seed) for seed in range(splits)], axis=0)
            yield [name, splits, *(f"{mean:.3g}" for mean in means), f"{means[2] / means[0]:.2f}"]

    header = ("Data", "Splits", "Own means", "Model 0", "Model 1", "Model 2", "Model 1 over own means")
    table("Mean deviance of hidden cells", header, rows())


def _seconds(case: str | tuple[int, int], model: TimeModel | None) -> float:
    """On a shared panel, or on a lattice of so many areas and periods. No model stands for release 0.1.0."""
    if isinstance(case, str):
        panel = real_panel(case, COVARIATES if case == "glasgow" else ())
    else:
        graph = lattice(round(case[0] ** 0.5))
        made = simulate(graph, Design(periods=case[1]), 0)
        panel = {"counts": made.counts, "exposures": made.exposures, "graph": graph}
    if model is None:
        old = released_core("0.1.0")
        return timed(old.fit_risk, **{**panel, "graph": old.AreaGraph(panel["graph"].n_areas, panel["graph"].links)})[0]
    with scipy_alone():
        return timed(fit_risk, **panel, model=model)[0]


def risk_speed() -> None:
    cases: dict[str, Any] = {
        "Glasgow, 271 by 5": "glasgow",
        "Influenza, 140 by 416": "flu",
        "US deaths, 3,139 by 18": "us",
        "2,500 by 20": (2_500, 20),
        "8,100 by 25": (8_100, 25),
    }

    def rows() -> Iterator[list[Any]]:
        for label, case in cases.items():
            (old, _), *runs = (in_own_process(_seconds, case, model) for model in (None, *TimeModel))
            cells = [f"{seconds:.1f} ({old / seconds:.1f})" for seconds, _ in runs]
            yield [label, f"{old:.1f}", *cells, f"{max(memory for _, memory in runs):.2f}"]

    header = ("Areas by periods", "0.1.0", "Model 0", "Model 1", "Model 2", "Peak GB")
    table("The risk models on SciPy alone: seconds (times faster than 0.1.0)", header, rows())


def risk_growth() -> None:
    for model, periods in ((TimeModel.PUBLISHED, 1), (TimeModel.LASTING, 4)):
        runs = ((areas, *in_own_process(_seconds, (areas, periods), model)) for areas in (10_000, 316**2))
        growth(f"Model {model:d}, {periods} periods", "Areas", runs)
    for model in (TimeModel.PUBLISHED, TimeModel.LASTING):
        runs = ((periods, *in_own_process(_seconds, (900, periods), model)) for periods in (20, 200))
        growth(f"Model {model:d}, 900 areas", "Periods", runs)


STUDIES = (risk_over_time, risk_of_hidden_cells, risk_speed, risk_growth)
