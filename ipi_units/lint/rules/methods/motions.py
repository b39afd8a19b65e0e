"""Motions, where the table of modes has no words for a fault."""

from __future__ import annotations

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted, quoted
from ipi_units.inputs.grammar.specs import branch_of
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.methods.mode_table_check import parts_of
from ipi_units.lint.rules.methods.replays import check_replay
from ipi_units.lint.rules.methods.ring_polymer import note_missing_atoms
from ipi_units.lint.rules.system_view import SystemView, child_or_default, is_set, items

_HOLD_ATOMS = ("dynamics", "driven_dynamics", "minimize", "neb", "instanton")
_STEPS_BY_HESSIAN = ("nichols", "NR", "lanczos")


def check_motions(system: SystemView, report: Report) -> None:
    for gle in system.element.in_use("gle"):
        message, help = (
            "i-PI lists <gle> in <initialize>, and stops at it",
            "give the numbers as the thermostat's <s>",
        )
        report.add(Rule.FEATURE_DOES_NOT_RUN, gle.node.place, message, ipi="refuses", help=help)
    for motion in system.element.in_use("motion"):
        note_other_branches(motion, system.simulation.is_checkpoint, report)
    for motion in (each for each in system.motions if not each.broken):
        _check_fixed(motion, system, report)
    for branch in system.branches:
        if (
            system.start
            and not (branch.broken or branch.is_incomplete)
            and (check := _CHECKS.get(branch.tag))
        ):
            check(branch, system, report)


def note_other_branches(motion: Element, is_checkpoint: bool, report: Report) -> None:
    """For a <motion> or an <smotion>. With its own branch missing, the mode is probably the wrong one.

    So it is under 'dynamics', as most inputs begin as a copy of one for dynamics.
    An <smotion> of mode 'dummy' or 'multi' has no branch, so what it skips was meant to run.
    """
    own = branch_of(motion.mode or "")
    is_slip = own == "dynamics" or (own in motion.spec.fields and not motion.find(own))
    if motion.tag == "smotion" and motion.mode in ("dummy", "multi"):
        is_slip = True
    for child in motion.children if motion.mode and not is_checkpoint else ():
        if not (child.used or child.shadowed):
            rule = Rule.SETTING_NOT_APPLIED if is_slip else Rule.NO_EFFECT
            modes = [
                mode
                for mode in motion.spec.attributes["mode"].options or ()
                if branch_of(mode) == child.tag
            ]
            message = f"<{motion.tag} mode='{motion.mode}'> never reads <{child.tag}>"
            report.add(
                rule,
                child.node.place,
                message,
                help=f"to use it, write mode='{(modes or ['multi'])[0]}'",
            )


def _check_fixed(motion: Element, system: SystemView, report: Report) -> None:
    atoms, coordinates = motion.find("fixatoms"), motion.find("fixatoms_dof")
    if coordinates and is_set(atoms) and is_set(coordinates):
        message, help = (
            "<fixatoms> does not go with <fixatoms_dof>",
            "list 3n, 3n+1 and 3n+2 here for each atom n",
        )
        report.add(
            Rule.INCOMPATIBLE_SETTINGS, coordinates.node.place, message, ipi="refuses", help=help
        )
    if motion.mode == "vibrations" and atoms:  # this stops only at its last step
        note_missing_atoms(atoms, system.atoms, "atom", report, stops=False)
    if not system.start or motion.mode not in _HOLD_ATOMS:
        return
    for field, count, what in (
        (atoms, system.atoms, "atom"),
        (coordinates, 3 * system.atoms, "coordinate"),
    ):
        if field and is_set(field):
            note_missing_atoms(field, count, what, report)
            stops = motion.mode in ("minimize", "neb")
            if len(field.value) == count and (stops or len(set(field.value)) == count):
                rule = Rule.INCOMPATIBLE_SETTINGS if stops else Rule.NOTHING_MOVES
                report.add(
                    rule,
                    field.node.place,
                    "this fixes as many as there are, so nothing can move",
                    ipi="refuses" if stops else None,
                )
            return
    if system.atoms == 1 and motion.mode.endswith("dynamics") and motion.get("fixcom"):
        _report_atom_at_rest(motion, system, report)


def _report_atom_at_rest(motion: Element, system: SystemView, report: Report) -> None:
    """Report a single atom whose centre of mass is fixed."""
    place = child_or_default(motion, "fixcom").node.place
    help = "write <fixcom> false </fixcom> in <motion>"
    if system.beads == 1:
        message = "<fixcom> is on, so the only atom never moves"
        report.add(Rule.NOTHING_MOVES, place, message, help=help)
    elif _rescales_the_centroid(motion, system):
        # i-PI stops as soon as round-off gives the centroid any momentum.
        message = "<fixcom> is on, so the centroid of the only atom leaves pile_g nothing to act on"
        help += ", or use mode='pile_l'"
        report.add(Rule.INCOMPATIBLE_SETTINGS, place, message, ipi="refuses", help=help)
    else:
        message = "<fixcom> is on, so the centroid of the only atom never moves"
        report.add(Rule.NOTHING_MOVES, place, message, help=help, severity="note")


def _rescales_the_centroid(motion: Element, system: SystemView) -> bool:
    """Whether the motion's own thermostat is pile_g. Inside a multi, it is not told of <fixcom>."""
    for element, is_applied in parts_of(system):
        is_own = element.parent is not None and element.parent.parent is motion
        if is_own and is_applied and element.mode == "pile_g":
            return True
    return False


def _check_band(optimizer: Element, system: SystemView, report: Report) -> None:
    if (
        (switch := optimizer.find("endpoints", "optimize"))
        and switch.value
        and optimizer.get("stage") == "endpoints"
    ):
        message, help = (
            "i-PI lists the optimisation of a band's ends, and stops at it",
            "minimize the two ends first",
        )
        report.add(Rule.FEATURE_DOES_NOT_RUN, switch.node.place, message, ipi="refuses", help=help)
    assert system.start
    positions = system.start.state.positions
    if (
        len(positions) > 2
        and (same := (np.abs(np.diff(positions, axis=0)).max((1, 2)) < 1e-12)).any()
    ):
        which = (
            "all the images"
            if same.all()
            else f"the images {same.argmax()} and {same.argmax() + 1}"
        )
        message, help = (
            f"{which} of this band are the same",
            "give a file with a frame for each bead",
        )
        report.add(Rule.NOTHING_MOVES, optimizer.node.place, message, help=help)


def _check_vibrations(vibrations: Element, system: SystemView, report: Report) -> None:
    root, needed = system.simulation.root, 3 * system.atoms + 1
    if (
        system.beads == 1
        and (total := root.get("total_steps")) is not None
        and root.get("step") == 0 < total < needed
    ):
        report.add(
            Rule.TOO_FEW_STEPS,
            child_or_default(root, "total_steps").node.place,
            f"the phonons of {counted(system.atoms, 'atom')} take {needed} steps, and the run ends after {total}",
            help=f"write a <total_steps> of {needed} or more",
        )


def instanton_method(instanton: Element) -> str:
    usual = "lbfgs" if instanton.mode == "splitting" else "nichols"
    return usual if instanton.get("opt") == "None" else str(instanton.get("opt"))


def is_collapsed(system: SystemView) -> bool:
    assert system.start
    positions = system.start.state.positions
    return bool((positions == positions[0]).all())


def _check_instanton(instanton: Element, system: SystemView, report: Report) -> None:
    method = instanton_method(instanton)
    if method == "lbfgs" and system.beads == 1:
        message, help = (
            "an instanton by lbfgs needs more than one bead",
            "change nbeads, or write <opt> nichols </opt>",
        )
        report.add(Rule.WRONG_BEAD_COUNT, instanton.node.place, message, ipi="refuses", help=help)
    if method in _STEPS_BY_HESSIAN[1:] and instanton.get("friction"):
        message, help = (
            f"friction does not go with the optimiser '{method}'",
            "write <opt> nichols </opt>",
        )
        report.add(
            Rule.INCOMPATIBLE_SETTINGS, instanton.node.place, message, ipi="refuses", help=help
        )
    if method in _STEPS_BY_HESSIAN:
        _check_hessian(instanton, system, report)


def _check_hessian(instanton: Element, system: SystemView, report: Report) -> None:
    """From one geometry the beads are spread along its Hessian; from several, each needs its own."""
    square, size, at_one_point = (
        (3 * system.atoms) ** 2,
        len(items(instanton, "hessian")),
        is_collapsed(system),
    )
    place = child_or_default(instanton, "hessian").node.place
    if not size and (not instanton.get("hessian_init") or (at_one_point and system.beads > 1)):
        help = (
            "give the transition state's"
            if at_one_point and system.beads > 1
            else "or set <hessian_init> to true"
        )
        report.add(
            Rule.MISSING_FIELD, place, "this instanton needs a <hessian>", ipi="refuses", help=help
        )
    elif size and size != square * system.beads and not (at_one_point and size == square):
        needed = square * (1 if at_one_point else system.beads)
        whose = "one geometry" if at_one_point else f"{system.beads} different beads"
        message = f"<hessian> has {size} numbers, and {whose} of {counted(system.atoms, 'atom')} need {needed}"
        report.add(Rule.WRONG_SIZE, place, message, ipi="refuses")


def _check_swaps(swap: Element, system: SystemView, report: Report) -> None:
    if not (names := swap.find("names")) or not is_set(names):
        return
    present = [name for name in dict.fromkeys(names.value) if name in system.labels]
    help = f"the labels are {', '.join(dict.fromkeys(system.labels))[:80]}"
    if len(present) < 2:
        message = (
            f"only {quoted(present[0])} is there, so i-PI looks for a partner for ever"
            if present
            else ""
        )
        message = message or "no atom has any of these labels"
        report.add(
            Rule.NO_SUCH_ATOM,
            names.node.place,
            message,
            ipi=None if present else "refuses",
            help=help,
        )


_CHECKS = {
    "neb_optimizer": _check_band,
    "vibrations": _check_vibrations,
    "instanton": _check_instanton,
    "alchemy": _check_swaps,
    "atomswap": _check_swaps,
    "file": check_replay,
}
