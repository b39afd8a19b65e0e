"""Instantons: their optimiser, their Hessian and friction."""

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.atom_lists import count_fixed_coordinates
from ipi_units.lint.rules.methods.parts import applied_parts, understood_methods
from ipi_units.lint.rules.methods.ring_polymer.beads import report_contracted_force
from ipi_units.lint.rules.registry import check_each_system
from ipi_units.lint.rules.tag_view import TagView

_OPTIMISERS_WITH_HESSIAN = ("nichols", "NR", "lanczos")
_OPTIMISERS_WITHOUT_FRICTION = ("NR", "lanczos")


def optimiser_of(instanton: TagView) -> str | None:
    """Return the optimiser that <opt> names, or the one that i-PI takes for this mode."""
    optimiser = instanton.text("opt")
    if optimiser != "None":
        return optimiser
    return "lbfgs" if instanton.mode == "splitting" else "nichols"


def _beads_are_at_one_point(system: SystemView) -> bool:
    if system.start is None:
        return False
    positions = system.start.state.positions
    return bool((positions == positions[0]).all())


def _beads_must_be_spread(system: SystemView) -> bool:
    """Return whether i-PI has to spread the beads along the imaginary mode of a Hessian."""
    return system.beads > 1 and _beads_are_at_one_point(system)


@check_each_system(reports=[Rule.WRONG_BEAD_COUNT], whole_run=True)
def check_lbfgs_has_several_beads(system: SystemView, report: Report) -> None:
    for instanton in understood_methods(system, "instanton"):
        if optimiser_of(instanton) == "lbfgs" and system.beads == 1:
            message = "an instanton by lbfgs needs more than one bead"
            help = "change nbeads, or write <opt> nichols </opt>"
            report.add(Rule.WRONG_BEAD_COUNT, instanton.place, message, ipi="refuses", help=help)


@check_each_system(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_optimiser_allows_friction(system: SystemView, report: Report) -> None:
    for instanton in understood_methods(system, "instanton"):
        optimiser = optimiser_of(instanton)
        if optimiser in _OPTIMISERS_WITHOUT_FRICTION and instanton.flag("friction"):
            report.add(
                Rule.INCOMPATIBLE_SETTINGS,
                instanton.place,
                f"friction does not go with the optimiser '{optimiser}'",
                ipi="refuses",
                help="write <opt> nichols </opt>",
            )


@check_each_system(reports=[Rule.MISSING_FIELD], whole_run=True)
def check_hessian_is_there(system: SystemView, report: Report) -> None:
    for instanton in understood_methods(system, "instanton"):
        if optimiser_of(instanton) not in _OPTIMISERS_WITH_HESSIAN or instanton.size("hessian"):
            continue
        if _beads_must_be_spread(system):
            help = "give the transition state's"
        elif not instanton.flag("hessian_init"):
            help = "or set <hessian_init> to true"
        else:
            continue
        place = instanton.place_of("hessian")
        message = "this instanton needs a <hessian>"
        report.add(Rule.MISSING_FIELD, place, message, ipi="refuses", help=help)


@check_each_system(reports=[Rule.WRONG_SIZE], whole_run=True)
def check_size_of_hessian(system: SystemView, report: Report) -> None:
    """Each bead needs a Hessian of its own. Beads that are at one point may share one."""
    for instanton in understood_methods(system, "instanton"):
        size = instanton.size("hessian")
        if optimiser_of(instanton) not in _OPTIMISERS_WITH_HESSIAN or not size:
            continue
        for_one_bead = (3 * system.atoms) ** 2
        for_all_beads = for_one_bead * system.beads
        if _beads_are_at_one_point(system):
            needed, geometries = for_one_bead, "one geometry"
        else:
            needed, geometries = for_all_beads, f"{system.beads} different beads"
        if size not in (needed, for_all_beads):
            message = (
                f"<hessian> has {size} numbers, "
                f"and {geometries} of {counted(system.atoms, 'atom')} need {needed}"
            )
            report.add(Rule.WRONG_SIZE, instanton.place_of("hessian"), message, ipi="refuses")


@check_each_system(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_instanton_with_contracted_force(system: SystemView, report: Report) -> None:
    for instanton in applied_parts(system, "instanton"):
        report_contracted_force(instanton, system, report)


@check_each_system(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_instanton_with_fixed_atoms(system: SystemView, report: Report) -> None:
    for instanton in applied_parts(system, "instanton"):
        fixed_coordinates = count_fixed_coordinates(instanton)
        if optimiser_of(instanton) == "lbfgs" and system.beads > 1 and fixed_coordinates > 0:
            message = "an instanton by lbfgs does not go with fixed atoms"
            help = "free them, or choose another <opt>"
        elif fixed_coordinates % 3 != 0:
            message = "under an instanton, the fixed coordinates must be a multiple of three"
            help = "fix whole atoms"
        else:
            continue
        report.add(Rule.INCOMPATIBLE_SETTINGS, instanton.place, message, ipi="refuses", help=help)


@check_each_system(reports=[Rule.MISSING_FIELD], whole_run=True)
def check_lbfgs_can_spread_the_beads(system: SystemView, report: Report) -> None:
    for instanton in applied_parts(system, "instanton"):
        lacks_hessian = not instanton.size("hessian")
        if optimiser_of(instanton) == "lbfgs" and lacks_hessian and _beads_must_be_spread(system):
            report.add(
                Rule.MISSING_FIELD,
                instanton.place_of("hessian"),
                "beads at one point are spread along a <hessian>, and there is none",
                ipi="refuses",
                help="give the transition state's, or a file with a frame for each bead",
            )


@check_each_system(reports=[Rule.VALUE_OUT_OF_RANGE], whole_run=True)
def check_hessian_has_an_imaginary_mode(system: SystemView, report: Report) -> None:
    coordinates = 3 * system.atoms
    for instanton in applied_parts(system, "instanton"):
        hessian = instanton.numbers("hessian")
        if hessian is None or len(hessian) != coordinates**2 or not np.isfinite(hessian).all():
            continue
        if not _beads_must_be_spread(system):
            continue
        eigenvalues = np.linalg.eigvalsh(hessian.reshape(coordinates, coordinates))
        if eigenvalues.min() > 0:
            report.add(
                Rule.VALUE_OUT_OF_RANGE,
                instanton.place_of("hessian"),
                "this Hessian has no imaginary mode to spread the beads along",
                ipi="refuses",
                help="give that of the transition state",
            )


@check_each_system(reports=[Rule.MISSING_FIELD], whole_run=True)
def check_friction_has_a_spectral_density(system: SystemView, report: Report) -> None:
    for instanton in applied_parts(system, "instanton"):
        uses_friction = optimiser_of(instanton) == "nichols" and instanton.flag("friction")
        if uses_friction and not instanton.size("fric_spec_dens"):
            report.add(
                Rule.MISSING_FIELD,
                instanton.place_of("friction"),
                "friction needs a spectral density",
                ipi="refuses",
                help="add <fric_spec_dens>",
            )
