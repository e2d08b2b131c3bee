"""Text files, written whole or not at all."""

from __future__ import annotations

import uuid
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsProcessingException


def write_text(path: Path, text: str) -> None:
    """A file that is already there survives a failed write."""
    target = path.resolve()
    is_special = target.exists() and not target.is_file()  # such as a pipe, which must not be replaced
    draft = target if is_special else target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(text.encode("utf-8", "replace"))
        draft.replace(target)
    except OSError as error:
        if not is_special:
            with suppress(OSError):
                draft.unlink()
        raise QgsProcessingException(f"{path} could not be written: {error.strerror}.") from error
