"""What each mode of i-PI 3.3.1 needs, forbids and ignores.

A path starts at the element, or with `/` at its system. `path=a|b` asks for one of these modes or values.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple


class Beads(NamedTuple):
    words: str
    allows: Callable[[int], bool]


class Size(NamedTuple):
    """How many numbers an array holds, from the counts of atoms and of beads."""

    words: str
    of: Callable[[int, int], int]


class Mode(NamedTuple):
    needs: tuple[str, ...] = ()
    """i-PI stops without these."""
    forbids: tuple[str, ...] = ()
    """i-PI stops with these."""
    wants: tuple[str, ...] = ()
    """Without these the run is spoilt, as `HARMFUL_DEFAULTS` says."""
    reads: tuple[str, ...] | None = None
    """Of the `OPTIONAL` children of this tag, the ones that have an effect. None is all."""
    beads: Beads | None = None
    sizes: Mapping[str, Size] = {}
    least: Mapping[str, float] = {}
    """i-PI stops below these values, in atomic units."""
    fails: str | None = None
    """For what i-PI lists and cannot run: what to do instead."""
    one_force: bool = False


ANY = "*"
POSITIVE = 5e-324

ONE_BEAD = Beads("one bead", lambda count: count == 1)
EVEN_BEADS = Beads("an even number of beads", lambda count: count % 2 == 0)
_BAND = Beads("at least three beads, as the two ends stay where they are", lambda count: count >= 3)

_COORDINATES = Size("3 for each atom of each bead", lambda atoms, beads: 3 * atoms * beads)
_HESSIAN = Size("the square of 3 for each atom", lambda atoms, beads: (3 * atoms) ** 2)
_HESSIAN_OF_BEADS = Size(
    "the square of 3 for each atom of each bead", lambda atoms, beads: (3 * atoms * beads) ** 2
)
_CHARGES = Size("9 for each atom of each bead", lambda atoms, beads: 9 * atoms * beads)
_EACH_BEAD = Size("one for each bead", lambda atoms, beads: beads)
_BETWEEN_BEADS = Size("one more than the beads", lambda atoms, beads: beads + 1)

_TEMPERATURE, _PRESSURE, _STRESS = "/ensemble/temperature", "/ensemble/pressure", "/ensemble/stress"
_FIXED = ("../fixatoms", "../fixatoms_dof")
_ECO = "/normal_modes/frequencies@style=eco"
_MOVING_BAROSTAT = "barostat=isotropic|flexible|anisotropic|stochastic-rescaling|sc-isotropic"
_ON_NORMAL_MODES = "thermostat=pile_l|pile_g|nm_gle|nm_gle_g"
_WITH_TAU = Mode(needs=("tau",), least={"tau": POSITIVE}, reads=("tau",))
_PILE = _WITH_TAU._replace(reads=("tau", "pile_lambda", "pile_centroid_t"))
_NOT_IMPLEMENTED = "this release cannot run it"

MODES: dict[str, dict[str, Mode]] = {
    "motion": {
        "string": Mode(fails="use mode='neb'"),
        "constrained_dynamics": Mode(fails=_NOT_IMPLEMENTED),
        "planetary": Mode(fails=_NOT_IMPLEMENTED),
        "al-kmc": Mode(fails=_NOT_IMPLEMENTED),
        "replay": Mode(needs=("file",)),
        "multi": Mode(needs=("motion",), reads=()),
    },
    "dynamics": {
        ANY: Mode(wants=("timestep",)),
        "nve": Mode(reads=()),
        "nvt": Mode(needs=(_TEMPERATURE,), wants=("thermostat",), reads=("thermostat",)),
        "nvt-cc": Mode(needs=(_TEMPERATURE,), wants=("thermostat",), reads=("thermostat",)),
        "npt": Mode(needs=(_TEMPERATURE, _PRESSURE, _MOVING_BAROSTAT), wants=("thermostat",)),
        "nst": Mode(needs=(_TEMPERATURE, _STRESS, "barostat=anisotropic"), wants=("thermostat",)),
        "sc": Mode(
            forbids=(_ECO,),
            wants=(_TEMPERATURE, "thermostat"),
            reads=("thermostat",),
            beads=EVEN_BEADS,
        ),
        "scnpt": Mode(
            needs=("barostat=sc-isotropic",),
            forbids=(_ECO,),
            wants=(_TEMPERATURE, _PRESSURE, "thermostat"),
            beads=EVEN_BEADS,
        ),
    },
    "driven_dynamics": {
        ANY: Mode(wants=("timestep",), sizes={"bec": _CHARGES}),
        "eda-nve": Mode(reads=()),
        "eda-nvt": Mode(wants=(_TEMPERATURE, "thermostat"), reads=("thermostat",)),
    },
    "thermostat": {
        "": Mode(reads=()),
        "langevin": _WITH_TAU,
        "svr": _WITH_TAU,
        "pile_l": _PILE,
        "pile_g": _PILE,
        "ffl": _WITH_TAU._replace(reads=("tau", "flip")),
        "cl": Mode(
            reads=("tau", "intau", "idtau", "apat"),
            least=dict.fromkeys(("tau", "intau", "idtau", "apat"), 0),
        ),
        "gle": Mode(reads=("A", "C", "s")),
        "nm_gle": Mode(needs=("A",), forbids=(_ECO,), reads=("A", "C", "s")),
        "nm_gle_g": _WITH_TAU._replace(
            needs=("A", "tau"), forbids=(_ECO,), reads=("A", "C", "s", "tau")
        ),
        "multi": Mode(wants=("thermostat",), reads=()),
    },
    "barostat": {
        "dummy": Mode(forbids=("vol_constraint", _ON_NORMAL_MODES), reads=()),
        "isotropic": Mode(
            forbids=("hfix", "vol_constraint", _ON_NORMAL_MODES), wants=("tau",), reads=("tau", "p")
        ),
        "sc-isotropic": Mode(
            forbids=("hfix", "vol_constraint", _ON_NORMAL_MODES), wants=("tau",), reads=("tau", "p")
        ),
        "flexible": Mode(forbids=(_ON_NORMAL_MODES,), wants=("tau",), reads=("tau", "p")),
        "anisotropic": Mode(
            needs=("h0",),
            forbids=("vol_constraint", _ON_NORMAL_MODES),
            wants=("tau",),
            reads=("tau", "p", "h0"),
        ),
        "stochastic-rescaling": Mode(
            needs=("compressibility",),
            forbids=("thermostat", "hfix", "vol_constraint"),
            wants=("tau",),
            reads=("tau", "compressibility"),
            beads=ONE_BEAD,
            least={"tau": POSITIVE, "compressibility": POSITIVE},
        ),
    },
    "optimizer": {
        ANY: Mode(
            sizes=dict.fromkeys(("old_pos", "old_force", "old_direction"), _COORDINATES),
            least={
                "tolerances/energy": 1e-10,
                "tolerances/force": 1e-7,
                "tolerances/position": 1e-7,
            },
        ),
        "sd": Mode(reads=("ls_options",)),
        "cg": Mode(reads=("ls_options",)),
        "bfgs": Mode(
            reads=("ls_options", "invhessian_bfgs"), sizes={"invhessian_bfgs": _HESSIAN_OF_BEADS}
        ),
        "damped_bfgs": Mode(
            reads=("invhessian_bfgs",), sizes={"invhessian_bfgs": _HESSIAN_OF_BEADS}
        ),
        "bfgstrm": Mode(reads=("hessian_trm", "tr_trm"), sizes={"hessian_trm": _HESSIAN_OF_BEADS}),
        "lbfgs": Mode(
            reads=("ls_options", "scale_lbfgs", "corrections_lbfgs"),
            least={"corrections_lbfgs": 1, "ls_options/iter": 1},
        ),
    },
    "neb_optimizer": {
        ANY: Mode(beads=_BAND, one_force=True),
        "bfgstrm": Mode(fails="use mode='fire' or 'damped_bfgs'"),
    },
    "vibrations": {
        ANY: Mode(beads=ONE_BEAD, sizes={"dynmat": _HESSIAN, "refdynmat": _HESSIAN}),
        "nmfd": Mode(needs=("dynmat",), forbids=_FIXED),
        "enmfd": Mode(needs=("dynmat",), forbids=_FIXED),
    },
    "normalmodes": {ANY: Mode(wants=("dynmat",), beads=ONE_BEAD, sizes={"dynmat": _HESSIAN})},
    "scp": {
        ANY: Mode(
            wants=(_TEMPERATURE,),
            beads=ONE_BEAD,
            sizes={"dynmat": _HESSIAN},
            least={"nparallel": 1},
        )
    },
    "instanton": {
        ANY: Mode(
            forbids=(_ECO,),
            one_force=True,
            sizes={
                "old_pos": _COORDINATES,
                "old_force": _COORDINATES,
                "old_pot": _EACH_BEAD,
                "discretization": _BETWEEN_BEADS,
            },
        )
    },
    "alchemy": {ANY: Mode(needs=("names",), wants=(_TEMPERATURE,))},
    "atomswap": {ANY: Mode(needs=("names",), wants=(_TEMPERATURE,))},
    "t_ramp": {ANY: Mode(wants=("t_start", "t_end", "total_steps"))},
    "p_ramp": {ANY: Mode(wants=("p_start", "p_end", "total_steps"))},
    "file": {"chk": Mode(fails="replay an xyz, pdb or ase file")},
    "smotion": {"multi": Mode(wants=("smotion",))},
    "ffdirect": {ANY: Mode(wants=("pes",))},
    "ffdebye": {ANY: Mode(needs=("hessian", "x_reference"))},
}

OPTIONAL = {
    "motion": ("fixatoms", "fixatoms_dof", "fixcom"),
    "dynamics": ("thermostat", "barostat"),
    "driven_dynamics": ("thermostat", "barostat"),
    "thermostat": (
        "tau",
        "pile_lambda",
        "pile_centroid_t",
        "A",
        "C",
        "s",
        "intau",
        "idtau",
        "apat",
        "flip",
    ),
    "barostat": ("tau", "p", "h0", "compressibility"),
    "optimizer": (
        "ls_options",
        "scale_lbfgs",
        "corrections_lbfgs",
        "invhessian_bfgs",
        "hessian_trm",
        "tr_trm",
    ),
}
"""The children that only some modes read."""

TELLING = {
    "A": "use mode='gle', or 'nm_gle' for one matrix a bead",
    "C": "use mode='gle', or 'nm_gle' for one matrix a bead",
    "pile_lambda": "use mode='pile_l' or 'pile_g'",
    "pile_centroid_t": "use mode='pile_l' or 'pile_g'",
    "fixatoms": "move it into each <motion> inside",
    "fixatoms_dof": "move it into each <motion> inside",
    "fixcom": "move it into each <motion> inside",
}
"""Nobody writes these but for their effect, so where they have none the run is another. With what to do."""

FAILING_SWITCHES = {"neb_optimizer": ("spring/varsprings",)}
"""Settings that i-PI lists, and stops at."""

HARMFUL_DEFAULTS = {
    "timestep": ("each step is one atomic unit, 0.024 fs", "<timestep units='femtosecond'>"),
    "thermostat": (
        "nothing keeps the temperature",
        "a <thermostat> with a mode, such as 'langevin' or 'pile_l'",
    ),
    "tau": (
        "the cell answers in one atomic unit, 0.024 fs, and blows up",
        "<tau units='femtosecond'>",
    ),
    "temperature": (
        "it is -1 hartree, and the results are NaN or nonsense",
        "<temperature units='kelvin'>",
    ),
    "pressure": ("the results are NaN", "<pressure units='bar'>"),
    "t_start": ("the ramp starts from one hartree, 315,775 K", "<t_start units='kelvin'>"),
    "t_end": ("the ramp ends at one hartree, 315,775 K", "<t_end units='kelvin'>"),
    "p_start": ("the ramp starts from one atomic unit, 29,421 GPa", "<p_start units='bar'>"),
    "p_end": ("the ramp ends at one atomic unit, 29,421 GPa", "<p_end units='bar'>"),
    "total_steps": ("the ramp jumps to its end at the first step", "<total_steps> to the ramp"),
    "dynmat": (
        "there are no modes to follow",
        "the <dynmat> that a run of mode 'vibrations' writes",
    ),
    "smotion": ("it does nothing", "the <smotion> elements that it is to hold"),
    "pes": (
        "the dummy potential is used, whose forces are zero",
        "<pes> with the name of a potential",
    ),
}
"""What follows when a tag is left out, and what to add."""
