"""Whether the file of a UNIX socket can be made."""

from __future__ import annotations

import os
import sys

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.placeholders import marks_in
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.methods.steps_left import is_finished
from ipi_units.lint.rules.outputs.files import is_folder_of_run
from ipi_units.lint.rules.system_view import child_or_default

_USUAL_PREFIX = "/tmp/ipi_"
_MOST_BYTES = 103 if sys.platform == "darwin" else 107


def check_socket_path(socket: Element, simulation: Simulation, report: Report) -> None:
    """Check the path that i-PI makes of the prefix of sockets and this socket's address."""
    if socket.mode not in ("unix", "shm"):
        return
    prefix = _prefix_of(socket, simulation)
    path = prefix + str(socket.get("address"))
    if marks_in(path, "name"):
        return
    place = child_or_default(socket, "address").node.place

    size = len(path.encode(errors="replace"))
    if size > _MOST_BYTES:
        message = (
            f"with the prefix {quoted(prefix)} the path of this socket has {size} bytes, "
            f"and the system allows {_MOST_BYTES}"
        )
        help = "shorten the address or sockets_prefix"
        report.add(Rule.VALUE_OUT_OF_RANGE, place, message, ipi="refuses", help=help)
        return

    # The scratch folder of a finished run is often gone, and that is no fault.
    folder = os.path.dirname(path)
    if folder == "/tmp" or is_finished(simulation) or is_folder_of_run(folder, simulation):
        return
    if folder == os.path.dirname(prefix):
        place = simulation.root.node.attribute_place("sockets_prefix")
        help = "make it before the run"
    else:
        help = f"give an address with no slash, as i-PI puts {quoted(prefix)} before it"
    message = f"there is no folder {quoted(folder)} for the socket, and i-PI makes none"
    report.add(Rule.MISSING_FILE, place, message, ipi="refuses", help=help)


def _prefix_of(socket: Element, simulation: Simulation) -> str:
    """i-PI does not pass sockets_prefix on to a socket inside another force field."""
    if socket.parent is not simulation.root:
        return _USUAL_PREFIX
    return str(simulation.root.attributes.get("sockets_prefix", _USUAL_PREFIX))
