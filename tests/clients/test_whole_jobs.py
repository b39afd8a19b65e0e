"""A job script leads to its clients, and only those of this input are compared with it."""

import os

import pytest
from support.client_inputs import coord, cp2k_text, dftb_text
from support.client_jobs import SECOND_SOCKET, ase_script, codes, findings
from support.inputs import SCRIPT, SOCKET, make_input, with_parts

from ipi_units import check

START = "#!/bin/bash\ni-pi input.xml &\n"
SOUND = "i-pi-driver -u -a water -m qtip4pf"
LOST = "i-pi-driver -u -a ice -m qtip4pf"
OTHER_ATOMS = "i-pi-driver -u -a water -m zundel"
FILES = {
    "other.xml": with_parts(SOCKET.replace("water", "ice")),
    "client.py": ase_script('Atoms("H2O")'),
    "plot.py": "print(1)\n",
    "job.inp": cp2k_text(driver="UNIX\nHOST water\nPREFIX ipi", subsys=coord("H O H")),
    "relax.inp": cp2k_text(run_type="RUN_TYPE GEO_OPT"),
    "dftb_in.hsd": dftb_text(socket='File = "water"\nMaxSteps = 1'),
    "relax.lmp": "units metal\nread_data water.data\nminimize 0 0 9 9\n",
    "named.lmp": "variable name index ice\n" + SCRIPT.replace("ipi water", "ipi ${name}"),
    "later.lmp": SCRIPT.replace("water.data", "later.data"),
}


@pytest.mark.parametrize(
    ("commands", "expected"),
    [
        ("python client.py", ["K103 warning"]),
        ("mpirun -n 4 cp2k.psmp -i job.inp", ["K103 warning"]),
        ("cp2k.psmp -E A=1 -i job.inp", ["K109 note"]),
        ("dftb+", ["K106 warning"]),
        ("dftb+ &\ndftb+", []),
        ("for i in $(cat nodes); do dftb+ & done", []),
        ("dftb+ &\n$ANOTHER", ["K109 note"]),
        ("lmp -in in.lmp", []),
        ("lmp -in named.lmp", ["L106 error"]),
        ("lmp -in named.lmp -var name water", []),
        ("lmp -in named.lmp -var name $1", ["K109 note"]),
        ("python plot.py\nlmp -in later.lmp", ["K109 note"]),
        ("lmp -in relax.lmp", ["L101 error"]),
        ("cp2k.psmp -i relax.inp", ["K101 error"]),
        (f"cp2k.psmp -i relax.inp\n{SOUND}", ["K109 note"]),
        (f"{SOUND}\nwait\npython plot.py\nlmp -in relax.lmp", []),
        (f"{SOUND} &\n{LOST}", ["K101 error"]),
        (f"i-pi-py_driver -h > /dev/null\n{SOUND}", []),
    ],
)
def test_what_a_job_starts_is_compared(commands, expected):
    assert codes(START + commands, files=FILES) == expected


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        (f"lmp -in relax.lmp\ni-pi input.xml &\n{SOUND}", []),
        ("lmp -in relax.lmp\ni-pi input.xml", ["K109 note"]),
        (f"i-pi other.xml &\n{LOST}", ["K109 note"]),
        (f"i-pi $1 &\n{LOST}", ["K109 note"]),
        (f"i-pi input.xml &\n{SOUND}\ni-pi other.xml &\n{OTHER_ATOMS}", []),
        (f"i-pi other.xml &\n{OTHER_ATOMS}\ni-pi input.xml &\n{SOUND}", []),
        (f"i-pi other.xml &\n{SOUND}\nwait\ni-pi input.xml &\n{OTHER_ATOMS}", ["K102 error"]),
        (f"i-pi input.xml &\ni-pi other.xml &\n{SOUND} &\n{LOST}", ["K109 note"]),
        (f"i-pi input.xml &\ni-pi other.xml &\n{LOST}", ["K101 error"]),
        (f"{SOUND} &\n{LOST}", ["K109 note"]),
        (f"(sleep 5; {LOST}) &\ni-pi input.xml", ["K101 error"]),
        (f"i-pi -S /tmp/my_ input.xml &\n{SOUND}", ["K101 error"]),
        (f"i-pi -S /tmp/my_ input.xml &\n{SOUND} -S /tmp/my_", []),
        (f"i-pi -S $TMPDIR/ input.xml &\n{SOUND} -S /tmp/my_", ["K109 note"]),
    ],
)
def test_a_job_with_several_inputs_or_its_own_prefix(script, expected):
    assert codes(f"#!/bin/bash\n{script}\n", files=FILES) == expected


def test_a_job_that_continues_from_a_checkpoint_if_there_is_one():
    start = "#!/bin/sh\nif [ -f RESTART ]; then\ni-pi RESTART &\nelse\ni-pi input.xml &\nfi\n"
    assert codes(start + SOUND) == ["K109 note"]
    assert codes(start + LOST) == ["K109 note", "K101 error"]


def test_a_finding_is_in_the_file_that_the_job_leads_to():
    (finding,) = findings(START + "python client.py", files=FILES)
    assert (finding.path, finding.line) == ("client.py", 5)


@pytest.mark.parametrize("other_client", ["", f"{SOUND} &\n"])
def test_a_damaged_file_that_the_job_leads_to(other_client):
    files = {"client.py": ase_script() + "def (\n"}
    (finding,) = findings(START + other_client + "python client.py", files=files)
    assert (finding.path, finding.line, finding.severity) == ("client.py", 8, "error")


def test_the_prefix_of_one_script_holds_for_the_clients_of_another():
    files = {"server.sh": "i-pi -S /tmp/my_ input.xml\n", "driver.sh": f"{SOUND} -S /tmp/my_\n"}
    found = check(make_input(".", SOCKET, files=files), client=list(files))
    assert [finding.severity for finding in found] == ["note"]


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        (f"sed -i s/water/ice/ input.xml\n{LOST}", ["K109 note"]),
        (f"sed -i s/water/ice/ input.xml\ni-pi input.xml &\n{LOST}", ["K109 note"]),
        (f"sed s/water/ice/ input.xml > made.xml\n{LOST}", ["K109 note"]),
        (f"sed -i s/water/ice/ notes.txt\n{LOST}", ["K101 error"]),
        (f"i-pi input.xml &\n{LOST}\ncp -r * $RESULTS", ["K101 error"]),
        (f"cp zundel.xyz init.xyz\ni-pi input.xml &\n{OTHER_ATOMS}", ["K109 note"]),
        (f"cp zundel.xyz init.xyz\ni-pi input.xml &\n{LOST}", ["K101 error", "K109 note"]),
    ],
)
def test_a_job_that_writes_the_input_or_its_structure(script, expected):
    assert codes(f"#!/bin/bash\n{script}\n") == expected


def test_a_socket_that_the_job_leaves_without_a_client():
    (finding,) = findings(START + SOUND, SECOND_SOCKET)
    assert (finding.code, finding.line) == ("K109", 2)
    assert "the client of the socket at input.xml" in finding.message
    assert codes(f"{START}{SOUND} &\n{SOUND.replace('water', 'other')}", SECOND_SOCKET) == []


@pytest.mark.parametrize(
    ("before", "options", "expected"),
    [
        ("", "-m ase -o template=init.xyz", []),
        ("", "-m ase -o template=sub/turned.xyz", ["K103"]),
        ("cd sub", "-m mace -o model=my.model,template=turned.xyz", ["K103"]),
        ("", "-m xtb -o template=atom.xyz,method=GFN2-xTB", ["K102"]),
        ("cp init.xyz atom.xyz", "-m ase -o template=atom.xyz", []),
        ("", "-m ase -o template=$NAME", []),
        ("", "-m ase -o template=absent.xyz", []),
        ("", "-m custom -o template=atom.xyz", []),
        ("", "-m lj -o 1,2,3", ["K107"]),
    ],
)
def test_the_options_of_the_python_driver(before, options, expected):
    files = {"atom.xyz": "1\n\nO 0 0 0\n", "sub/turned.xyz": "3\n\nH 0 0 0\nO 1 0 0\nH 1 1 0\n"}
    os.mkdir("sub")
    found = findings(f"{START}{before}\ni-pi-py_driver -u -a water {options}", files=files)
    assert [finding.code for finding in found if finding.severity != "note"] == expected
