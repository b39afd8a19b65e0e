"""Output on a narrow terminal."""

import re
import shutil

import pytest
from support.command import run
from support.inputs import ROOT, make_input

WORD = re.compile(r"[\w.+-]+")


@pytest.mark.parametrize(
    "call",
    [
        "check examples",
        "check examples --output-format concise",
        "resolve examples/run/input.xml --defaults",
        "rules",
        "units",
    ],
)
@pytest.mark.parametrize("columns", [60, 80])
def test_no_line_is_too_long_and_no_word_is_split(monkeypatch, call, columns):
    shutil.copytree(ROOT / "examples", "examples")
    whole = set(WORD.findall(run(*call.split()).stdout.replace("...", " ")))
    monkeypatch.setenv("COLUMNS", str(columns))
    shown = run(*call.split()).stdout
    assert max(map(len, shown.splitlines())) <= columns
    assert set(WORD.findall(shown.replace("...", " "))) <= whole


@pytest.mark.parametrize("before", ["", "<!-- " + "long " * 30 + "-->", "<!-- 水 -->\t"])
def test_the_carets_stay_under_their_text(monkeypatch, before):
    path = make_input(".", "<timestep units='fsec'> 0.5 </timestep>")
    text = path.read_text().replace("<timestep", before + "<timestep")
    text = text.replace("</timestep>\n", "</timestep>")
    path.write_text(text, "utf-8")
    monkeypatch.setenv("COLUMNS", "80")
    # A Chinese character takes two columns.
    shown = run("check").stdout.replace("水", "ww")
    line, carets = [row for row in shown.splitlines() if " | " in row]
    assert len(line) <= 80
    assert line[carets.index("^") : len(carets)] == "fsec"
