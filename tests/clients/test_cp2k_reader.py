"""Reading a CP2K input as a client of i-PI."""

from itertools import islice
from pathlib import Path

import pytest
from support.client_inputs import coord, cp2k, cp2k_text, damaged_texts, dftb_text, rows

from ipi_units import IpiUnitsError
from ipi_units.clients.cp2k import is_cp2k_input, read_cp2k
from ipi_units.text.files import Files

PDB = "".join(
    f"ATOM  {number:5} {name:4} HOH A   1    {number:8.3f}   0.000   0.000  1.00  0.00\n"
    for number, name in enumerate([" HW1", " OW", " HW2"], 1)
)
FUZZ_TEXTS = [
    cp2k_text(top="@SET P 1234", driver="@IF ${P} == 1234\nPORT $P\n@ENDIF\nHOST ${H-here}"),
    cp2k_text(driver="UNIX T\nPREFIX a", force_eval="STRESS_TENSOR NONE", cell="PERIODIC NONE"),
    cp2k_text(subsys=coord("O X H") + "\n&KIND X\nELEMENT H\n&END\n&TOPOLOGY\nNATOMS 3\n&END"),
    cp2k_text(subsys="&TOPOLOGY\nCOORDINATE xyz\nCOORD_FILE_NAME job.inp\n&END"),
    cp2k_text(subsys=coord("O H H") + "\n&TOPOLOGY\nMULTIPLE_UNIT_CELL 2 1 1\n&END"),
]
FUZZ_PIECES = [
    *"&@${}!#'\"\\\n\0=-9 \u00b2\u2028",
    *("\n&END\n", "\n@IF ", "\n@ENDIF\n", "\n@SET ", "\n@INCLUDE ", "\n@INCLUDE job.inp\n"),
    "9" * 5000,
]


def read(text):
    Path("job.inp").write_text(text)
    return read_cp2k(Files(), "job.inp")


def topology(name, format="XYZ", more=""):
    return f"&TOPOLOGY\nCOORD_FILE_NAME {name}\nCOORD_FILE_FORMAT {format}\n{more}\n&END"


def test_the_kind_is_told_from_the_content():
    assert is_cp2k_input(cp2k_text(top="! water"))
    assert is_cp2k_input("&force_eval\n&end\n")
    assert not is_cp2k_input(f"#!/bin/sh\ncat > in <<END\n{cp2k_text()}END\n")
    assert not is_cp2k_input("&CONTROL\ncalculation='scf'\n/\n")
    assert not is_cp2k_input(dftb_text())


@pytest.mark.parametrize(
    ("top", "driver", "expected"),
    [
        ("", "", ("inet", "localhost", 12345)),
        ("", "host node7 ! ours\nPort = 2000\nunix .false.", ("inet", "node7", 2000)),
        ("", "UNIX\nHOST 'water'\nPORT any", ("unix", "water", None)),
        ("", "PORT \\\n 2000", ("inet", "localhost", 2000)),
        ("@SET N 7", "HOST node${N}\nPORT ${P-2000}", ("inet", "node7", 2000)),
        ("@SET P 1\n@SET P 2", "PORT $P", ("inet", "localhost", 2)),
        ("@SET U 0", "@IF $U\nUNIX\n@ENDIF", ("inet", "localhost", 12345)),
        ("@SET U a", "@IF ( ${U} /= b )\nUNIX\n@ENDIF", ("unix", "localhost", None)),
        ("", "HOST ${H}\nPORT PORTNUMBER", ("inet", None, None)),
        ("", "HOST __host__\nPORT 1\nUNIX maybe", (None, None, 1)),
        ("", "HOST node\n@INCLUDE lost.inc", (None, "node", None)),
        ("", "HOST node\nmore_lines", (None, "node", None)),
        ("@SET P 1\n@IF $Q\n@SET P 2\n@ENDIF", "PORT $P", ("inet", "localhost", None)),
        ("@SET P 1\n@INCLUDE lost.inc", "PORT $P\nHOST ${H-a}", ("inet", None, None)),
        ("", "@IF USE_UNIX\nUNIX\n@ENDIF\nHOST a", (None, "a", None)),
    ],
)
def test_the_socket(top, driver, expected):
    found = cp2k(top=top, driver=driver)
    socket = found.clients[0].socket
    assert (socket.mode, socket.address, socket.port) == expected
    assert bool(found.unknowns) == (None in expected[:2] or expected[::2] == ("inet", None))
    assert not found.faults


def test_the_prefix_depends_on_the_release_unless_it_is_given():
    usual = cp2k(driver="UNIX").clients[0].socket
    assert (usual.prefix, usual.other_prefixes[0].prefix) == ("/tmp/ipi_", "/tmp/qiskit_")
    given = cp2k(driver="UNIX\nPREFIX mine").clients[0].socket
    assert (given.prefix, given.other_prefixes) == ("/tmp/mine_", ())


@pytest.mark.parametrize(
    ("subsys", "count", "elements"),
    [
        (coord("OW HW1 h2"), 3, "O H H"),
        (f"&COORD\nUNIT bohr\nSCALED\n{rows('Fe_up O')} MOL\n&END", 2, "Fe O"),
        (coord("O Li X") + "\n&KIND li\nELEMENT h\n&END\n&KIND X\nELEMENT C\n&END", 3, "O H C"),
        (coord("C CA H"), 3, None),
        (coord("O H") + "\n&TOPOLOGY\nMULTIPLE_UNIT_CELL 1 2 1\n&END", 4, "O H O H"),
        (coord("O H") + "\n&TOPOLOGY\nCOORD_FILE_NAME water.xyz ! unused\n&END", 2, "O H"),
        (topology("water.xyz"), 3, "H H O"),
        (topology("water.pdb", "pdb"), 3, "H O H"),
        (topology("water.xyz", more="&GENERATE\nREORDER T\n&END"), 3, None),
        (topology("water.xyz", more="CONN_FILE_FORMAT PSF"), 3, None),
        (topology("water.xyz", more="NUMBER_OF_ATOMS 2"), None, None),
        (topology("water.xyz") + "\n" + coord("O H H"), None, None),
        (topology("lost.xyz"), None, None),
        (topology("job.inp"), None, None),
        (topology("water.cif", "CIF"), None, None),
        (f"&COORD\n{rows('O')}\n@INCLUDE lost.inc\n&END", None, None),
        (f"&COORD\n{rows('O')}\nOTHERS\n&END", None, None),
        ("&COORD\n&END", None, None),
    ],
)
def test_the_atoms(subsys, count, elements):
    Path("water.xyz").write_text(f"3\n\n{rows('H H O')}\n")
    Path("water.pdb").write_text(PDB)
    found = cp2k(subsys=subsys)
    (client,) = found.clients
    assert (client.atom_count and client.atom_count.value) == count
    assert (client.elements and " ".join(client.elements.value)) == elements
    assert bool(found.unknowns) == (elements is None)
    assert not found.faults


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("", False),
        ("STRESS_TENSOR NONE", False),
        ("stress_tensor analytical", True),
        ("STRESS_TENSOR ${HOW}", None),
        ("@INCLUDE lost.inc", None),
    ],
)
def test_the_virial(line, expected):
    virial = cp2k(force_eval=line).clients[0].sends_virial
    assert (virial and virial.value) is expected


@pytest.mark.parametrize(
    ("line", "expected"),
    [("", "periodic"), ("PERIODIC none", "cluster with images"), ("PERIODIC XY", None)],
)
def test_the_boundaries(line, expected):
    boundaries = cp2k(cell=line).clients[0].boundaries
    assert (boundaries and boundaries.value) == expected


def test_of_several_force_evaluations_only_a_mixing_one_tells_the_atoms():
    part = f"&FORCE_EVAL\nSTRESS_TENSOR ANALYTICAL\n&SUBSYS\n{coord('O')}\n&END\n&END"
    (client,) = cp2k(top=part).clients
    assert (client.atom_count, client.sends_virial) == (None, None)
    assert cp2k(top=part, force_eval="METHOD MIXED").clients[0].atom_count.value == 3


def test_nothing_is_read_after_a_spare_end():
    assert read(cp2k_text() + "&END\n&NOTES\n") == cp2k()


def test_a_restart_file_may_bring_other_atoms():
    assert cp2k(top="&EXT_RESTART\nRESTART_FILE_NAME a\n&END").clients[0].atom_count is None


@pytest.mark.parametrize(("run_type", "line"), [("", 2), ("RUN_TYPE md", 3)])
def test_another_run_type_is_a_fault(run_type, line):
    found = cp2k(run_type=run_type)
    assert [(fault.outcome, fault.place.line) for fault in found.faults] == [
        ("never connects", line)
    ]
    assert not found.clients


@pytest.mark.parametrize(
    "text",
    [
        cp2k_text(run_type="RUN_TYPE ${TASK}"),
        cp2k_text(run_type="RUN_TYPE TASK"),
        cp2k_text(run_type="@INCLUDE lost.inc"),
        "@INCLUDE opens_a_section.inc\n&END\n",
        "&MOTION\n&END\n",
    ],
)
def test_a_run_type_that_is_not_known_is_no_fault(text):
    found = read(text)
    assert not found.faults
    assert found.unknowns[0].what == "the run type"


def test_a_comment_after_the_name_of_the_coordinates_is_a_fault():
    (fault,) = cp2k(subsys=topology("water.xyz # start")).faults
    assert (fault.outcome, fault.place.line) == ("stops", 23)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("&GLOBAL\n&END\n&MOTION\n", 3, "has no &END"),
        ("&GLOBAL\n&END MOTION\n", 2, "still open"),
        ("\n@IF 0\n", 2, "no @ENDIF"),
        ("@INCLUDE job.inp\n", 1, "levels of include"),
        ("&A\n" * 70, 65, "levels of nesting"),
        ("@SET A x\n" + "@SET A ${A}${A}\n" * 40, 23, "bytes in a line"),
    ],
)
def test_a_damaged_file_gets_a_located_error(text, line, words):
    with pytest.raises(IpiUnitsError, match=words) as caught:
        read(text)
    assert caught.value.place[:2] == ("job.inp", line)


def test_any_damage_is_read_or_gets_a_located_error():
    for text in islice(damaged_texts(FUZZ_TEXTS, FUZZ_PIECES, seed=1), 300):
        is_cp2k_input(text)
        try:
            found = read(text)
        except IpiUnitsError as error:
            assert error.place.path == "job.inp"
        else:
            assert found.clients or found.faults or found.unknowns
