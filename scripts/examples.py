"""A run of every algorithm and model on the sample. The reference shows them, and the tests run them."""

from __future__ import annotations

from typing import Any

AREAS = {"INPUT": "areas.geojson", "ID_FIELD": "code"}
FIELDS = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "year", "COUNT_FIELD": "cases", "EXPOSURE_FIELD": "population"}
PANEL = {**AREAS, "TABLE": "counts.csv", **FIELDS}
STRATA = {"TABLE": "counts_by_age.csv", **FIELDS, "STRATA": ["age"]}
CASES = {**AREAS, "TABLE": "cases.csv", "TABLE_ID_FIELD": "code", "TIME_FIELD": "onset"}
WIDE = {
    "TABLE": "counts_wide.csv",
    "TABLE_ID_FIELD": "code",
    "COUNT_FIELDS": [f"cases_{year}" for year in range(2018, 2022)],
    "EXPOSURE_FIELDS": ["population"],
}
EXAMPLES: dict[str, dict[str, Any]] = {
    "segment": {"INPUT": "areas.geojson", "VALUE_FIELD": "score"},
    "segmentcounts": {"INPUT": "areas.geojson", "COUNT_FIELD": "cases", "EXPOSURE_FIELD": "population"},
    "segmentjoint": {**AREAS, "VALUE_FIELDS": ["score", "visits"]},
    "clustercounts": PANEL,
    "trendzones": {
        **PANEL,
        "TABLE": "falls.csv",
        "COUNT_FIELD": "admissions",
        "ZONE_FIELD": "programme",
        "CHANGE_AT": "2019",
    },
    "mixtureregression": {"INPUT": "areas.geojson", "RESPONSE_FIELD": "visits", "COVARIATES": ["deprivation"]},
    "buildregions": {
        **AREAS,
        "FIELDS": ["deprivation", "score"],
        "MINIMUM_FIELD": "population",
        "MINIMUM": 100000,
        "SUM_FIELDS": ["cases"],
    },
    "scanclusters": {**PANEL, "MAX_SHARE": 10},
    "findalarms": {
        **AREAS,
        "TABLE": "infections_weekly.csv",
        "TABLE_ID_FIELD": "code",
        "TIME_FIELD": "week",
        "COUNT_FIELD": "cases",
    },
    "focusedtest": {
        **AREAS,
        "TABLE": "cancers.csv",
        "COUNT_FIELD": "cases",
        "EXPOSURE_FIELD": "population",
        "SOURCES": "plants.geojson",
        "SOURCE_FIELD": "name",
    },
    "autocorrelation": {**AREAS, "VALUE_FIELD": "cases", "EXPOSURE_FIELD": "population"},
    "importsatscan": {"COORDINATES_FILE": "satscan.geo", "CASE_FILE": "satscan.cas", "POPULATION_FILE": "satscan.pop"},
    "standardrates": {**PANEL, "TABLE": "counts_by_age.csv", "AGE_FIELD": "age", "RANK_FIELD": "deprivation"},
    "riskmodel": PANEL,
    "estimateneighbours": PANEL,
    "adjacency": AREAS,
    "importweights": {**AREAS, "WEIGHTS_FILE": "neighbours.gal"},
    "exportweights": AREAS,
    "readtable": {"FILE": "counts_wide.csv"},
    "countcases": {**CASES, "PERIOD": 3, "EXPOSURE_FIELD": "population"},
    "expectedcounts": STRATA,
    "widetolong": WIDE,
    "sparseprecision": {**AREAS, "COVARIANCE_FILE": "score_covariance.txt"},
    "comparezones": {"INPUT": "areas.geojson", "FIELD_A": "true_zone", "FIELD_B": "code"},
    "printmap": {"LAYERS": "areas.geojson", "TITLE": "Sample"},
    "linkstozones": {**AREAS, "RULE": 1, "VALUE_FIELD": "score"},
    "stratatorisk": {**AREAS, **STRATA},
    "widetoclusters": {**AREAS, **WIDE},
    "casestoscan": {**CASES, "PERIOD": 3, "MAX_SHARE": 10, "EXPOSURE_FIELD": "population"},
    "casestobulletin": {**CASES, "TABLE": "infections.csv", "PERIOD": 4, "AS_OF": "2024-03-03"},
    "casestorisk": {
        **CASES,
        "PERIOD": 1,
        "STRATA": ["age"],
        "POPULATION": "counts_by_age.csv",
        "POPULATION_FIELD": "population",
    },
    "casestoatlas": {
        **CASES,
        "PERIOD": 1,
        "AGE_FIELD": "age",
        "POPULATION": "counts_by_age.csv",
        "POPULATION_FIELD": "population",
    },
    "areastorates": {**AREAS, "COUNT_FIELD": "cases", "MINIMUM_FIELD": "population", "MINIMUM": 100000},
}
