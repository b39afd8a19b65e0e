"""A command imports little, and ends quickly without losing anything."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support.command import run_process
from support.inputs import make_input

NOT_NEEDED_FOR_A_SOUND_INPUT = {
    "ase",
    "glob",
    "lxml",
    "matplotlib",
    "numpy.typing",
    "pkgutil",
    "rich",
    "ipi_units.cli.output.for_programs",
    "ipi_units.cli.output.snippet",
    "ipi_units.clients",
    "ipi_units.formats.bulk",
    "ipi_units.formats.labels",
    "ipi_units.frame.mdanalysis",
    "ipi_units.inputs.later_files",
    "ipi_units.inputs.start.plain_form",
    "ipi_units.inputs.validation.help_file",
    "ipi_units.inputs.validation.unknown_names",
    "ipi_units.lint.file_kinds",
    "ipi_units.lint.patterns",
    "ipi_units.lint.suppression",
    "ipi_units.lint.templates",
    "ipi_units.plumed",
    "ipi_units.text.cut_numbers",
    "ipi_units.text.digits",
    "ipi_units.text.toml",
    "ipi_units.units.convert",
}
CALLER = """
import atexit, sys
atexit.register(print, "the caller has cleaned up")
loaded_before = set(sys.modules)

from ipi_units.__main__ import main
sys.argv = ["ipi-units", "check", "input.xml"]
try:
    main()
except SystemExit as ending:
    print(f"status={ending.code}", *set(sys.modules) - loaded_before)
sys.exit(7)
"""
# Python imports this at its start. It registers a handler once the command is at work.
LIBRARY = """
import atexit, sys

def on_event(event, arguments):
    if event == "import" and arguments[0] == "ipi_units.cli.app":
        atexit.register(print, "the library has cleaned up")

sys.addaudithook(on_event)
"""


@pytest.fixture
def caller():
    make_input(".")
    return subprocess.run(
        [sys.executable, "-c", CALLER], capture_output=True, text=True, check=False
    )


def test_a_sound_input_imports_nothing_that_only_a_fault_needs(caller):
    words = set(caller.stdout.split())
    assert {"status=0", "ipi_units.inputs.loading"} <= words
    assert not words & NOT_NEEDED_FOR_A_SOUND_INPUT


def test_a_program_that_calls_the_command_ends_in_its_own_way(caller):
    assert caller.returncode == 7
    assert caller.stdout.endswith("the caller has cleaned up\n")


@pytest.mark.parametrize(("unit", "status"), [("angstrom", 0), ("nonsense", 1)])
def test_libraries_clean_up_before_the_command_ends(unit, status):
    Path("sitecustomize.py").write_text(LIBRARY)
    result = run_process("value", f"1 {unit}", env=os.environ | {"PYTHONPATH": "."})
    assert result.returncode == status
    assert result.stdout.endswith("the library has cleaned up\n")
