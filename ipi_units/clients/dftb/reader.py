"""What a DFTB+ input says of DFTB+ as a client of i-PI."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from ipi_units.clients.description import (
    DEFAULT_SOCKET_PREFIX,
    Client,
    ClientFile,
    Fact,
    Fault,
    Socket,
    Unknown,
)
from ipi_units.clients.dftb.geometry import Geometry, read_geometry
from ipi_units.clients.dftb.hsd import Node, read_hsd
from ipi_units.clients.following import (
    NotFollowedError,
    following,
    literal_name,
    placeholder,
    whole_number,
)
from ipi_units.clients.structure_files import elements_in_order, plain_elements
from ipi_units.findings.wording import quoted
from ipi_units.text.files import Files

DEFAULT_MAX_STEPS = 200

_FIRST_CODE = re.compile(r"(?m)^[ \t]*([^\s#].*)")
_HSD_START = re.compile(r"(?i)<<\+|InputVersion\s*=|\w+\s*(=\s*(\w+\s*)?)?\{")
_TYPICAL_LINE = re.compile(
    r"(?im)^[ \t]*(<<\+|TypesAndCoordinates\b"
    r"|(Geometry|Hamiltonian|Driver)\s*(=\s*)?(\{\s*)?"
    r"((gen|xyz|vasp|lammps)Format|DFTB|xTB|Socket)\s*(=\s*)?\{)"
)
_OTHER_DRIVERS = (
    *("none", "geometryoptimisation", "geometryoptimization", "steepestdescent"),
    *("conjugategradient", "gdiis", "lbfgs", "fire", "secondderivatives", "velocityverlet"),
)
_SOCKET_ADVICE = 'write Driver = Socket { File = "name"; MaxSteps = -1 }, with i-PI\'s address'


def is_dftb_input(text: str) -> bool:
    """Return whether a text is a DFTB+ input, and not a script that holds one."""
    text = text.removeprefix("\ufeff")
    first = _FIRST_CODE.search(text)
    if first is None or text.startswith("#!") or not _HSD_START.match(first[1]):
        return False
    return _TYPICAL_LINE.search(text) is not None


def read_dftb(files: Files, path: str) -> ClientFile:
    """Return the client that a DFTB+ input describes, with the faults of the input itself."""
    root = read_hsd(files, path)
    try:
        driver = _socket_driver(root)
    except NotFollowedError as error:
        return ClientFile(unknowns=(Unknown("the driver", error.place, error.why),))
    if isinstance(driver, Fault):
        return ClientFile(faults=(driver,))

    faults: list[Fault] = []
    unknowns: list[Unknown] = []
    client = Client("DFTB+", _socket(driver, faults, unknowns))
    with following("the protocol", unknowns):
        _check_protocol(driver, faults)
    with following("the number of steps", unknowns):
        client = replace(client, forces_served=_forces_served(driver))
    with following("the atoms and the periodicity", unknowns):
        geometry = read_geometry(root)
        client = _with_atoms(client, geometry, unknowns)
        client = _with_boundaries(client, geometry, unknowns)
    return ClientFile((client,), tuple(faults), tuple(unknowns))


def _socket_driver(root: Node) -> Node | Fault:
    driver = root.child("Driver")
    kind = driver.choice() if driver else None
    if driver is None and not (root.child("Geometry") and root.child("Hamiltonian")):
        raise NotFollowedError(root.place, "this file may be only a part of an input")
    if kind is None:
        message = "with no Driver, DFTB+ makes one calculation and never connects to i-PI"
        return Fault("never connects", (driver or root).place, message, _SOCKET_ADVICE)
    if kind.name.lower() == "socket":
        return kind
    if kind.name.lower() not in _OTHER_DRIVERS:
        raise placeholder(kind.name, kind.place)
    message = f"with the driver {kind.name}, DFTB+ does its own job and never connects to i-PI"
    return Fault("never connects", kind.place, message, _SOCKET_ADVICE)


def _socket(driver: Node, faults: list[Fault], unknowns: list[Unknown]) -> Socket:
    """Return the socket. One with a fault is left unknown, so that the fault is reported once."""
    with following("the socket", unknowns):
        file = driver.child("File")
        host = driver.child("Host")
        if file and not host:
            return _unix_socket(driver, file, faults, unknowns)
        if host and not file:
            return _inet_socket(driver, host, faults, unknowns)
        which = "both File and Host" if file else "neither File nor Host"
        advice = "give File for a unix socket, or else Host and Port"
        faults.append(Fault("stops", driver.place, f"DFTB+ stops at a Socket with {which}", advice))
    return Socket(driver.place, prefix=None)


def _unix_socket(driver: Node, file: Node, faults: list[Fault], unknowns: list[Unknown]) -> Socket:
    """Return the socket that DFTB+ opens. Its path is the Prefix followed by the File."""
    name = None
    prefix = None
    with following("the socket's name", unknowns):
        name = literal_name(file.value(), file.place)
    with following("the socket's prefix", unknowns):
        prefix = _prefix(driver)
    if name is None or prefix is None:
        return Socket(file.place, "unix", name, prefix=prefix)
    path = prefix + name
    if prefix == DEFAULT_SOCKET_PREFIX and name.startswith("/"):
        message = f"DFTB+ puts its Prefix before File, so it looks for the socket {quoted(path)}"
        advice = 'give File only i-PI\'s address, or set Prefix = ""'
        faults.append(Fault("never connects", file.place, message, advice))
        return Socket(file.place, "unix")
    # Prefix = "/tmp/" with File = "ipi_water" is i-PI's usual socket for the address "water".
    has_short_prefix = len(prefix) < len(DEFAULT_SOCKET_PREFIX)
    if has_short_prefix and path.startswith(DEFAULT_SOCKET_PREFIX):
        return Socket(file.place, "unix", path.removeprefix(DEFAULT_SOCKET_PREFIX))
    return Socket(file.place, "unix", name, prefix=prefix)


def _prefix(driver: Node) -> str:
    prefix = driver.child("Prefix")
    if prefix is None:
        return DEFAULT_SOCKET_PREFIX
    text = prefix.value()
    if text:
        literal_name(text.removesuffix("_"), prefix.place)
    return text


def _inet_socket(driver: Node, host: Node, faults: list[Fault], unknowns: list[Unknown]) -> Socket:
    socket = Socket(host.place, "inet")
    with following("the socket's address", unknowns):
        socket = replace(socket, address=literal_name(host.value(), host.place))
    with following("the socket's port", unknowns):
        port = driver.child("Port")
        if port is None:
            message = "DFTB+ has no default port, and stops at a Host without a Port"
            faults.append(Fault("stops", host.place, message, "add Port, with i-PI's number"))
        else:
            socket = replace(socket, place=port.place, port=whole_number(port.value(), port.place))
    return socket


def _check_protocol(driver: Node, faults: list[Fault]) -> None:
    protocol = driver.child("Protocol")
    if protocol is None or not protocol.children:
        return
    kind = protocol.choice()
    if kind and kind.name.lower() != "i-pi":
        message = f"DFTB+ stops at the protocol {quoted(kind.name)}, which it does not know"
        faults.append(Fault("stops", kind.place, message, "write Protocol = i-PI {}"))


def _forces_served(driver: Node) -> Fact[float]:
    """Count the forces. DFTB+ computes the starting geometry, and then `MaxSteps` more."""
    advice = "set MaxSteps = -1 in the Socket block, which has no limit"
    limit = driver.child("MaxSteps")
    if limit is None:
        return Fact(DEFAULT_MAX_STEPS + 1, driver.place, advice)
    steps = whole_number(limit.value(), limit.place)
    if steps < -1:
        raise NotFollowedError(limit.place, "MaxSteps is below -1")
    return Fact(math.inf if steps == -1 else steps + 1, limit.place, advice)


def _with_atoms(client: Client, geometry: Geometry, unknowns: list[Unknown]) -> Client:
    advice = "list the same atoms in the Geometry as in i-PI's structure"
    client = replace(client, atom_count=Fact(len(geometry.labels), geometry.place, advice))
    elements = elements_in_order(geometry.labels, plain_elements(set(geometry.labels)))
    if elements is None:
        why = "not all names of types are plainly those of elements"
        unknowns.append(Unknown("the order of the atoms", geometry.place, why))
        return client
    advice = "put the atoms of the Geometry in the order of i-PI's structure"
    return replace(client, elements=Fact(elements, geometry.place, advice))


def _with_boundaries(client: Client, geometry: Geometry, unknowns: list[Unknown]) -> Client:
    """Add the boundaries. DFTB+ always sends the stress of a periodic geometry, and no other."""
    if geometry.periodic is None:
        why = "the Geometry is neither plainly periodic nor plainly a cluster"
        unknowns.append(Unknown("the periodicity", geometry.place, why))
        return client
    if geometry.periodic:
        return replace(
            client,
            boundaries=Fact("periodic", geometry.place),
            sends_virial=Fact(True, geometry.place),
        )
    advice = f"{geometry.how_to_make_periodic}; the Hamiltonian then needs KPointsAndWeights"
    return replace(
        client,
        boundaries=Fact("cluster", geometry.place, advice),
        sends_virial=Fact(False, geometry.place, advice),
    )
