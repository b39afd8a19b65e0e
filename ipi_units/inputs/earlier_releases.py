"""Where the release of i-PI that the user runs differs from the latest in units and defaults."""

from ipi_units.findings.finding import Fix, Place
from ipi_units.findings.rules import Rule
from ipi_units.inputs.grammar.releases import Release
from ipi_units.inputs.quantities.measures import Measure, fix_to_atomic_units
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.plain_form import steps_fix
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.units.spelling import as_ipi_reads, without_prefix
from ipi_units.units.table import Unit


def compare_with_release(simulation: Simulation) -> None:
    """Report each unit and default that the user's release treats differently."""
    context = simulation.context
    for measure in simulation.measures.values():
        _check_measure(measure, context)
    for element, _, place, unit in simulation.outputs:
        _check_unit(unit, element, context, written=unit.name, place=place)
    for trajectory in simulation.elements("trajectory"):
        _check_ase_output(trajectory, context)
    for start in simulation.starts:
        for step in start.steps:
            _check_file(step, context)
    for element in simulation.root.children:
        if element.tag == "ffsocket":
            _check_default_pbc(element, context)


def _check_default_pbc(socket: Element, context: Context) -> None:
    is_left_out = socket.node.get("pbc") is None
    if is_left_out and socket.attributes.get("pbc"):
        context.report.add(
            Rule.DEFAULT_DIFFERS,
            socket.node.place,
            f"by default i-PI {context.release.series} wraps the atoms into the cell; "
            "later releases do not",
            help="write pbc='true' or 'false'",
        )


def _factor_in(release: Release, dimension: str, name: str) -> float | None:
    """Return a release's factor for a unit with no prefix, or None if it lacks the unit."""
    # A release lists only the units in which it differs from the latest.
    key = f"{dimension} {name}"
    if key in release.units:
        return release.units[key] or None
    latest_unit = as_ipi_reads(name, dimension)
    if latest_unit is None:
        return None
    return latest_unit.ipi


def _check_unit(
    unit: Unit,
    element: Element,
    context: Context,
    *,
    written: str,
    place: Place,
    fix: Fix | None = None,
) -> None:
    """Report a unit that the user's release lacks, or gives the wrong size."""
    release = context.release
    report = context.report
    dimension = unit.dimension
    name = without_prefix(written)
    if f"{dimension} {name}" not in release.units or not element.used:
        return

    factor = _factor_in(release, dimension, name)
    latest_unit = as_ipi_reads(name, dimension)
    help = "give the value in another unit" if fix else "use another unit"
    if factor is None:
        history = release.history(lambda other: _factor_in(other, dimension, name))
        message = f"i-PI {release.series} has no unit '{name}' of {dimension}; {history}"
        report.add(Rule.UNIT_SPELLING, place, message, ipi="refuses", help=help, fix=fix)
    elif latest_unit is None:
        # This release knows a spelling that the latest does not, so the spelling is no fault.
        report.withdraw(Rule.UNIT_SPELLING, place)
    else:
        message = (
            f"in i-PI {release.series} the {dimension} unit '{name}' "
            f"is wrong by a factor of {factor / latest_unit.ipi:.4g}"
        )
        report.add(Rule.UNIT_OF_WRONG_SIZE, place, message, ipi="misreads", help=help, fix=fix)


def _check_measure(measure: Measure, context: Context) -> None:
    named = measure.choice.named
    if not named or not named.place or not measure.ipi_applies_unit:
        return
    fix = fix_to_atomic_units(measure, context)
    _check_unit(
        measure.unit, measure.element, context, written=named.text, place=named.place, fix=fix
    )


def _check_ase_output(trajectory: Element, context: Context) -> None:
    """Check the unit "ase", which a trajectory with format='ase' uses without naming it."""
    dimension = context.release.outputs["trajectory"].get(str(trajectory.value))
    if not dimension or trajectory.attributes.get("format") != "ase":
        return
    unit = as_ipi_reads("ase", dimension)
    if unit and _factor_in(context.release, unit.dimension, "ase"):
        place = trajectory.node.attribute_place("format")
        _check_unit(unit, trajectory, context, written="ase", place=place)


def _check_file(step: Step, context: Context) -> None:
    """Check the units of the vectors and the cell that a step takes from a structure file."""
    if not step.file:
        return
    block = step.file.blocks[0]
    choices = []
    if step.vectors and block.unit:
        choices.append(block.unit)
    if step.cell is not None and block.cell_unit:
        choices.append(block.cell_unit)

    fix = steps_fix([step], context)
    for choice in choices:
        if choice.named and choice.named.place:
            written = choice.named.text
            place = choice.named.place
        elif choice.unit.name == "ase" and choice.unit.dimension != "length":
            # Before it had this unit, i-PI took every file of ASE's for lengths in angstrom.
            written = "ase"
            place = step.element.node.attribute_place("mode")
        else:
            continue
        _check_unit(choice.unit, step.element, context, written=written, place=place, fix=fix)
