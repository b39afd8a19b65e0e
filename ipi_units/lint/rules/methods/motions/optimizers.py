"""Geometry optimisers, and the nudged elastic band."""

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.atom_lists import count_fixed_coordinates
from ipi_units.lint.rules.methods.parts import applied_parts, understood_methods
from ipi_units.lint.rules.methods.ring_polymer.beads import report_contracted_force
from ipi_units.lint.rules.registry import check_each_system

_SAME_POSITION_IN_BOHR = 1e-12


@check_each_system(reports=[Rule.FEATURE_DOES_NOT_RUN], whole_run=True)
def check_optimised_ends_of_band(system: SystemView, report: Report) -> None:
    for band in understood_methods(system, "neb_optimizer"):
        endpoints = band.child_or_default("endpoints")
        if band.text("stage") == "endpoints" and endpoints.flag("optimize"):
            report.add(
                Rule.FEATURE_DOES_NOT_RUN,
                endpoints.place_of("optimize"),
                "i-PI lists the optimisation of a band's ends, and stops at it",
                ipi="refuses",
                help="minimize the two ends first",
            )


@check_each_system(reports=[Rule.NOTHING_MOVES], whole_run=True)
def check_band_leaves_its_first_stage(system: SystemView, report: Report) -> None:
    for band in applied_parts(system, "neb_optimizer"):
        if band.text("stage") == "endpoints" and not band.flag("endpoints", "optimize"):
            message = "in the stage 'endpoints' the band is never optimised"
            report.add(Rule.NOTHING_MOVES, band.place_of("stage"), message, help="remove <stage>")


@check_each_system(reports=[Rule.NOTHING_MOVES], whole_run=True)
def check_images_differ(system: SystemView, report: Report) -> None:
    if system.start is None or system.beads < 3:
        return
    for band in understood_methods(system, "neb_optimizer"):
        shifts = np.abs(np.diff(system.start.state.positions, axis=0))
        is_same_as_next = shifts.max(axis=(1, 2)) < _SAME_POSITION_IN_BOHR
        if not is_same_as_next.any():
            continue
        if is_same_as_next.all():
            message = "all the images of this band are the same"
        else:
            first = is_same_as_next.argmax()
            message = f"the images {first} and {first + 1} of this band are the same"
        help = "give a file with a frame for each bead"
        report.add(Rule.NOTHING_MOVES, band.place, message, help=help)


@check_each_system(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_band_with_contracted_force(system: SystemView, report: Report) -> None:
    for band in applied_parts(system, "neb_optimizer"):
        report_contracted_force(band, system, report)


@check_each_system(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_damped_bfgs_fixes_whole_atoms(system: SystemView, report: Report) -> None:
    for optimizer in applied_parts(system, "optimizer", "neb_optimizer"):
        if optimizer.mode == "damped_bfgs" and count_fixed_coordinates(optimizer) % 3 != 0:
            report.add(
                Rule.INCOMPATIBLE_SETTINGS,
                optimizer.place,
                "under damped_bfgs, the fixed coordinates must be a multiple of three",
                ipi="refuses",
                help="fix whole atoms, or use another mode",
            )


@check_each_system(reports=[Rule.WRONG_BEAD_COUNT], whole_run=True)
def check_bfgs_with_fixed_atoms_and_beads(system: SystemView, report: Report) -> None:
    for optimizer in applied_parts(system, "optimizer"):
        is_kind_of_bfgs = "bfgs" in (optimizer.mode or "")
        if is_kind_of_bfgs and system.beads > 1 and count_fixed_coordinates(optimizer) > 0:
            message = "with fixed atoms, this optimiser needs one bead"
            help = "change nbeads, or use mode='cg'"
            report.add(Rule.WRONG_BEAD_COUNT, optimizer.place, message, ipi="refuses", help=help)


@check_each_system(reports=[Rule.VALUE_OUT_OF_RANGE], whole_run=True)
def check_scale_of_lbfgs(system: SystemView, report: Report) -> None:
    for optimizer in applied_parts(system, "optimizer"):
        if optimizer.mode == "lbfgs" and optimizer.integer("scale_lbfgs") not in (0, 1, 2):
            report.add(
                Rule.VALUE_OUT_OF_RANGE,
                optimizer.place_of("scale_lbfgs"),
                "<scale_lbfgs> is 0, 1 or 2",
                ipi="refuses",
                help="remove it for the default, 2",
            )
