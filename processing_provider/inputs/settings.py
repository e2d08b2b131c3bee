"""The settings of the readers that several algorithms share. They load without NumPy."""

from __future__ import annotations

from dataclasses import dataclass

from ...core.errors import DataError
from ...core.options import ExposureKind, Islands
from ..arguments import Arguments

EXPOSURE_KIND_LABEL = "Kind of exposure"


@dataclass(frozen=True)
class MapSettings:
    """A field that is not given is empty, here and in all settings."""

    id_field: str
    name_field: str
    subject: str = ""  # what the map is of, in the user's words
    tolerance: float | None = None  # the widest gap that still counts as a border
    tolerance_in_metres: bool = False  # or else in the layer's units
    references: tuple[tuple[str, str], ...] = ()  # text covariates, each with its reference category

    @classmethod
    def read(cls, given: Arguments) -> MapSettings:
        name_field = given.text("NAME_FIELD") if given.declares("NAME_FIELD") else ""
        subject = " ".join(given.text("SUBJECT").split()) if given.declares("SUBJECT") else ""
        return cls(
            id_field=given.text("ID_FIELD"), name_field=name_field, subject=subject, references=_references(given)
        )

    def reference_of(self, field: str) -> str:
        """Empty for the commonest."""
        return dict(self.references).get(field, "")


def _references(given: Arguments) -> tuple[tuple[str, str], ...]:
    if not given.declares("REFERENCE_CATEGORIES"):
        return ()
    lists = [name for name in ("COVARIATES", "AREA_COVARIATES", "LOCAL_COVARIATES") if given.declares(name)]
    covariates, found = {field.lower(): field for name in lists for field in given.fields(name)}, []
    for entry in filter(str.strip, given.text("REFERENCE_CATEGORIES").split(";")):
        field, is_named, value = (part.strip() for part in entry.partition("="))
        if not is_named and len(covariates) == 1:
            field, value = next(iter(covariates)), field
        if field.lower() not in covariates or not value:
            raise DataError(
                f"'{entry.strip()}' in 'Reference categories' (REFERENCE_CATEGORIES) is not a covariate with one of "
                f"its values, such as region=North. The covariates are: {', '.join(covariates.values()) or 'none'}."
            )
        found.append((covariates[field.lower()], value))
    return tuple(found)


@dataclass(frozen=True)
class NeighbourSettings:
    are_given: bool  # as a table. Otherwise they are built from the shapes
    islands: Islands

    @classmethod
    def read(cls, given: Arguments) -> NeighbourSettings:
        return cls(are_given=given.has("NEIGHBOURS"), islands=Islands(given.integer("ISLANDS")))


def read_exposure_kind(given: Arguments) -> ExposureKind:
    """An algorithm that does not ask takes populations only."""
    return ExposureKind(given.integer("EXPOSURE_KIND")) if given.declares("EXPOSURE_KIND") else ExposureKind.POPULATION


@dataclass(frozen=True)
class CountSettings:
    """The fields of a table of counts."""

    id_field: str
    time_field: str
    count_field: str
    exposure_field: str
    exposure_kind: ExposureKind
    split_fields: tuple[str, ...] = ()  # each combination of whose values is analysed on its own
    min_count: int = 0
    as_of: str = ""

    @classmethod
    def read(cls, given: Arguments) -> CountSettings:
        return cls(
            id_field=given.text("TABLE_ID_FIELD"),
            time_field=given.text("TIME_FIELD"),
            count_field=given.text("COUNT_FIELD"),
            exposure_field=given.text("EXPOSURE_FIELD"),
            exposure_kind=read_exposure_kind(given),
            split_fields=given.fields("SPLIT_FIELDS") if given.declares("SPLIT_FIELDS") else (),
            min_count=given.min_count,
            as_of=given.text("AS_OF").strip() if given.declares("AS_OF") else "",
        )


@dataclass(frozen=True)
class PanelSettings:
    """A map, with a table of its counts."""

    map: MapSettings
    table: CountSettings
    table_is_map: bool
    covariates: tuple[str, ...]
    area_covariates: tuple[str, ...]
    local_covariates: tuple[str, ...]
    can_split: bool = False  # whether the algorithm has SPLIT_FIELDS

    @classmethod
    def read(cls, given: Arguments) -> PanelSettings:
        settings = cls(
            map=MapSettings.read(given),
            table=CountSettings.read(given),
            table_is_map=given.value("TABLE") == given.value("INPUT"),
            covariates=given.fields("COVARIATES"),
            area_covariates=given.fields("AREA_COVARIATES"),
            local_covariates=given.fields("LOCAL_COVARIATES") if given.declares("LOCAL_COVARIATES") else (),
            can_split=given.declares("SPLIT_FIELDS"),
        )
        if not settings.table.id_field and not settings.table_is_map:
            raise DataError("Choose the 'Area id in the table' (TABLE_ID_FIELD), by which its rows join the areas.")
        return settings


@dataclass(frozen=True)
class CaseSettings:
    """The fields of a list of cases, and how it is counted."""

    id_field: str  # without one, a case lies in the area that holds its point
    time_field: str
    year_field: str  # if the time field has none
    date_format: str
    first: str
    last: str
    unit: int  # a `Unit` of the calendar, or 0 for the periods as given
    count_field: str
    empty_is_zero: bool
    is_cumulative: bool
    strata: tuple[str, ...]

    @classmethod
    def read(cls, given: Arguments) -> CaseSettings:
        settings = cls(
            id_field=given.text("TABLE_ID_FIELD"),
            time_field=given.text("TIME_FIELD") or given.text("YEAR_FIELD"),
            year_field=given.text("YEAR_FIELD") if given.has("TIME_FIELD") else "",
            date_format=given.text("DATE_FORMAT").strip(),
            first=given.text("FIRST").strip(),
            last=given.text("LAST").strip(),
            empty_is_zero=given.integer("EMPTY") == 1,
            unit=given.integer("PERIOD"),
            count_field=given.text("COUNT_FIELD"),
            is_cumulative=given.flag("CUMULATIVE"),
            strata=given.fields("STRATA"),
        )
        if settings.is_cumulative and not settings.count_field:
            raise DataError("Choose the field that holds the running totals.")
        if (settings.unit or settings.is_cumulative) and not settings.time_field:
            raise DataError("Choose the field with the dates, to count by period or from running totals.")
        if (settings.date_format or settings.first or settings.last) and not settings.time_field:
            raise DataError("Choose the field with the dates, to give their format or the dates that the list covers.")
        return settings


@dataclass(frozen=True)
class PopulationSettings:
    """The fields of a table of populations. One that is not given has the name that it has among the cases."""

    people_field: str
    id_field: str
    time_field: str
    strata: tuple[str, ...]

    @classmethod
    def read(cls, given: Arguments, cases: CaseSettings) -> PopulationSettings:
        settings = cls(
            people_field=given.text("POPULATION_FIELD"),
            id_field=given.text("POPULATION_ID_FIELD"),
            time_field=given.text("POPULATION_TIME_FIELD"),
            strata=given.fields("POPULATION_STRATA") or cases.strata,
        )
        if not settings.people_field:
            raise DataError("Choose the field of the population table that holds the number of people.")
        if len(settings.strata) != len(cases.strata):
            raise DataError("Choose as many strata in the population table as among the cases, in the same order.")
        return settings
