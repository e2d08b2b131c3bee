"""arealzones:mixtureregression"""

from __future__ import annotations

from .... import core
from ....core.errors import naming
from ...run import Run
from ..base import Algorithm
from ..parameters import add_areas, add_coefficients, add_names, add_references, add_seed, add_zone_outputs
from .settings import MixtureSettings


class MixtureRegressionAlgorithm(Algorithm):
    ID = "mixtureregression"
    TITLE = "Find regions where a relationship differs"
    GROUP, ICON = "zones", "relationship"
    TAGS = "mixture regression, spatial regimes, non-stationarity, robust, outliers, GWR, local regression"
    SETTINGS = MixtureSettings
    HELP = (
        "Splits the map into a few compact regions that each have a linear regression of their own, and marks the "
        "observations that do not fit.",
        "Use it when you suspect that a covariate's effect is not the same everywhere. Take logarithms of skewed "
        "fields, such as prices, first.",
        "Colours are regions. A regression outlier fits no region; a spatial outlier fits a region other than the one "
        "in which it lies. Read the p-value of the slopes first: a level that varies over the map also makes regions. "
        "A small one says that the effects vary, not that they do so in steps.",
    )

    def declare(self) -> None:
        add_areas(self)
        add_names(self)
        self.add_field("RESPONSE_FIELD", "Response", "The numeric field to explain.")
        self.add_field(
            "COVARIATES", "Covariates", "Numbers or categories whose effects may differ by region.", multiple=True
        )
        self.add_integer("REGIONS", "Number of regions", "Chosen by BIC, from 1 to 8, if not given.", 1, advanced=False)
        self.add_number(
            "SPATIAL_WEIGHT",
            "Spatial weight",
            "How an observation's region is decided: 0 by its fit alone, 1 by its place alone, 0.5 by both alike.",
            0.0,
            0.5,
            1.0,
        )
        add_references(self)
        add_seed(self)
        add_zone_outputs(
            self,
            "zone, outlier (0 none, 1 regression, 2 spatial), prob (of the zone), fitted and residual",
            " (the response at the region's own means of the covariates), n_outliers, sigma, p_value (the paper's)",
        )
        add_coefficients(self)
        self.add_report()
        self.add_result("P_VALUE", "P-value against one relationship everywhere")
        self.add_result("P_SLOPES", "P-value against the same slopes everywhere, whatever the level does")

    def execute(self, settings: MixtureSettings, run: Run) -> None:
        from ...inputs.area_map import AreaMap
        from ...outputs.writer import Writer
        from .layers import ALIASES, write_mixture

        areas = AreaMap(run, settings.map)
        response, covariates = areas.all_numbers(settings.response_field), areas.design(settings.covariates)
        response = response[areas.used]
        with naming(areas.ids):
            result = core.mixture_regression(
                response,
                covariates.values,
                areas.geography.positions,
                covariate_names=covariates.names,
                regions=settings.regions,
                spatial_weight=settings.spatial_weight,
                geographic=areas.geography.ground.is_spherical,
                seed=settings.seed,
                progress=run.computing(0.1, 0.85),
            )
        write_mixture(Writer(run, ALIASES), settings, areas, response, covariates, result)
