"""`resolve`, and what it returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Finding, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted, formula
from ipi_units.formats.blocks import Block, read_blocks
from ipi_units.formats.catalogue import detect_format
from ipi_units.formats.comment import CELL
from ipi_units.formats.labels import Relabeller
from ipi_units.formats.raw import Request, other_atom_count
from ipi_units.frame import Frame
from ipi_units.inputs.grammar.releases import release_named
from ipi_units.inputs.loading import is_input, read_simulation
from ipi_units.inputs.quantities.defaults import defaults_in_force
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.state import Start
from ipi_units.text.files import Files, PathLike
from ipi_units.units.convert import in_unit
from ipi_units.units.elements import masses_of
from ipi_units.units.reconcile import Choice, Origin
from ipi_units.units.table import ATOMIC_UNIT, UNITS, WALL_TIME, Constants

if TYPE_CHECKING:
    from ase import Atoms


@dataclass(frozen=True, eq=False)
class Quantity:
    """A number or array in an input. `value` is flat, in atomic units or, for wall-clock time, seconds.

    `written` is empty for a default. `instance` counts the instances of a template from 0.
    """

    path: str
    line: int
    dimension: str
    unit: str
    value: Floats
    written: Floats
    origin: Origin
    instance: int | None = None
    _constants: Constants = "ipi"

    def to(self, unit: str) -> Floats:
        if self.dimension not in UNITS:
            raise CallError(
                f"i-PI gives this quantity no dimension, so it cannot be converted to '{unit}'"
            )
        return in_unit(self.value, self.dimension, unit, self._constants)

    def __repr__(self) -> str:
        value = np.array2string(
            self.value, threshold=6, edgeitems=2, precision=6, max_line_width=200
        )
        unit = "seconds" if self.dimension == WALL_TIME else f"atomic units of {self.dimension}"
        return f"<Quantity {self.path}: {value} {unit}>"


@dataclass(frozen=True)
class UnitUse:
    """The unit that applies to a structure file's values or cell, or to an output, and where that is settled."""

    name: str
    dimension: str
    unit: str
    origin: Origin
    file: str
    line: int


@dataclass(frozen=True, eq=False)
class System:
    """A starting state in atomic units. `positions` and `momenta` are (beads, atoms, 3).

    `momenta` is None where i-PI draws them at random. Only a structure file resolved by itself can
    lack a cell, or have NaN for a mass.
    """

    labels: list[str]
    masses: Floats
    cell: Floats | None
    positions: Floats
    momenta: Floats | None
    prefix: str = ""
    units: tuple[UnitUse, ...] = ()
    _constants: Constants = "ipi"

    def to_ase(self, bead: int | None = None) -> "Atoms":
        """The centroid, or one bead. A bead's momenta are at the temperature times the number of beads."""
        count = len(self.positions)
        if bead is not None and not -count <= bead < count:
            raise CallError(f"there is no bead {bead}: there are {count}, counted from 0")
        positions, momenta = (
            None if each is None else each.mean(0) if bead is None else each[bead]
            for each in (self.positions, self.momenta)
        )
        assert positions is not None
        arrays = {"momenta": momenta} if momenta is not None and momenta.any() else {}
        return Frame(
            self.labels,
            positions,
            self.cell,
            masses=self.masses,
            arrays=arrays,
            _constants=self._constants,
        ).to_ase()

    def __repr__(self) -> str:
        name = f" {self.prefix!r}" * bool(self.prefix)
        return f"<System{name} of {formula(self.labels)}, {counted(len(self.positions), 'bead')}, in atomic units>"


@dataclass(frozen=True, eq=False)
class Resolution:
    quantities: list[Quantity]
    systems: list[System]
    findings: list[Finding]
    defaults: list[Quantity]
    outputs: list[UnitUse]

    def __repr__(self) -> str:
        counts = f"quantities: {len(self.quantities)}, systems: {len(self.systems)}, findings: {len(self.findings)}"
        return (
            "\n  ".join(
                [
                    f"<Resolution with {counts}",
                    *map(repr, self.systems[:3]),
                    *["..."] * (len(self.systems) > 3),
                ]
            )
            + ">"
        )


def resolve(
    source: PathLike | bytes,
    *,
    constants: Constants = "ipi",
    workdir: PathLike | None = None,
    ipi_version: str | None = None,
) -> Resolution:
    """Read an input, a checkpoint, a fragment or a structure file, in atomic units.

    Bytes, or a string that starts with `<` or `{`, are the input itself. File names in it are looked up beside the
    input and then in the current folder, or only in `workdir`.
    """
    files, report = Files(workdir), Report()
    path = files.path_of(source)
    release_named(ipi_version)
    with report.recovering():
        if is_input(files, path):
            resolution = of_simulation(read_simulation(files, path, report, constants, ipi_version))
        else:
            resolution = of_structure(files, path, report, constants)
    report.raise_first_error()
    return resolution


def _unit_name(dimension: str, name: str) -> str:
    return "second" if dimension == WALL_TIME and name == ATOMIC_UNIT else name


def of_simulation(simulation: Simulation) -> Resolution:
    constants = simulation.context.constants
    quantities = [
        Quantity(
            element.node.path,
            element.node.place.line,
            each.unit.dimension,
            _unit_name(each.unit.dimension, each.unit.name),
            each.value,
            each.written,
            each.choice.origin,
            element.instance,
            constants,
        )
        for element, each in simulation.measures.items()
        if not element.shadowed
    ]
    defaults = [
        Quantity(
            path,
            element.node.place.line,
            dimension,
            _unit_name(dimension, ATOMIC_UNIT),
            value,
            np.zeros(0),
            "none",
            element.instance,
            constants,
        )
        for element in simulation.root.walk()
        for path, dimension, value in defaults_in_force(element)
    ]
    outputs = [
        UnitUse(name, unit.dimension, unit.name, "attribute", *place[:2])
        for _, name, place, unit in simulation.outputs
    ]
    return Resolution(
        quantities,
        [_system(start, constants) for start in simulation.starts],
        list(simulation.context.report.findings),
        defaults,
        outputs,
    )


def _unit_use(name: str, choice: Choice | None, block: Block) -> list[UnitUse]:
    if choice is None:
        return []
    place = block.raw.header.place
    return [
        UnitUse(
            name, choice.unit.dimension, choice.unit.name, choice.origin, place.path, place.line
        )
    ]


def _system(start: Start, constants: Constants) -> System:
    state, units = start.state, []
    for step in start.steps:
        if step.file and step.vectors:
            units += _unit_use(
                next(iter(step.vectors)), step.file.blocks[0].unit, step.file.blocks[0]
            )
        if step is start.cell_step and step.file and (block := step.file.with_cell):
            units += _unit_use(CELL, block.cell_unit, block)
    momenta = None if state.thermal else state.momenta
    prefix = start.element.attributes.get("prefix", "")
    return System(
        state.labels,
        state.masses,
        np.array(start.cell),
        state.positions,
        momenta,
        prefix,
        tuple(units),
        constants,
    )


def of_structure(
    files: Files, path: str, report: Report, constants: Constants = "ipi"
) -> Resolution:
    """The frames are the beads. A file that holds no positions gives a quantity in place of a system."""
    format = detect_format(files, path)
    if format == "properties":
        raise IpiUnitsError(
            "this is a table of properties",
            Place(path),
            help="`ipi-units convert` changes its units",
        )
    blocks, rows = list[Block](), 0
    for block in map(
        Relabeller(report), read_blocks(files, path, format, Request(constants=constants), report)
    ):
        if blocks and (
            message := other_atom_count(block.raw, len(blocks[0].raw.labels), "the first")
        ):
            raise IpiUnitsError(message, block.raw.header.place, Rule.ATOM_COUNTS_DIFFER)
        rows += block.frames.values.size // 3
        limits.ATOMS_TIMES_BEADS.enforce(rows, block.raw.header.place)
        blocks.append(block)
    first, last = blocks[0], blocks[-1]
    values = np.concatenate([block.frames.values for block in blocks])
    if first.frames.dimension != "length":
        unit, written = (
            first.unit,
            np.concatenate([block.raw.vectors[""] for block in blocks]).ravel(),
        )
        described = (unit.unit.dimension, unit.unit.name) if unit else ("number", ATOMIC_UNIT)
        origin = unit.origin if unit else "none"
        quantity = Quantity(
            f"/{first.frames.quantity}",
            first.raw.header.place.line,
            *described,
            values.ravel(),
            written,
            origin,
            _constants=constants,
        )
        return Resolution([quantity], [], list(report.findings), [], [])
    labels, cells = list(last.frames.labels), last.frames.cells
    masses = masses_of(labels, constants) if last.masses is None else last.masses
    momenta = np.zeros_like(values)
    for name, weights in (("velocities", masses[:, None]), ("momenta", 1.0)):
        if all(name in block.frames.arrays for block in blocks):
            momenta = np.concatenate([block.frames.arrays[name] for block in blocks]) * weights
    units = _unit_use("positions", first.unit, first) + (
        [] if cells is None else _unit_use(CELL, last.cell_unit, last)
    )
    system = System(
        labels,
        masses,
        None if cells is None else cells[-1],
        values,
        momenta,
        "",
        tuple(units),
        constants,
    )
    return Resolution([], [system], list(report.findings), [], [])


def same_numbers(before: Resolution, after: Resolution) -> bool:
    """Whether all that `before` holds is in `after` too, to within the gap between `ase` and `angstrom`."""

    def close(one: Floats | None, other: Floats | None) -> bool:
        if one is None or other is None or one.shape != other.shape:
            return one is other
        size = np.abs(one[np.isfinite(one)]).max(initial=0.0)
        return bool(np.allclose(one, other, 0, 1e-7 * size, equal_nan=True))

    def by_path(resolution: Resolution) -> dict[tuple[str, int | None], Floats]:
        # What <initialize> holds is compared through the systems, as a fix may add to it.
        kept = (each for each in resolution.quantities if "/initialize/" not in each.path.lower())
        return {(each.path.lower(), each.instance): each.value for each in kept}

    later = by_path(after)
    return (
        all(close(value, later[key]) for key, value in by_path(before).items() if key in later)
        and len(before.systems) <= len(after.systems)
        and all(
            old.labels == new.labels
            and all(
                close(getattr(old, key), getattr(new, key))
                for key in ("masses", "cell", "positions", "momenta")
            )
            for old, new in zip(before.systems, after.systems, strict=False)
        )
    )
