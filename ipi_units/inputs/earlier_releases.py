"""Where the units and defaults of the release that the user runs differ from the latest's."""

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


def hold_against_release(simulation: Simulation) -> None:
    context = simulation.context
    for measure in simulation.measures.values():
        _check_measure(measure, context)
    for element, _, place, unit in simulation.outputs:
        _check_unit(unit, unit.name, place, element, None, context)
    for trajectory in simulation.elements("trajectory"):
        _check_ase_output(trajectory, context)
    for step in (step for start in simulation.starts for step in start.steps):
        _check_file(step, context)
    for field in simulation.root.children:
        if (
            field.tag == "ffsocket"
            and field.attributes.get("pbc")
            and field.node.get("pbc") is None
        ):
            message = f"by default i-PI {context.release.series} wraps the atoms into the cell; later releases do not"
            context.report.add(
                Rule.DEFAULT_DIFFERS, field.node.place, message, help="write pbc='true' or 'false'"
            )


def _factor_in(release: Release, dimension: str, name: str) -> float | None:
    """For a name without its prefix; None if the release lacks it."""
    latest = as_ipi_reads(name, dimension)
    return release.units.get(f"{dimension} {name}", latest and latest.ipi) or None


def _check_unit(
    unit: Unit, written: str, place: Place, element: Element, fix: Fix | None, context: Context
) -> None:
    release, report, name = context.release, context.report, without_prefix(written)
    if f"{unit.dimension} {name}" not in release.units or not element.used:
        return
    theirs, latest = _factor_in(release, unit.dimension, name), as_ipi_reads(name, unit.dimension)
    help = "give the value in another unit" if fix else "use another unit"
    if theirs is None:
        history = release.history(lambda other: _factor_in(other, unit.dimension, name))
        message = f"i-PI {release.series} has no unit '{name}' of {unit.dimension}; {history}"
        report.add(Rule.UNIT_SPELLING, place, message, ipi="refuses", help=help, fix=fix)
    elif latest is None:  # a spelling that only this release knows
        report.withdraw(Rule.UNIT_SPELLING, place)
    else:
        ratio = theirs / latest.ipi
        message = f"in i-PI {release.series} the {unit.dimension} unit '{name}' is wrong by a factor of {ratio:.4g}"
        report.add(Rule.UNIT_OF_WRONG_SIZE, place, message, ipi="misreads", help=help, fix=fix)


def _check_measure(measure: Measure, context: Context) -> None:
    named = measure.choice.named
    if named and named.place and measure.ipi_applies_unit:
        _check_unit(
            measure.unit,
            named.text,
            named.place,
            measure.element,
            fix_to_atomic_units(measure, context),
            context,
        )


def _check_ase_output(trajectory: Element, context: Context) -> None:
    """Under format='ase' a trajectory is in that unit without naming it."""
    dimension = context.release.outputs["trajectory"].get(str(trajectory.value))
    unit = (
        as_ipi_reads("ase", dimension)
        if dimension and trajectory.attributes.get("format") == "ase"
        else None
    )
    if unit and _factor_in(context.release, unit.dimension, "ase"):
        _check_unit(
            unit, "ase", trajectory.node.attribute_place("format"), trajectory, None, context
        )


def _check_file(step: Step, context: Context) -> None:
    if not step.file:
        return
    block, fix = step.file.blocks[0], steps_fix([step], context)
    for choice in (
        block.unit if step.vectors else None,
        block.cell_unit if step.cell is not None else None,
    ):
        if choice and choice.named and choice.named.place:
            _check_unit(
                choice.unit, choice.named.text, choice.named.place, step.element, fix, context
            )
        elif choice and choice.unit.name == "ase" and choice.unit.dimension != "length":
            # Before it had the unit, i-PI took every file of ASE's for lengths in angstrom.
            _check_unit(
                choice.unit,
                "ase",
                step.element.node.attribute_place("mode"),
                step.element,
                fix,
                context,
            )
