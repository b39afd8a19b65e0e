"""What the functions and methods of ASE and of Python do, as far as a client depends on them."""

from __future__ import annotations

from dataclasses import replace

from ipi_units.clients.ase.atoms import atoms_of_file, atoms_of_formula, set_periodicity
from ipi_units.clients.ase.constants import as_text
from ipi_units.clients.ase.state import State
from ipi_units.clients.ase.values import (
    Arguments,
    Atoms,
    Connection,
    Constant,
    Imported,
    Member,
    Opaque,
    Run,
    Value,
    reason,
)
from ipi_units.clients.description import Unknown
from ipi_units.clients.following import NotFollowedError
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import quoted
from ipi_units.text.files import Files

SOCKET_MODULE = "ase.calculators.socketio"

_HARMLESS_CALLS = ("print", "len", "os.path.exists", "os.path.isfile")
_CALLS_THAT_HIDE_CODE = ("exec", "eval", "globals", "locals")
# To make atoms takes as long as very many other steps.
_STEPS_FOR_ATOMS = 5_000


class Library:
    """Knows what some calls do. For any other call, its methods return None."""

    def __init__(self, files: Files, state: State) -> None:
        self.runs: list[Run] = []
        self.unknowns: list[Unknown] = []
        """The runs that may not happen."""
        self._files = files
        self._state = state
        self._texts_handed_on: set[str] = set()
        self._folder_is_known = True

    def note_texts(self, value: Value) -> None:
        """Remember the texts that a call gets, since it may write a file of such a name."""
        if not isinstance(value, Constant):
            return
        items = value.value if isinstance(value.value, tuple | list) else [value.value]
        self._state.count_steps(len(items))
        self._texts_handed_on.update(item for item in items if isinstance(item, str))

    def call(self, name: str, arguments: Arguments, place: Place) -> Value | None:
        if name in _CALLS_THAT_HIDE_CODE:
            raise NotFollowedError(place, f"the script uses {name}()")
        if name.endswith(".chdir"):
            self._folder_is_known = False
        if name == "setattr" and arguments.positional:
            require_ase_unchanged(arguments.positional[0], place)
        if not arguments.are_plain:
            return None
        if name == f"{SOCKET_MODULE}.SocketClient":
            return Connection(place, arguments.by_name("host", "port", "unixsocket"))
        if name in ("ase.io.read", "ase.io.formats.read"):
            self._state.count_steps(_STEPS_FOR_ATOMS)
            return self._read(arguments.by_name("filename", "index", "format"), place)
        if name in ("ase.Atoms", "ase.atoms.Atoms") and len(arguments.positional) <= 2:
            self._state.count_steps(_STEPS_FOR_ATOMS)
            return atoms_of_formula(arguments.by_name("symbols"), place)
        if name == "str" and len(arguments.positional) == 1:
            return as_text(arguments.positional[0])
        if name == "ase.io.write":
            self.note_texts(arguments.by_name("filename").get("filename", Opaque()))
            return Opaque()
        return Opaque() if name in _HARMLESS_CALLS else None

    def call_method(self, method: Member, arguments: Arguments, place: Place) -> Value | None:
        owner = method.owner
        if not arguments.are_plain:
            return None
        if isinstance(owner, Atoms) and method.name == "copy":
            self._state.hand_on_exposed(place)
            return replace(owner, is_handed_on=False)
        if isinstance(owner, Atoms) and method.name == "set_pbc":
            self.set_pbc(owner, arguments.by_name("pbc").get("pbc", Opaque()), place)
            return Constant(None)
        if isinstance(owner, Connection) and method.name in ("run", "irun"):
            named = arguments.by_name("atoms", "use_stress")
            default = Constant(False if method.name == "run" else None)
            self._run(owner, named.get("atoms", Opaque()), named.get("use_stress", default), place)
            return Opaque()
        return None

    def set_pbc(self, atoms: Atoms, value: Value, place: Place) -> None:
        if not self._state.is_certain:
            value = Opaque("it is set in a branch or a loop")
        if atoms.is_handed_on:
            value = Opaque("other code holds these atoms, and may set it again")
        set_periodicity(atoms, value, place)
        self._state.atoms_with_new_pbc.append(atoms)

    def _read(self, arguments: dict[str, Value], place: Place) -> Value:
        if not _is_one_frame(arguments.get("index", Constant(None))):
            return Opaque("the script may read several frames")
        name = arguments.get("filename", Opaque())
        if not isinstance(name, Constant) or not isinstance(name.value, str):
            return Atoms.unknown(place, f"the file's name is not known: {reason(name)}")
        if not self._folder_is_known:
            return Atoms.unknown(place, "the script changes its folder")
        if any(name.value.removeprefix("./") in text for text in self._texts_handed_on):
            return Atoms.unknown(place, f"the script may write {quoted(name.value)} first")
        return atoms_of_file(self._files, name.value, arguments, place)

    def _run(self, connection: Connection, atoms: Value, use_stress: Value, place: Place) -> None:
        # After a run in a branch, a later one is often the other way of running the script.
        if not self._state.is_certain or self.unknowns:
            self.unknowns.append(Unknown("the client", place, "it runs in a branch or a loop"))
            return
        self._state.hand_on_exposed(place)
        if not isinstance(atoms, Atoms):
            why = atoms.why if isinstance(atoms, Opaque) else "they come from other code"
            atoms = Atoms.unknown(place, why)
        self.runs.append(Run(place, replace(connection), replace(atoms), use_stress))


def require_ase_unchanged(target: Value, place: Place) -> None:
    """Give up on a script that assigns to a part of ASE's socket code."""
    if isinstance(target, Imported) and target.name.startswith(SOCKET_MODULE):
        raise NotFollowedError(place, "the script changes ASE's own code")


def _is_one_frame(index: Value) -> bool:
    if not isinstance(index, Constant):
        return False
    if isinstance(index.value, str):
        return index.value.removeprefix("-").isdecimal()
    return isinstance(index.value, int | None)
