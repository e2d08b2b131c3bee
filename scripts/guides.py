"""Following a guide of the manual, by running its commands."""

from __future__ import annotations

import re
import shlex
import shutil
from pathlib import Path

from .build_zip import ROOT
from .scratch_profile import ScratchProfile

GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))


def commands(page: str) -> list[list[str]]:
    """The words of each line in the page's blocks of shell commands."""
    blocks = re.findall(r"```sh\n(.*?)```", page, re.DOTALL)
    return [shlex.split(line, comments=True) for block in blocks for line in block.replace("\\\n", " ").splitlines()]


def follow(guide: Path, profile: ScratchProfile, folder: Path) -> Path:
    """In a new copy of the sample, which is returned."""
    shutil.copytree(ROOT / "resources" / "sample", folder)
    for _, *arguments in commands(guide.read_text(encoding="utf-8")):
        if arguments[0] == "run" and (done := profile.call(*arguments, folder=folder)).returncode:
            raise RuntimeError(f"{guide.name}: {shlex.join(arguments)}\n{done.stderr}")
    return folder
