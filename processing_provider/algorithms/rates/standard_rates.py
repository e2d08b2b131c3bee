"""arealzones:standardrates"""

from __future__ import annotations

from ...run import Run
from ..base import SOURCE, Algorithm
from ..parameters import add_areas, add_counts, add_min_count, add_names, add_shapes, add_splits
from .settings import RateSettings

FIELDS = (
    "period, count, exposure; crude, rate, lower and upper, per 100,000; expected, ratio, ratio_low and ratio_high; "
    "withheld; and unreliable, which is 1 under ten events"
)


class StandardRatesAlgorithm(Algorithm):
    ID = "standardrates"
    TITLE = "Age-standardised rates"
    GROUP = "risk"
    TAGS = (
        "standardisation, standardization, age-adjusted, DSR, ASR, SMR, SIR, funnel plot, inequality, deprivation, "
        "slope index, quintile, suppression, atlas"
    )
    SETTINGS = RateSettings
    HELP = (
        "Works out the rates that areas would have if their people were equally old, with 95% intervals, for areas, "
        "groups of areas and the whole map.",
        "Use it on counts and populations by band of age, for rates to publish. With a score such as deprivation under "
        "'Rank areas by', it also measures inequality. It needs no map, but draws one if it has the areas.",
        "Red areas lie above the whole map's rate, and blue ones below. A rate on fewer than ten events is marked and "
        "not coloured. The ratio compares an area with the whole map in the same period. Rates with different "
        "standards cannot be compared.",
    )

    def declare(self) -> None:
        add_areas(self, optional=True)
        add_names(self)
        rows = "A row for each area, period and band of age. Further strata, such as sex, are added up."
        add_counts(self, rows, "Population", may_be_expected=False)
        self.add_field("AGE_FIELD", "Age", "Bands such as 0-4 and 85+, or single years.", "TABLE")
        self.add_choice(
            "STANDARD",
            "Standard population",
            "It is summed to the table's bands, none of which may cut across its bands of five years.",
            ("European 2013", "WHO world", "US 2000", "European 1976", "Segi world", "The table's own people"),
            advanced=False,
        )
        self.add_source(
            "STANDARD_TABLE",
            "Another standard",
            "In place of that: a table with a field of ages and one of people, or with age_from, age_to and "
            "population.",
            optional=True,
            advanced=True,
        )
        self.add_text("AGES", "Only these ages", "Such as 0-74, under 75 or 65+. All in the table if not given.", True)
        self.add_choice(
            "INTERVAL",
            "Interval",
            "Of the standardised rate. Under ten events it is always the gamma one.",
            ("Gamma (Fay and Feuer)", "Dobson"),
        )
        self.add_integer(
            "POOL", "Periods taken together", "Such as 3, for steadier rates. They are counted back from the last.", 1
        )
        self.add_field("GROUP_FIELD", "Group areas by", "Such as their region.", optional=True, advanced=True)
        self.add_field(
            "RANK_FIELD",
            "Rank areas by",
            "A number, such as a score of deprivation, for rates by quantile and the indices of inequality.",
            optional=True,
            advanced=True,
        )
        self.add_integer("QUANTILES", "Number of quantiles", "Each has equally many areas.", 2, 5, 100)
        add_splits(self)
        add_min_count(self)
        self.add_sink(
            "OUTPUT",
            "Rates",
            f"A row for each area and period: area_id, {FIELDS}. With a map also name and the shape. funnel is 1 or -1 "
            "above or below the funnel's 95% limits, and 2 or -2 beyond those of 99.8%.",
            SOURCE.TypeVectorAnyGeometry,
        )
        self.add_sink(
            "GROUPS",
            "Rates of the groups",
            "The same by group, with n_areas. Without a field to group by, the groups are the quantiles, from 1 for "
            "the lowest values; without those, all areas are one.",
            SOURCE.TypeVectorAnyGeometry,
        )
        self.add_sink("WHOLE_MAP", "Rates of the whole map", "The same for all areas together, as a table.")
        self.add_sink(
            "INEQUALITY",
            "Inequality",
            "A table of period, sii (the rate at the highest end of the ranking less that at the lowest) and rii "
            "(their ratio), with 95% intervals as sii_low, sii_high, rii_low and rii_high.",
        )
        add_shapes(self, "Rates")
        self.add_report()

    def execute(self, settings: RateSettings, run: Run) -> None:
        from ...outputs.splits import SplitWriter
        from .layers import ALIASES, write_rates
        from .reading import read_inputs
        from .story import Story

        with run.log.loss_first():
            areas, splits, setting, tables = read_inputs(run, settings)
        out = SplitWriter(run, splits, ALIASES)

        def write(split: int) -> None:
            write_rates(out, areas, Story(setting, tables[split]))
            run.progress.update(0.5 + 0.1 * (split + 1) / len(tables))

        out.write_each(write)
