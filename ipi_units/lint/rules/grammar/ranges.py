"""Values that i-PI parses, and then stops at."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.registry import check_each_tag, check_input
from ipi_units.lint.rules.tag_view import TagView

_HIGHEST_PORT = 65535
_SEED_FROM_THE_CLOCK = -1
_NUMBERS_IN_A_STRESS = 9


@check_each_tag("ffsocket", "ffcavphsocket", reports=[Rule.VALUE_OUT_OF_RANGE])
def check_socket(socket: TagView, report: Report) -> None:
    # i-PI has checks of the slots, the latency and the time-out too, but never makes them.
    port = socket.integer("port")
    if socket.mode == "inet" and port is not None and not 0 <= port <= _HIGHEST_PORT:
        message = f"a port must lie between 0 and {_HIGHEST_PORT}"
        report.add(Rule.VALUE_OUT_OF_RANGE, socket.place_of("port"), message, ipi="refuses")
    if socket.attribute_flag("threaded") is False:
        message = "a socket cannot have threaded='false'"
        report.add(Rule.VALUE_OUT_OF_RANGE, socket.place, message, ipi="refuses")


@check_each_tag("output", reports=[Rule.VALUE_OUT_OF_RANGE])
def check_filenames_differ(output: TagView, report: Report) -> None:
    earlier_filenames = set()
    for child in output.children():
        filename = child.attribute_text("filename")
        if filename is not None and filename in earlier_filenames:
            message = f"another output has the filename '{filename}' too"
            report.add(Rule.VALUE_OUT_OF_RANGE, child.place, message, ipi="refuses")
        earlier_filenames.add(filename)


@check_each_tag("output", reports=[Rule.VALUE_OUT_OF_RANGE])
def check_strides(output: TagView, report: Report) -> None:
    for child in output.children():
        stride = child.attribute_integer("stride")
        if stride is not None and stride < 1:
            message = f"the stride cannot be {stride}; to switch an output off, remove it"
            report.add(Rule.VALUE_OUT_OF_RANGE, child.place, message, ipi="refuses")


@check_input(reports=[Rule.VALUE_OUT_OF_RANGE])
def check_safe_stride(input: InputView, report: Report) -> None:
    if input.root.attribute_integer("safe_stride") == 0:
        message = "safe_stride cannot be 0"
        report.add(Rule.VALUE_OUT_OF_RANGE, input.root.place, message, ipi="refuses")


@check_input(reports=[Rule.VALUE_OUT_OF_RANGE])
def check_seed(input: InputView, report: Report) -> None:
    generator = input.root.child_or_default("prng")
    seed = generator.integer("seed")
    if seed is not None and seed < _SEED_FROM_THE_CLOCK:
        message = "a seed cannot be below -1, which takes it from the clock"
        report.add(Rule.VALUE_OUT_OF_RANGE, generator.place_of("seed"), message, ipi="refuses")


@check_each_tag("stress", reports=[Rule.VALUE_OUT_OF_RANGE])
def check_size_of_stress(stress: TagView, report: Report) -> None:
    size = stress.size()
    if size is not None and size != _NUMBERS_IN_A_STRESS:
        message = f"<stress> needs {_NUMBERS_IN_A_STRESS} numbers, and has {size}"
        report.add(Rule.VALUE_OUT_OF_RANGE, stress.place, message, ipi="refuses")
