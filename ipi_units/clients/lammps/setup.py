"""Works out what a LAMMPS script has set up by the time that it serves i-PI."""

import re
from dataclasses import dataclass, field
from math import prod

import numpy as np

from ipi_units.arrays import Floats, Integers
from ipi_units.clients.lammps.script import Command, Script, Word, whole_number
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

_YES = ("yes", "on", "true", "1")
_NO = ("no", "off", "false", "0")
# One atom type, or a range of them: 2, 2*, *3, 2*3 or *.
_TYPE_RANGE = re.compile(r"(?P<first>\d{0,9})(?P<star>\*?)(?P<last>\d{0,9})")
# To save memory, the types of a replicated system of this many atoms are left unknown.
_TOO_MANY_ATOMS = 10_000_000


@dataclass
class Setup:
    """The state of LAMMPS, all of which `clear` resets. What cannot be known is None."""

    unit_style: str | None = "lj"
    units_command: Command | None = None
    units_after_box: list[Command] = field(default_factory=list)
    box_command: Command | None = None
    data_file_units: list[tuple[Named, str]] = field(default_factory=list)
    """The unit style that each data file names, and the style in force when it is read."""
    is_triclinic: bool | None = None
    atom_count: int | None = None
    atom_types: Integers | None = None
    mass_of_type: dict[int, float] = field(default_factory=dict)
    ids_are_consecutive: bool = True
    latest: dict[str, Command] = field(default_factory=dict)
    """The last command of each name."""
    coefficients: list[tuple[Command, str]] = field(default_factory=list)
    """Each command such as pair_coeff or bond_coeff, and the style that it belongs to."""
    region_shapes: dict[Word, Word] = field(default_factory=dict)
    fixes: dict[Word, Command] = field(default_factory=dict)
    fixes_with_energy: set[Word] = field(default_factory=set)
    neighbours_once: Command | None = None
    """The command that has LAMMPS build its neighbour lists only once."""
    fix_ipi: Command | None = None
    fix_ipi_is_before_box: bool = False
    runs: list[Command] = field(default_factory=list)
    """The `run` commands during which LAMMPS serves i-PI."""

    @property
    def atom_masses(self) -> Floats | None:
        """The mass of each atom in the script's units, or None unless all are known."""
        if self.atom_types is None:
            return None
        atom_types = self.atom_types.tolist()
        if not set(atom_types).issubset(self.mass_of_type):
            return None
        return np.array([self.mass_of_type[atom_type] for atom_type in atom_types])


def follow(script: Script, files: Files, report: Report) -> Setup:
    """Return the set-up at the first `run` under `fix ipi`, with the runs and fixes after it."""
    setup = Setup()
    # A fix that is defined after the first run only counts if another run follows it.
    waiting_fixes: list[Command] = []
    for command in script.commands:
        is_serving = bool(setup.runs)
        if not is_serving and command.name == "clear":
            setup = Setup()
        elif not is_serving or command.name == "units":
            with report.recovering():
                _apply(command, setup, script=script, files=files)
        elif _ends_serving(command, setup):
            break
        elif command.name in ("fix", "fix_modify"):
            waiting_fixes.append(command)
        elif command.name == "unfix":
            waiting_fixes = [fix for fix in waiting_fixes if fix.word(0) != command.word(0)]
        elif command.name == "run":
            for waiting_fix in waiting_fixes:
                _change_fixes(waiting_fix, setup)
            waiting_fixes.clear()
            setup.runs.append(command)
    _forget_what_is_uncertain(setup, script)
    return setup


def _ends_serving(command: Command, setup: Setup) -> bool:
    if command.name == "unfix" and setup.fix_ipi:
        return command.word(0) == setup.fix_ipi.word(0)
    return command.name == "clear"


def _forget_what_is_uncertain(setup: Setup, script: Script) -> None:
    """Forget each part of the set-up that a command which we could not follow may change."""
    if setup.fix_ipi and script.may_redefine(setup.fix_ipi):
        setup.fix_ipi = None
        setup.runs = []
    if script.is_uncertain("units"):
        setup.unit_style = None
        setup.data_file_units = []
    changes_atoms = ("read_data", "read_restart", "create_atoms", "delete_atoms", "replicate")
    if script.is_uncertain(*changes_atoms):
        _forget_atoms(setup)
    if script.is_uncertain("reset_atoms", "reset_atom_ids"):
        setup.ids_are_consecutive = True
    if script.is_uncertain("change_box", "read_data", "read_restart"):
        setup.is_triclinic = None


def _forget_atoms(setup: Setup) -> None:
    setup.atom_count = None
    setup.atom_types = None


def _apply(command: Command, setup: Setup, *, script: Script, files: Files) -> None:
    """Change the set-up as one command does."""
    name = command.name
    setup.latest[name] = command
    if name == "units":
        _set_units(command, setup)
    elif name in ("read_data", "read_restart", "create_box"):
        _define_box(command, setup, script=script, files=files)
    elif name == "region":
        setup.region_shapes[command.word(0)] = command.word(1)
    elif name == "change_box":
        _change_box(command, setup)
    elif name == "replicate":
        _replicate(command, setup)
    elif name in ("create_atoms", "delete_atoms", "read_dump"):
        _forget_atoms(setup)
        setup.ids_are_consecutive = True
    elif name in ("reset_atoms", "reset_atom_ids"):
        setup.atom_types = None
        setup.ids_are_consecutive = True
    elif name == "set" and _sets_atom_types(command):
        setup.atom_types = None
    elif name == "mass":
        _set_mass(command, setup)
    elif name.endswith("_coeff"):
        _add_coefficients(command, setup)
    elif name == "neigh_modify" and "once" in command.words:
        is_once = _word_after("once", command) in _YES
        setup.neighbours_once = command if is_once else None
    elif name in ("fix", "unfix", "fix_modify"):
        _change_fixes(command, setup)
    elif name == "run" and setup.fix_ipi:
        setup.runs.append(command)


def _word_after(keyword: str, command: Command) -> Word:
    return command.word(command.words.index(keyword) + 1)


def _sets_atom_types(command: Command) -> bool:
    """Tell whether a `set` may change atom types. A variable may hide its first keyword."""
    if command.word(2) is None:
        return True
    return any(word and word.startswith("type") for word in command.words[2:])


def _change_fixes(command: Command, setup: Setup) -> None:
    """Apply a `fix`, `unfix` or `fix_modify` command."""
    fix_id = command.word(0)
    if command.name == "fix":
        setup.fixes[fix_id] = command
        if command.word(2) == "ipi":
            setup.fix_ipi = command
            setup.fix_ipi_is_before_box = setup.box_command is None
    elif command.name == "unfix":
        removed = setup.fixes.pop(fix_id, None)
        if removed is setup.fix_ipi:
            setup.fix_ipi = None
    elif "energy" in command.words and _word_after("energy", command) not in _NO:
        setup.fixes_with_energy.add(fix_id)


def _set_units(command: Command, setup: Setup) -> None:
    style = command.word(0)
    if setup.box_command:
        setup.units_after_box.append(command)
    if not setup.box_command or not setup.units_command:
        setup.unit_style = style
        setup.units_command = command
        setup.latest.pop("neighbor", None)  # The skin goes back to the style's default.
    if None in command.words:
        return
    if len(command.words) != 1 or style not in STYLES:
        setup.unit_style = None
        written = " ".join(word for word in command.words if word)
        raise IpiUnitsError(
            f"units takes one style, in lower case, not {quoted(written)}",
            command.place,
            Rule.MALFORMED_SCRIPT,
            help=did_you_mean(style or "", STYLES),
        )


def _change_box(command: Command, setup: Setup) -> None:
    if None in command.words:
        setup.is_triclinic = None
    elif "triclinic" in command.words:
        setup.is_triclinic = True
    elif "ortho" in command.words:
        setup.is_triclinic = False


def _replicate(command: Command, setup: Setup) -> None:
    # A factor that is not known counts as 0, and so makes the product 0.
    copies = prod(whole_number(word) or 0 for word in command.words[:3])
    if not setup.atom_count or copies <= 0:
        _forget_atoms(setup)
        return
    setup.atom_count *= copies
    if setup.atom_types is not None and setup.atom_count < _TOO_MANY_ATOMS:
        setup.atom_types = np.tile(setup.atom_types, copies)
    else:
        setup.atom_types = None


def _add_coefficients(command: Command, setup: Setup) -> None:
    style_command = setup.latest.get(command.name.replace("_coeff", "_style"))
    if style_command is None:
        return
    style = style_command.word(0)
    if style and style.startswith("hybrid"):
        # The command names its own style, after two atom types or after one type of bond or angle.
        position = 2 if command.name == "pair_coeff" else 1
        style = command.word(position)
    if style:
        setup.coefficients.append((command, style))


def _set_mass(command: Command, setup: Setup) -> None:
    types_word = command.word(0)
    type_range = _TYPE_RANGE.fullmatch(types_word) if types_word else None
    mass = respell(command.word(1) or "")
    if not type_range or not mass or setup.atom_types is None:
        setup.atom_types = None
        return
    highest_type = int(setup.atom_types.max())
    first = int(type_range["first"] or 1)
    last = first
    if type_range["star"]:
        last = int(type_range["last"] or highest_type)
    for atom_type in range(first, min(last, highest_type) + 1):
        setup.mass_of_type[atom_type] = float(mass)


def _define_box(command: Command, setup: Setup, *, script: Script, files: Files) -> None:
    """Apply a `read_data`, `read_restart` or `create_box` command."""
    is_first = setup.box_command is None
    if is_first:
        setup.box_command = command
    _forget_atoms(setup)
    if command.name == "read_restart":
        setup.unit_style = None  # The restart file's own style replaces it.
        return
    if command.name == "create_box":
        shape = setup.region_shapes.get(command.word(1))
        setup.is_triclinic = None if shape is None else shape == "prism"
        return
    path = _locate_data_file(command, script, files)
    if path is None:
        return
    with open_text(files, path) as stream:
        if "fix" in command.words:
            return  # The file has header lines and sections that only that fix can read.
        _read_data_file(Lines(stream), setup, script=script, is_first=is_first)


def _locate_data_file(command: Command, script: Script, files: Files) -> str | None:
    """Return the path of the file that `read_data` reads, or None if we cannot be sure of it."""
    name = command.word(0)
    if not name or not command.files_are_known or "read_data" in script.conditional:
        return None
    path = files.locate(name, script.path)
    if not path:
        raise IpiUnitsError(f"there is no file {quoted(name)}", command.place, Rule.MISSING_FILE)
    return path


def _read_data_file(lines: Lines, setup: Setup, *, script: Script, is_first: bool) -> None:
    """Take the box and the atoms from the first data file, and the unit style from every one."""
    header = lammps_data.read_header(lines)
    if header.mark and setup.unit_style and setup.units_command:
        setup.data_file_units.append((header.mark, setup.unit_style))
    if not is_first:
        return
    setup.is_triclinic = header.triclinic
    if header.numbers.get("atoms", [0]) == [0]:
        return
    setup.atom_count = header.count("atoms")
    atom_style = _atom_style(setup)
    if not can_read(atom_style) or "atom_style" in script.conditional:
        return
    snapshot = lammps_data.read_atoms(lines, header, atom_style)
    setup.atom_types = snapshot.types
    highest_id = int(snapshot.ids[-1])
    setup.ids_are_consecutive = highest_id in (0, setup.atom_count)
    # A sphere has a mass of its own, not that of its type.
    has_spheres = "sphere" in atom_style.split()
    if snapshot.types is not None and snapshot.masses is not None and not has_spheres:
        types_and_masses = zip(snapshot.types.tolist(), snapshot.masses.tolist(), strict=True)
        setup.mass_of_type = dict(types_and_masses)


def _atom_style(setup: Setup) -> str:
    """Return the atom style in force, with a question mark for each word that is not known."""
    command = setup.latest.get("atom_style")
    if command is None:
        return "atomic"
    return " ".join(word or "?" for word in command.words)
