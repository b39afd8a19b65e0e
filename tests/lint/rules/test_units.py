"""Faulty inputs for the rules of units, each with what the real i-PI does with it."""

import re

import pytest
from support.cases import (
    BOHR,
    FAST,
    NINE,
    SLOW,
    THERMAL,
    Case,
    after_file,
    as_json,
    checkpoint,
    output,
    pdb,
    properties,
    replay,
    structure,
    template,
)
from support.claims import alarms, assert_fault_is_found
from support.inputs import (
    CELL,
    CRYST1,
    FILE,
    PDB,
    initialize,
    pdb_atom,
    xyz,
)
from support.real_ipi import run_ipi
from support.runs import short_run

import ipi_units

FAULTY = {
    "another unit after the number": Case(
        "U101 refuses", "<timestep units='femtosecond'> 0.5 ps </timestep>"
    ),
    "bare relaxation time": Case("U112", "<tau> 4134 </tau>"),
    "bare thermal velocities": after_file("U112", "<velocities mode='thermal'> 1e-3 </velocities>"),
    "bare time step of model particles": structure(
        "U112", xyz(rows="L 0 0 0\nX 1 1 0\n"), "<timestep> 0.1 </timestep>"
    ),
    "one tolerance of two": Case(
        "U112",
        "<motion mode='minimize'> <optimizer> <tolerances> <energy> 1e-5 </energy>"
        " <force units='ev/ang'> 1e-3 </force> </tolerances> </optimizer> </motion>",
    ),
    "mismatch of the cell": Case("U101 refuses", FILE.replace(">", " cell_units='nanometer'>", 1)),
    "mismatch in a later frame": structure(
        "U101 refuses",
        xyz() + xyz(f"{CELL} positions{{nanometer}}"),
        FILE.replace(">", " units='angstrom'>", 1),
    ),
    "unknown output unit": properties("U102 refuses", "[potential{electronvlt}]"),
    "length unit on a path of forces": properties("U103", "[atom_f_path{angstrom}(0)]"),
    "output unit of another dimension": properties("U103 refuses", "[potential{angstrom}]"),
    "positions read as velocities": after_file(
        "U103 refuses", "<velocities mode='xyz'> init.xyz </velocities>"
    ),
    "symbol in a tag": structure(
        "U104 refuses safe", xyz(f"{CELL} positions{{ang}} cell{{angstrom}}")
    ),
    "one unit in two spellings": Case(
        "U104 refuses safe", FILE.replace(">", " units='Angstrom'>", 1)
    ),
    "unit that i-PI lacks": Case(
        "U104 refuses safe", "<timestep units='minute'> 1e-17 </timestep>"
    ),
    "symbol in an output": properties("U104 refuses safe", "[potential{eV}]"),
    "symbol in cell_units": output("U104 refuses safe", "positions", " cell_units='nm'"),
    "symbol in json": as_json("U104 refuses safe", "kelvin", "K"),
    "symbol in a template": template(
        "U104 refuses safe", "TEMP", "250", "350", old="kelvin'> 300", new="K'> TEMP"
    ),
    "symbol from an instance": template(
        "U104 refuses safe", "UNIT", "K", "kelvin", old="kelvin", new="UNIT"
    ),
    "calories in an output": properties("U104 refuses safe", "[potential{kcal/mol}]"),
    "manual position from an instance": template(
        "U105 misreads safe",
        "ZED",
        "0.1",
        "0.2",
        old=FILE,
        new=f"{FILE} <positions mode='manual' index='0' units='angstrom'> [0, 0, ZED] </positions>",
    ),
    "manual positions": after_file(
        "U105 misreads safe", f"<positions mode='manual' units='angstrom'> [{NINE}] </positions>"
    ),
    "manual velocities": after_file(
        "U105 misreads safe",
        "<velocities mode='manual' index='1' units='m/s'> [300, 0, 100] </velocities>",
    ),
    "units on seconds in json": as_json(
        "U105 misreads safe",
        '"total_steps": 3',
        '"total_steps": 3, "total_time": {"attributes": {"units": "h"}, "value": 2}',
    ),
    "unit on a whole number": Case(
        "U105 unsafe", "<total_steps units='picosecond'> 3 </total_steps>"
    ),
    "unit in free text": structure(
        "U106 unsafe", xyz(f"{CELL} cell{{angstrom}} coordinates (nm)", BOHR)
    ),
    "singular tag": structure(
        "U106 misreads safe", xyz(f"{CELL} position{{angstrom}} cell{{angstrom}}")
    ),
    "slash in a tag": after_file(
        "U106 misreads safe",
        "<velocities mode='xyz'> v.xyz </velocities>",
        v=xyz("velocities{m/s}", FAST),
    ),
    "tag with a unit that i-PI lacks": after_file(
        "U106 misreads safe",
        "<velocities mode='xyz'> v.xyz </velocities>",
        v=xyz("velocities{angstrom/fs}", SLOW),
    ),
    "skipped tag in a replay": replay(
        "U106 misreads safe", xyz(f"{CELL} Positions{{angstrom}} cell{{angstrom}}") * 2
    ),
    "velocities as pdb": output("U107 refuses", "velocities", " format='pdb'"),
    "cell_units under format ase": output(
        "U107 refuses safe", "positions{ase}", " format='ase' cell_units='angstrom'"
    ),
    "unit on a pure number": properties("U107 refuses unsafe", "[cell_abcABC{angstrom}]"),
    "unit in parentheses": properties("U107 unsafe", "[step, kinetic_md(electronvolt)]"),
    "pdb in bohr": pdb(
        "U109 refuses safe",
        CRYST1
        + pdb_atom(" O", 0, 0)
        + pdb_atom(" H", 1.43, 1.107)
        + pdb_atom(" H", -1.43, 1.107)
        + "END\n",
        " units='atomic_unit'",
    ),
    "velocities from pdb": Case(
        "U109 refuses safe",
        initialize(FILE, "<velocities mode='pdb' units='m/s'> v.pdb </velocities>"),
        {"v.pdb": PDB},
    ),
    "atomic units beside a checkpoint": checkpoint(
        "U109 refuses safe", "<file units='atomic_unit'> old.chk </file>"
    ),
    "angstrom beside a checkpoint": checkpoint(
        "U109 refuses", "<file units='angstrom'> old.chk </file>"
    ),
}


@pytest.mark.parametrize("name", FAULTY)
def test_fault_is_found_and_ipi_does_what_we_say(folder, name):
    assert_fault_is_found(FAULTY[name], folder)


def test_new_velocities_in_a_checkpoint_leave_its_other_numbers_unquestioned(folder):
    short_run(folder)
    restart = folder / "run.chk"
    new_velocities = initialize(THERMAL, nbeads=2)
    text = restart.read_text().replace("<forces>", new_velocities + "<forces>")
    restart.write_text(re.sub(r"<total_steps>.*<", "<total_steps> 12 <", text))
    assert run_ipi(restart).error is None
    assert alarms(restart) == []

    restart.write_text(re.sub(r"<timestep>.*<", "<timestep> 20 <", restart.read_text()))
    assert [finding.code for finding in ipi_units.check(restart, select="U")] == ["U112"]

    hot = re.sub(r"<temperature>.*<", "<temperature> 3.00000000e+02 <", restart.read_text())
    restart.write_text(hot)
    assert "P105" in [finding.code for finding in ipi_units.check(restart)]
