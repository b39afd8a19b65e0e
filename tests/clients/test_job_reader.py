"""The reader of job scripts, against the real bash and i-PI's own Python driver."""

import random
import runpy
import sys
from argparse import ArgumentParser
from pathlib import Path

import numpy as np
import pytest
from ipi.pes import load_pes
from support.shell_scripts import compare_with_bash, prepare_folder, random_script

from ipi_units.clients.jobs import read_job_script
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.text.files import Files

DRIVER = "i-pi-driver -u -a water -m gas"
PYTHON_DRIVER = Path(sys.executable).with_name("i-pi-py_driver")
PYTHON_FLAGS = [
    *("-u", "--unix", "--shm", "-v", "-a water", "--address ice", "--address=slab", "-aice"),
    *("-p 2000", "--port=3000", "-S /tmp/own_", "--sockets_prefix=/tmp/b_", "--addr gas", "-uv"),
    *("-m gas", "--mode harmonic", "-m qtip4pf", "-o 0.5", "-o -1", "-o -1,2", "-h water", "-a"),
]


def read(text):
    for name in ("input.xml", "in.lmp", "job.inp", "dftb_in.hsd", "client.py", "sub/in.lmp"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()
    Path("job.sh").write_text(text + "\n")
    return read_job_script(Files(), "job.sh")


def client_of(text):
    (driver,) = read(text).drivers
    return driver.client


def test_what_we_state_of_a_script_is_what_bash_does():
    prepare_folder()
    assert sum(compare_with_bash(random_script(seed)) for seed in range(25)) > 10


@pytest.mark.parametrize(
    ("text", "known_count"),
    [
        ('a=ice\nrun="i-pi-driver -m gas -u"\nAT=$LINENO $run -a ${a}-1', 1),
        ("for i in $(seq 1 3); do\nAT=$LINENO i-pi-driver -u -a w$i -m gas &\ndone", 3),
        ("go() {\nAT=$LINENO i-pi-driver -u -a $1 -m gas\n}\ngo ice\ngo water", 2),
        ('cd one\n(cd ../two)\ncd "$(dirname "$TOP/x")"\nAT=$LINENO dftb+', 0),
        ('cd "$(dirname "$0")"/one\n(cd ../two)\nAT=$LINENO dftb+', 1),
        ("for ((i=0; i<2; i++)); do :; done\nAT=$LINENO i-pi-driver -u -a w$i -m gas", 0),
        ("for ((i=0; i<4; i++)); do\nAT=$LINENO dftb+\n((i++))\ndone", 1),
        ("a=x\nfor i in 1; do a=y; break; a=x; done\nAT=$LINENO i-pi-driver -u -a $a -m gas", 0),
        ("a=x\nf() { export a=z; }\na=y f\nAT=$LINENO i-pi-driver -u -a $a -m gas", 0),
        ("AT=$LINENO dftb+\nexit 0\nNotes (don't run this", 1),
    ],
)
def test_everyday_scripts_against_bash(text, known_count):
    prepare_folder()
    assert compare_with_bash(text + "\n") == known_count


class ParsedError(Exception):
    """It ends the real driver before that connects to anything."""


@pytest.fixture
def real_parser(monkeypatch):
    def stop(parser):
        raise ParsedError(parser)

    with monkeypatch.context() as patch, pytest.raises(ParsedError) as caught:
        patch.setattr(ArgumentParser, "parse_args", stop)
        runpy.run_path(str(PYTHON_DRIVER), run_name="__main__")
    return caught.value.args[0]


def test_the_python_drivers_flags_are_read_as_it_reads_them(real_parser):
    chance = random.Random(0)
    compared = 0
    for _ in range(300):
        arguments = " ".join(chance.sample(PYTHON_FLAGS, chance.randint(0, 4)))
        job = read(f"i-pi-py_driver {arguments}")
        socket = job.drivers[0].client.socket
        outcomes = [fault.outcome for fault in job.faults]
        try:
            real = real_parser.parse_args(arguments.split())
        except SystemExit:
            # A later -m hides an earlier one from us, but not from the parser.
            assert socket.mode is None or "qtip4pf" in arguments, arguments
            continue
        if real.mode == "harmonic" and not real.param:
            assert socket.mode is None
        elif socket.mode is None:
            assert (outcomes, bool(job.unknowns)) == ([], True), arguments
        else:
            compared += 1
            assert outcomes == (["wrong forces"] if real.mode == "dummy" else [])
            assert socket.address == real.address
            if real.shm or real.unix:
                assert socket.mode == ("shm" if real.shm else "unix")
                assert socket.prefix == real.sockets_prefix
            else:
                assert (socket.mode, socket.port) == ("inet", real.port)
    assert compared > 80


@pytest.mark.parametrize(("mode", "values"), [("harmonic", [0.5]), ("DW", [])])
def test_the_python_modes_that_send_no_virial(mode, values):
    potential = load_pes(mode, None)(*values)
    _, forces, virial, _ = potential(9 * np.eye(3), np.ones((1, 3)))
    assert forces.any()
    assert client_of(f"i-pi-py_driver -m {mode} -o 0.5").sends_virial.value == virial.any()


def test_the_fortran_driver_has_its_own_port_and_takes_h_for_the_address():
    socket = client_of("i-pi-driver -h node7 -m gas").socket
    assert (socket.mode, socket.address, socket.port) == ("inet", "node7", 31415)


def test_a_mode_decides_the_atoms():
    zundel = client_of("i-pi-driver -m zundel")
    assert (zundel.atom_count.value, zundel.sends_virial.value) == (7, False)
    assert zundel.elements.value == tuple("OOHHHHH")
    assert client_of("i-pi-driver -m qtip4pf").molecule.value == tuple("OHH")


@pytest.mark.parametrize(
    ("command", "outcome"),
    [
        ("i-pi-driver -u -a water", "stops"),
        ("i-pi-driver -m lj -o 1.0,-2e-3", "stops"),
        ("i-pi-driver -m qtip4pf -o 1", "stops"),
        ("i-pi-py_driver -m qtip4pf", "stops"),
        ("i-pi-py_driver -m harmonic", "stops"),
        ("i-pi-py_driver -u -h water -m gas", "never connects"),
    ],
)
def test_a_faulty_command_line(command, outcome):
    (fault,) = read(f"sleep 1\n{command}").faults
    assert (fault.outcome, fault.place.line) == (outcome, 2)


@pytest.mark.parametrize(
    "text",
    [
        "i-pi-driver -m lj -o VALUES -a HOST",
        "i-pi-driver -a <address> -m gas",
        "i-pi-driver -a water $FLAGS",
        "a=\ni-pi-driver -a $a -u -m gas",
        "i-pi-py_driver --help",
        "i-pi-py_driver --mpi -m harmonic -o 1",
        "mpirun -n 1 i-pi input.xml : -n 2 i-pi-driver",
        "if [ -e x ]; then i-pi-driver; fi",
        "echo i-pi-driver; pkill i-pi-driver; module load <your module>",
        "#!/bin/csh\nforeach i (1 2)\ni-pi-driver\nend",
        "all:\n\ti-pi-driver $(FLAGS)",
    ],
)
def test_what_is_not_plain_is_unknown_and_no_fault(text):
    job = read(text)
    assert job.unknowns
    assert not job.faults
    assert all(driver.client.socket.address is None for driver in job.drivers)


@pytest.mark.parametrize(
    ("text", "program", "path", "copies"),
    [
        ("for i in 1 2; do lmp < in.lmp & done", "LAMMPS", "in.lmp", 2),
        ("cd sub && mpirun -np 4 $HOME/lmp_mpi -in in.lmp", "LAMMPS", "sub/in.lmp", None),
        ("source own.sh; cd $SLURM_SUBMIT_DIR; cp2k.ssmp -o out job.inp", "CP2K", "job.inp", 1),
        ("srun -J lmp -o lmp.1 -n 1 dftb+", "DFTB+", "dftb_in.hsd", 1),
        ("dftb+ &\nif [ -e x ]; then dftb+; fi", "DFTB+", "dftb_in.hsd", None),
        ("dftb+ &\nssh node ./more.sh", "DFTB+", "dftb_in.hsd", None),
        ("conda activate lammps; conda run -n cp2k python -u client.py", "Python", "client.py", 1),
    ],
)
def test_a_program_leads_to_its_file(text, program, path, copies):
    (lead,) = read(text).leads
    assert (lead.program, lead.path, lead.copies) == (program, path, copies)


def test_variables_on_the_command_line_go_with_the_lead():
    (lead,) = read("lmp -in in.lmp -var T 300 -v host $(hostname)").leads
    assert lead.variables == (("T", "300"), ("host", None))
    assert not read("lmp -in in.lmp $OPTIONS").leads


@pytest.mark.parametrize(
    "command",
    [
        "sed -i s/a/b/ in.lmp",
        "sed -i s/a/b/ *.lmp",
        "sed -i s/a/b/ i[mn].lmp",
        "sed s/a/b/ template > $NAME",
        "cat > in.lmp <<END\nunits metal\nEND",
        "cp sub/in.lmp .",
        "(cd $SOMEWHERE; sed -i s/a/b/ ../in.lmp)",
        "find . -name '*.lmp' | xargs sed -i s/a/b/",
        "python prepare.py --output=in.lmp",
    ],
)
def test_a_file_that_the_script_writes_is_not_followed(command):
    job = read(f"{command}\nlmp -in in.lmp")
    assert job.may_write("in.lmp")
    assert not job.leads
    assert "may write" in job.unknowns[-1].why


def test_a_folder_that_the_scheduler_chooses_is_not_known():
    assert not read("#SBATCH --chdir=/scratch\nlmp -in in.lmp").leads
    assert read("#SBATCH -D ./\nlmp -in in.lmp").leads


def test_a_client_belongs_to_the_starts_of_ipi_that_may_still_run():
    job = read(
        f"python -u $(which i-pi) -S /tmp/own_ input.xml &\n(wait)\n{DRIVER}\nwait\n"
        f"$IPI other.xml &\n{DRIVER}"
    )
    first, second = job.ipi_starts
    assert (first.input, first.sockets_prefix, second.input) == ("input.xml", "/tmp/own_", None)
    assert [driver.servers for driver in job.drivers] == [(first,), (second,)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\necho 'open", "never closed"),
        ("\nfor i in 1 2; do\necho", "has no 'done'"),
        ("echo\nfi", "does not expect"),
        ("\n" + "{ " * 100, "levels of nesting"),
    ],
)
def test_a_damaged_script_gets_a_located_error(text, words):
    with pytest.raises(IpiUnitsError, match=words) as caught:
        read(text)
    assert caught.value.place[:2] == ("job.sh", 2)


@pytest.mark.parametrize(
    "text",
    [
        "f() { f; f; }; f",
        "for a in {1..1000}; do for b in {1..1000}; do :; done; done",
        "a=x\n" + "a=$a$a\n" * 60 + "$a",
        "for a in {1..1000}; do i-pi input.xml & i-pi input.xml & done",
        "#" * 300_000,
        "cp " + "a " * 1000 + "b" * 9000,
    ],
    ids=["recursion", "loops", "doubling", "starts", "length", "words"],
)
def test_a_script_without_bounds_is_given_up(text):
    assert read(text).unknowns
