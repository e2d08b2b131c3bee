"""The reports in a real browser: on a screen and on A4. `make test-browser` runs these."""

import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from helpers import WITH_REPORTS, example, grid, layer, run

pytestmark = pytest.mark.slow

WIDTHS = {"screen": 1100, "paper": 673}  # pixels; the second is A4 less its margins
MARKUP = "<img src=x onerror=\"document.title='ran'\"> <b>Sons</b>"
MEASURE = """
<pre id='seen'></pre><script>
const measure = frame => {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const width = page.documentElement.clientWidth, box = element => element.getBoundingClientRect();
  return {
    title: page.title,
    text: page.body.innerText,
    pictures: all('img').filter(image => image.naturalWidth > 100 && box(image).width > 100).length,
    images: all('img').length,
    fetched: frame.contentWindow.performance.getEntriesByType('resource').length + all('script,link,[href]').length,
    too_wide: all('body *').filter(one => box(one).right > width + 1).map(one => one.outerHTML.slice(0, 200)),
    unbroken: all('body *').filter(one => getComputedStyle(one).breakInside == 'avoid').map(one => one.innerText),
    lead_ends: box(all('.lead').pop()).bottom,
  };
};
onload = () => seen.textContent = JSON.stringify(
  Object.fromEntries([...document.querySelectorAll('iframe')].map(frame => [frame.name, measure(frame)])));
</script>"""


def browse(path, *options):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert program, "No Chromium or Chrome is on the path."
    quiet = ("gpu", "quic", "sync", "background-networking", "component-update")
    command = [program, "--headless", "--no-first-run", *(f"--disable-{name}" for name in quiet), *options]
    command += [f"--user-data-dir={path.parent / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0), path.as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=180).stdout


def laid_out(report):
    """What the browser makes of the page at each width. On paper, the rules for print apply."""
    page = report.read_text(encoding="utf-8")
    pages = {"screen": page, "paper": page.replace("@media print", "@media all")}
    frames = (
        f'<iframe name={name} width={width} height=800 scrolling=no srcdoc="{html.escape(pages[name])}"></iframe>'
        for name, width in WIDTHS.items()
    )
    harness = report.with_name("harness.html")
    harness.write_text(f"<meta charset='utf-8'>{''.join(frames)}{MEASURE}", encoding="utf-8")
    return json.loads(html.unescape(re.search('<pre id="seen">(.*?)</pre>', browse(harness, "--dump-dom"), re.S)[1]))


@pytest.mark.parametrize("name", WITH_REPORTS)
def test_a_report_shows_whole_on_its_own_and_prints_on_a4(provider, tmp_path, name):
    report, printed = tmp_path / "report.html", tmp_path / "report.pdf"
    run(name, **example(name), REPORT=report)
    layouts = laid_out(report)
    assert any("Method and settings" in text and "Made with" in text for text in layouts["paper"]["unbroken"])
    for seen in layouts.values():
        assert seen["pictures"] == seen["images"] > 0
        assert (seen["fetched"], seen["too_wide"]) == (0, [])
        assert seen["lead_ends"] < 450
    browse(report, f"--print-to-pdf={printed}")
    sheets = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", printed.read_bytes())
    assert 1 <= len(sheets) <= 8
    assert np.array(sheets, float) * 25.4 / 72 == pytest.approx(np.tile([210, 297], (len(sheets), 1)), abs=0.5)


@pytest.mark.parametrize("name", ["riskmodel", "clustercounts", "scanclusters"])
def test_long_names_and_markup_stay_text_within_the_page(provider, tmp_path, name):
    towns = [f"{MARKUP} {'Llanfairpwllgwyngyllgogerychwyrndrobwll' * 2} {number}" for number in range(36)]
    means = np.outer(np.where(np.arange(36) < 12, 90, 40), np.ones(4))
    columns = {"code": np.repeat(range(36), 4), "week": [f"2020-W1{week}" for week in range(4)] * 36, "n": [1e5] * 144}
    table = layer(**columns, **{MARKUP: np.random.default_rng(0).poisson(means).ravel()})
    fields = {"TABLE_ID_FIELD": "code", "TIME_FIELD": "week", "COUNT_FIELD": MARKUP, "EXPOSURE_FIELD": "n"}
    areas = {"INPUT": layer(grid(6), code=range(36), town=towns), "ID_FIELD": "code", "NAME_FIELD": "town"}
    run(name, **areas, TABLE=table, **fields, REPORT=tmp_path / "report.html")
    for seen in laid_out(tmp_path / "report.html").values():
        assert MARKUP in seen["title"]
        assert f"{MARKUP} Llanfair" in seen["text"]
        assert (seen["pictures"], seen["too_wide"]) == (seen["images"], [])
