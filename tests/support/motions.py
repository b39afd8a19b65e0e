"""A short run of every kind of motion that i-PI can run, on a small cluster."""

import numpy as np

from support.inputs import CELL, FILE, TAGS, initialize, make_input, xyz

ATOMS = "Ne 0 0 0\nNe 3.1 0.1 0\nAr 1.6 3.1 0.2\nAr 1.7 1.1 3.0\n"
CLUSTER = xyz(f"{CELL} {TAGS}", ATOMS)
BAND = "".join(CLUSTER.replace("1.1 3.0", f"{1.1 + shift} 3.0") for shift in (0, 0.1, 0.2, 0.4))
LJ = "<fflj name='lj'> <parameters> {eps: 0.0003, sigma: 5.6} </parameters> </fflj>"
THERMAL = "<velocities mode='thermal' units='kelvin'> 40 </velocities>"
COLD = "<temperature units='kelvin'> 40 </temperature>"
STEP = "<timestep units='femtosecond'> 2 </timestep>"
TAU = "<tau units='femtosecond'> 100 </tau>"
LANGEVIN = f"<thermostat mode='langevin'> {TAU} </thermostat>"
PILE = f"<thermostat mode='pile_l'> {TAU} </thermostat>"
PRESSURE = "<pressure units='bar'> 1 </pressure>"
STRESS = "<stress units='bar'> [1, 0, 0, 0, 1, 0, 0, 0, 1] </stress>"
H0 = "<h0 units='angstrom'> [10, 0, 0, 0, 10, 0, 0, 0, 10] </h0>"
AT_THE_LIMITS = (
    "<tolerances> <energy> 1e-10 </energy> <force> 1e-7 </force> "
    "<position> 1e-7 </position> </tolerances>"
)


def matrix(tag, values, attributes=""):
    shape = ", ".join(map(str, np.shape(values)))
    return f"<{tag} shape='({shape})'{attributes}> {np.ravel(values).tolist()} </{tag}>"


def motion(mode, *children):
    return f"<motion mode='{mode}'> {' '.join(children)} </motion>"


def dynamics(mode, *children):
    return motion("dynamics", f"<dynamics mode='{mode}'> {STEP} {' '.join(children)} </dynamics>")


def barostat(mode, *children):
    tau = "<tau units='femtosecond'> 500 </tau>"
    return f"<barostat mode='{mode}'> {tau} {' '.join(children)} </barostat>"


def ensemble(*children):
    return f"<ensemble> {' '.join(children)} </ensemble>"


def beads(count, *children):
    return initialize(FILE, *children, nbeads=count)


def with_dynamics(other):
    return motion("multi", dynamics("nvt", LANGEVIN), other)


def neb(mode):
    optimizer = (
        f"<neb_optimizer mode='{mode}'> <spring> <kappa> 0.1 </kappa> </spring> </neb_optimizer>"
    )
    return beads(4).replace("init.xyz", "band.xyz") + motion("neb", optimizer)


FRICTION = np.array([[1e-3, 2e-4], [-2e-4, 1e-3]])
DYNMAT = matrix("dynmat", np.diag(np.linspace(1e-7, 2e-7, 12)))
HESSIAN = matrix("hessian", np.diag([-0.05, *np.linspace(1e-3, 2e-3, 11)]), " units='atomic_unit'")
MOTIONS = {
    "nve": dynamics("nve"),
    "short step": dynamics("nve").replace("> 2 <", "> 0.025 <"),
    "nvt": beads(4, THERMAL) + dynamics("nvt", PILE),
    "constrained centroid": beads(4, THERMAL) + dynamics("nvt-cc", PILE),
    "gle": dynamics(
        "nvt",
        "<thermostat mode='gle'>",
        matrix("A", FRICTION, " units='atomic_unit'"),
        "</thermostat>",
    ),
    "piglet": beads(2, THERMAL)
    + dynamics(
        "nvt",
        "<thermostat mode='nm_gle'>",
        matrix("A", [FRICTION] * 2, " units='atomic_unit'"),
        matrix("C", [80 * np.eye(2)] * 2, " units='kelvin'"),
        "</thermostat>",
    ),
    "npt": ensemble(COLD, PRESSURE) + dynamics("npt", LANGEVIN, barostat("isotropic", LANGEVIN)),
    "flexible cell": ensemble(COLD, PRESSURE)
    + dynamics("npt", LANGEVIN, barostat("flexible", LANGEVIN)),
    "nst": ensemble(COLD, STRESS)
    + dynamics("nst", LANGEVIN, barostat("anisotropic", LANGEVIN, H0)),
    "suzuki-chin": beads(4, THERMAL) + dynamics("sc", PILE),
    "bosons": beads(2, THERMAL)
    + "<normal_modes propagator='bab'> <bosons> [0, 1] </bosons> <nmts> 4 </nmts> </normal_modes>"
    + dynamics("nvt", PILE),
    "driven": motion(
        "driven_dynamics",
        f"<driven_dynamics mode='eda-nve'> {STEP}",
        "<efield> <amp units='v/ang'> [0.1, 0, 0] </amp> </efield>",
        matrix("bec", np.tile(np.eye(3), (4, 1)), " mode='manual'"),
        "</driven_dynamics>",
    ),
    **{
        f"minimize {mode}": motion(
            "minimize", f"<optimizer mode='{mode}'> {AT_THE_LIMITS} </optimizer>"
        )
        for mode in ("sd", "cg", "bfgs", "bfgstrm", "lbfgs", "damped_bfgs")
    },
    "no ensemble": "<ensemble> </ensemble>"
    + beads(1)
    + motion("minimize", "<optimizer mode='bfgs'/>"),
    "neb fire": neb("fire"),
    "neb damped_bfgs": neb("damped_bfgs"),
    "phonons": "<total_steps> 20 </total_steps>" + motion("vibrations", "<vibrations mode='fd'/>"),
    "refined phonons": "<total_steps> 20 </total_steps>"
    + motion("vibrations", f"<vibrations mode='nmfd'> {DYNMAT} </vibrations>"),
    "self-consistent phonons": motion("scp", f"<scp> {DYNMAT} <max_steps> 4 </max_steps> </scp>"),
    "independent modes": motion(
        "normalmodes", f"<normalmodes mode='imf'> {DYNMAT} <nevib> 2 </nevib> </normalmodes>"
    ),
    "transition state": motion(
        "instanton", "<instanton mode='rate'> <hessian_init> true </hessian_init> </instanton>"
    ),
    "instanton": beads(4) + motion("instanton", f"<instanton mode='rate'> {HESSIAN} </instanton>"),
    "splitting": beads(4).replace("init.xyz", "band.xyz")
    + motion("instanton", "<instanton mode='splitting'/>"),
    "replay": motion("replay", "<file mode='xyz'> band.xyz </file>"),
    "alchemy": beads(2, THERMAL)
    + with_dynamics(motion("alchemy", "<alchemy> <names> [Ne, Ar] </names> </alchemy>")),
    "atomswap": with_dynamics(
        motion("atomswap", "<atomswap> <names> [Ne, Ar] </names> </atomswap>")
    ),
    "t_ramp": with_dynamics(
        motion(
            "t_ramp",
            "<t_ramp> <t_start units='kelvin'> 40 </t_start> <t_end units='kelvin'> 60 </t_end>",
            "<total_steps> 3 </total_steps> </t_ramp>",
        )
    ),
    "p_ramp": ensemble(COLD, PRESSURE)
    + motion(
        "multi",
        dynamics("npt", LANGEVIN, barostat("isotropic", LANGEVIN)),
        motion(
            "p_ramp",
            "<p_ramp> <p_start units='bar'> 1 </p_start> <p_end units='bar'> 9 </p_end>",
            "<total_steps> 3 </total_steps> </p_ramp>",
        ),
    ),
}


def make_run(folder, *parts, files=None):
    """The cluster at 40 K, with `parts` in its input."""
    usual = {"init.xyz": CLUSTER, "band.xyz": BAND}
    return make_input(
        folder,
        LJ,
        beads(1, THERMAL),
        ensemble(COLD),
        dynamics("nvt", LANGEVIN),
        *parts,
        files=usual | (files or {}),
    )
