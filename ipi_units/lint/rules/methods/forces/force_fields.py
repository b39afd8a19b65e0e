"""What the built-in force fields need of their own settings, and of the systems that they serve."""

from ipi_units import data
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted, quoted
from ipi_units.lint.rules.input_view import InputView, SystemView
from ipi_units.lint.rules.methods.atom_lists import report_missing_atoms
from ipi_units.lint.rules.registry import check_each_system, check_input
from ipi_units.lint.rules.tag_view import TagView
from ipi_units.units.numbers import respell

_LENNARD_JONES_PARAMETERS = ("eps", "sigma")


def understood_force_fields(input: InputView, *names: str) -> list[TagView]:
    """Return the force fields of these kinds that can be read in full, also those inside others."""
    force_fields = []
    for outermost in input.force_fields.values():
        if outermost.is_readable and not outermost.has_unknown_parts_inside:
            force_fields += outermost.tags(*names)
    return force_fields


@check_input(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_lennard_jones_is_not_periodic(input: InputView, report: Report) -> None:
    for force_field in understood_force_fields(input, "fflj"):
        if not force_field.attribute_flag("pbc"):
            continue
        message = "<fflj> cannot be periodic"
        if not force_field.writes_attribute("pbc"):
            message += ", which it is by default before i-PI 3.0"
        help = "write pbc='false'"
        report.add(Rule.INCOMPATIBLE_SETTINGS, force_field.place, message, ipi="refuses", help=help)


@check_input(reports=[Rule.MISSING_FIELD, Rule.WRONG_TYPE], whole_run=True)
def check_lennard_jones_parameters(input: InputView, report: Report) -> None:
    for force_field in understood_force_fields(input, "fflj"):
        parameters = force_field.dictionary("parameters") or {}
        missing = [key for key in _LENNARD_JONES_PARAMETERS if key not in parameters]
        if missing:
            report.add(
                Rule.MISSING_FIELD,
                force_field.place,
                f"<fflj> needs the parameter {' and '.join(missing)}",
                ipi="refuses",
                help="write <parameters> {eps: ..., sigma: ...} </parameters>, in atomic units",
            )
        for key in _LENNARD_JONES_PARAMETERS:
            if key in parameters and respell(parameters[key]) is None:
                report.add(
                    Rule.WRONG_TYPE,
                    force_field.place_of("parameters"),
                    f"the parameter {key} is a bare number, not {quoted(parameters[key])}",
                    ipi="refuses",
                    help="give it in atomic units",
                )


@check_input(reports=[Rule.MISSING_FIELD, Rule.MISSING_FILE], whole_run=True)
def check_file_of_custom_potential(input: InputView, report: Report) -> None:
    for force_field in understood_force_fields(input, "ffdirect"):
        if force_field.text("pes") != "custom":
            continue
        filename = force_field.text("pes_path")
        help = "name the Python file that holds it"
        if not filename:
            message = "a custom <pes> needs <pes_path>"
            report.add(Rule.MISSING_FIELD, force_field.place, message, ipi="refuses", help=help)
        elif not input.locate(filename):
            place = force_field.place_of("pes_path")
            message = f"there is no file {quoted(filename)}"
            report.add(Rule.MISSING_FILE, place, message, ipi="refuses", help=help)


@check_input(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_batch_can_fill(input: InputView, report: Report) -> None:
    for force_field in understood_force_fields(input, "ffdirect"):
        batch_size = force_field.integer("batch_size")
        if batch_size is None or force_field.attribute_flag("threaded"):
            continue
        beads = _count_beads_served(force_field, input)
        if 0 < beads < batch_size:
            report.add(
                Rule.INCOMPATIBLE_SETTINGS,
                force_field.place_of("batch_size"),
                f"a batch of {batch_size} never fills with {counted(beads, 'bead')}, so i-PI hangs",
                help="lower it, or write threaded='true'",
            )


def _count_beads_served(force_field: TagView, input: InputView) -> int:
    """Return for how many beads, over all systems, a force field is asked in one step."""
    name = force_field.attribute_text("name")
    count = 0
    for system in input.systems:
        for force in system.forces:
            if force.attribute_text("forcefield") == name:
                beads_of_force = force.attribute_integer("nbeads") or system.beads
                count += min(beads_of_force, system.beads)
    return count


@check_input(reports=[Rule.MISSING_FIELD], whole_run=True)
def check_parameters_of_potential(input: InputView, report: Report) -> None:
    """Report a parameter that one of i-PI's own potentials needs.

    The finding does not say that i-PI stops. Most potentials need a library of their own, so
    their parameters are known from i-PI's source only, and were never tried.
    """
    for force_field in understood_force_fields(input, "ffdirect"):
        potential = force_field.text("pes")
        parameters = force_field.dictionary("parameters") or {}
        required = data.load("potentials").get(potential, ())
        missing = [key for key in required if key not in parameters]
        if missing:
            message = f"the potential '{potential}' needs the parameter {' and '.join(missing)}"
            help = f"write <parameters> {{{missing[0]}: ...}} </parameters>"
            report.add(Rule.MISSING_FIELD, force_field.place, message, help=help)


@check_input(reports=[Rule.MISSING_FIELD], whole_run=True)
def check_driven_md_has_couplings(input: InputView, report: Report) -> None:
    for force_field in understood_force_fields(input, "ffdmd"):
        if not force_field.size("dmd_coupling"):
            message = "<ffdmd> needs <dmd_coupling>"
            help = "give a number for each pair of atoms"
            report.add(Rule.MISSING_FIELD, force_field.place, message, ipi="refuses", help=help)


@check_input(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_mpi_is_threaded(input: InputView, report: Report) -> None:
    for force_field in understood_force_fields(input, "ffmpi"):
        if not force_field.attribute_flag("threaded"):
            report.add(
                Rule.INCOMPATIBLE_SETTINGS,
                force_field.place,
                "<ffmpi> cannot have threaded='false'",
                ipi="refuses",
                help="remove the attribute",
            )


@check_each_system(reports=[Rule.NO_SUCH_ATOM, Rule.WRONG_SIZE], whole_run=True)
def check_active_atoms(system: SystemView, report: Report) -> None:
    if system.start is None:
        return
    for force_field in system.force_fields:
        active_list = force_field.child("activelist")
        if active_list is None or not force_field.is_readable:
            continue
        atoms = active_list.integers()
        if atoms:
            # i-PI looks at the last one only, and leaves the others to the client.
            stops = atoms[-1] >= system.atoms
            report_missing_atoms(active_list, report, count=system.atoms, stops=stops)
        elif active_list.is_understood:
            message = "this lists no atom"
            help = "for all of them, remove it"
            report.add(Rule.WRONG_SIZE, active_list.place, message, ipi="refuses", help=help)


@check_each_system(reports=[Rule.WRONG_SIZE], whole_run=True)
def check_arrays_fit_the_atoms(system: SystemView, report: Report) -> None:
    if system.start is None:
        return
    for force_field in system.force_fields:
        if not force_field.is_readable:
            continue
        for name, needed in _shapes_of_arrays(force_field, system.atoms).items():
            shape = force_field.shape(name)
            if force_field.size(name) and shape != needed:
                report.add(
                    Rule.WRONG_SIZE,
                    force_field.place_of(name),
                    f"<{name}> has the shape {shape}, and {system.atoms} atoms need {needed}",
                    ipi="refuses",
                    help="it must be made for this system",
                )


def _shapes_of_arrays(force_field: TagView, atoms: int) -> dict[str, tuple[int, ...]]:
    """Return the shape that each array of a force field must have."""
    if force_field.name == "ffdebye":
        return {"hessian": (3 * atoms, 3 * atoms), "x_reference": (3 * atoms,)}
    if force_field.name == "ffdmd":
        pairs = atoms * (atoms - 1) // 2
        return {"dmd_coupling": (pairs,)}
    return {}
