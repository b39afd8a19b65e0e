"""Compare the entries of <properties> and <trajectory> with what each system can give."""

import re
from collections.abc import Iterator

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.inputs.validation.ipi_quirks import output_name
from ipi_units.lint.rules.input_view import InputView, SystemView
from ipi_units.lint.rules.outputs import estimators
from ipi_units.lint.rules.outputs.entries import Fault, Output, read_arguments
from ipi_units.lint.rules.registry import check_each_system, check_input
from ipi_units.lint.rules.tag_view import TagView
from ipi_units.units.numbers import respell
from ipi_units.units.spelling import meanings

_WHOLE_NUMBER = re.compile(r"[-+]?\d{1,18}")
_STYLES_WITH_OWN_MASSES = ("pa-cmd", "wmax-cmd", "manual")
_LONGEST_CHEMICAL_SYMBOL = 2


@check_input(
    reports=[
        Rule.WRONG_ARGUMENTS,
        Rule.OUTPUT_OF_NOTHING,
        Rule.OUTPUT_NOT_AVAILABLE,
        Rule.MEANINGLESS_OUTPUT,
        Rule.MISSING_FILE,
    ],
    whole_run=True,
)
def check_entries(input: InputView, report: Report) -> None:
    if not input.systems:
        return
    for tag in input.tags("properties", "trajectory"):
        for entry, offset in tag.output_entries():
            for fault in _faults_of_entry(entry, tag, input):
                report.add(
                    fault.rule,
                    tag.text_place(entry, offset),
                    fault.message,
                    ipi="refuses" if fault.rule.severity == "error" else None,
                    help=fault.help,
                    once=f"{tag.place} {fault.message}",
                )


@check_each_system(reports=[Rule.OUTPUT_NOT_AVAILABLE], whole_run=True)
def check_default_output_of_bosons(system: SystemView, report: Report) -> None:
    if system.input.root.certainly_lacks("output") and system.bosons:
        report.add(
            Rule.OUTPUT_NOT_AVAILABLE,
            system.tag.place,
            "with no <output> i-PI writes kinetic_cv, which cannot be taken over bosons",
            ipi="refuses",
            help="add an <output>, with kinetic_td in its place",
        )


def _faults_of_entry(entry: str, tag: TagView, input: InputView) -> list[Fault]:
    name = output_name(entry)
    if name not in input.release.outputs[tag.name]:
        return []  # Another finding says that i-PI has no such output.
    signature = input.release.arguments[tag.name].get(name, "").split()
    arguments = read_arguments(entry, signature)
    if isinstance(arguments, Fault):
        return [arguments]

    output = Output(name, is_property=tag.name == "properties", arguments=arguments)
    faults: list[Fault] = []
    for system in input.systems:
        if system.start is not None:
            faults.extend(_faults_in_system(output, system))
    return faults


def _faults_in_system(output: Output, system: SystemView) -> Iterator[Fault]:
    if _is_method_known(system):
        yield from _unmet_needs(output, system)
    for key in output.arguments:
        fault = _fault_of_argument(output, key, system)
        if fault is not None:
            yield fault
    if output.is_property and output.name in ("kinetic_md", "temperature"):
        yield from _faults_of_one_bead(output, system)
    if output.is_property and output.name in ("kinetic_cv", "kinetic_td"):
        yield from _faults_with_bosons(output, system)


def _is_method_known(system: SystemView) -> bool:
    """Return whether the motion, the normal modes and the ensemble are what they seem."""
    motion = system.tag.child("motion")
    if motion is not None and not motion.mode:
        return False
    if not system.tag.child_or_default("normal_modes").is_readable:
        return False
    return system.is_sure_of("motion", "normal_modes", "ensemble")


def _unmet_needs(output: Output, system: SystemView) -> Iterator[Fault]:
    for need in estimators.STOPS_WITHOUT:
        if _has_need(output, need) and not need.is_met(system):
            yield Fault(Rule.OUTPUT_NOT_AVAILABLE, f"{output.name} needs {need.words}", need.help)
    for need in estimators.MEANINGLESS_WITHOUT:
        if _has_need(output, need) and not need.is_met(system):
            message = f"{output.name} means nothing without {need.words}"
            yield Fault(Rule.MEANINGLESS_OUTPUT, message, need.help)


def _has_need(output: Output, need: estimators.Need) -> bool:
    if output.is_property:
        return output.name in need.properties
    return output.name in need.trajectories


def _fault_of_argument(output: Output, key: str, system: SystemView) -> Fault | None:
    name = output.name
    value = output.arguments[key]
    if key in estimators.STOPS_AT.get(name, ()):
        message = f"i-PI lists the {key} of {name}, and stops at it"
        return Fault(Rule.WRONG_ARGUMENTS, message, "remove it")
    if key in estimators.NEVER_READ.get(name, ()):
        if not value:
            return None
        message = f"{name} never reads its {key}, and is that of the whole system"
        return Fault(Rule.MEANINGLESS_OUTPUT, message, f"for one bead, write {name}(bead=0)")
    if key in estimators.REAL_NUMBERS and respell(value) != value:
        return Fault(Rule.WRONG_ARGUMENTS, f"the {key} of {name} is a number, not {quoted(value)}")
    if key == "ref" and value and not system.input.locate(value):
        return Fault(Rule.MISSING_FILE, f"there is no file {quoted(value)}")
    if _is_label(output, key):
        return _fault_of_label(output, value, system)
    return _fault_of_index(output, key, system)


def _is_label(output: Output, key: str) -> bool:
    """Return whether i-PI takes an argument for the label of some atoms."""
    if key == "latom":
        return True
    if key != "atom" or output.name in estimators.OF_ONE_ATOM:
        return False
    return not _WHOLE_NUMBER.fullmatch(output.arguments[key])


def _fault_of_label(output: Output, label: str, system: SystemView) -> Fault | None:
    if not label or label in system.labels:
        return None
    if meanings(label) and len(label) > _LONGEST_CHEMICAL_SYMBOL:
        return None  # Another finding says that this is a unit in the wrong brackets.
    message = f"no atom has the label {quoted(label)}"
    help = did_you_mean(label, dict.fromkeys(system.labels))
    if output.is_property and output.name in estimators.MEAN_OVER_ATOMS:
        return Fault(Rule.OUTPUT_OF_NOTHING, message, help)
    return Fault(Rule.MEANINGLESS_OUTPUT, f"{message}, so {output.name} holds nothing", help)


def _fault_of_index(output: Output, key: str, system: SystemView) -> Fault | None:
    name = output.name
    value = output.arguments[key]
    indexed = _what_is_indexed(name, key, system)
    if indexed is None:
        return None
    if not value and name in estimators.MAY_BE_EMPTY:
        return None
    if not _WHOLE_NUMBER.fullmatch(value):
        message = f"the {key} of {name} is a whole number, not {quoted(value)}"
        return Fault(Rule.WRONG_ARGUMENTS, message)

    noun, count = indexed
    index = int(value)
    refuses_minus_one = key == "atom" and output.is_property and name in estimators.NO_LAST_ATOM
    is_out_of_range = index >= count or (index == -1 and refuses_minus_one)
    if is_out_of_range and system.is_sure_of("forces", "ensemble"):
        message = f"there is no {noun} {value}: there are {count}, counted from 0"
        return Fault(Rule.OUTPUT_OF_NOTHING, message)
    return None


def _what_is_indexed(name: str, key: str, system: SystemView) -> tuple[str, int] | None:
    """Return the things that an argument picks one of, and their number. None is for no index."""
    if key in ("atom", "ni", "nj"):
        return "atom", system.atoms
    if key == "bead":
        return "bead", system.beads
    if key == "nm":
        return "normal mode", system.beads
    if key not in ("index", "idx"):
        return None
    if name == "bweights_component":
        return "bias", system.tag.size("ensemble", "bias_weights") or len(system.biases)
    if name == "hweights_component":
        return "force", system.tag.size("ensemble", "hamiltonian_weights") or len(system.forces)
    return "force", len(system.forces)


def _faults_of_one_bead(output: Output, system: SystemView) -> Iterator[Fault]:
    """Yield the faults of the kinetic energy or the temperature of a single bead."""
    name = output.name
    if not output.arguments.get("bead"):
        return
    if output.arguments.get("nm"):
        message = f"{name} is of one bead or of one normal mode, not of both"
        yield Fault(Rule.WRONG_ARGUMENTS, message, "remove one")
    if system.frequency_style in _STYLES_WITH_OWN_MASSES and system.beads > 1:
        message = (
            f"{name} of one bead is not defined where the normal modes have masses of their own"
        )
        yield Fault(Rule.OUTPUT_NOT_AVAILABLE, message, f"for one normal mode, write {name}(nm=0)")


def _faults_with_bosons(output: Output, system: SystemView) -> Iterator[Fault]:
    """Yield the faults of an estimator of the quantum kinetic energy that includes bosons."""
    if not system.bosons:
        return
    wanted = output.arguments.get("atom", "")
    chosen_atoms = set()
    for index, label in enumerate(system.labels):
        if wanted in ("", label, str(index)):
            chosen_atoms.add(index)
    if chosen_atoms.isdisjoint(system.bosons):
        return
    help = "write kinetic_td, for all of them"
    if output.name == "kinetic_cv":
        yield Fault(Rule.OUTPUT_NOT_AVAILABLE, "kinetic_cv cannot be taken over bosons", help)
    elif not chosen_atoms.issuperset(system.bosons):
        message = "kinetic_td cannot be taken over only some of the bosons"
        yield Fault(Rule.OUTPUT_NOT_AVAILABLE, message, help)
