"""Fixed atoms, fixed coordinates and a fixed centre of mass."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.atom_lists import fixed_lists, report_missing_atoms
from ipi_units.lint.rules.methods.parts import motion_of_own_thermostat, parts_of
from ipi_units.lint.rules.registry import check_each_system
from ipi_units.lint.rules.tag_view import TagView

_MODES_THAT_FIX_ATOMS = ("dynamics", "driven_dynamics", "minimize", "neb", "instanton")


def _readable_motions(system: SystemView) -> list[TagView]:
    return [motion for motion in system.motions if motion.is_readable]


@check_each_system(reports=[Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_only_one_list_is_used(system: SystemView, report: Report) -> None:
    for motion in _readable_motions(system):
        if motion.is_set("fixatoms") and motion.is_set("fixatoms_dof"):
            report.add(
                Rule.INCOMPATIBLE_SETTINGS,
                motion.place_of("fixatoms_dof"),
                "<fixatoms> does not go with <fixatoms_dof>",
                ipi="refuses",
                help="list 3n, 3n+1 and 3n+2 here for each atom n",
            )


@check_each_system(reports=[Rule.VALUE_OUT_OF_RANGE], whole_run=True)
def check_fixed_atoms_of_vibrations(system: SystemView, report: Report) -> None:
    for motion in _readable_motions(system):
        fixed = motion.child("fixatoms")
        if motion.mode == "vibrations" and fixed is not None:
            # The run starts, and stops only at its last step.
            report_missing_atoms(fixed, report, count=system.atoms, stops=False)


@check_each_system(
    reports=[
        Rule.VALUE_OUT_OF_RANGE,
        Rule.NO_SUCH_ATOM,
        Rule.INCOMPATIBLE_SETTINGS,
        Rule.NOTHING_MOVES,
    ],
    whole_run=True,
)
def check_fixed_indices(system: SystemView, report: Report) -> None:
    """Report an index that is out of range, and a list that leaves nothing free."""
    if system.start is None:
        return
    for motion in _readable_motions(system):
        lists = fixed_lists(motion)
        if not lists or motion.mode not in _MODES_THAT_FIX_ATOMS:
            continue
        fixed = lists[0]
        if fixed.name == "fixatoms":
            noun, count = "atom", system.atoms
        else:
            noun, count = "coordinate", 3 * system.atoms
        report_missing_atoms(fixed, report, count=count, stops=True, noun=noun)

        indices = fixed.integers() or []
        if len(indices) != count:
            continue
        message = "this fixes as many as there are, so nothing can move"
        # The optimisers only count the indices, so they stop even if one is repeated.
        if motion.mode in ("minimize", "neb"):
            report.add(Rule.INCOMPATIBLE_SETTINGS, fixed.place, message, ipi="refuses")
        elif len(set(indices)) == count:
            report.add(Rule.NOTHING_MOVES, fixed.place, message)


@check_each_system(reports=[Rule.NOTHING_MOVES, Rule.INCOMPATIBLE_SETTINGS], whole_run=True)
def check_single_atom_can_move(system: SystemView, report: Report) -> None:
    """Report a single atom whose centre of mass is fixed."""
    if system.atoms != 1:
        return
    for motion in _readable_motions(system):
        is_dynamics = motion.mode in ("dynamics", "driven_dynamics")
        if not is_dynamics or fixed_lists(motion) or not motion.flag("fixcom"):
            continue
        place = motion.place_of("fixcom")
        help = "write <fixcom> false </fixcom> in <motion>"
        if system.beads == 1:
            message = "<fixcom> is on, so the only atom never moves"
            report.add(Rule.NOTHING_MOVES, place, message, help=help)
        elif _rescales_the_centroid(motion, system):
            # i-PI stops as soon as round-off gives the centroid any momentum.
            message = (
                "<fixcom> is on, so the centroid of the only atom leaves pile_g nothing to act on"
            )
            help += ", or use mode='pile_l'"
            report.add(Rule.INCOMPATIBLE_SETTINGS, place, message, ipi="refuses", help=help)
        else:
            message = "<fixcom> is on, so the centroid of the only atom never moves"
            report.add(Rule.NOTHING_MOVES, place, message, help=help, severity="note")


def _rescales_the_centroid(motion: TagView, system: SystemView) -> bool:
    """Return whether the motion's own thermostat is pile_g."""
    for tag, is_applied in parts_of(system):
        if is_applied and tag.mode == "pile_g" and motion_of_own_thermostat(tag) == motion:
            return True
    return False
