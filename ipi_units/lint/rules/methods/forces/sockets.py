"""Whether i-PI can open its sockets."""

import os
import sys

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.inputs.validation.placeholders import marks_in
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.methods.forces.force_fields import understood_force_fields
from ipi_units.lint.rules.methods.steps_left import is_finished
from ipi_units.lint.rules.registry import check_input
from ipi_units.lint.rules.tag_view import TagView

_SOCKETS = ("ffsocket", "ffcavphsocket")
_EVERY_INTERFACE = ("", "0.0.0.0")
_ANY_FREE_PORT = 0
_USUAL_PREFIX = "/tmp/ipi_"
_MOST_BYTES_IN_PATH = 103 if sys.platform == "darwin" else 107


@check_input(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_batches_of_sockets(input: InputView, report: Report) -> None:
    for socket in understood_force_fields(input, *_SOCKETS):
        batch_size = socket.integer("batch_size") or 1
        if batch_size > 1 and not socket.flag("consolidate_messages"):
            report.add(
                Rule.INCOMPATIBLE_SETTINGS,
                socket.place_of("batch_size"),
                "a <batch_size> above 1 needs <consolidate_messages>",
                ipi="refuses",
                help="set that to true",
            )


@check_input(reports=[Rule.ADDRESS_IN_USE], whole_run=True)
def check_addresses_differ(input: InputView, report: Report) -> None:
    sockets = understood_force_fields(input, *_SOCKETS)
    for index, socket in enumerate(sockets):
        for earlier in sockets[:index]:
            if not _have_same_address(socket, earlier):
                continue
            name = "port" if socket.mode == "inet" else "address"
            report.add(
                Rule.ADDRESS_IN_USE,
                socket.place_of(name),
                f"the socket on line {earlier.place.line} has this {name} too",
                ipi="refuses",
                help=f"give each its own <{name}>",
            )
            break


def _have_same_address(one: TagView, other: TagView) -> bool:
    addresses = {_address_of(one), _address_of(other)}
    if "inet" not in (one.mode, other.mode):
        return len(addresses) == 1
    if one.mode != other.mode:
        return False
    port = one.integer("port")
    if port == _ANY_FREE_PORT or port != other.integer("port"):
        return False
    return len(addresses) == 1 or not addresses.isdisjoint(_EVERY_INTERFACE)


def _address_of(socket: TagView) -> str:
    address = socket.text("address") or ""
    return address.replace("127.0.0.1", "localhost")


@check_input(reports=[Rule.VALUE_OUT_OF_RANGE, Rule.MISSING_FILE], whole_run=True)
def check_paths_of_sockets(input: InputView, report: Report) -> None:
    for socket in understood_force_fields(input, *_SOCKETS):
        if socket.mode in ("unix", "shm"):
            _check_path(socket, input, report)


def _check_path(socket: TagView, input: InputView, report: Report) -> None:
    """Check the path that i-PI makes of the prefix of sockets and this socket's address."""
    prefix = _prefix_of(socket, input)
    path = prefix + (socket.text("address") or "")
    if marks_in(path, "name"):
        return
    place = socket.place_of("address")

    size = len(path.encode(errors="replace"))
    if size > _MOST_BYTES_IN_PATH:
        message = (
            f"with the prefix {quoted(prefix)} the path of this socket has {size} bytes, "
            f"and the system allows {_MOST_BYTES_IN_PATH}"
        )
        help = "shorten the address or sockets_prefix"
        report.add(Rule.VALUE_OUT_OF_RANGE, place, message, ipi="refuses", help=help)
        return

    # The scratch folder of a finished run is often gone, and that is no fault.
    folder = os.path.dirname(path)
    if folder == "/tmp" or is_finished(input) or input.has_folder(folder):
        return
    if folder == os.path.dirname(prefix):
        place = input.root.attribute_place("sockets_prefix")
        help = "make it before the run"
    else:
        help = f"give an address with no slash, as i-PI puts {quoted(prefix)} before it"
    message = f"there is no folder {quoted(folder)} for the socket, and i-PI makes none"
    report.add(Rule.MISSING_FILE, place, message, ipi="refuses", help=help)


def _prefix_of(socket: TagView, input: InputView) -> str:
    prefix = input.root.attribute_text("sockets_prefix")
    # i-PI does not pass sockets_prefix on to a socket inside another force field.
    if prefix is None or socket.parent != input.root:
        return _USUAL_PREFIX
    return prefix
