"""Tables on database servers. One server has many spellings, so PostgreSQL is asked which tables a layer reads."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsCredentials, QgsDataSourceUri, QgsProviderRegistry

from ...core.errors import ArealZonesError
from .datasets import names_in, open_dataset

SERVERS = ("postgres", "mssql", "oracle", "hana", "DB2")
THROUGH_GDAL = re.compile(r"PG:|postgres(ql)?://", re.IGNORECASE)
GDAL_OPTIONS = re.compile(r"\b(tables|schemas|active_schema)=('[^']*'|[^\s&]*)&?", re.IGNORECASE)
# No two running servers have started in the same microsecond, and anyone may ask for that.
IDENTITY = """SELECT extract(epoch FROM pg_postmaster_start_time()) || ' ' || current_database(), current_user"""
# A query takes a lock on every table, view and partition that it draws on.
LOCKED = """SELECT nspname, relname FROM pg_locks JOIN pg_class c ON c.oid = relation
JOIN pg_namespace n ON n.oid = relnamespace WHERE pid = pg_backend_pid()"""


class ServerError(ArealZonesError):
    """A server cannot be reached, or has refused a statement."""


@dataclass(frozen=True)
class ServerTable:
    """What is empty is not known, and may be anything."""

    provider: str
    database: str
    schema: str
    name: str

    def may_be(self, other: ServerTable) -> bool:
        pairs = ((self.database, other.database), (self.schema, other.schema), (self.name, other.name))
        return self.provider == other.provider and all(one == two or not (one and two) for one, two in pairs)

    @classmethod
    def by_name(cls, provider: str, uri: Any) -> ServerTable:
        """Without asking the server. So as to miss no clash, the host and the case of letters do not count."""
        name = "" if uri.table().startswith("(") else uri.table()
        return cls(provider=provider, database=uri.database().lower(), schema=uri.schema().lower(), name=name.lower())


@dataclass(frozen=True)
class ServerLayer:
    """An input. Its server is asked only if the run also writes to one."""

    provider: str
    source: str

    @classmethod
    def of(cls, layer: Any) -> list[ServerLayer]:
        provider, source = layer.providerType(), layer.source()
        return [cls(provider, source)] if provider in SERVERS or THROUGH_GDAL.match(source) else []

    def tables(self) -> list[ServerTable]:
        if self.provider == "ogr":
            return self._tables_through_gdal()
        uri = QgsDataSourceUri(self.source)
        if self.provider != "postgres":
            return [ServerTable.by_name(self.provider, uri)]
        is_query = uri.table().startswith("(")
        relation = f"{uri.table()} AS q" if is_query else quoted(uri.schema(), uri.table())
        with closing(Connection(uri)) as connection:
            return connection.tables_behind(relation, uri.sql())

    def _tables_through_gdal(self) -> list[ServerTable]:
        """GDAL calls a layer `table`, `schema.table` or `table(column)`, so any schema may be meant."""
        parts = QgsProviderRegistry.instance().decodeUri("ogr", self.source)
        address = self.source.partition("|")[0]
        name = parts.get("layerName") or names_in(open_dataset(address))[parts.get("layerId") or 0]
        plain = re.sub(r"\(.*\)$", "", name)
        with closing(Connection(GDAL_OPTIONS.sub("", re.sub("(?i)^PG:", "", address)).rstrip("?&"))) as connection:
            found = connection.rows(
                "SELECT oid::regclass::text FROM pg_class WHERE has_table_privilege(oid, 'SELECT') "
                "AND relkind IN ('r', 'p', 'v', 'm', 'f') AND relname IN (%s, %s)",
                plain,
                plain.partition(".")[2],
            )
            return [table for (relation,) in found for table in connection.tables_behind(relation)]


def quoted(*names: str) -> str:
    return ".".join('"{}"'.format(name.replace('"', '""')) for name in names if name)


class Connection:
    """To PostgreSQL, by the driver that QGIS's Processing plugin needs too. A transaction is always open."""

    def __init__(self, address: Any) -> None:
        """From a `QgsDataSourceUri`, or a connection string."""
        try:
            import psycopg2
        except ImportError as error:
            raise ServerError("Writing to PostgreSQL needs the Python package psycopg2, which QGIS lacks") from error

        self._errors = psycopg2.Error
        with self._explained():
            self._connection = psycopg2.connect(address) if isinstance(address, str) else _connect(psycopg2, address)
        self._connection.set_client_encoding("UTF8")
        if not isinstance(address, str) and address.param("session_role"):
            self.rows(f"SET ROLE {quoted(address.param('session_role'))}")
        ((self.database, user),) = self.rows(IDENTITY)
        self.identity = f"{self.database} {user}"
        self.commit()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except self._errors as error:
            lines = (line for line in str(error).splitlines() if not line.startswith("HINT"))
            raise ServerError(
                " ".join(" ".join(lines).replace("DETAIL:", ":").split()).replace(" :", ":").rstrip(".")
            ) from None

    def rows(self, statement: str, *values: Any) -> list[tuple[Any, ...]]:
        with self._explained(), self._connection.cursor() as cursor:
            cursor.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else []

    def tables_behind(self, relation: str, condition: str = "") -> list[ServerTable]:
        """The statement is made of a layer's own source and filter, which QGIS has already run."""
        # A filter may rule out partitions, which are the layer's all the same.
        for ending in dict.fromkeys(["", condition and f"WHERE ({condition}\n)"]):
            self.rows(f"SELECT 1 FROM {relation} {ending} LIMIT 0")  # nosec B608
        found = [ServerTable("postgres", self.database, *row) for row in self.rows(LOCKED)]
        self.roll_back()
        return found

    def commit(self) -> None:
        with self._explained():
            self._connection.commit()

    def roll_back(self) -> None:
        with self._explained():
            self._connection.rollback()

    def close(self) -> None:
        self._connection.close()


def _connect(driver: Any, uri: Any) -> Any:
    """As QGIS does: with what the URI holds, or else with the password that the user has typed for it."""
    try:
        return driver.connect(uri.connectionInfo(True))
    except driver.OperationalError as error:
        if "password" not in str(error):
            raise
        credentials, realm = QgsCredentials.instance(), uri.connectionInfo(False)
        is_given, user, password = credentials.get(realm, uri.username(), uri.password(), str(error))
        if not is_given:
            raise
    connection = driver.connect(uri.connectionInfo(True), user=user, password=password)
    credentials.put(realm, user, password)
    return connection
