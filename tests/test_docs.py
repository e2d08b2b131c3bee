"""The manual is current, and its commands and examples run."""

import doctest
import html
import re
import shutil
import subprocess
import sys

import pytest

from areal_zones import core
from areal_zones.core import limits
from helpers import ROOT, SAMPLE, opened
from scripts.examples import EXAMPLES
from scripts.guides import GUIDES, commands, follow
from scripts.reference import PAGE, reference

PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
COMMANDS = [words for text in PAGES.values() for words in commands(text)]


def test_the_reference_is_current(provider):
    assert {algorithm.name() for algorithm in provider.algorithms()} == set(EXAMPLES)
    assert PAGES[PAGE] == reference(provider), "run make reference"


def test_every_algorithm_has_help_tags_and_an_icon(provider):
    for algorithm in provider.algorithms():
        assert "Use " in algorithm.shortHelpString() or "Run " in algorithm.shortHelpString(), algorithm.name()
        assert algorithm.tags()
        assert not algorithm.icon().isNull()
        assert all(parameter.help() for parameter in algorithm.parameterDefinitions()), algorithm.name()


RUNS = [
    words
    for path, text in PAGES.items()
    if path not in GUIDES
    for words in commands(text)
    if words[:2] == ["qgis_process", "run"]
]


@pytest.mark.slow
@pytest.mark.parametrize("words", RUNS, ids=lambda words: words[2])
def test_the_commands_run_on_the_sample(profile, tmp_path, monkeypatch, words):
    monkeypatch.chdir(shutil.copytree(SAMPLE, tmp_path / "sample"))
    done = profile.call(*words[1:])
    assert done.returncode == 0, done.stderr
    for file in re.findall(r"=(\S+\.gpkg)", " ".join(words)):
        assert opened(file).featureCount() > 0


@pytest.mark.slow
@pytest.mark.parametrize("guide", GUIDES, ids=lambda path: path.stem)
def test_a_guide_runs_from_top_to_bottom_and_its_reports_say_what_it_quotes(profile, tmp_path, guide):
    folder = follow(guide, profile, tmp_path / "sample")
    for file in re.findall(r"=(\w+\.(?:gpkg|csv|html|pdf|png))", PAGES[guide]):
        assert (
            opened(folder / file).featureCount() if file.endswith(("gpkg", "csv")) else (folder / file).stat().st_size
        )
    reports = html.unescape(" ".join(report.read_text("utf-8") for report in folder.glob("*.html")))
    quotes = re.findall(r"^> (.*)", PAGES[guide], re.MULTILINE)
    assert quotes
    assert [quote for quote in quotes if quote not in reports] == []


@pytest.mark.slow
@pytest.mark.parametrize(("as_of", "status"), [("2024-02-25", 2), ("2023-08-06", 0)])
def test_the_scheduled_script_speaks_up_in_the_outbreak_alone(profile, tmp_path, as_of, status):
    script = re.search(r"```python\n(.*?)```", PAGES[ROOT / "docs" / "guides" / "alarms.md"], re.DOTALL)[1]
    script = script.replace("qgis_process", shutil.which("qgis_process.bin") or "qgis_process")
    folder = shutil.copytree(SAMPLE, tmp_path / "sample")
    done = subprocess.run(
        [sys.executable, "-c", script, as_of], cwd=folder, env=profile.environment, capture_output=True
    )
    assert (done.returncode, bool(done.stdout)) == (status, bool(status)), done.stderr
    assert (folder / f"bulletin-{as_of}.html").exists()


def test_the_make_targets_and_studies_exist():
    from benchmarks.__main__ import all_studies

    text = "\n".join(PAGES.values())
    targets = {*re.findall(r"`make ([a-z-]+)", text), *(words[1] for words in COMMANDS if words[0] == "make")}
    subprocess.run(["make", "--dry-run", *targets], cwd=ROOT, check=True, capture_output=True)
    further = re.findall(r"`([a-z_]+)`", PAGES[ROOT / "docs" / "figures.md"].partition("## Further studies")[2])
    assert {*re.findall(r"ONLY=([a-z_]+)", text), *further} == set(all_studies())


def test_the_python_page_runs_and_names_everything_public():
    page = ROOT / "docs" / "python.md"
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert (result.failed, result.attempted > 10) == (0, True)
    assert not [name for name in core.__all__ if f"`{name}`" not in PAGES[page]]


def test_the_limits_are_those_of_the_code():
    stated = re.findall(r"\| ([\d,]+) \|\n", PAGES[ROOT / "docs" / "inputs.md"])
    assert set(stated) == {f"{limit.size:,}" for limit in vars(limits).values() if isinstance(limit, limits.Limit)}


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            target = (path.parent / file).resolve() if file else path
            assert target.exists(), (path.name, file)
            headings = re.findall(r"^#+ (.*?)\??$", PAGES.get(target, ""), re.MULTILINE)
            assert not anchor or anchor in [
                heading.lower().replace(" ", "-").replace(".", "") for heading in headings
            ], (
                path.name,
                anchor,
            )


def test_every_algorithm_and_every_guide_is_on_the_page_for_choosing():
    page = PAGES[ROOT / "docs" / "choosing.md"]
    assert [name for name in EXAMPLES if f"`{name}`" not in page] == []
    assert [guide.name for guide in GUIDES if f"guides/{guide.name}" not in page] == []
