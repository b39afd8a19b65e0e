"""What a script has set up by the time it serves i-PI. Whatever cannot be known is None."""

import re
from dataclasses import dataclass, field
from math import prod

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.clients.lammps.script import Command, Script
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.formats.lammps import data_reader as lammps_data
from ipi_units.formats.lammps.atom_styles import can_read
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines
from ipi_units.units.lammps_styles import STYLES
from ipi_units.units.numbers import respell
from ipi_units.units.reconcile import Named

_NO = ("no", "off", "false", "0")


@dataclass
class Setup:
    """The state that `clear` resets."""

    style: str | None = "lj"
    units: Command | None = None
    late_units: list[Command] = field(default_factory=list)
    box: Command | None = None
    marks: list[tuple[Named, str]] = field(default_factory=list)
    """Each data file's mark, with the style in force when it is read."""
    triclinic: bool | None = None
    atoms: int | None = None
    types: Integers | None = None
    masses: dict[int, float] = field(default_factory=dict)
    ids_are_consecutive: bool = True
    latest: dict[str, Command] = field(default_factory=dict)
    coefficients: list[tuple[Command, str]] = field(default_factory=list)
    """Each *_coeff command, with its style."""
    regions: dict[str | None, str | None] = field(default_factory=dict)
    fixes: dict[str | None, Command] = field(default_factory=dict)
    with_energy: set[str | None] = field(default_factory=set)
    neighbours_once: Command | None = None
    ipi: Command | None = None
    ipi_before_box: bool = False
    runs: list[Command] = field(default_factory=list)

    @property
    def atom_masses(self) -> Floats | None:
        if self.types is None or not set(self.types.tolist()) <= set(self.masses):
            return None
        return np.array([self.masses[number] for number in self.types.tolist()])


def whole_number(word: str | None) -> int | None:
    return int(word) if word and re.fullmatch(r"[-+]?\d{1,18}", word, re.ASCII) else None


def follow(script: Script, files: Files, report: Report) -> Setup:
    """The set-up at the first `run` under `fix ipi`, and the runs and fixes from there on."""
    setup, since_last_run = Setup(), list[Command]()
    for command in script.commands:
        if setup.runs and command.name != "units":
            if command.name == "clear" or (
                command.name == "unfix" and setup.ipi and command.word(0) == setup.ipi.word(0)
            ):
                break
            if command.name == "run":
                for earlier in since_last_run:
                    _apply_to_fixes(earlier, setup)
                setup.runs.append(command)
                since_last_run.clear()
            elif command.name in ("fix", "fix_modify"):
                since_last_run.append(command)
        elif command.name == "clear":
            setup = Setup()
        else:
            with report.recovering():
                _apply(command, setup, script, files)
    if setup.ipi and script.redefines(setup.ipi):
        setup.ipi, setup.runs = None, []
    if script.is_uncertain("units"):
        setup.style, setup.marks = None, []
    if script.is_uncertain("read_data", "read_restart", "create_atoms", "delete_atoms", "replicate"):
        setup.atoms = setup.types = None
    if script.is_uncertain("reset_atoms", "reset_atom_ids"):
        setup.ids_are_consecutive = True
    if script.is_uncertain("change_box", "read_data", "read_restart"):
        setup.triclinic = None
    return setup


def _apply(command: Command, setup: Setup, script: Script, files: Files) -> None:
    name, words = command.name, command.words
    setup.latest[name] = command
    if name == "units":
        _set_units(command, setup)
    elif name in ("read_data", "read_restart", "create_box"):
        _define_box(command, setup, script, files)
    elif name == "region":
        setup.regions[command.word(0)] = command.word(1)
    elif name == "change_box" and {"triclinic", "ortho", None} & set(words):
        setup.triclinic = None if None in words else "triclinic" in words
    elif name == "replicate":
        copies = [whole_number(word) or 0 for word in words[:3]]
        setup.atoms = (setup.atoms or 0) * prod(copies) or None
        setup.types = (
            np.tile(setup.types, prod(copies)) if setup.types is not None and 0 < (setup.atoms or 0) < 1e7 else None
        )
    elif name in ("create_atoms", "delete_atoms", "read_dump", "reset_atoms", "reset_atom_ids"):
        setup.atoms, setup.types, setup.ids_are_consecutive = (
            None if "reset" not in name else setup.atoms,
            None,
            True,
        )
    elif name == "set" and any(word and word.startswith("type") for word in words[2:]):
        setup.types = None
    elif name == "mass":
        _set_mass(command, setup)
    elif name.endswith("_coeff") and (current := setup.latest.get(name.replace("_coeff", "_style"))):
        style = current.word(0)
        if style and style.startswith("hybrid"):
            style = command.word(2 if name == "pair_coeff" else 1)
        setup.coefficients += [(command, style)] if style else []
    elif name == "neigh_modify" and "once" in words:
        setup.neighbours_once = command if command.word(words.index("once") + 1) in ("yes", "on", "true", "1") else None
    else:
        _apply_to_fixes(command, setup)


def _apply_to_fixes(command: Command, setup: Setup) -> None:
    name, words = command.name, command.words
    if name == "fix":
        setup.fixes[command.word(0)] = command
        if command.word(2) == "ipi":
            setup.ipi, setup.ipi_before_box = command, setup.box is None
    elif name == "unfix":
        removed = setup.fixes.pop(command.word(0), None)
        setup.ipi = None if removed is setup.ipi else setup.ipi
    elif name == "fix_modify" and "energy" in words and command.word(words.index("energy") + 1) not in _NO:
        setup.with_energy.add(command.word(0))
    elif name == "run" and setup.ipi:
        setup.runs.append(command)


def _set_units(command: Command, setup: Setup) -> None:
    if setup.box:
        setup.late_units.append(command)
    if not setup.box or not setup.units:
        setup.style, setup.units = command.word(0), command
        setup.latest.pop("neighbor", None)  # the skin goes back to the style's default
    if None not in command.words and (len(command.words) != 1 or command.word(0) not in STYLES):
        setup.style = None
        message = f"units takes one style, in lower case, not {quoted(' '.join(filter(None, command.words)))}"
        raise IpiUnitsError(
            message, command.place, Rule.MALFORMED_SCRIPT, help=did_you_mean(command.word(0) or "", STYLES)
        )


def _set_mass(command: Command, setup: Setup) -> None:
    span, mass = (
        re.fullmatch(r"(\d{0,9})(\*?)(\d{0,9})", command.word(0) or "?"),
        respell(command.word(1) or ""),
    )
    if not span or not mass or setup.types is None:
        setup.types = None
        return
    first, last = int(span[1] or 1), int(span[3] or setup.types.max()) if span[2] else int(span[1] or 0)
    setup.masses |= dict.fromkeys(range(first, min(last, int(setup.types.max())) + 1), float(mass))


def _define_box(command: Command, setup: Setup, script: Script, files: Files) -> None:
    adding, setup.box = setup.box is not None, setup.box or command
    setup.atoms = setup.types = None
    if command.name == "read_restart":
        setup.style = None  # the file's own replaces it
    elif command.name == "create_box":
        shape = setup.regions.get(command.word(1))
        setup.triclinic = None if shape is None else shape == "prism"
    elif (name := command.word(0)) and command.finds_files and "read_data" not in script.conditional:
        if not (path := files.locate(name, script.path)):
            raise IpiUnitsError(f"there is no file {quoted(name)}", command.place, Rule.MISSING_FILE)
        with open_text(files, path) as stream:
            # With `fix`, the file has header lines and sections that only the fix knows.
            if "fix" not in command.words:
                _read_data(Lines(stream), setup, adding, script)


def _read_data(lines: Lines, setup: Setup, adding: bool, script: Script) -> None:
    header = lammps_data.read_header(lines)
    if header.mark and setup.style and setup.units:
        setup.marks.append((header.mark, setup.style))
    if adding:
        return
    setup.triclinic = header.triclinic
    if header.numbers.get("atoms", [0]) == [0]:
        return
    setup.atoms = header.count("atoms")
    words = setup.latest["atom_style"].words if "atom_style" in setup.latest else ["atomic"]
    if can_read(atom_style := " ".join(word or "?" for word in words)) and "atom_style" not in script.conditional:
        snapshot = lammps_data.read_atoms(lines, header, atom_style)
        setup.types, setup.ids_are_consecutive = snapshot.types, int(snapshot.ids[-1]) in (0, setup.atoms)
        if snapshot.types is not None and snapshot.masses is not None and atom_style != "sphere":
            setup.masses = dict(zip(snapshot.types.tolist(), snapshot.masses.tolist(), strict=True))
