"""Where the outputs of a run are, and signs that they are not all of it or not its own."""

import glob
import os
import re
from collections.abc import Sequence
from itertools import product

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.inputs.output_files import OutputFile, trajectory_suffix
from ipi_units.inputs.validation.typed_tree import Context
from ipi_units.runs.checkpoints import Checkpoint
from ipi_units.text.files import COMPRESSIONS, on_disk

FORMATS_BY_DIGITS = ("bin", "ase", "xyz", "pdb")
"""i-PI's formats of trajectories, from the one with the most digits to that with the fewest."""

# This matches the `_07` in `run.pos_07.xyz`.
_BEAD_NUMBER = re.compile(r"_(\d+)(?=\.\w+$)")
_MOST_DIGITS_OF_A_BEAD = 4


def copies_of(name: str, context: Context) -> list[str]:
    """Return the paths of a file as it was written and of its compressed copies."""
    # i-PI 2.6 ends the name of a file in ASE's format in `.ase`.
    names = dict.fromkeys([name, re.sub(r"\.extxyz$", ".ase", name)])
    folders = context.files.folders(context.path)
    paths = []
    for each, suffix in product(names, ("", *COMPRESSIONS)):
        # Most of these do not exist, and `locate` takes long to find that out.
        if any(os.path.exists(os.path.join(folder, on_disk(each + suffix))) for folder in folders):
            paths.append(context.files.locate(each + suffix, context.path))
    return [path for path in paths if path]


def backups_of(path: str) -> list[str]:
    """Return the files that i-PI has renamed because a new run took their name."""
    folder, name = os.path.split(path)
    return glob.glob(glob.escape(os.path.join(folder, f"#{name}#")) + "*#")


def paths_of(files: Sequence[OutputFile], context: Context, report: Report) -> list[str]:
    """Return the paths of some files of one output. A doubt is reported for the first only."""
    paths = []
    doubts = Report()
    for file in files:
        copies = copies_of(file.name, context)
        if not copies:
            raise _missing(file, context)
        paths.append(copies[0])
        if not doubts.entries:
            _report_doubts(file, copies, context, doubts)
    report.extend(doubts.entries)
    return paths


def _report_doubts(file: OutputFile, copies: list[str], context: Context, report: Report) -> None:
    path, *other_copies = copies
    if other_copies:
        report.add(
            Rule.FILES_OF_ANOTHER_RUN,
            Place(path),
            f"{other_copies[0]} is passed over; it may hold the steps before a restart",
            help="join the two in one file, or remove one",
            once="copy",
        )
    expected_folder = os.path.join(
        context.files.folders(context.path)[0], os.path.dirname(file.name)
    )
    if not _is_same_folder(os.path.dirname(path), expected_folder):
        report.add(
            Rule.FILES_OF_ANOTHER_RUN,
            Place(path),
            f"this output is in the current folder, and none is beside {context.path}",
            help="if it is that run's, give this folder as the workdir",
            once="folder",
        )


def _is_same_folder(one: str, other: str) -> bool:
    try:
        return os.path.samefile(one or os.curdir, other or os.curdir)
    except OSError:
        return False


def _missing(file: OutputFile, context: Context) -> IpiUnitsError:
    whose = "which the run writes" if file.bead is None else f"the output of bead {file.bead}"
    place = file.element.node.place if file.element else Place(context.path)
    help = "if the run was made in another folder, give that as the workdir"
    message = f"there is no file {file.name}, {whose}"
    return IpiUnitsError(message, place, Rule.OUTPUT_MISSING, help=help)


def run_folder(files: Sequence[OutputFile], context: Context) -> str:
    """Return the folder in which i-PI ran, which is the first that has any of its outputs."""
    folders = context.files.folders(context.path)
    for folder in folders:
        for file in files:
            path = os.path.join(folder, file.name)
            if any(os.path.isfile(path + suffix) for suffix in ("", *COMPRESSIONS)):
                return folder
    return folders[0]


def in_format(file: OutputFile, format: str) -> OutputFile:
    """Return the file that the same <trajectory> would write in another format."""
    quantity = file.quantity or ""
    stem = file.name.removesuffix(trajectory_suffix(quantity, file.format))
    return file._replace(name=stem + trajectory_suffix(quantity, format), format=format)


def report_other_beads(last: OutputFile, beads: int, context: Context, report: Report) -> None:
    """Report a file that a run with another number of beads has written. `last` is of our run."""
    number = _BEAD_NUMBER.search(last.name)
    if number is None or last.bead != beads - 1:
        return
    own_digits = len(number[1])
    for digits in range(1, _MOST_DIGITS_OF_A_BEAD + 1):
        bead = beads if digits == own_digits else 0
        copies = copies_of(_BEAD_NUMBER.sub(f"_{bead:0{digits}d}", last.name), context)
        if not copies:
            continue
        message = f"the input has no bead {beads}, so a run with more beads wrote this file"
        if digits != own_digits:
            message = f"a run that does not have {counted(beads, 'bead')} wrote this file"
        report.add(
            Rule.FILES_OF_ANOTHER_RUN,
            Place(copies[0]),
            f"{message}; if that run was the later, other files here are its own too",
            help="read the run from its checkpoint, or remove the files of the earlier run",
        )
        return


def require_same_beads(final: Checkpoint | None, beads: int, paths: Sequence[str]) -> None:
    """Raise an error if a later run with another number of beads has written over these files."""
    if final is None or final.beads in (0, beads) or len(str(final.beads)) != len(str(beads)):
        return
    if os.path.getmtime(final.path) < max(map(os.path.getmtime, paths)):
        return
    raise IpiUnitsError(
        f"the last run in this folder had {counted(final.beads, 'bead')}, and the input has "
        f"{beads}; so these files are not one ring polymer",
        Place(paths[0]),
        Rule.FILES_OF_ANOTHER_RUN,
        help=f"read the run from {final.path}",
    )
