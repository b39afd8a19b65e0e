"""What the manual and the examples show is what happens."""

import doctest
import re
import shutil
import subprocess
import sys

import pytest
from support.claims import alarms, assert_verdict_holds
from support.inputs import ROOT, make_input
from support.manual import PAGES, blocks, commands, output_of

import ipi_units

FAULTY_EXAMPLES = ("mismatch", "misspelt", "no-units", "water-box")


def pages_with(language):
    pages = [page for page in PAGES if blocks(page.read_text(encoding="utf-8"), language)]
    return pytest.mark.parametrize(
        "shown",
        ["\n".join(blocks(page.read_text(encoding="utf-8"), language)) for page in pages],
        ids=map(str, pages),
    )


@pytest.fixture(autouse=True)
def examples(folder):
    shutil.copytree(ROOT / "examples", folder / "examples")


@pages_with("console")
def test_commands(shown):
    for command, output in commands(shown):
        assert output_of(command).rstrip() == output.rstrip()


@pages_with("pycon")
def test_python(shown):
    results = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(shown, {}, "page", None, 0)
    )
    assert (results.failed, results.attempted > 0) == (0, True)


@pages_with("toml")
def test_settings(shown):
    path = make_input(
        ".", "<tau> 100 </tau>", "<temperature> 300 </temperature>", files={"ipi-units.toml": shown}
    )
    assert [finding.code for finding in alarms(path)] == ["P105"]


def test_links_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), page


def test_every_public_name_is_documented():
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in ipi_units.__all__ if f"`{name}" not in page] == []


@pytest.mark.parametrize(
    "name", sorted(path.parent.name for path in ROOT.glob("examples/*/input.xml"))
)
def test_examples(folder, name):
    path = folder / "examples" / name / "input.xml"
    assert bool(alarms(path)) == (name in FAULTY_EXAMPLES)
    if name != "lammps":  # it waits for its client, and has a test of its own
        assert_verdict_holds(path)


def test_the_workflow_example(folder):
    done = subprocess.run(
        [sys.executable, "examples/workflow.py"], capture_output=True, text=True, timeout=120
    )
    assert "13 atoms (13 Ne), 7 frames" in done.stdout, done.stderr
    assert (folder / "temperature.png").read_bytes().startswith(b"\x89PNG")
