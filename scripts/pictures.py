"""Draws the guides' pictures. Each is named after the report, the print or the screenshot that it shows."""

from __future__ import annotations

import io
import re
import tempfile
from pathlib import Path
from typing import Any

from PIL import Image

from .browser import chromium
from .build_zip import ROOT
from .guides import GUIDES, follow
from .scratch_profile import ScratchProfile

SCREENSHOTS = ROOT / "build" / "desktop"
WIDTH, WIDEST = 900, 1280  # pixels, of a report and of any picture
# A report is shown down to the last of these: the figures, with their captions, that follow its opening.
FIGURES = {"bulletin": 2, "programme": 2}


def top_of_report(browser: Any, report: Path) -> Any:
    page = browser.new_page(viewport={"width": WIDTH, "height": 900})
    page.goto(report.as_uri())
    box = page.locator("figure:visible").nth(FIGURES.get(report.stem, 1) - 1).bounding_box()
    clip = {"x": 0, "y": 0, "width": WIDTH, "height": box["y"] + box["height"] + 8}
    return Image.open(io.BytesIO(page.screenshot(full_page=True, clip=clip)))


def draw_pictures() -> None:
    with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
        profile = ScratchProfile(Path(scratch) / "profile")
        for guide in GUIDES:
            folder = follow(guide, profile, Path(scratch) / guide.stem)
            for name in re.findall(r"\(\.\./images/(\w+\.png)\)", guide.read_text(encoding="utf-8")):
                if (report := (folder / name).with_suffix(".html")).exists():
                    picture = top_of_report(browser, report)
                else:
                    picture = Image.open(folder / name if (folder / name).exists() else SCREENSHOTS / name)
                picture = picture.convert("RGB")
                picture.thumbnail((WIDEST, 2 * WIDEST))
                picture.quantize(255, dither=0).save(ROOT / "docs" / "images" / name, optimize=True)


if __name__ == "__main__":
    draw_pictures()
