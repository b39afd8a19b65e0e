"""The comparisons of a client with the input, through `check`."""

import re
from pathlib import Path

import pytest
from support.client_inputs import coord, cp2k_text, dftb_text, gen
from support.client_jobs import (
    ALLOY,
    ALLOY_EDGE,
    BAROSTAT,
    SECOND_SOCKET,
    ase_script,
    codes,
    findings,
    in_cube,
)
from support.inputs import DATA, FILE, SCRIPT, SOCKET, initialize, make_input, with_parts, xyz

from ipi_units import check

DRIVER = "i-pi-driver -u -a water -m qtip4pf"
INET = "<ffsocket name='lj' mode='inet'> <port> 12345 </port> </ffsocket>"
UNIX_CP2K = cp2k_text(driver="UNIX\nHOST water")
CLUSTER_CP2K = cp2k_text(cell="PERIODIC NONE", force_eval="STRESS_TENSOR ANALYTICAL")
PERIODIC_DFTB = dftb_text(geometry=f"GenFormat {{\n{gen('S')}}}", periodic=True)


@pytest.mark.parametrize("client", [DRIVER, ase_script(), dftb_text(), SCRIPT])
def test_each_kind_is_told_from_its_content(client):
    assert codes(client) == []
    (finding,) = findings(re.sub(r"water\b(?!\.)", "ice", client))
    assert "connects to /tmp/ipi_ice, but i-PI listens on /tmp/ipi_water" in finding.message


@pytest.mark.parametrize(
    ("text", "severity"),
    [
        ("", "error"),
        ("Start the driver by hand.\n", "error"),
        (DATA, "error"),
        (xyz(), "error"),
        (with_parts(), "error"),
        ("d: DISTANCE ATOMS=1,2\nPRINT ARG=d\n", "error"),
        (f'import lammps\nscript = """\n{SCRIPT}"""\n', "error"),
        ("include make.in\nall:\n\t$(RUN_DRIVER)\n", "note"),
        ('import os\nos.system("i-pi-driver -m gas")\n', "note"),
        ("xc pbe\nuse_pimd_wrapper localhost 12345\n", "note"),
        ("&control\n/\nATOMIC_SPECIES\nH 1 H.upf\n", "note"),
    ],
)
def test_a_file_of_no_known_kind_gets_one_message(text, severity):
    (finding,) = findings(text)
    assert (finding.code, finding.severity) == ("K111", severity)
    assert re.search(r"ASE.*CP2K.*DFTB\+.*job script.*LAMMPS", finding.message)


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("include in.lmp\n", []),
        ("units metal\n", ["L101 error"]),
        ("unitz metal\nrun 5\n", ["L101 error"]),
        ('if "1" then &\n "include in.lmp"\n', ["K109 note"]),
    ],
)
def test_a_short_or_faulty_lammps_script_is_still_one(script, expected):
    assert codes(script) == expected


def test_a_client_file_that_is_not_there():
    (finding,) = check(make_input(".", SOCKET), client="absent")
    assert (finding.path, finding.severity) == ("absent", "error")


@pytest.mark.parametrize(
    ("client", "part", "expected"),
    [
        ("i-pi-py_driver -m gas", INET, []),
        ("i-pi-driver -m gas", INET, ["K101 error"]),
        ("i-pi-driver -m gas -p 12345 -a 127.0.0.1", INET, []),
        ("i-pi-driver -m gas -p 12345 -a node7", INET, ["K101 error"]),
        ("i-pi-driver -m gas -p 12345 -a 0.0.0.0", INET, []),
        (DRIVER, INET, ["K101 error"]),
        (cp2k_text(), INET, []),
        (cp2k_text(run_type="RUN_TYPE MD"), INET, ["K101 error"]),
        (dftb_text(driver=""), "", ["K101 error"]),
        (dftb_text(socket='Host = "localhost"'), INET, ["K107 error"]),
        ("i-pi-py_driver -u -a water", "", ["K108 warning"]),
        (DRIVER, SECOND_SOCKET, []),
        (DRIVER.replace("water", "ice"), SECOND_SOCKET, ["K101 error"]),
        (DRIVER.replace("water", "$NAME"), SECOND_SOCKET, ["K109 note"]),
        (DRIVER, SOCKET.replace("water", "ADDRESS"), ["K109 note"]),
    ],
)
def test_sockets_and_faults_of_the_file(client, part, expected):
    assert codes(client, part) == expected


@pytest.mark.parametrize("client", [DRIVER, SCRIPT])
@pytest.mark.parametrize("address", ["${NAME}", "run_{}", "__ADDRESS__"])
def test_a_placeholder_is_reported_once(client, address):
    assert codes(client, SOCKET.replace("water", address)) == ["G118 error"]


def test_a_socket_is_its_prefix_and_its_address_together():
    assert codes("i-pi-driver -u -S /tmp/ipi_wa -a ter -m gas") == []
    assert codes(f"{DRIVER} -S /tmp/my_", prefix="/tmp/my_") == []
    (finding,) = findings(DRIVER, prefix="/tmp/my_")
    assert "listens on /tmp/my_water (the prefixes differ)" in finding.message


def test_a_socket_in_a_committee_keeps_the_usual_prefix():
    committee = f"<ffcommittee name='all'>{SOCKET.replace('water', 'ice')}</ffcommittee>"
    forces = "<forces> <force forcefield='lj'/> <force forcefield='all'/> </forces>"
    assert codes(DRIVER.replace("water", "ice"), committee, forces, prefix="/tmp/my_") == []


def test_an_input_with_no_socket():
    path = make_input(".", files={"job.sh": DRIVER})
    (finding,) = check(path, client="job.sh")
    assert "has no <ffsocket>" in finding.message


def test_a_cavity_socket_is_a_socket():
    path = make_input(".", SOCKET)
    path.write_text(path.read_text().replace("ffsocket", "ffcavphsocket"))
    assert [finding.code for finding in check(path, client="in.lmp")] == ["K109"]
    Path("in.lmp").write_text(SCRIPT.replace("ipi water", "ipi ice"))
    assert "L106" in [finding.code for finding in check(path, client="in.lmp")]


@pytest.mark.parametrize(
    ("prefix", "expected", "words"),
    [
        (None, ("K110", "note"), "CP2K 2024.1 to 2026.2 put /tmp/qiskit_"),
        ("/tmp/qiskit_", ("K110", "note"), "only CP2K 2024.1 to 2026.2"),
        ("/tmp/my_", ("K101", "error"), "the prefixes differ"),
    ],
)
def test_the_prefix_of_cp2k_depends_on_its_release(prefix, expected, words):
    (finding,) = findings(UNIX_CP2K, prefix=prefix)
    assert (finding.code, finding.severity) == expected
    assert words in finding.message


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("O H H O H H", []),
        ("O D D", []),
        ("O O H H H H", ["K103 warning"]),
        ("O H H O", ["K102 error"]),
    ],
)
def test_a_driver_that_takes_whole_molecules(labels, expected):
    atoms = [(label, f"{1.1 * index} 0 0") for index, label in enumerate(labels.split())]
    assert codes(DRIVER, files={"init.xyz": in_cube(10, atoms)}, select=["K"]) == expected


def test_a_label_that_names_no_element_is_not_compared():
    start = in_cube(10).replace("O 0", "X 0")
    (finding,) = findings(DRIVER, files={"init.xyz": start}, select=["K"])
    assert "the order of the atoms (i-PI's label 'X' names no element)" in finding.message


def test_the_active_atoms_are_sent_in_the_order_of_their_list():
    socket = SOCKET.replace("</ffs", "<activelist> [1, 0] </activelist> </ffs")
    assert codes(ase_script('Atoms("HO")'), socket) == []
    assert codes(ase_script('Atoms("OH")'), socket) == ["K103 warning"]


def test_the_message_names_the_first_wrong_atom():
    (finding,) = findings(cp2k_text(subsys=coord("H O H")), INET)
    assert finding.message == "atom 1 is O in i-PI, but H in CP2K; 2 of 3 atoms differ"


def test_a_driver_that_needs_an_orthorhombic_cell():
    tilted = xyz().replace("90 90 90", "90 90 80")
    assert codes(DRIVER, files={"init.xyz": tilted}) == ["K107 error"]


@pytest.mark.parametrize(
    ("client", "part", "expected"),
    [
        (ase_script(), "", ["K104 warning"]),
        (ase_script(), SECOND_SOCKET, ["K104 note"]),
        (ase_script(run="run(atoms, use_stress=True)"), "", []),
        (ase_script('Atoms("OH2")'), "", ["K105 warning"]),
        (ase_script('Atoms("OH2")'), SECOND_SOCKET, ["K105 note"]),
        (cp2k_text(), INET, ["K104 warning"]),
        (CLUSTER_CP2K, INET, ["K105 warning"]),
        (dftb_text(), "", ["K105 warning"]),
        (PERIODIC_DFTB, "", []),
        (DRIVER, "", []),
    ],
)
def test_under_a_barostat(client, part, expected):
    assert codes(client, BAROSTAT, part) == expected
    assert codes(client, part) == []


def test_plumed_is_no_excuse_for_a_missing_virial():
    plumed = (
        f"<ffplumed name='bias'> {FILE} <plumed_dat> plumed.dat </plumed_dat> </ffplumed>"
        "<forces> <force forcefield='lj'/> <force forcefield='bias'/> </forces>"
    )
    found = codes(ase_script(), BAROSTAT, plumed, files={"plumed.dat": ""}, select=["K"])
    assert found == ["K104 warning"]


@pytest.mark.parametrize(("edge", "expected"), [(6, ["K105 warning"]), (7, []), (25, [])])
def test_a_cluster_that_feels_its_images(edge, expected):
    assert codes(CLUSTER_CP2K, INET, files={"init.xyz": in_cube(edge)}) == expected


def test_a_crystal_that_is_computed_as_a_cluster():
    crystal = {"init.xyz": in_cube(ALLOY_EDGE, ALLOY)}
    in_dftb = dftb_text(geometry='xyzFormat {\n<<< "init.xyz"\n}')
    assert codes(in_dftb, files=crystal) == ["K105 warning"]
    assert codes(ase_script('read("init.xyz")'), files=crystal) == ["K105 note"]
    assert codes(in_dftb, files={"init.xyz": in_cube(12, ALLOY)}) == []


@pytest.mark.parametrize(
    ("limit", "copies", "expected"),
    [(14, 1, ["K106 warning"]), (15, 1, []), (7, 2, []), (-1, 1, [])],
)
def test_four_beads_need_sixteen_forces_for_three_steps(limit, copies, expected):
    client = dftb_text(socket=f'File = "water"\nMaxSteps = {limit}')
    assert codes(client, initialize(FILE, nbeads=4), clients=copies) == expected


def test_one_note_gives_each_reason_once():
    (note,) = findings(ase_script('read("later.xyz")', socket="unixsocket=input()"))
    assert (note.code, note.severity) == ("K109", "note")
    assert note.message.count("there is no file 'later.xyz'") == 1
    assert "the socket (" in note.message


@pytest.mark.parametrize(
    ("old", "new", "subject"),
    [
        ("ipi water", "ipi ${name}", "the socket"),
        ("1000", "${steps}", "the number of steps"),
        ("water.data", "${data}", "the atoms"),
    ],
)
def test_lammps_gets_the_note_too(old, new, subject):
    (note,) = findings(SCRIPT.replace(old, new))
    assert note.message.startswith(f"not compared with the input: {subject} (")


def test_a_makefile_that_starts_a_driver_is_not_followed():
    (finding,) = findings(f"include make.in\nall:\n\t{DRIVER}\n")
    assert (finding.code, finding.severity) == ("K109", "note")
    assert "make" in finding.message
