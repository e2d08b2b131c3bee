"""arealzones:buildregions"""

from __future__ import annotations

from .... import core
from ....core.errors import naming
from ...run import Run
from ..base import SOURCE, Algorithm
from ..parameters import add_areas, add_min_count, add_names, add_neighbours, add_seed
from .settings import RegionSettings


class BuildRegionsAlgorithm(Algorithm):
    ID = "buildregions"
    TITLE = "Merge areas into regions"
    GROUP, ICON = "risk", "regions"
    TAGS = "regionalization, max-p, AZP, SKATER, aggregation, minimum population, disclosure, publish, districts"
    SETTINGS = RegionSettings
    HELP = (
        "Merges neighbouring areas into connected regions that are alike inside, or simply compact, and that each "
        "have enough people or cases.",
        "Use it to publish rates where single areas are too small, or to divide a map into a given number of parts. "
        "Give a 'Minimum for a region', a 'Number of regions', or both. With a minimum alone you get about as many "
        "regions as fit.",
        "An island or group that cannot reach a minimum stays one region, with below_min set to 1. Do not test "
        "differences in a field between regions that were built to be alike in it.",
    )

    def declare(self) -> None:
        add_areas(self)
        add_names(self)
        self.add_field(
            "FIELDS",
            "Alike in these fields",
            "Numbers, which all count equally as z-scores. Without any, the regions are compact.",
            optional=True,
            multiple=True,
        )
        self.add_integer(
            "TARGET_ZONES", "Number of regions", "About as many as the minimum allows if not given.", 1, advanced=False
        )
        self._add_floor("", "Field with a minimum", "Minimum for a region", "Such as the population", False)
        self._add_floor(
            "_2",
            "Second field with a minimum",
            "Second minimum",
            "Such as the cases, though that raises the rates of the smallest regions",
            True,
        )
        self.add_field(
            "WITHIN_FIELD",
            "Never across",
            "No region joins areas that differ in this field, such as the state. An island is bridged within its own.",
            optional=True,
        )
        self.add_number(
            "COMPACTNESS",
            "Compactness",
            "From 0, where only likeness counts and regions may wind, to 1, where only the shape does. "
            "0 if not given, and 1 without fields.",
            0.0,
            maximum=1.0,
        )
        self.add_field(
            "COUNT_FIELD",
            "Cases, for rates",
            "Each region's sum is divided by that of the first field with a minimum. It does not affect the regions.",
            optional=True,
        )
        self.add_field(
            "SUM_FIELDS",
            "Also add up",
            "More fields to sum for each region, such as the beds. They do not affect the regions.",
            optional=True,
            multiple=True,
            advanced=True,
        )
        add_neighbours(self)
        add_min_count(self)
        add_seed(self)
        self.add_sink(
            "OUTPUT",
            "Areas with their regions",
            "The input with zone, below_min (1 if the region misses a minimum), and colour for the style.",
            SOURCE.TypeVectorAnyGeometry,
        )
        self.add_sink(
            "ZONES",
            "Regions",
            "One polygon for each region: zone, name, n_areas, below_min and colour; and under their own names the "
            "group, "
            "the sums, and the unweighted means of the fields. The mean of a field that is also summed is mean_…. With "
            "cases, also rate, and its 95% interval as lower and upper; these are NULL below a minimum.",
            SOURCE.TypeVectorPolygon,
            usual=True,
        )
        self.add_sink(
            "BOUNDARIES",
            "Boundaries",
            "Lines between regions: zone_a, zone_b and step. With one field, that is the mean of b less that of a. "
            "With several, it is the root mean square of those differences as z-scores.",
            SOURCE.TypeVectorLine,
        )
        self.add_report()
        self.add_result("ZONE_COUNT", "Number of regions")
        self.add_result("EXPLAINED", "Share of the variance between regions")

    def _add_floor(self, suffix: str, field: str, floor: str, example: str, advanced: bool) -> None:
        self.add_field(
            f"MINIMUM_FIELD{suffix}",
            field,
            f"{example}. Areas without a value are left out.",
            optional=True,
            advanced=advanced,
        )
        self.add_number(
            f"MINIMUM{suffix}", floor, "The least sum of that field in each region.", 0.0, advanced=advanced
        )

    def execute(self, settings: RegionSettings, run: Run) -> None:
        from ...outputs.writer import Writer
        from .layers import aliases, write_regions
        from .reading import read_request
        from .region_map import RegionMap

        request = read_request(run, settings)
        areas, floors = request.areas, settings.floors
        with naming(areas.ids):
            found = core.build_regions(
                request.matrix(settings.values) if settings.values else None,
                request.graph,
                target_zones=settings.target_zones,
                sizes=request.matrix([floor.field for floor in floors]),
                floors=[floor.minimum for floor in floors],
                within=request.groups,
                coordinates=areas.geography.positions,
                geographic=areas.geography.ground.is_spherical,
                compactness=settings.compactness,
                value_names=settings.values,
                size_names=[floor.field for floor in floors],
                seed=settings.seed,
                progress=run.computing(0.15, 0.85),
            )
        regions = RegionMap(
            settings=settings,
            areas=areas.named,
            graph=request.graph,
            columns=request.columns,
            sums=request.sums,
            groups=request.cells_by_region(settings.within_field, found.zones) if settings.within_field else None,
            found=found,
        )
        write_regions(Writer(run, aliases(bool(settings.count_field))), areas, regions)
