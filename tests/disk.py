"""All that a folder holds, in a form that two moments can be compared in."""

import sqlite3
from contextlib import closing

BOOKKEEPING = (
    "gpkg_",
    "rtree_",
    "sqlite_",
    "idx_",
    "geometry_columns",
    "spatial_ref_sys",
    "spatialite_",
    "layer_styles",
)
JOURNALS = ("-wal", "-shm")  # there for as long as QGIS has a database open


def on_disk(folder):
    """The bytes of each file, the target of each link, and the rows of each table and style in a database."""
    found = {}
    for path in folder.rglob("*"):
        name = str(path.relative_to(folder))
        if path.is_symlink() or not path.is_file():
            found[name] = str(path.resolve())
        elif path.read_bytes().startswith(b"SQLite format 3"):
            found |= {f"{name}|{table}": rows for table, rows in _tables(path)}
        elif not name.endswith(JOURNALS):
            found[name] = path.read_bytes()
    return found


def _tables(path):
    with closing(sqlite3.connect(path)) as database:
        tables = dict(database.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'"))
        for table, sql in tables.items():
            if not table.startswith(BOOKKEEPING) and "VIRTUAL" not in sql:
                quoted = table.replace('"', '""')
                yield table, (sql, database.execute(f'SELECT * FROM "{quoted}"').fetchall())
        if "layer_styles" in tables:
            for table, name, style in database.execute("SELECT f_table_name, styleName, styleQML FROM layer_styles"):
                yield f"{table}|{name}", style


def changed(before, after):
    """The names of whatever was added, changed or removed."""
    return {name for name in before.keys() | after.keys() if before.get(name) != after.get(name)}
