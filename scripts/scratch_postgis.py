"""A throwaway PostgreSQL server with PostGIS, which listens on a local socket alone."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

USER = "postgres"


@contextmanager
def scratch_postgis() -> Iterator[Path]:
    """Gives the folder of the socket. Anyone may connect as `USER`, and every new database has PostGIS."""
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    if not installed:
        raise RuntimeError("PostgreSQL is not installed. `make postgis` installs it.")
    folder = Path(tempfile.mkdtemp(prefix="postgis_"))
    # The server refuses to run as root.
    as_owner: dict[str, Any] = {"user": USER, "group": USER, "extra_groups": []} if os.geteuid() == 0 else {}
    if as_owner:
        shutil.chown(folder, USER, USER)

    def call(program: str, *arguments: Any) -> None:
        command = [installed[-1].with_name(program), *arguments]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL, **as_owner)

    data, options = folder / "data", f"-c listen_addresses='' -c unix_socket_directories='{folder}' -c fsync=off"
    try:
        call("initdb", "--username", USER, "--auth=trust", "--no-sync", "--encoding=UTF8", "--locale=C", data)
        call("pg_ctl", "start", "--wait", "--pgdata", data, "--log", folder / "log", "--options", options)
        try:
            call("psql", "--host", folder, "--username", USER, "--command", "CREATE EXTENSION postgis", "template1")
            yield folder
        finally:
            call("pg_ctl", "stop", "--wait", "--pgdata", data, "--mode=immediate")
    finally:
        shutil.rmtree(folder)
