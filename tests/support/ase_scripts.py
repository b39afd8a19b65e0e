"""Random client scripts, and what the real ASE does with them."""

import os
import random
import select
import socket
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path
from textwrap import indent

import ase.io
import numpy as np
from ase import Atoms
from ase.calculators.calculator import Calculator
from ase.calculators.socketio import IPIProtocol, actualunixsocketname

from ipi_units.clients.ase import read_ase_script
from ipi_units.text.files import Files

START = """import contextlib, os
import ase.io as io
from ase import Atoms
from ase.io import read, write
from ase.calculators.socketio import SocketClient
stem = {stem!r}
name = stem + "a"
stress = False
atoms = other = read("cluster.xyz")
"""
ATOMS = [
    *("read('cluster.xyz')", "read('crystal.extxyz', 0)", "io.read('crystal.pdb', '0')"),
    *("read('crystal.traj', index=-1)", "read('cluster.xyz', ':')[0]", "Atoms('OH2')"),
    *("Atoms('Cu2Au', pbc=stress)", "atoms", "other", "other.copy()", "atoms[::-1]"),
    *("atoms + other", "read('slab.extxyz')", "read('crystal.extxyz', format='xyz')"),
]
NAMES = ["stem + 'a'", "f'{stem}b'", "'%sa' % stem", "name", "os.environ.get('NONE', stem + 'b')"]
SWITCHES = ["True", "False", "not stress", "stress", "None", "0", "os.sep == '/'", "stress == 1"]
CONDITIONS = ["stress", "not stress", "os.sep == '/'", "os.sep == ''", "len(atoms) == 3", "True"]
STATEMENTS = [
    *["{target} = {atoms}", "name = {name}", "stress = {switch}", "{target}.pbc = {pbc}"] * 3,
    *("{target}.set_pbc({pbc})", "{target}.pbc[:] = True", "{target}.set_cell([9, 9, 9])"),
    *("{target}.symbols[0] = 'C'", "{target}.append('N')", "print(len({target}), file=None)"),
    *("atoms, other = other, atoms", "box = [{target}]; atoms.pbc = False; box[0].pbc = True"),
    *("[item.set_pbc(True) for item in ({target},)]", "(stress := True)", "name += ''"),
    *("flags = []; flags.append(1); stress = not flags", "write('cluster.xyz', Atoms('NH3'))"),
    *("flags = [True] * 3; flags[0] = flags[1] = flags[2] = False; {target}.pbc = flags",),
    *("(lambda: {target}.set_pbc(True))()", "{condition} and {target}.set_pbc(True)"),
    *("setattr({target}, 'pbc', True)", "{target}.info = {{}}", "{target}.pbc |= True"),
]
SCOPE = "name, stress, atoms, other"
BLOCKS = [
    "if {condition}:\n{body}",
    "if {condition}:\n{body}\nelse:\n{other}",
    "for _ in range(2):\n{body}",
    "for _ in []:\n{body}",
    "while {condition}:\n{body}\n    break",
    "try:\n{body}\n    open('none')\n{other}\nexcept OSError:\n    pass",
    "try:\n{body}\nfinally:\n{other}",
    "with contextlib.suppress(OSError):\n{body}\n    open('none')\n{other}",
    "with contextlib.nullcontext():\n{body}",
    f"def f({SCOPE}):\n{{body}}\n    return {{target}}\n{{target}} = f({SCOPE})",
    f"def f({SCOPE}):\n    for _ in 'a':\n        if {{condition}}:\n            return True\n"
    f"{{body}}\n    return False\nstress = f({SCOPE})",
    "if {condition}:\n    def g():\n        atoms.pbc = True\n    g()",
    "def g(*values):\n    atoms.pbc = True\ng()\n{target} = atoms.copy()",
    "def g(atoms=atoms):\n    atoms.pbc = True\nlist(map(lambda call: call(), [g]))",
    "class Tool:\n    def use(self):\n        other.pbc = True\nTool().use()",
]
CLIENTS = [
    *["SocketClient(unixsocket=name)", "SocketClient('localhost', {port}, name)"] * 4,
    "SocketClient(port={port})",
    "SocketClient(port={port}, unixsocket=name if stress else None)",
]
RUNS = [
    *("client.run(atoms)", "client.run(atoms, use_stress=stress)", "client.run(atoms, {switch})"),
    *("for _ in client.irun(atoms): pass", "list(client.irun(atoms, use_stress=stress))"),
]


def random_script(seed, server):
    chance = random.Random(seed)

    def filled(form, **parts):
        return form.format(
            target=chance.choice(["atoms", "atoms", "other"]),
            atoms=chance.choice(ATOMS),
            name=chance.choice(NAMES),
            switch=chance.choice(SWITCHES),
            pbc=chance.choice(["True", "False", "[True] * 3", "(1, 1, 0)", "[0, 0, 0]"]),
            condition=chance.choice(CONDITIONS),
            port=server.port,
            **parts,
        )

    def block(depth, count):
        lines = []
        for _ in range(count):
            if depth and chance.random() < 0.3:
                body, other = (indent(block(depth - 1, size), "    ") for size in (2, 1))
                lines.append(filled(chance.choice(BLOCKS), body=body, other=other))
            else:
                lines.append(filled(chance.choice(STATEMENTS)))
        return "\n".join(lines)

    client = filled(chance.choice(CLIENTS))
    run = filled(chance.choice(RUNS))
    text = f"{block(2, chance.randint(1, 5))}\natoms.calc = Probe()\nclient = {client}\n{run}\n"
    if chance.random() < 0.3:
        text = f"def main({SCOPE}):\n{indent(text, '    ')}"
        text += f"if __name__ == '__main__':\n    main({SCOPE})\n"
    return START.format(stem=server.stem) + text


def write_structures():
    Path("cluster.xyz").write_text("3\n# CELL(abcABC): 9 9 9 90 90 90\nO 0 0 0\nH 1 0 0\nH 0 1 0\n")
    if not Path("slab.extxyz").exists():
        crystal = Atoms("AuCu3", np.eye(4, 3), cell=[5, 5, 5], pbc=True)
        for name in ("crystal.extxyz", "crystal.pdb", "crystal.traj"):
            ase.io.write(name, crystal)
        ase.io.write("slab.extxyz", Atoms("Pt2", np.eye(2, 3), cell=[5, 5, 5], pbc=[1, 1, 0]))


class Server:
    """It asks each client for one set of forces, as i-PI would."""

    def __init__(self, stack):
        self.stem = f"units-ase-{os.getpid()}-"
        inet = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.port = inet.getsockname()[1]
        self.listeners = {inet: ("inet", "localhost", self.port)}
        for name in (self.stem + "a", self.stem + "b"):
            path = actualunixsocketname(name)
            listener = stack.enter_context(socket.create_server(path, family=socket.AF_UNIX))
            stack.callback(os.remove, path)
            self.listeners[listener] = ("unix", name, None)

    def serve(self, seen):
        ready, _, _ = select.select(list(self.listeners), [], [], 30)
        connection, _ = ready[0].accept()
        with connection:
            # numpy gives this one position to all the client's atoms, however many they are.
            results = IPIProtocol(connection).calculate(np.zeros((1, 3)), 9 * np.eye(3))
            seen.update(socket=self.listeners[ready[0]], virial=bool(results["virial"].any()))


@contextmanager
def listening():
    with ExitStack() as stack:
        yield Server(stack)


def real_run(text, server):
    seen = {}

    class Probe(Calculator):
        implemented_properties = ("energy", "forces", "stress")

        def calculate(self, atoms, properties, system_changes):
            seen.update(elements=tuple(atoms.symbols), pbc=atoms.pbc.tolist())
            self.results = {"energy": 0.0, "forces": 0 * atoms.positions, "stress": np.ones(6)}

    thread = threading.Thread(target=server.serve, args=(seen,), daemon=True)
    thread.start()
    exec(text, {"__name__": "__main__", "Probe": Probe})
    thread.join()
    return seen


def compare_with_ase(text, server):
    """Assert that all that we state is what ASE does. Return how many facts we state."""
    write_structures()
    Path("client.py").write_text(text)
    found = read_ase_script(Files(), "client.py")
    seen = real_run(text, server)
    if not found.clients:
        assert found.unknowns
        return 0
    (client,) = found.clients
    boundaries = {(True,) * 3: "periodic", (False,) * 3: "cluster"}.get(tuple(seen["pbc"]))
    stated = [client.socket.mode, client.socket.address, client.socket.port]
    for fact in (client.atom_count, client.elements, client.boundaries, client.sends_virial):
        stated.append(fact.value if fact else None)
    real = [*seen["socket"], len(seen["elements"]), seen["elements"], boundaries, seen["virial"]]
    for fact, truth in zip(stated, real, strict=True):
        assert fact in (None, truth), (stated, real)
    return sum(fact is not None for fact in stated)
