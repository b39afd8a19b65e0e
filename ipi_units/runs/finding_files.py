"""Where a run's outputs are, and signs that they are not all of it, or not its own."""

import os
import re
from collections.abc import Sequence

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.output_files import OutputFile
from ipi_units.inputs.validation.typed_tree import Context
from ipi_units.text.files import COMPRESSIONS

_BEAD = re.compile(r"_(\d+)(?=\.\w+$)")


def copies_of(file: OutputFile, context: Context) -> list[str]:
    """As written, and compressed. i-PI 2.6 ends the name of ASE's format in `.ase`."""
    names = dict.fromkeys([file.name, re.sub(r"\.extxyz$", ".ase", file.name)])
    paths = (
        context.files.locate(name + suffix, context.path)
        for name in names
        for suffix in ("", *COMPRESSIONS)
    )
    return list(filter(None, paths))


def paths_of(files: Sequence[OutputFile], context: Context, report: Report) -> list[str]:
    """Of the files of one output. What is doubtful is said of the first file that shows it."""
    paths, doubts = [], dict[Rule, tuple[str, str, str]]()
    for file in files:
        if not (copies := copies_of(file, context)):
            raise _missing(file, context)
        paths.append(path := copies[0])
        if copies[1:]:
            message = f"{copies[1]} is passed over; it may hold the steps before a restart"
            doubts.setdefault(
                Rule.FIELD_GIVEN_TWICE, (path, message, "join the two in one file, or remove one")
            )
        home = os.path.join(context.files.folders(context.path)[0], os.path.dirname(file.name))
        if not (
            os.path.isdir(home or ".")
            and os.path.samefile(os.path.dirname(path) or ".", home or ".")
        ):
            message = f"this output is in the current folder, and none is beside {context.path}"
            doubts.setdefault(
                Rule.MISSING_FILE,
                (path, message, "if it is that run's, give this folder as the workdir"),
            )
    for rule, (path, message, help) in doubts.items():
        report.add(rule, Place(path), message, help=help, severity="warning")
    return paths


def note_further_bead(last: OutputFile, beads: int, context: Context, report: Report) -> None:
    name = _BEAD.sub(lambda number: f"_{beads:0{len(number[1])}d}", last.name)
    if last.bead == beads - 1 and (copies := copies_of(last._replace(name=name), context)):
        message = f"the input has no bead {beads}, so this file is not read; it was written with more beads"
        help = "read the run from its checkpoint, or remove the files of the earlier run"
        report.add(Rule.FIELD_GIVEN_TWICE, Place(copies[0]), message, help=help, severity="warning")


def _missing(file: OutputFile, context: Context) -> IpiUnitsError:
    whose = "which the run writes" if file.bead is None else f"the output of bead {file.bead}"
    place = file.element.node.place if file.element else Place(context.path)
    help = "if the run was made in another folder, give that as the workdir"
    return IpiUnitsError(
        f"there is no file {file.name}, {whose}", place, Rule.MISSING_FILE, help=help
    )
