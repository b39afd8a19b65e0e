"""Resolving an input or a structure file into atomic units."""

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import Block, read_blocks
from ipi_units.formats.catalogue import detect_format
from ipi_units.formats.comment import CELL
from ipi_units.formats.labels import Relabeller
from ipi_units.formats.raw import Request, other_atom_count
from ipi_units.inputs.grammar.releases import release_named
from ipi_units.inputs.loading import is_input, read_simulation
from ipi_units.inputs.quantities.defaults import defaults_in_force
from ipi_units.inputs.resolved import Quantity, Resolution, System, UnitUse
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.state import Start
from ipi_units.text.files import Files, PathLike
from ipi_units.units.elements import masses_of
from ipi_units.units.reconcile import Choice, Origin
from ipi_units.units.table import ATOMIC_UNIT, WALL_TIME, Constants, Unit

__all__ = [
    "Quantity",
    "Resolution",
    "System",
    "UnitUse",
    "of_simulation",
    "of_structure",
    "resolve",
    "resolve_with_simulation",
    "same_numbers",
]

# Numbers count as the same within the gap between i-PI's units `ase` and `angstrom`.
_RELATIVE_TOLERANCE = 1e-7


def resolve(
    source: PathLike | bytes,
    *,
    constants: Constants = "ipi",
    workdir: PathLike | None = None,
    ipi_version: str | None = None,
) -> Resolution:
    """Read an input, a checkpoint, a fragment of an input or a structure file, in atomic units.

    The numbers are those that the files state. Wherever i-PI would read something else, a
    finding says so.

    Parameters
    ----------
    source : str, path or bytes
        The file to read. Bytes, or a string that starts with `<` or `{`, are the input itself.
    constants : {"ipi", "codata"}
        Whether to convert with i-PI's own factors or with those of CODATA.
    workdir : str or path, optional
        The only folder in which to look for the files that the input names. By default they are
        looked for beside the input, and then in the current folder.
    ipi_version : str, optional
        The release of i-PI to compare with, such as "3.1". The default is the latest.

    Returns
    -------
    Resolution
        The quantities and the starting states in atomic units, and the findings.

    Raises
    ------
    IpiUnitsError
        If a file cannot be read or has more than one meaning, or if an argument is not valid.

    Examples
    --------
    >>> system = ipi_units.resolve("examples/units-in-xml/input.xml").systems[0]
    >>> system.labels
    ['O', 'H', 'H']
    >>> system.positions.shape
    (4, 3, 3)
    >>> system.cell.diagonal().round(3)
    array([18.897, 18.897, 18.897])
    """
    resolution, _ = resolve_with_simulation(
        source, constants=constants, workdir=workdir, ipi_version=ipi_version
    )
    return resolution


def resolve_with_simulation(
    source: PathLike | bytes,
    *,
    constants: Constants,
    workdir: PathLike | None,
    ipi_version: str | None,
) -> tuple[Resolution, Simulation | None]:
    """Return what `resolve` does, and the input as it was read. A structure file gives None."""
    files = Files(workdir)
    path = files.path_of(source)
    release_named(ipi_version)  # This refuses an unknown release, for a structure file too.
    report = Report()
    simulation = None
    with report.recovering():
        if is_input(files, path):
            simulation = read_simulation(
                files, path, report, constants=constants, ipi_version=ipi_version
            )
            resolution = of_simulation(simulation)
        else:
            resolution = of_structure(files, path, report, constants=constants)
    report.raise_first_error()
    return resolution, simulation


def of_simulation(simulation: Simulation) -> Resolution:
    """Return the resolution of an input that has been read."""
    context = simulation.context
    return Resolution(
        quantities=_written_quantities(simulation),
        defaults=_default_quantities(simulation),
        outputs=_output_units(simulation),
        systems=[_system_of_start(start, context.constants) for start in simulation.starts],
        findings=list(context.report.findings),
    )


def _unit_name(dimension: str, name: str) -> str:
    """Return the name to show for a unit. i-PI keeps wall-clock time in seconds."""
    if dimension == WALL_TIME and name == ATOMIC_UNIT:
        return "second"
    return name


def _written_quantities(simulation: Simulation) -> list[Quantity]:
    quantities = []
    for element, measure in simulation.measures.items():
        if element.shadowed:
            continue
        quantity = Quantity(
            path=element.node.path,
            line=element.node.place.line,
            dimension=measure.unit.dimension,
            unit=_unit_name(measure.unit.dimension, measure.unit.name),
            value=measure.value,
            written=measure.written,
            origin=measure.choice.origin,
            instance=element.instance,
            _constants=simulation.context.constants,
        )
        quantities.append(quantity)
    return quantities


def _default_quantities(simulation: Simulation) -> list[Quantity]:
    quantities = []
    for element in simulation.root.walk():
        for path, dimension, value in defaults_in_force(element):
            quantity = Quantity(
                path=path,
                line=element.node.place.line,
                dimension=dimension,
                unit=_unit_name(dimension, ATOMIC_UNIT),
                value=value,
                written=np.zeros(0),
                origin="none",
                instance=element.instance,
                _constants=simulation.context.constants,
            )
            quantities.append(quantity)
    return quantities


def _output_units(simulation: Simulation) -> list[UnitUse]:
    uses = []
    for _, name, place, unit in simulation.outputs:
        uses.append(_unit_use(name, unit, origin="attribute", place=place))
    return uses


def _unit_use(name: str, unit: Unit, *, origin: Origin, place: Place) -> UnitUse:
    return UnitUse(name, unit.dimension, unit.name, origin=origin, file=place.path, line=place.line)


def _units_of_block(name: str, choice: Choice | None, block: Block) -> list[UnitUse]:
    """Return the unit of a block's vectors or cell in a list, which is empty if there is none."""
    if choice is None:
        return []
    return [_unit_use(name, choice.unit, origin=choice.origin, place=block.raw.header.place)]


def _system_of_start(start: Start, constants: Constants) -> System:
    units = []
    for step in start.steps:
        if step.file is None:
            continue
        if step.vectors:
            first_block = step.file.blocks[0]
            units += _units_of_block(step.main_quantity, first_block.unit, first_block)
        cell_block = step.file.with_cell
        if step is start.cell_step and cell_block:
            units += _units_of_block(CELL, cell_block.cell_unit, cell_block)

    state = start.state
    return System(
        labels=state.labels,
        masses=state.masses,
        cell=np.array(start.cell),
        positions=state.positions,
        momenta=None if state.thermal else state.momenta,
        prefix=start.element.attributes.get("prefix", ""),
        units=tuple(units),
        _constants=constants,
    )


def of_structure(
    files: Files, path: str, report: Report, *, constants: Constants = "ipi"
) -> Resolution:
    """Return the resolution of a structure file, whose frames are taken as the beads.

    A file that holds no positions gives a quantity in place of a system.
    """
    blocks = _read_beads(files, path, report, constants=constants)
    quantities = []
    systems = []
    if blocks[0].frames.dimension == "length":
        systems.append(_system_of_blocks(blocks, constants))
    else:
        quantities.append(_quantity_of_blocks(blocks, constants))
    return Resolution(quantities, systems, findings=list(report.findings), defaults=[], outputs=[])


def _read_beads(files: Files, path: str, report: Report, *, constants: Constants) -> list[Block]:
    """Read all the frames of a file, which must have the same number of atoms."""
    format = detect_format(files, path)
    if format == "properties":
        help = "`ipi-units convert` changes its units"
        raise IpiUnitsError("this is a table of properties", Place(path), help=help)

    relabel = Relabeller(report)
    request = Request(constants=constants)
    blocks: list[Block] = []
    row_count = 0
    for block_as_read in read_blocks(files, path, format, request=request, report=report):
        block = relabel(block_as_read)
        place = block.raw.header.place
        if blocks:
            message = other_atom_count(block.raw, len(blocks[0].raw.labels), "the first")
            if message:
                raise IpiUnitsError(message, place, Rule.ATOM_COUNTS_DIFFER)
        row_count += block.frames.values.size // 3
        limits.ATOMS_TIMES_BEADS.enforce(row_count, place)
        blocks.append(block)
    return blocks


def _quantity_of_blocks(blocks: list[Block], constants: Constants) -> Quantity:
    first = blocks[0]
    dimension = "number"
    unit = ATOMIC_UNIT
    origin: Origin = "none"
    if first.unit:
        dimension = first.unit.unit.dimension
        unit = first.unit.unit.name
        origin = first.unit.origin
    return Quantity(
        path=f"/{first.frames.quantity}",
        line=first.raw.header.place.line,
        dimension=dimension,
        unit=unit,
        value=np.concatenate([block.frames.values for block in blocks]).ravel(),
        written=np.concatenate([block.raw.vectors[""] for block in blocks]).ravel(),
        origin=origin,
        _constants=constants,
    )


def _system_of_blocks(blocks: list[Block], constants: Constants) -> System:
    """Return the system whose beads are the frames. The last frame gives its labels and cell."""
    first = blocks[0]
    last = blocks[-1]
    positions = np.concatenate([block.frames.values for block in blocks])
    labels = list(last.frames.labels)
    masses = last.masses
    if masses is None:
        masses = masses_of(labels, constants)

    momenta = _extra_array(blocks, "momenta")
    if momenta is None:
        velocities = _extra_array(blocks, "velocities")
        momenta = np.zeros_like(positions) if velocities is None else velocities * masses[:, None]

    units = _units_of_block("positions", first.unit, first)
    cell = None
    if last.frames.cells is not None:
        cell = last.frames.cells[-1]
        units += _units_of_block(CELL, last.cell_unit, last)
    return System(
        labels=labels,
        masses=masses,
        cell=cell,
        positions=positions,
        momenta=momenta,
        units=tuple(units),
        _constants=constants,
    )


def _extra_array(blocks: list[Block], name: str) -> Floats | None:
    """Return the array of this name for all frames, or None if any frame lacks it."""
    if not all(name in block.frames.arrays for block in blocks):
        return None
    return np.concatenate([block.frames.arrays[name] for block in blocks], dtype=float)


def same_numbers(before: Resolution, after: Resolution) -> bool:
    """Return whether `after` has the systems of `before`, and no quantity has changed."""
    values_after = _values_by_path(after)
    for key, value in _values_by_path(before).items():
        if key in values_after and not _are_close(value, values_after[key]):
            return False
    if len(after.systems) < len(before.systems):
        return False
    system_pairs = zip(before.systems, after.systems, strict=False)
    return all(_is_same_system(old, new) for old, new in system_pairs)


def _values_by_path(resolution: Resolution) -> dict[tuple[str, int | None], Floats]:
    """Return the value of each quantity, by its path and its instance of a template."""
    values = {}
    for quantity in resolution.quantities:
        path = quantity.path.lower()
        # What <initialize> holds is compared through the systems, as a fix may add to it.
        if "/initialize/" not in path:
            values[path, quantity.instance] = quantity.value
    return values


def _is_same_system(old: System, new: System) -> bool:
    return (
        old.labels == new.labels
        and _are_close(old.masses, new.masses)
        and _are_close(old.cell, new.cell)
        and _are_close(old.positions, new.positions)
        and _are_close(old.momenta, new.momenta)
    )


def _are_close(old: Floats | None, new: Floats | None) -> bool:
    """Return whether two arrays agree, relative to the largest number in the first."""
    if old is None or new is None:
        return old is None and new is None
    if old.shape != new.shape:
        return False
    largest = np.abs(old[np.isfinite(old)]).max(initial=0.0)
    return bool(np.allclose(old, new, rtol=0, atol=_RELATIVE_TOLERANCE * largest, equal_nan=True))
