"""arealzones:segmentjoint"""

from __future__ import annotations

from dataclasses import replace

from .... import core
from ....core.errors import naming
from ....core.limits import MAX_AREAS_JOINT
from ...run import Run
from ..base import SOURCE, Algorithm
from ..parameters import add_areas, add_covariates, add_exposure_kind, add_min_count, add_names, add_neighbours
from .settings import JointSettings


class SegmentJointAlgorithm(Algorithm):
    ID = "segmentjoint"
    TITLE = "Find zones that several outcomes share"
    GROUP = "zones"
    TAGS = "multivariate, joint, shared, segmentation, several diseases, indicators, profiles, boundaries, wombling"
    SETTINGS = JointSettings
    HELP = (
        "Splits a map into contiguous zones that several diseases or indicators share, and says which of them step at "
        "each boundary.",
        "Use it when each outcome alone is too noisy to show its zones. Give either 'Values' or 'Counts'. An area that "
        "lacks some outcomes is kept, and what the outcomes share within an area counts only once.",
        "The layer opens on the first outcome, and has a style for each of the others. A solid line is a real step in "
        "at least one outcome; a dashed one only cuts a slope, and could as well run elsewhere.",
    )

    def declare(self) -> None:
        add_areas(self)
        add_names(self)
        for name, label, help_text in (
            ("VALUE_FIELDS", "Values", "Means, scores or estimates: a field for each outcome."),
            ("SE_FIELDS", "Standard errors", "One for each of the values, in the same order. Estimated if not given."),
            ("COUNT_FIELDS", "Counts", "In place of values: a field of events for each outcome."),
            (
                "EXPOSURE_FIELDS",
                "Populations or expected counts",
                "One for all counts, or one for each in the same order.",
            ),
        ):
            self.add_field(name, label, help_text, optional=True, multiple=True)
        add_exposure_kind(self)
        self.add_integer(
            "TARGET_ZONES",
            "Number of zones",
            "Exactly this many. Chosen from the data if not given.",
            1,
            advanced=False,
        )
        add_covariates(self, result="Each outcome has its own, and the zones show what they leave unexplained.")
        add_neighbours(self)
        add_min_count(self)
        self.add_sink(
            "OUTPUT",
            "Areas with their zones",
            "The input with zone, and the zone's estimate of each outcome as est_1, est_2 and so on.",
            SOURCE.TypeVectorAnyGeometry,
        )
        self.add_sink(
            "ZONES",
            "Zones",
            "One polygon for each zone: zone, name, n_areas, est_1 and so on, and high and low (the outcomes whose "
            "interval lies above or below the whole map's level).",
            SOURCE.TypeVectorPolygon,
        )
        self.add_sink(
            "BOUNDARIES",
            "Boundaries",
            "Lines between zones: zone_a, zone_b, p_step (the probability of a real step), up and down (the outcomes "
            "that step up or down from a to b), and step (the root mean square of their differences, in SDs of the "
            "areas).",
            SOURCE.TypeVectorLine,
            usual=True,
        )
        self.add_sink(
            "PROFILES", "Profiles", "A table of zone, outcome, estimate, and its 95% interval as lower and upper."
        )
        self.add_report()
        self.add_result("ZONE_COUNT", "Number of zones")
        self.add_result("P_VALUE", "P-value of no spatial pattern in any outcome")

    def execute(self, settings: JointSettings, run: Run) -> None:
        from ...inputs.area_map import AreaMap
        from ...inputs.links import read_graph
        from ...outputs.writer import Writer
        from .checks import zone_likeness
        from .joint_layers import aliases, write_joint
        from .joint_reading import read_outcomes
        from .joint_zones import JointZones

        areas = AreaMap(run, settings.map, limit=MAX_AREAS_JOINT)
        outcomes, covariates = read_outcomes(areas, settings)
        graph = read_graph(run, areas, settings.neighbours)
        with naming(areas.ids):
            result = core.segment_joint(
                outcomes.values,
                graph,
                std_errors=outcomes.std_errors,
                exposures=outcomes.exposures,
                outcome_names=settings.fields,
                covariates=covariates.values,
                covariate_names=covariates.names,
                coordinates=areas.places,
                target_zones=settings.target_zones,
                progress=run.computing(0.15, 0.85),
            )
        levels, effects = result.profiles.estimate[result.zones], covariates.effects(result.slopes.estimate.T)
        noise = (None, outcomes.std_errors) if outcomes.exposures is None else (core.Family.POISSON, outcomes.exposures)
        joint = JointZones.as_shown(areas.named, outcomes, graph, result, settings)
        joint = replace(joint, likeness=zone_likeness(graph, outcomes.values, levels, effects, *noise))
        write_joint(Writer(run, aliases(outcomes)), areas, joint, covariates.terms)
