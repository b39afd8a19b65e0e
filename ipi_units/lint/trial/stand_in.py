"""A client that ties every atom to a point near where it starts."""

import json
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from ase.calculators.socketio import IPIProtocol, SocketClosed

from ipi_units.arrays import Floats

_DIPOLE = json.dumps({"dipole": [0.0, 0.0, 0.0]}).encode()
_OFFSET = 0.005
"""In angstrom. At the very minimum an optimiser would have nothing to do."""


class _Protocol(IPIProtocol):
    """ASE gives up at a number that is not finite. We need to see what i-PI does next."""

    def send(self, a: Any, dtype: Any) -> None:
        self.socket.sendall(np.asarray(a, dtype).tobytes())

    def recv(self, shape: Any, dtype: Any) -> Any:
        return np.frombuffer(self._recvall(np.empty(shape, dtype).nbytes), dtype).reshape(shape)


class Spring(NamedTuple):
    stiffness: float
    """In eV/Å^2."""
    sends_dipole: bool
    """Only where one is needed: under a recent numpy, i-PI before 3.1 hangs on any text from a client."""


def serve(path: str, spring: Spring, is_running: Callable[[], bool]) -> None:
    """Returns when i-PI hangs up or ends."""
    stiffness, extras = spring.stiffness, np.frombuffer(_DIPOLE * spring.sends_dipole, np.byte)
    with (
        socket.socket(socket.AF_UNIX) as connection,
        suppress(SocketClosed, OSError),
        np.errstate(all="ignore"),
    ):
        while connection.connect_ex(path):
            if not is_running():
                return
            time.sleep(0.01)
        protocol, anchors = _Protocol(connection), dict[int, Floats]()
        stretch = None
        while (message := protocol.recvmsg()) != "EXIT":
            if message == "STATUS":
                protocol.sendmsg("READY" if stretch is None else "HAVEDATA")
            elif message == "INIT":
                protocol.recvinit()
            elif message == "POSDATA":
                positions = protocol.recvposdata()[2]
                offsets = _OFFSET * np.sin(1.0 + np.arange(positions.size)).reshape(-1, 3)
                stretch = positions - anchors.setdefault(len(positions), positions + offsets)
            elif message == "GETFORCE" and stretch is not None:
                # Under a barostat, i-PI takes a virial of exactly zero for a client's fault.
                protocol.sendforce(
                    0.5 * stiffness * (stretch**2).sum(),
                    -stiffness * stretch,
                    1e-9 * np.eye(3),
                    extras,
                )
                stretch = None
