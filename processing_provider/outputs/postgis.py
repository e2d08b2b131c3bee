"""Replacing tables of a PostgreSQL database: each is drafted under another name, and swapped in by one transaction."""

from __future__ import annotations

import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from qgis.core import QgsDataSourceUri, QgsVectorLayerExporter
from qgis.PyQt import sip

from ...core.errors import listing
from ...core.progress import Progress
from ..inputs.places import OPENING
from ..inputs.servers import Connection, ServerError, ServerTable, quoted
from ..staging.files import WriteError
from .drafts import Content, fill

DRAFT = "areal_zones_draft_"  # followed by the number of the advisory lock that its run holds
PATIENCE = "10s"  # with others who are using a table. Drawing a map holds one for a moment
WITH_PARTITIONS = """WITH RECURSIVE family AS (
SELECT to_regclass(%s)::oid AS member UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = member)
SELECT nspname, relname FROM family JOIN pg_class c ON c.oid = member JOIN pg_namespace n ON n.oid = relnamespace"""
NAMED_LIKE = """SELECT relname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
WHERE nspname = %s AND relname ~ %s AND pg_has_role(relowner, 'USAGE') ORDER BY relname"""


class PostgisChange:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._drafts: dict[ServerTable, str] = {}

    @property
    def label(self) -> str:
        return listing([f"the table {quoted(table.schema, table.name)}" for table in self._drafts])

    def table_at(self, uri: Any) -> ServerTable:
        """The server cuts names at 63 bytes, and has a schema for a table that names none."""
        ((schema, name),) = self.connection.rows(
            "SELECT coalesce(nullif(%s, '')::name, current_schema()), %s::name", uri.schema(), uri.table()
        )
        self.connection.roll_back()
        return ServerTable(provider="postgres", database=self.connection.database, schema=schema or "public", name=name)

    def replaced_with(self, table: ServerTable) -> list[ServerTable]:
        """The table and its partitions."""
        rows = self.connection.rows(WITH_PARTITIONS, quoted(table.schema, table.name))
        self.connection.roll_back()
        return [table, *(ServerTable("postgres", table.database, *row) for row in rows)]

    def rehearse(self, table: ServerTable) -> None:
        """Raise the error that the swap would meet: a lack of rights, a view on the table, a lock."""
        try:
            self._drop(table.schema, table.name)
            self.connection.rows(f"CREATE TABLE {quoted(table.schema, table.name)} ()")
        finally:
            self.connection.roll_back()

    def clear_abandoned(self, schema: str) -> list[str]:
        """Drop the drafts whose runs have ended, and return their names."""
        cleared = []
        for (name,) in self.connection.rows(NAMED_LIKE, schema, f"^{DRAFT}[0-9]{{1,18}}$"):
            with suppress(ServerError):
                if self.connection.rows("SELECT pg_try_advisory_xact_lock(%s)", int(name[len(DRAFT) :]))[0][0]:
                    self._drop(schema, name)
                    self.connection.commit()
                    cleared.append(name)
            self.connection.roll_back()
        return cleared

    def draft(
        self, table: ServerTable, uri: Any, content: Content, options: dict[str, Any], progress: Progress
    ) -> None:
        key = secrets.randbits(48)
        with _writing(table):
            self.connection.rows("SELECT pg_advisory_lock(%s)", key)  # held until the connection ends
            self.connection.commit()
        self._drafts[table] = f"{DRAFT}{key}"
        address = located(uri, table.schema, self._drafts[table], content.is_spatial)
        failure = _failure(table)
        with OPENING:
            exporter = QgsVectorLayerExporter(
                address, "postgres", content.fields, content.wkb_type, content.crs, False, options
            )
        try:
            if exporter.errorCode():
                raise WriteError(f"{failure}: {exporter.errorMessage()}")
            fill(exporter, content, failure, progress)
        except WriteError as error:
            raise WriteError(" ".join(str(error).replace(self._drafts[table], table.name).split())) from None
        finally:
            sip.delete(exporter)

    def begin(self) -> None:
        for table, draft in self._drafts.items():
            with _writing(table):
                self._drop(table.schema, table.name)
                # The table first, and then its key's index and sequence, which are named after it.
                for (name,) in self.connection.rows(NAMED_LIKE, table.schema, f"^{draft}(_|$)"):
                    ((final, is_free),) = self.connection.rows(
                        "SELECT %s::name, to_regclass(%s) IS NULL",
                        table.name + name[len(draft) :],
                        quoted(table.schema, table.name + name[len(draft) :]),
                    )
                    if is_free or name == draft:
                        self.connection.rows(f"ALTER TABLE {quoted(table.schema, name)} RENAME TO {quoted(final)}")
                self.connection.rows(f"LOCK TABLE {quoted(table.schema, table.name)}")  # fails if the draft was gone

    def commit(self) -> None:
        try:
            self.connection.commit()
        except ServerError as error:
            raise WriteError(f"The server did not confirm {self.label}: {error}.") from None
        self._drafts = {}

    def close(self) -> None:
        drafts, self._drafts = self._drafts, {}
        with suppress(ServerError):  # the next run clears what a lost connection leaves
            self.connection.roll_back()
            for table, draft in drafts.items():
                self._drop(table.schema, draft)
            self.connection.commit()
        self.connection.close()

    def _drop(self, schema: str, name: str) -> None:
        self.connection.rows("SET LOCAL lock_timeout = %s", PATIENCE)
        try:
            self.connection.rows(f"DROP TABLE IF EXISTS {quoted(schema, name)}")
        except ServerError as error:
            if "lock timeout" in str(error):
                raise ServerError("it is in use, by an open transaction of another program or user") from None
            raise


def located(uri: Any, schema: str, name: str, is_spatial: bool) -> str:
    """The URI of that table in the same database. Without a geometry column QGIS would drop the shapes."""
    address = QgsDataSourceUri(uri)
    address.setDataSource(schema, name, (uri.geometryColumn() or "geom") if is_spatial else "", "", uri.keyColumn())
    return address.uri(False)


def _failure(table: ServerTable) -> str:
    return f"The table {quoted(table.schema, table.name)} could not be written, and is as it was"


@contextmanager
def _writing(table: ServerTable) -> Iterator[None]:
    try:
        yield
    except ServerError as error:
        raise WriteError(f"{_failure(table)}: {error}.") from None
