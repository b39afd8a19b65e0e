"""Inputs are told by their first bytes."""

import gzip
import os
import shutil
from pathlib import Path

import pytest
from support.inputs import with_parts, write, xyz

import ipi_units

FAULTY = with_parts("<timestep units='fs'> 0.5 </timestep>")
LONG_COMMENT = "<!-- " + "Notes on <this> run.\n" * 3000 + "-->\n"
FORMS = {
    "plain": FAULTY.encode(),
    "long comment": ("<?xml version='1.0'?>\n" + LONG_COMMENT + FAULTY).encode(),
    "long comment inside": FAULTY.replace(">", ">" + LONG_COMMENT, 1).encode(),
    "utf-16": FAULTY.encode("utf-16"),
    "gzip": gzip.compress(FAULTY.encode()),
}


@pytest.mark.parametrize("name", ["cold.in", "sim.restart_3", "input", "input.xml.300K", "a.xyz"])
@pytest.mark.parametrize("form", FORMS)
def test_an_input_is_found_under_any_name(name, form):
    write(".", {"init.xyz": xyz()})
    Path(name).write_bytes(FORMS[form])
    for path in (".", name):
        assert [finding.path for finding in ipi_units.check(path, select="U104")] == [name]


def test_a_real_checkpoint_is_found_under_another_name(last_state):
    os.mkdir("kept")
    shutil.copy("run.chk", "kept/sim.restart_3")
    assert ipi_units.check("kept") == []
    os.truncate("kept/sim.restart_3", os.path.getsize("run.chk") - 200)
    assert {finding.path for finding in ipi_units.check("kept")} == {"kept/sim.restart_3"}


def test_files_that_only_quote_an_input_are_not_inputs():
    files = {
        "run.log": "# i-PI read this:\n" + FAULTY,
        "make.py": f'TEXT = """{FAULTY}"""',
        "README.md": "<!-- a page -->\nRun this:\n" + FAULTY,
        "input.xml.j2": "{% set beads = 4 %}\n" + FAULTY,
        "page.html": f"<html>{FAULTY}</html>",
        "other.in": "<simulation><mesh/></simulation>",
        "results.txt": '{"system": "water", "beads": 4}',
    }
    write(".", files)
    assert ipi_units.check(".") == []


def test_stray_text_before_the_root_hides_no_xml_file():
    write(".", {"input.xml": "i" + FAULTY})
    assert [finding.severity for finding in ipi_units.check(".")] == ["error"]


def test_pipes_devices_and_broken_links_are_not_opened():
    for name in ("input.xml", "pipe", ".gitignore", ".git"):
        os.mkfifo(name)
    os.symlink(os.devnull, "RESTART")
    os.symlink("absent", "broken.xml")
    os.symlink(".", "circle")
    assert ipi_units.check(".") == []
