"""Less common forms in job scripts, ASE scripts and the inputs of CP2K and DFTB+."""

import os
from pathlib import Path

import pytest
from support.client_inputs import coord, cp2k, cp2k_text, dftb, gen
from support.inputs import DATA, INPUT, write, xyz

from ipi_units import IpiUnitsError
from ipi_units.clients.ase import read_ase_script
from ipi_units.clients.cp2k import read_cp2k
from ipi_units.clients.description import Unknown
from ipi_units.clients.jobs import read_job_script
from ipi_units.clients.structure_files import read_structure
from ipi_units.findings.finding import Place
from ipi_units.text.files import Files

DRIVER = "i-pi-driver -u -m gas -a"
IMPORTS = "from ase import *\nfrom ase.io import *\nfrom ase.calculators.socketio import *\n"
ONE_ATOM = 'TypeNames = { "H" }\nTypesAndCoordinates = {\n1 0 0 0\n}'
RUN = "SocketClient(unixsocket=name).run(atoms)"


def job(text):
    write(".", {"job.sh": text + "\n", "in.lmp": "", "sub/in.lmp": ""})
    return read_job_script(Files(), "job.sh")


def python(text):
    start = "atoms = Atoms('OH2')\nname = 'water'\n"
    write(".", {"client.py": f"{IMPORTS}{start}{text}\n", "a.xyz": xyz()})
    return read_ase_script(Files(), "client.py")


def reasons(found):
    return " / ".join(f"{unknown.what}: {unknown.why}" for unknown in found.unknowns)


@pytest.mark.parametrize(
    ("text", "addresses"),
    [
        (f"for a in x y; do {DRIVER} $a; exit; done; {DRIVER} z", ["x"]),
        (f"for a in x y; {{ {DRIVER} $a; }}", ["x", "y"]),
        (f"for a in $(seq 2 1 3); do {DRIVER} w$a; done", ["w2", "w3"]),
        (f"for a in $(seq -w 2); do {DRIVER} w$a; done", [None]),
        (f"for a in $(seq 2 | tac); do {DRIVER} w$a; done", [None]),
        (f"for a in {{1..5000}}; do {DRIVER} w$a; done", [None]),
        (f"time {{ {DRIVER} x; }}", ["x"]),
        (f'{DRIVER} "wa\\\nter"', ["water"]),
        (f"{DRIVER} ~/x", [None]),
        (f"{DRIVER} x > >(tee log)", ["x"]),
        (f"a=$(date # it's now\n)\n{DRIVER} x", ["x"]),
        (f"a=x\nexport a\n{DRIVER} $a", ["x"]),
        (f"a=x\ndeclare -u a=y\n{DRIVER} $a", [None]),
        (f"go() {{ shift; {DRIVER} $1; }}\ngo x y", [None]),
        (f"a=x\nsource venv/bin/activate\n{DRIVER} $a", ["x"]),
        (f"a=x\nsource settings\n{DRIVER} $a", [None]),
        (f"IFS=,\n{DRIVER} x", []),
    ],
)
def test_the_addresses_in_a_job(text, addresses):
    assert [driver.client.socket.address for driver in job(text).drivers] == addresses


@pytest.mark.parametrize(("flag", "prefix"), [("-S ''", ""), ("-S $PREFIX", None)])
def test_the_prefix_of_a_driver(flag, prefix):
    (driver,) = job(f"{DRIVER} x {flag}").drivers
    assert driver.client.socket.prefix == prefix


@pytest.mark.parametrize("flags", ["-m $MODE", "-a $MORE"])
def test_a_variable_may_hold_the_mode(flags):
    found = job(f"i-pi-driver -u {flags}")
    assert found.faults == ()
    assert found.unknowns


@pytest.mark.parametrize(
    ("text", "paths"),
    [
        ("top=$(pwd)\ncd sub\nlmp -in $top/in.lmp", ["in.lmp"]),
        ("cd sub\nlmp -in $(pwd)/in.lmp", ["sub/in.lmp"]),
        ("cp2k.psmp --input-file=in.lmp", ["in.lmp"]),
        ("eval cd sub\nlmp -in in.lmp", []),
        ("srun --chdir=sub lmp -in in.lmp", []),
        ("echo a | tee in.lmp\nlmp -in in.lmp", []),
    ],
)
def test_the_files_that_a_job_starts(text, paths):
    assert [os.path.relpath(lead.path) for lead in job(text).leads] == paths


@pytest.mark.parametrize("text", ["echo > ;", "echo $'open", "echo 'open\nexit\n", "echo a\0b"])
def test_a_broken_job_is_an_error_with_its_line(text):
    with pytest.raises(IpiUnitsError, match=r"job\.sh:1"):
        job(text)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("", "water"),
        ("name: str = 'ice'", "ice"),
        ("name = name + str(1 + 2)", "water3"),
        ("if name != 'ice':\n    name = 'gas'", "gas"),
        ("if 1 < 2:\n    name = 'gas'", None),
        ("name = str(0.5)", None),
        ("name = str(number)", None),
        ("name = f'{(1, 2)}'", None),
        ("name = f'w{~1}'", None),
        ("name = 7", None),
        ("name = [(1, 2)]", None),
        ("name = name + name\n" * 20, None),
        ("from settings import *", None),
        ("with open('a') as name:\n    pass", None),
        ("def change():\n    global name\n    name = 'ice'\nchange()", None),
        ("def f():\n    for _ in x:\n        return 'a'\n    return 'b'\nname = f()", None),
    ],
)
def test_the_name_of_a_python_clients_socket(text, name):
    (client,) = python(f"{text}\n{RUN}").clients
    assert client.socket.address == name


@pytest.mark.parametrize(
    "atoms",
    [
        "read('a.cif')",
        "read(path)",
        "read('a.xyz', index)",
        "read(*arguments)",
        "Atoms(symbols)",
        "Atoms('(OH)2')",
        "atoms.copy(*arguments)",
    ],
)
def test_atoms_that_cannot_be_followed_are_unknown(atoms):
    found = python(f"atoms = {atoms}\n{RUN}")
    assert found.clients[0].atom_count is None
    assert found.unknowns


def test_a_port_that_is_only_known_at_run_time():
    found = python("SocketClient(port=int(text)).run(atoms)")
    assert found.clients[0].socket.port is None
    assert "the socket's port" in reasons(found)


def test_a_changed_client_may_send_the_virial():
    found = python("client = SocketClient()\nclient.calculate = own\nclient.run(atoms)")
    assert found.clients[0].sends_virial is None


@pytest.mark.parametrize(
    ("parts", "fact"),
    [
        ({"subsys": coord("O H H") + "\n&TOPOLOGY\nMULTIPLE_UNIT_CELL 2 0\n&END"}, "atom_count"),
        ({"subsys": coord("O X H") + "\n&KIND X\nELEMENT SYMBOL\n&END"}, "elements"),
        ({"force_eval": "STRESS_TENSOR METHOD"}, "sends_virial"),
        ({"force_eval": "STRESS_TENSOR NONE\nSTRESS_TENSOR ANALYTICAL"}, "sends_virial"),
    ],
)
def test_what_a_cp2k_input_leaves_open(parts, fact):
    found = cp2k(**parts)
    assert getattr(found.clients[0], fact) is None
    assert found.unknowns


def test_another_program_of_cp2k_is_no_fault():
    found = cp2k(run_type="PROGRAM_NAME FARMING")
    assert found.faults == ()
    assert "another program" in reasons(found)


def test_two_driver_sections_leave_the_socket_open():
    Path("job.inp").write_text(cp2k_text(driver="PORT 2000\n&END\n&DRIVER\nPORT 3000"))
    (client,) = read_cp2k(Files(), "job.inp").clients
    assert client.socket.port is None


@pytest.mark.parametrize(
    ("parts", "fact"),
    [
        ({"geometry": "{}"}, "atom_count"),
        ({"geometry": f"{{\n{ONE_ATOM}\nPeriodic = SWITCH\n}}"}, "boundaries"),
        ({"geometry": f"GenFormat {{\n{gen('Q')}}}"}, "atom_count"),
        (
            {"geometry": f"GenFormat {{\n{gen('C').replace('3 C', '3 H')}0 0 0\n1 9 1\n}}"},
            "boundaries",
        ),
        ({"socket": 'File = "water"\nMaxSteps = -2'}, "forces_served"),
    ],
)
def test_what_a_dftb_input_leaves_open(parts, fact):
    found = dftb(**parts)
    assert getattr(found.clients[0], fact) is None
    assert found.unknowns


def structure(name, text):
    Path(name).write_text(text)
    return read_structure(Files(), name, beside="client", place=Place("client"))


def test_an_input_is_no_structure():
    assert isinstance(structure("input.xml", INPUT), Unknown)


def test_the_types_of_lammps_give_no_elements():
    found = structure(
        "water.data", DATA.replace("water", "LAMMPS data file via write_data, units = metal")
    )
    assert (len(found.labels), found.elements) == (3, None)


def test_frames_may_differ_in_their_periodicity():
    lattice = 'Lattice="9 0 0 0 9 0 0 0 9" pbc='
    assert (
        structure("a.extxyz", xyz(lattice + '"T T T"') + xyz(lattice + '"F F F"')).periodic is None
    )
