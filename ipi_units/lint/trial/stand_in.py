"""The stand-in for the real client. It ties every atom by a spring to a point near its start."""

import json
import socket
import threading
import time
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from ase.calculators.socketio import IPIProtocol, SocketClosed

from ipi_units.arrays import Floats

_DIPOLE = json.dumps({"dipole": [0.0, 0.0, 0.0]}).encode()
_OFFSET = 0.005
"""How far the anchors are from the atoms, in angstrom. With 0 an optimiser has nothing to do."""
_TINY_VIRIAL = 1e-9
"""Under a barostat, i-PI takes a virial of exactly zero for a fault of the client."""
_SECONDS_BETWEEN_ATTEMPTS = 0.01


class _Protocol(IPIProtocol):
    """ASE's side of i-PI's protocol, but with NaN allowed, so that we see what i-PI does next."""

    def send(self, a: Any, dtype: Any) -> None:
        self.socket.sendall(np.asarray(a, dtype).tobytes())

    def recv(self, shape: Any, dtype: Any) -> Any:
        size = np.empty(shape, dtype).nbytes
        return np.frombuffer(self._recvall(size), dtype).reshape(shape)


class Spring(NamedTuple):
    """The potential that the stand-in computes."""

    stiffness: float
    """In eV/Å^2."""
    sends_dipole: bool
    """This is set only where needed: with a recent numpy, i-PI before 3.1 hangs on any text."""


def serve(path: str, spring: Spring, has_ended: threading.Event) -> None:
    """Connect to the socket at `path`, and send forces until i-PI hangs up or ends."""
    with (
        socket.socket(socket.AF_UNIX) as connection,
        suppress(SocketClosed, OSError),
        np.errstate(all="ignore"),
    ):
        while connection.connect_ex(path) != 0:
            if has_ended.is_set():
                return
            time.sleep(_SECONDS_BETWEEN_ATTEMPTS)
        _answer_requests(_Protocol(connection), spring)


def _answer_requests(protocol: _Protocol, spring: Spring) -> None:
    # Systems of different sizes may share one socket.
    anchors_by_atom_count: dict[int, Floats] = {}
    stretch = None
    while True:
        request = protocol.recvmsg()
        if request == "EXIT":
            return
        if request == "STATUS":
            protocol.sendmsg("READY" if stretch is None else "HAVEDATA")
        elif request == "INIT":
            protocol.recvinit()
        elif request == "POSDATA":
            _cell, _inverse_cell, positions = protocol.recvposdata()
            atom_count = len(positions)
            if atom_count not in anchors_by_atom_count:
                anchors_by_atom_count[atom_count] = _anchors_near(positions)
            stretch = positions - anchors_by_atom_count[atom_count]
        elif request == "GETFORCE" and stretch is not None:
            _send_forces(protocol, spring, stretch)
            stretch = None


def _anchors_near(positions: Floats) -> Floats:
    """Return a point near each atom. The offsets are irregular, but the same in every trial."""
    irregular_numbers = np.sin(1.0 + np.arange(positions.size))
    anchors: Floats = positions + _OFFSET * irregular_numbers.reshape(-1, 3)
    return anchors


def _send_forces(protocol: _Protocol, spring: Spring, stretch: Floats) -> None:
    energy = 0.5 * spring.stiffness * (stretch**2).sum()
    forces = -spring.stiffness * stretch
    virial = _TINY_VIRIAL * np.eye(3)
    extras = _DIPOLE if spring.sends_dipole else b""
    protocol.sendforce(energy, forces, virial, morebytes=np.frombuffer(extras, np.byte))
