"""arealzones:autocorrelation"""

from __future__ import annotations

from .... import core
from ....core.errors import naming
from ...run import Run
from ..base import SOURCE, Algorithm
from ..parameters import add_areas, add_exposure_kind, add_min_count, add_names, add_neighbours, add_seed
from .settings import AutocorrelationSettings


class AutocorrelationAlgorithm(Algorithm):
    ID = "autocorrelation"
    TITLE = "Hot spots by Moran's I and Getis-Ord Gi*"
    GROUP = "scan"
    TAGS = "spatial autocorrelation, Moran, LISA, Getis, Ord, Gi*, hot spot, cold spot, outlier, GeoDa, PySAL, FDR"
    SETTINGS = AutocorrelationSettings
    HELP = (
        "Tests whether neighbours are alike, and marks the areas whose neighbours are unusually high or low.",
        "Use it on a value for each area, or on counts with a population, which are standardised first so that small "
        "areas do not pass for hot spots. To test a group of areas as a whole, or over time, use the scan.",
        "Red areas are high among high neighbours, and blue ones low among low. Pale ones are unlike their neighbours. "
        "Only what survives a correction for false discoveries is coloured, so it shows less than other tools do by "
        "default.",
    )

    def declare(self) -> None:
        add_areas(self)
        add_names(self)
        self.add_field("VALUE_FIELD", "Value, or count", "A number for each area. An area with NULL is left out.")
        self.add_field(
            "EXPOSURE_FIELD", "Population or expected count", "If given, the value is a count of events.", optional=True
        )
        add_exposure_kind(self)
        add_neighbours(self)
        self.add_choice(
            "WEIGHTS",
            "Weights of Moran's I",
            "Gi* always counts each neighbour once.",
            ("Row-standardised: each area counts once", "Binary: each link counts once"),
        )
        self.add_integer(
            "REPLICATES", "Permutations", "At least 19. The local tests take more, as their correction needs.", 0, 999
        )
        add_seed(self)
        add_min_count(self)
        self.add_sink(
            "OUTPUT",
            "Hot spots",
            "The input with local_i and its z-score local_z, gi_star (a z-score), their two-sided p_value, p_adjusted "
            "(for false discoveries), and kind: high-high, low-low, high-low or low-high where p_adjusted is 0.05 or "
            "less, and else none. For counts also std_rate, the standardised rate.",
            SOURCE.TypeVectorAnyGeometry,
        )
        self.add_report()
        self.add_result("MORAN_I", "Moran's I")
        self.add_result("MORAN_Z", "Its z-score under randomisation")
        self.add_result("P_VALUE", "Two-sided p-value of no autocorrelation")

    def execute(self, settings: AutocorrelationSettings, run: Run) -> None:
        from ....core.panel.disclosure import refuse_too_few
        from ...inputs.area_map import AreaMap
        from ...inputs.links import read_graph
        from ...outputs.writer import Writer
        from .layers import ALIASES, write_spots

        areas, exposures = AreaMap(run, settings.map), None
        if settings.exposure_field:
            values, exposures = areas.all_counts(settings.value_field, settings.exposure_field, settings.exposure_kind)
            areas.look_for_people(values[:, None], exposures[:, None])
            areas.leave_out((exposures == 0) & (values == 0), "an exposure of 0")
            refuse_too_few(values[areas.used], settings.min_count)
            exposures = exposures[areas.used]
        else:
            values = areas.all_numbers(settings.value_field)
        graph, values = read_graph(run, areas, settings.neighbours), values[areas.used]
        with naming(areas.ids):
            result = core.spatial_autocorrelation(
                values,
                graph,
                exposures=exposures,
                binary_weights=settings.binary_weights,
                replicates=settings.replicates,
                seed=settings.seed,
                progress=run.computing(0.15, 0.8),
            )
        write_spots(Writer(run, ALIASES), settings, areas, graph, values, exposures, result)
