"""The command lines of i-PI's two drivers."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ipi_units.clients.description import (
    DEFAULT_SOCKET_PREFIX,
    Client,
    ClientFile,
    Fact,
    Fault,
    Socket,
    SocketMode,
    Unknown,
)
from ipi_units.clients.following import NotFollowedError, following, literal_name, whole_number
from ipi_units.clients.jobs.words import UNKNOWN
from ipi_units.clients.structure_files import Structure
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import quoted


@dataclass(frozen=True)
class Mode:
    """What is certain of a potential. A fact that differs between releases is left out."""

    value_count: int | None = None
    atom_count: int | None = None
    elements: str | None = None
    molecule: str | None = None
    sends_virial: bool | None = None
    takes_tilted_cell: bool | None = None
    needs_values: bool = False


@dataclass(frozen=True)
class Driver:
    """The flags and the modes of one driver."""

    name: str
    default_port: int
    switches: dict[str, str]
    options: dict[str, str]
    """The flags that take a value."""
    modes: dict[str, Mode]


FORTRAN = Driver(
    "i-pi-driver",
    default_port=31415,
    switches={"-u": "unix", "-v": "verbose", "-vv": "verbose", "--shm": "shm"},
    options={
        "-a": "address",
        "-h": "address",
        "-p": "port",
        "-m": "mode",
        "-o": "values",
        "-S": "prefix",
    },
    modes={
        "lj": Mode(value_count=3, sends_virial=True),
        "sg": Mode(value_count=1, sends_virial=True),
        "harm": Mode(value_count=1, sends_virial=True),
        "harm3d": Mode(value_count=1, sends_virial=True),
        "qtip4pf": Mode(value_count=0, molecule="OHH", sends_virial=True, takes_tilted_cell=False),
        "qtip4pf-sr": Mode(value_count=0, molecule="OHH", sends_virial=True),
        "qtip4pf-efield": Mode(value_count=3, molecule="OHH"),
        "pswater": Mode(value_count=0, atom_count=3, elements="OHH", sends_virial=False),
        "zundel": Mode(value_count=0, atom_count=7, elements="OOHHHHH", sends_virial=False),
        "ch4hcbe": Mode(value_count=0, atom_count=6, elements="HCHHHH", sends_virial=False),
        "morse": Mode(atom_count=1),
        "morsedia": Mode(atom_count=2),
        "MB": Mode(atom_count=1),
        "gas": Mode(),
        "dummy": Mode(),
    },
)
PYTHON = Driver(
    "i-pi-py_driver",
    default_port=12345,
    switches={
        "-u": "unix",
        "--unix": "unix",
        "-v": "verbose",
        "--verbose": "verbose",
        "--shm": "shm",
        "-h": "help",
    },
    options={
        "-a": "address",
        "--address": "address",
        "-p": "port",
        "--port": "port",
        "-m": "mode",
        "--mode": "mode",
        "-o": "values",
        "--param": "values",
        "-S": "prefix",
        "--sockets_prefix": "prefix",
        "-P": "path",
        "--pes_path": "path",
    },
    modes={
        "harmonic": Mode(sends_virial=False, needs_values=True),
        "DW": Mode(sends_virial=False),
        "gas": Mode(),
        "dummy": Mode(),
    },
)
DRIVERS = {"i-pi-driver": FORTRAN, "i-pi-py_driver": PYTHON, "i-pi-driver-py": PYTHON}
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+|-[0-9]*\.[0-9]+")
_NUMBERS = re.compile(r"[-+.,0-9eEdD]*")
_ONLY_IN_FORTRAN = (
    *("lj", "sg", "harm", "harm3d", "morsedia", "MB"),
    *("qtip4pf", "qtip4pf-sr", "qtip4pf-efield", "zundel", "pswater", "ch4hcbe"),
)
_MODES_WITH_TEMPLATE = ("ase", "mace", "metatomic", "pet", "psiflow", "rascal", "so3lr", "xtb")
_TEMPLATE = re.compile(r"(?:^|,) *template *= *([^,]*[^, ])")


def read_driver(
    driver: Driver,
    arguments: Sequence[str],
    place: Place,
    *,
    read_template: Callable[[str], Structure],
) -> ClientFile:
    """Read a command line as one client. If a fault stops it, nothing else is known of it.

    `read_template` reads the structure file of a name, or raises NotFollowedError.
    """
    unknown_client = Client(driver.name, Socket(place, prefix=None))
    try:
        settings = _settings(driver, arguments, place)
    except NotFollowedError as error:
        return ClientFile((unknown_client,), unknowns=(Unknown("the driver", place, error.why),))
    fault = _fault(driver, settings, place)
    if fault and fault.outcome != "wrong forces":
        return ClientFile((unknown_client,), faults=(fault,))
    unknowns: list[Unknown] = []
    socket = _socket(driver, settings, place, unknowns)
    client = Client(driver.name, socket, forces_served=Fact(math.inf, place))
    name = settings.get("mode", "dummy")
    template = _TEMPLATE.search(settings.get("values", ""))
    if name in driver.modes:
        client = _with_mode(client, name, driver.modes[name], place)
    elif driver is PYTHON and name in _MODES_WITH_TEMPLATE and template:
        with following("the atoms", unknowns):
            client = _with_template(client, read_template(template[1]), unknowns)
        why = "they depend on the potential"
        unknowns.append(Unknown("the periodicity and the virial", place, why))
    else:
        why = f"what the mode {quoted(name)} takes is not known"
        if UNKNOWN in name:
            why = "the mode is only known when the job runs"
        unknowns.append(Unknown("the atoms and the virial", place, why))
    return ClientFile((client,), (fault,) if fault else (), tuple(unknowns))


def _settings(driver: Driver, arguments: Sequence[str], place: Place) -> dict[str, str]:
    """Return the value of each setting. In both drivers, the last value of a flag wins."""
    settings = {}
    waiting = list(arguments)
    while waiting and "help" not in settings:
        word = waiting.pop(0)
        flag, equals, value = word.partition("=")
        if word in driver.switches:
            settings[driver.switches[word]] = ""
        elif word in driver.options and waiting and _is_value(driver, waiting[0]):
            settings[driver.options[word]] = waiting.pop(0)
        elif equals and driver is PYTHON and flag in driver.options:
            settings[driver.options[flag]] = value
        elif UNKNOWN in word:
            raise NotFollowedError(place, "an argument is only known when the job runs")
        else:
            raise NotFollowedError(place, f"the meaning of {quoted(word)} here is not known")
    return settings


def _is_value(driver: Driver, word: str) -> bool:
    """Return whether a driver takes this word for the value of a flag, and not for a flag."""
    if driver is PYTHON:
        return not word.startswith("-") or _NEGATIVE_NUMBER.fullmatch(word) is not None
    return not word.startswith("-") or word[1:2] in tuple("0123456789.")


def _fault(driver: Driver, settings: dict[str, str], place: Place) -> Fault | None:
    if "help" in settings:
        message = "the Python driver takes -h as a call for help, so it prints that and ends"
        return Fault("never connects", place, message, "give the address with -a")
    name = settings.get("mode")
    if name is None:
        if any(UNKNOWN in value for value in settings.values()):
            return None  # A variable may hold further flags.
        advice = "name the potential with -m"
        if driver is FORTRAN:
            return Fault("stops", place, "i-pi-driver stops when it is given no mode", advice)
        message = "with no mode, the Python driver is the dummy one, and sends zero forces"
        return Fault("wrong forces", place, message, advice)
    if driver is PYTHON and name in _ONLY_IN_FORTRAN:
        message = f"{name} is a mode of the Fortran driver, and the Python driver stops at it"
        return Fault("stops", place, message, "start i-pi-driver")
    mode = driver.modes.get(name, Mode())
    values = settings.get("values", "")
    if not _NUMBERS.fullmatch(values):
        return None  # It may be a placeholder for several values.
    if mode.needs_values and not values:
        return Fault("stops", place, f"the mode {name} stops without values", "give them with -o")
    count = len(values.split(",")) if values else 0
    if mode.value_count not in (None, count):
        message = f"the number of -o values is {count}, and {name} needs {mode.value_count}"
        return Fault("stops", place, message, "separate the values by commas, with no blanks")
    return None


def _socket(
    driver: Driver, settings: dict[str, str], place: Place, unknowns: list[Unknown]
) -> Socket:
    mode: SocketMode = "unix" if "unix" in settings else "inet"
    if "shm" in settings:
        mode = "shm"
    socket = Socket(place, mode)
    with following("the socket's address", unknowns):
        address = _known(settings.get("address", "localhost"), place)
        socket = replace(socket, address=literal_name(address, place))
    if mode == "inet":
        with following("the socket's port", unknowns):
            port = _known(settings.get("port", str(driver.default_port)), place)
            return replace(socket, port=whole_number(port, place))
        return socket
    with following("the socket's prefix", unknowns):
        prefix = _known(settings.get("prefix", DEFAULT_SOCKET_PREFIX), place)
        if prefix:
            literal_name(prefix.removesuffix("_"), place)
        return replace(socket, prefix=prefix)
    return replace(socket, prefix=None)


def _known(text: str, place: Place) -> str:
    if UNKNOWN in text:
        raise NotFollowedError(place, "it is only known when the job runs")
    return text


def _with_template(client: Client, template: Structure, unknowns: list[Unknown]) -> Client:
    place = client.socket.place
    advice = "give the template the atoms of i-PI's structure, in the same order"
    client = replace(client, atom_count=Fact(len(template.labels), place, advice))
    if template.elements is None:
        why = "not all labels in the template name an element"
        unknowns.append(Unknown("the order of the atoms", place, why))
        return client
    return replace(client, elements=Fact(template.elements, place, advice))


def _with_mode(client: Client, name: str, mode: Mode, place: Place) -> Client:
    order = " ".join(mode.elements or mode.molecule or "")
    order_advice = f"{name} takes its atoms as {order}, so put i-PI's structure in that order"
    if mode.atom_count is not None:
        advice = f"{name} takes no other number of atoms"
        client = replace(client, atom_count=Fact(mode.atom_count, place, advice))
    if mode.elements is not None:
        client = replace(client, elements=Fact(tuple(mode.elements), place, order_advice))
    if mode.molecule is not None:
        client = replace(client, molecule=Fact(tuple(mode.molecule), place, order_advice))
    if mode.sends_virial is not None:
        advice = "use a mode that computes the virial"
        client = replace(client, sends_virial=Fact(mode.sends_virial, place, advice))
    if mode.takes_tilted_cell is not None:
        advice = f"{name} needs an orthorhombic cell"
        client = replace(client, takes_tilted_cell=Fact(mode.takes_tilted_cell, place, advice))
    return client
