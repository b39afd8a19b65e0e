"""The template and the model of an <ffdirect>, which are checked with no flag."""

import subprocess
import sys

import pytest
from support.client_jobs import ALLOY, ALLOY_EDGE, BAROSTAT, in_cube
from support.inputs import WATER, make_input, xyz
from support.real_ipi import run_ipi

from ipi_units import check

LATTICE = 'Lattice="10 0 0 0 10 0 0 0 10"'
OWN_POTENTIAL = """
from ase.calculators.emt import EMT
from ipi.pes._ase import ASEDriver

__DRIVER_NAME__ = "emt"
__DRIVER_CLASS__ = "Metal"

class Metal(ASEDriver):
    def check_parameters(self):
        super().check_parameters()
        self.ase_calculator = EMT()
"""
FILES = {
    "periodic.xyz": xyz(LATTICE),
    "swapped.xyz": xyz(LATTICE, "".join(reversed(WATER.splitlines(keepends=True)))),
    "double.xyz": xyz(LATTICE, WATER * 2),
    "damaged.xyz": "3\n\nO 0 0\n",
    "model.pt": "",
    "results/hypers_used.yaml": "",
    "own.py": OWN_POTENTIAL,
}


def direct_input(pes, parameters, *parts, files=None, more=""):
    if pes == "custom":
        more += "<pes_path>own.py</pes_path>"
    force_field = (
        f"<ffdirect name='pes'> <pes>{pes}</pes> <parameters>{{{parameters}}}</parameters> {more}"
        "</ffdirect> <forces> <force forcefield='pes'/> </forces>"
    )
    return make_input(".", force_field, *parts, files=FILES | (files or {}))


def codes(path):
    return [f"{finding.code} {finding.severity}" for finding in check(path, select=["K"])]


@pytest.mark.parametrize(
    ("pes", "parameters", "expected"),
    [
        ("mace", "template: init.xyz, model: model.pt", []),
        ("mace", "template: init.xyz@0, model: model*.pt", []),
        ("mace", "template: swapped.xyz, model: model.pt", ["K103 warning"]),
        ("metatomic", "template: double.xyz, model: model.pt", ["K102 error"]),
        ("metatomic", "template: absent.xyz, model: absent.pt", ["K112 error", "K113 note"]),
        ("metatomic", "template: damaged.xyz, model: model.pt", ["K109 note"]),
        ("metatomic", "template: ${NAME}.xyz, model: ${NAME}.pt", []),
        ("pet", "template: init.xyz, model_path: results", []),
        ("pet", "template: init.xyz, model_path: absent", ["K113 note"]),
        ("xtb", "template: swapped.xyz, method: GFN2-xTB", ["K103 warning"]),
        ("Spherical_LJ", "template: none, symbols: OHH, instructions: a.json", []),
        ("custom", "template: swapped.xyz", ["K103 warning"]),
        ("of_a_fork", "template: absent.xyz", ["K109 note"]),
    ],
)
def test_the_files_of_a_potential(pes, parameters, expected):
    assert codes(direct_input(pes, parameters)) == expected


@pytest.mark.parametrize(
    ("pes", "parameters", "expected"),
    [
        ("so3lr", "template: init.xyz", ["K105 warning"]),
        ("so3lr", "template: periodic.xyz", []),
        ("mace", "template: init.xyz, model: model.pt", []),
        ("xtb", "template: periodic.xyz, method: GFN2-xTB", ["K105 warning"]),
        ("xtb", "template: init.xyz, method: GFN2-xTB, periodic: True", []),
    ],
)
def test_periodicity_under_a_barostat(pes, parameters, expected):
    assert codes(direct_input(pes, parameters, BAROSTAT)) == expected


@pytest.mark.parametrize(
    ("line", "expected"),
    [("self.template_ase.pbc = True", []), ("self.template_ase *= 2", ["K109 note"])],
)
def test_a_potential_that_changes_its_template(line, expected):
    files = {"own.py": f"{OWN_POTENTIAL}        {line}\n"}
    assert codes(direct_input("custom", "template: init.xyz", BAROSTAT, files=files)) == expected


def test_a_template_is_found_from_another_folder(folder, monkeypatch):
    direct_input("so3lr", "template: swapped.xyz")
    monkeypatch.chdir(folder.parent)
    assert codes(f"{folder.name}/input.xml") == ["K103 warning"]


def test_what_the_real_ipi_makes_of_each_template():
    start = in_cube(ALLOY_EDGE, ALLOY)
    sound = start.replace(start.splitlines()[1], LATTICE.replace("10", str(ALLOY_EDGE)))
    other_elements = sound.replace("Cu 1.9", "Au 1.9")

    def outcome(template, name="t.xyz"):
        files = {"init.xyz": start, "t.xyz": template}
        path = direct_input("custom", f"template: {name}", files=files)
        found = codes(path)
        if run_ipi(path, keep=True).error:
            return found, None
        return found, float((path.parent / "run.out").read_text().splitlines()[-1].split()[1])

    found, energy = outcome(sound)
    assert found == []
    for template, code in ((other_elements, "K103 warning"), (start, "K105 warning")):
        found, other_energy = outcome(template)
        assert found == [code]
        assert abs(other_energy - energy) > 1e-3
    assert outcome(FILES["periodic.xyz"]) == (["K102 error"], None)
    assert outcome(sound, "absent.xyz") == (["K112 error"], None)


def test_an_input_with_no_template_loads_nothing_of_the_clients():
    make_input(".")
    code = (
        "import sys, ipi_units; ipi_units.check('input.xml');"
        "print([name for name in sys.modules if 'ipi_units.clients' in name])"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == "[]\n"
