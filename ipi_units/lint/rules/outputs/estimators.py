"""What the properties and trajectories of i-PI 3.3.1 need, beyond the arguments that they list."""

from collections.abc import Callable
from typing import NamedTuple

from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.tag_view import TagView


class Need(NamedTuple):
    """Something that some outputs need of a system."""

    words: str
    """What is needed, as a message says it."""
    help: str
    is_met: Callable[[SystemView], bool]
    properties: tuple[str, ...]
    trajectories: tuple[str, ...] = ()


def _is_driven(system: SystemView) -> bool:
    motion = system.tag.child("motion")
    return motion is not None and motion.mode == "driven_dynamics"


def _fixed_coordinates(motion: TagView) -> set[int]:
    coordinates = set(motion.integers("fixatoms_dof") or [])
    for atom in motion.integers("fixatoms") or []:
        coordinates.update([3 * atom, 3 * atom + 1, 3 * atom + 2])
    return coordinates


def _no_atom_is_fixed_in_every_motion(system: SystemView) -> bool:
    outer_motion = system.tag.child("motion")
    if outer_motion is None or outer_motion.mode != "multi" or not system.motions:
        return True
    fixed_by_motion = [_fixed_coordinates(motion) for motion in system.motions]
    return not set.intersection(*fixed_by_motion)


def _has_bosons(system: SystemView) -> bool:
    return bool(system.bosons)


def _has_even_beads(system: SystemView) -> bool:
    return system.beads % 2 == 0


def _has_usual_springs(system: SystemView) -> bool:
    return system.frequency_style != "eco"


def _has_temperature_if_it_matters(system: SystemView) -> bool:
    # Beside an optimiser, a kinetic energy is only left over from another input.
    if not system.has_motion("replay", "dynamics"):
        return True
    return system.tag.child("ensemble", "temperature") is not None


STOPS_WITHOUT = (
    Need(
        words="a plain motion, where all the motions of a multi fix one atom",
        help="write kinetic_md in its place",
        is_met=_no_atom_is_fixed_in_every_motion,
        properties=("temperature",),
    ),
    Need(
        words="driven dynamics",
        help="use <motion mode='driven_dynamics'>",
        is_met=_is_driven,
        properties=("Efield", "dipole", "interaction_energy"),
    ),
    Need(
        words="bosons",
        help="list them in <bosons>, in <normal_modes>",
        is_met=_has_bosons,
        properties=("exchange_distinct_prob", "exchange_all_prob", "fermionic_sign"),
    ),
    Need(
        words="an even number of beads",
        help="it belongs to Suzuki-Chin dynamics",
        is_met=_has_even_beads,
        properties=(
            "potential_tdsc",
            "kinetic_prsc",
            "kinetic_tdsc",
            "pressure_tdsc",
            "vir_tdsc",
            "kstress_tdsc",
            "sc_scaledcoords",
            "chin_weight",
            "isotope_zetasc_4th",
        ),
        trajectories=("forces_sc",),
    ),
    Need(
        words="the usual springs between beads",
        help="remove it, or the style 'eco'",
        is_met=_has_usual_springs,
        properties=(
            "kinetic_prsc",
            "kinetic_tdsc",
            "isotope_tdfep",
            "isotope_zetatd",
            "chin_weight",
            "ti_weight",
            "ti_pot",
            "isotope_zetatd_4th",
            "isotope_zetasc_4th",
        ),
        trajectories=("isotope_zetatd",),
    ),
)
"""i-PI stops at these outputs if the need is not met."""

MEANINGLESS_WITHOUT = (
    Need(
        words="a temperature",
        help="add <temperature> to <ensemble>",
        is_met=_has_temperature_if_it_matters,
        properties=(
            "kinetic_cv",
            "kinetic_td",
            "kinetic_tens",
            "kinetic_ij",
            "kinetic_opsc",
            "kinetic_tdsc",
            "kinetic_prsc",
        ),
        trajectories=("kinetic_cv",),
    ),
    Need(
        words="driven dynamics",
        help="use <motion mode='driven_dynamics'>",
        is_met=_is_driven,
        properties=("Eenvelope",),
        trajectories=("becx", "becy", "becz", "Eforces"),
    ),
)
"""i-PI writes these outputs even if the need is not met, and then they mean nothing."""

OF_ONE_ATOM = ("atom_x", "atom_v", "atom_p", "atom_f", "atom_x_path", "atom_f_path")
"""These need an index. In the others, `atom` is an index, a label, or nothing for all."""

MEAN_OVER_ATOMS = (
    "r_gyration",
    "displacedpath",
    "isotope_scfep",
    "isotope_tdfep",
    "isotope_zetatd",
    "isotope_zetasc",
    "isotope_zetatd_4th",
    "isotope_zetasc_4th",
)
"""These properties stop if no atom has the label. The others give zeros."""

NO_LAST_ATOM = ("atom_x", "atom_v", "atom_p", "atom_f", *MEAN_OVER_ATOMS)
"""These properties stop at the index -1."""

NEVER_READ = {"potential": ("atom", "nm")}
"""The arguments that an output lists and never reads."""

STOPS_AT = {"vcom": ("bead",)}
"""The arguments that an output lists and stops at."""

MAY_BE_EMPTY = ("temperature", "potential", "kinetic_md", "dipole")
"""In these, `bead=` with no number stands for all."""

REAL_NUMBERS = ("alpha", "fd_delta", "ux", "uy", "uz")
"""The arguments that are real numbers."""

OF_FOURTH_ORDER_FORCE = ("kinetic_tdsc", "pressure_tdsc", "vir_tdsc", "kstress_tdsc", "forces_sc")
"""These take the Suzuki-Chin force by a finite difference, under any motion."""
