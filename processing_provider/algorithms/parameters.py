"""The groups of parameters that several algorithms share."""

from __future__ import annotations

from ..inputs.settings import EXPOSURE_KIND_LABEL
from .base import AREAS, SOURCE, Algorithm


def add_areas(algorithm: Algorithm, optional: bool = False) -> None:
    algorithm.add_source("INPUT", "Areas", "Polygons or points.", AREAS, optional)
    algorithm.add_field(
        "ID_FIELD",
        "Area id",
        "The code of each area, by which tables and links refer to it. The feature id if not given.",
        optional=True,
    )


def add_names(algorithm: Algorithm) -> None:
    algorithm.add_field(
        "NAME_FIELD", "Area name", "What the report calls each area. Its id if not given.", optional=True
    )


def add_islands(algorithm: Algorithm) -> None:
    algorithm.add_choice(
        "ISLANDS",
        "Islands",
        "How parts of the map that do not touch are linked, at their closest centroids.",
        ("Bridge with the fewest links", "Bridge every pair of parts", "Keep separate"),
    )


def add_neighbours(algorithm: Algorithm, advanced: bool = True) -> None:
    algorithm.add_source(
        "NEIGHBOURS",
        "Neighbours",
        "A layer or table of links with the fields from_id and to_id, used as it is. If not given, areas that share "
        "a border are linked.",
        optional=True,
        advanced=advanced,
    )
    add_islands(algorithm)


def add_covariates(
    algorithm: Algorithm, parent: str = "INPUT", result: str = "The result shows what they leave unexplained."
) -> None:
    algorithm.add_field(
        "COVARIATES",
        "Covariates",
        f"Numbers, or text for categories, with one effect on the whole map. {result}",
        parent,
        optional=True,
        multiple=True,
        advanced=True,
    )
    if parent != "INPUT":
        algorithm.add_field(
            "AREA_COVARIATES",
            "Covariates in the map",
            "The same for fields of the areas, which hold for all periods.",
            optional=True,
            multiple=True,
            advanced=True,
        )
    add_references(algorithm)


def add_references(algorithm: Algorithm) -> None:
    algorithm.add_text(
        "REFERENCE_CATEGORIES",
        "Reference categories",
        "For covariates that are text, the value to compare the others with, such as: region=North; class=A. The "
        "commonest if not given. A field of numbers that is named here counts as categories.",
        advanced=True,
    )


def add_zone_outputs(algorithm: Algorithm, added_fields: str, zone_fields: str = "", boundary_fields: str = "") -> None:
    algorithm.add_sink(
        "OUTPUT", "Areas with their zones", f"The input with {added_fields}.", SOURCE.TypeVectorAnyGeometry
    )
    algorithm.add_sink(
        "ZONES",
        "Zones",
        f"One polygon for each zone: zone, name (its largest areas), n_areas, std_err and estimate{zone_fields}.",
        SOURCE.TypeVectorPolygon,
    )
    algorithm.add_sink(
        "BOUNDARIES",
        "Boundaries",
        f"Lines between zones: zone_a, zone_b, step (the estimate of b less that of a){boundary_fields}.",
        SOURCE.TypeVectorLine,
        usual=True,
    )
    algorithm.add_result("ZONE_COUNT", "Number of zones")


def add_coefficients(algorithm: Algorithm, group: str = "zone") -> None:
    algorithm.add_sink(
        "COEFFICIENTS",
        "Coefficients",
        f"A table of term, {group}, estimate, std_err, and the 95% interval as lower and upper.",
    )


def add_table(algorithm: Algorithm, rows: str) -> None:
    algorithm.add_source("TABLE", "Table of counts", rows)
    algorithm.add_field("TABLE_ID_FIELD", "Area id in the table", "The code of each row's area.", "TABLE")


def _add_table_or_map(algorithm: Algorithm) -> None:
    rows = "A row for each area and period. The areas' own fields if not given."
    algorithm.add_source("TABLE", "Table of counts", rows, optional=True)
    codes = "The code of each row's area. The field that is named like the 'Area id' if not given."
    algorithm.add_field("TABLE_ID_FIELD", "Area id in the table", codes, "TABLE", optional=True)


def add_counts(
    algorithm: Algorithm,
    rows: str = "",
    exposure: str = "Population or expected count",
    without_exposure: str = "",
    may_be_expected: bool = True,
) -> None:
    """`without_exposure` says when the exposure may be left out, if ever.

    Unless the `rows` are described, they are by area and period, and the map can stand in for the table.
    """
    if rows:
        add_table(algorithm, rows)
    else:
        _add_table_or_map(algorithm)
    algorithm.add_field(
        "TIME_FIELD",
        "Period",
        "A year, number, date or text such as 2020-W10. One period if not given.",
        "TABLE",
        optional=True,
    )
    algorithm.add_field("COUNT_FIELD", "Count", "The number of events. NULL is missing, and 0 is a count.", "TABLE")
    help_text = f"What the count is out of. {without_exposure}".strip()
    algorithm.add_field("EXPOSURE_FIELD", exposure, help_text, "TABLE", optional=bool(without_exposure))
    if may_be_expected:
        add_exposure_kind(algorithm)


def add_exposure_kind(algorithm: Algorithm) -> None:
    algorithm.add_later_choice(
        "EXPOSURE_KIND",
        EXPOSURE_KIND_LABEL,
        "It settles how a number such as 1,234 is read, and whether results are rates or multiples of the expected. "
        "The log says what was told from the data.",
        ("Tell from the data", "Population", "Expected counts"),
        0,
    )


def add_as_of(algorithm: Algorithm, advanced: bool = True) -> None:
    algorithm.add_text(
        "AS_OF",
        "Data as of",
        "The last day that is reported, such as 2026-03-08, or a week or month. Later periods are ignored, and one "
        "that it cuts is incomplete: it can raise an alarm, but not end one. The counts tell if not given.",
        advanced,
    )


def add_null_model(algorithm: Algorithm) -> None:
    algorithm.add_choice(
        "FAMILY",
        "Distribution",
        "For cases and controls, choose binomial, with their sum as the population.",
        ("Poisson", "Binomial"),
    )
    algorithm.add_choice(
        "DISPERSION",
        "Dispersion",
        "Real counts vary more than by chance, everywhere. Assuming that they do not gives false alarms.",
        ("Estimate", "Poisson"),
    )
    algorithm.add_integer("REPLICATES", "Replicates", "The least p-value is 1 / (replicates + 1). At least 19.", 0, 999)


def add_seed(algorithm: Algorithm) -> None:
    algorithm.add_integer("SEED", "Random seed", "The same seed gives the same result.", 0, 0)


def add_min_count(algorithm: Algorithm) -> None:
    algorithm.add_integer(
        "MIN_COUNT",
        "Withhold counts under",
        "For publishing, such as 5. A count from 1 to just below this is withheld from all outputs, with whatever "
        "would give it back. Nothing is withheld if not given, or 0.",
        0,
    )


def add_splits(algorithm: Algorithm) -> None:
    algorithm.add_field(
        "SPLIT_FIELDS",
        "Separate analyses by",
        "Such as cancer and sex. Each combination is analysed on its own, and the outputs carry these fields.",
        "TABLE",
        optional=True,
        multiple=True,
        advanced=True,
    )


def add_shapes(algorithm: Algorithm, table: str) -> None:
    algorithm.add_sink(
        "SHAPES",
        "Shapes for the periods",
        f"For many periods or detailed shapes. '{table}' is then a table without shapes. This layer has each area's "
        "shape once, with area_id and name, and draws any period of that table, in the same styles and far faster.",
        SOURCE.TypeVectorAnyGeometry,
    )
