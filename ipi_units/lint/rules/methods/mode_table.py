"""What each mode of i-PI 3.3.1 needs, forbids and ignores. by_mode.py applies this table.

A setting is named by its path, such as "tolerances/energy". The path starts at the tag that has
the mode. With a leading "../" it starts at the parent, and with a leading "/" at the system.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ipi_units.inputs.grammar.special_fields import FIELDS_OF_THERMOSTAT


class Choice(NamedTuple):
    """A tag whose attribute has one of some values, such as a barostat of mode 'flexible'."""

    path: str
    options: tuple[str, ...]
    attribute: str = "mode"


Setting = str | Choice


class Beads(NamedTuple):
    """The numbers of beads that a mode can work with."""

    words: str
    allows: Callable[[int], bool]


class Size(NamedTuple):
    """How many numbers an array must hold."""

    words: str
    count_for: Callable[[int, int], int]
    """It takes the number of atoms and the number of beads."""


class Mode(NamedTuple):
    """One row of the table."""

    needs: tuple[Setting, ...] = ()
    """i-PI stops without these."""
    forbids: tuple[Setting, ...] = ()
    """i-PI stops with these."""
    wants: tuple[Setting, ...] = ()
    """Without these the run is spoilt, as `HARMFUL_DEFAULTS` says."""
    reads: tuple[str, ...] | None = None
    """Those of the tag's `OPTIONAL_CHILDREN` that have an effect. None means all."""
    beads: Beads | None = None
    sizes: Mapping[str, Size] = {}
    minimums: Mapping[str, float] = {}
    """i-PI stops below these values, which are in atomic units."""
    fails: str | None = None
    """If i-PI lists this mode and cannot run it, this says what to do instead."""
    one_force: bool = False
    """i-PI stops if the system has more than one force."""


ANY_MODE = "*"
"""The key of a row that holds for every mode of a tag."""
POSITIVE = 5e-324
"""The smallest float above zero. As a minimum, it asks for any positive number."""

_ONE_BEAD = Beads("one bead", lambda count: count == 1)
_EVEN_BEADS = Beads("an even number of beads", lambda count: count % 2 == 0)
_BAND = Beads("at least three beads, as the two ends stay where they are", lambda count: count >= 3)

_COORDINATES = Size("3 for each atom of each bead", lambda atoms, beads: 3 * atoms * beads)
_HESSIAN = Size("the square of 3 for each atom", lambda atoms, beads: (3 * atoms) ** 2)
_HESSIAN_OF_BEADS = Size(
    "the square of 3 for each atom of each bead", lambda atoms, beads: (3 * atoms * beads) ** 2
)
_CHARGES = Size("9 for each atom of each bead", lambda atoms, beads: 9 * atoms * beads)
_EACH_BEAD = Size("one for each bead", lambda atoms, beads: beads)
_BETWEEN_BEADS = Size("one more than the beads", lambda atoms, beads: beads + 1)

_TEMPERATURE = "/ensemble/temperature"
_PRESSURE = "/ensemble/pressure"
_STRESS = "/ensemble/stress"
_FIXED = ("../fixatoms", "../fixatoms_dof")
_ECO = Choice("/normal_modes/frequencies", ("eco",), attribute="style")
_MOVING_BAROSTAT = Choice(
    "barostat", ("isotropic", "flexible", "anisotropic", "stochastic-rescaling", "sc-isotropic")
)
_ANISOTROPIC_BAROSTAT = Choice("barostat", ("anisotropic",))
_SUZUKI_CHIN_BAROSTAT = Choice("barostat", ("sc-isotropic",))
_ON_NORMAL_MODES = Choice("thermostat", ("pile_l", "pile_g", "nm_gle", "nm_gle_g"))

_WITH_TAU = Mode(needs=("tau",), minimums={"tau": POSITIVE})
_THERMOSTATS = {
    "langevin": _WITH_TAU,
    "svr": _WITH_TAU,
    "pile_l": _WITH_TAU,
    "pile_g": _WITH_TAU,
    "ffl": _WITH_TAU,
    "cl": Mode(minimums=dict.fromkeys(("tau", "intau", "idtau", "apat"), 0)),
    "nm_gle": Mode(needs=("A",), forbids=(_ECO,)),
    "nm_gle_g": Mode(needs=("A", "tau"), minimums={"tau": POSITIVE}, forbids=(_ECO,)),
    "multi": Mode(wants=("thermostat",)),
}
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
        ANY_MODE: Mode(wants=("timestep",)),
        "nve": Mode(reads=()),
        "nvt": Mode(needs=(_TEMPERATURE,), wants=("thermostat",), reads=("thermostat",)),
        "nvt-cc": Mode(needs=(_TEMPERATURE,), wants=("thermostat",), reads=("thermostat",)),
        "npt": Mode(needs=(_TEMPERATURE, _PRESSURE, _MOVING_BAROSTAT), wants=("thermostat",)),
        "nst": Mode(needs=(_TEMPERATURE, _STRESS, _ANISOTROPIC_BAROSTAT), wants=("thermostat",)),
        "sc": Mode(
            forbids=(_ECO,),
            wants=(_TEMPERATURE, "thermostat"),
            reads=("thermostat",),
            beads=_EVEN_BEADS,
        ),
        "scnpt": Mode(
            needs=(_SUZUKI_CHIN_BAROSTAT,),
            forbids=(_ECO,),
            wants=(_TEMPERATURE, _PRESSURE, "thermostat"),
            beads=_EVEN_BEADS,
        ),
    },
    "driven_dynamics": {
        ANY_MODE: Mode(wants=("timestep",), sizes={"bec": _CHARGES}),
        "eda-nve": Mode(reads=()),
        "eda-nvt": Mode(wants=(_TEMPERATURE, "thermostat"), reads=("thermostat",)),
    },
    "thermostat": {
        name: _THERMOSTATS.get(name, Mode())._replace(reads=fields)
        for name, fields in FIELDS_OF_THERMOSTAT.items()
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
            beads=_ONE_BEAD,
            minimums={"tau": POSITIVE, "compressibility": POSITIVE},
        ),
    },
    "optimizer": {
        ANY_MODE: Mode(
            sizes=dict.fromkeys(("old_pos", "old_force", "old_direction"), _COORDINATES),
            minimums={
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
            minimums={"corrections_lbfgs": 1, "ls_options/iter": 1},
        ),
    },
    "neb_optimizer": {
        ANY_MODE: Mode(beads=_BAND, one_force=True),
        "bfgstrm": Mode(fails="use mode='fire' or 'damped_bfgs'"),
    },
    "vibrations": {
        ANY_MODE: Mode(beads=_ONE_BEAD, sizes={"dynmat": _HESSIAN, "refdynmat": _HESSIAN}),
        "nmfd": Mode(needs=("dynmat",), forbids=_FIXED),
        "enmfd": Mode(needs=("dynmat",), forbids=_FIXED),
    },
    "normalmodes": {ANY_MODE: Mode(wants=("dynmat",), beads=_ONE_BEAD, sizes={"dynmat": _HESSIAN})},
    "scp": {
        ANY_MODE: Mode(
            wants=(_TEMPERATURE,),
            beads=_ONE_BEAD,
            sizes={"dynmat": _HESSIAN},
            minimums={"nparallel": 1},
        )
    },
    "instanton": {
        ANY_MODE: Mode(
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
    "alchemy": {ANY_MODE: Mode(needs=("names",), wants=(_TEMPERATURE,))},
    "atomswap": {ANY_MODE: Mode(needs=("names",), wants=(_TEMPERATURE,))},
    "t_ramp": {ANY_MODE: Mode(wants=("t_start", "t_end", "total_steps"))},
    "p_ramp": {ANY_MODE: Mode(wants=("p_start", "p_end", "total_steps"))},
    "file": {"chk": Mode(fails="replay an xyz, pdb or ase file")},
    "smotion": {"multi": Mode(wants=("smotion",))},
    "ffdirect": {ANY_MODE: Mode(wants=("pes",))},
    "ffdebye": {ANY_MODE: Mode(needs=("hessian", "x_reference"))},
}

OPTIONAL_CHILDREN = {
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

METHOD_SETTINGS = {
    "A": "use mode='gle', or 'nm_gle' for one matrix a bead",
    "C": "use mode='gle', or 'nm_gle' for one matrix a bead",
    "pile_lambda": "use mode='pile_l' or 'pile_g'",
    "pile_centroid_t": "use mode='pile_l' or 'pile_g'",
    "fixatoms": "move it into each <motion> inside",
    "fixatoms_dof": "move it into each <motion> inside",
    "fixcom": "move it into each <motion> inside",
}
"""These settings choose the method, and each is listed with its help.

If i-PI ignores one, the user gets a different simulation, so it is a warning.
"""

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
