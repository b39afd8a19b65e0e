"""What i-PI 3.3.1's properties and trajectories need of a system, beyond what their signatures tell."""

from collections.abc import Callable
from typing import NamedTuple

from ipi_units.lint.rules.system_view import SystemView, items


class Need(NamedTuple):
    """`names` are properties, or with a leading slash trajectories."""

    names: str
    words: str
    help: str
    is_met: Callable[[SystemView], bool]


def _is_driven(system: SystemView) -> bool:
    motion = system.element.find("motion")
    return motion is not None and motion.mode == "driven_dynamics"


def _no_atom_is_fixed_in_every_motion(system: SystemView) -> bool:
    top = system.element.find("motion")
    fixed = [
        {
            *items(each, "fixatoms_dof"),
            *(3 * atom + axis for atom in items(each, "fixatoms") for axis in range(3)),
        }
        for each in system.motions
    ]
    return not (top and top.mode == "multi" and fixed and set.intersection(*fixed))


STOPS_WITHOUT = (
    Need(
        "temperature",
        "a plain motion, where all the motions of a multi fix one atom",
        "write kinetic_md in its place",
        _no_atom_is_fixed_in_every_motion,
    ),
    Need(
        "Efield dipole interaction_energy",
        "driven dynamics",
        "use <motion mode='driven_dynamics'>",
        _is_driven,
    ),
    Need(
        "exchange_distinct_prob exchange_all_prob fermionic_sign",
        "bosons",
        "list them in <bosons>, in <normal_modes>",
        lambda system: bool(system.bosons),
    ),
    Need(
        "potential_tdsc kinetic_prsc kinetic_tdsc pressure_tdsc vir_tdsc kstress_tdsc sc_scaledcoords chin_weight "
        "isotope_zetasc_4th /forces_sc",
        "an even number of beads",
        "it belongs to Suzuki-Chin dynamics",
        lambda system: system.beads % 2 == 0,
    ),
    Need(
        "kinetic_prsc kinetic_tdsc isotope_tdfep isotope_zetatd chin_weight ti_weight ti_pot isotope_zetatd_4th "
        "isotope_zetasc_4th /isotope_zetatd",
        "the usual springs between beads",
        "remove it, or the style 'eco'",
        lambda system: system.frequency_style != "eco",
    ),
)
MEANINGLESS_WITHOUT = (
    Need(
        "kinetic_cv kinetic_td kinetic_tens kinetic_ij kinetic_opsc kinetic_tdsc kinetic_prsc /kinetic_cv",
        "a temperature",
        "add <temperature> to <ensemble>",
        # Beside an optimiser these are only left over from another input.
        lambda system: (
            bool(system.element.find("ensemble", "temperature"))
            or not system.has_motion("replay", "dynamics")
        ),
    ),
    Need(
        "Eenvelope /becx /becy /becz /Eforces",
        "driven dynamics",
        "use <motion mode='driven_dynamics'>",
        _is_driven,
    ),
)

OF_ONE_ATOM = ("atom_x", "atom_v", "atom_p", "atom_f", "atom_x_path", "atom_f_path")
"""These need an index. In the others, `atom` is an index, a label, or nothing for all."""
MEAN_OVER_ATOMS = (
    *("r_gyration", "displacedpath", "isotope_scfep", "isotope_tdfep"),
    *("isotope_zetatd", "isotope_zetasc", "isotope_zetatd_4th", "isotope_zetasc_4th"),
)
"""Properties that stop where no atom has the label. The others give zeros."""
NO_LAST_ATOM = ("atom_x", "atom_v", "atom_p", "atom_f", *MEAN_OVER_ATOMS)
"""Properties that stop at the index -1."""
NEVER_READ = {"potential": ("atom", "nm")}
STOPS_AT = {"vcom": ("bead",)}
MAY_BE_EMPTY = ("temperature", "potential", "kinetic_md", "dipole")
"""In these, `bead=` with no number stands for all."""
REAL_NUMBERS = ("alpha", "fd_delta", "ux", "uy", "uz")
OF_FOURTH_ORDER_FORCE = ("kinetic_tdsc", "pressure_tdsc", "vir_tdsc", "kstress_tdsc", "forces_sc")
"""These take the Suzuki-Chin force by a finite difference, under any motion."""
