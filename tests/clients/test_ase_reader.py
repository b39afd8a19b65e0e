"""The reader of ASE scripts, against the real SocketClient."""

from pathlib import Path

import pytest
from ase.calculators.socketio import SocketServer
from support.ase_scripts import START, compare_with_ase, listening, random_script, write_structures

from ipi_units.clients.ase import read_ase_script
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.text.files import Files

RUN = "SocketClient(unixsocket=name).run(atoms)"


@pytest.fixture
def server():
    with listening() as server:
        yield server


def read(text):
    write_structures()
    Path("client.py").write_text(f"{START.format(stem='water-')}{text}\n")
    return read_ase_script(Files(), "client.py")


def test_what_we_state_of_a_script_is_what_ase_does(server):
    assert sum(compare_with_ase(random_script(seed, server), server) for seed in range(60)) > 120


@pytest.mark.parametrize(
    "preparation",
    [
        "",
        "atoms = read('crystal.extxyz', '0')",
        "atoms = io.read('crystal.pdb', 0)",
        "atoms = read('crystal.traj')",
        "atoms = Atoms('OH2', pbc=True)",
        "atoms.set_cell([9, 9, 9]); atoms.center(); print(len(atoms))",
        "other.pbc = [True] * 3",
        "atoms = atoms.copy(); other.set_pbc(True)",
        "def load(path='crystal.extxyz'):\n    return read(path)\natoms = load()",
        "try:\n    name = f'{stem}b'\nexcept NameError:\n    raise",
    ],
)
@pytest.mark.parametrize("run", ["run(atoms)", "run(atoms, use_stress=True)", "irun(atoms)"])
def test_an_everyday_script_is_known_in_full(server, preparation, run):
    client = f"atoms.calc = Probe()\nsteps = SocketClient(unixsocket=name).{run}\nlist(steps or ())"
    text = f"{START.format(stem=server.stem)}{preparation}\n{client}\n"
    assert compare_with_ase(text, server) == 6


def test_the_default_socket():
    (client,) = read("SocketClient().run(atoms)").clients
    socket = client.socket
    assert (socket.mode, socket.address) == ("inet", "localhost")
    assert socket.port == SocketServer.default_port


def test_the_missing_virial_is_placed_at_the_call():
    (client,) = read(RUN).clients
    assert client.sends_virial.place.line == START.count("\n") + 1
    assert "use_stress=True" in client.sends_virial.advice


def test_a_script_is_never_run():
    assert read(f"open('made', 'w')\n{RUN}").clients
    assert not Path("made").exists()


@pytest.mark.parametrize(
    "text",
    [
        f"if os.getenv('A'):\n    {RUN}\n    exit()\n{RUN}",
        f"exit()\n{RUN}",
        f"from own import SocketClient\n{RUN}",
        f"if os.getenv('A'):\n    from own import SocketClient\n{RUN}",
        f"SocketClient.calculate = own\n{RUN}",
        f"exec(open('settings.py').read())\n{RUN}",
        f"port = @PORT@\n{RUN}",
        f"print 'start'\n{RUN}",
        "def f():\n    f(); f(); f(); f(); f(); f()\nf()",
        "x = " + "+".join(["1"] * 700),
        "for _ in ():\n" + "    Atoms('H9999')\n" * 50,
    ],
    ids=lambda text: text[:30],
)
def test_a_client_that_is_not_plain_is_unknown(text):
    found = read(text)
    assert found.clients == ()
    assert found.unknowns[0].what == "the client"


@pytest.mark.parametrize(
    "text",
    [
        "os.chdir('elsewhere'); atoms = read('cluster.xyz')",
        "os.system('cp new.xyz cluster.xyz'); atoms = read('./cluster.xyz')",
        "atoms = read('missing.xyz')",
        "prepare(atoms)",
    ],
)
def test_atoms_that_other_code_decides_are_unknown(text):
    (client,) = read(f"{text}\n{RUN}").clients
    assert (client.atom_count, client.elements, client.boundaries) == (None, None, None)
    assert client.socket.address == "water-a"


def test_a_calculator_that_is_always_periodic_makes_no_cluster():
    (client,) = read(f"atoms.calc = CP2K()\n{RUN}").clients
    assert client.boundaries is None


def test_a_damaged_script_gets_a_located_error():
    with pytest.raises(IpiUnitsError, match="not valid Python") as caught:
        read("atoms = read(")
    assert caught.value.place[:2] == ("client.py", START.count("\n") + 1)
