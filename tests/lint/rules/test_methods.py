"""Methods that stop, spoil or leave unchanged a run of the real i-PI, and their near misses."""

import re

import numpy as np
import pytest
from support.claims import alarms, assert_run_is_judged
from support.inputs import FILE, INPUT, TAGS, with_parts, xyz
from support.motions import (
    BAND,
    CLUSTER,
    COLD,
    DYNMAT,
    FRICTION,
    H0,
    HESSIAN,
    LANGEVIN,
    LJ,
    MOTIONS,
    PILE,
    PRESSURE,
    STEP,
    STRESS,
    TAU,
    THERMAL,
    barostat,
    beads,
    dynamics,
    ensemble,
    make_run,
    matrix,
    motion,
    neb,
    with_dynamics,
)
from support.real_ipi import run_ipi

import ipi_units

FOUR, TWO = beads(4, THERMAL), beads(2, THERMAL)
NPT = ensemble(COLD, PRESSURE)
SECOND = LJ.replace("'lj'", "'soft'")
BIAS = "<bias> <force forcefield='soft'/> </bias>"
SOFTNESS = "<compressibility units='1/bar'> 1e-4 </compressibility>"
SYSTEM = INPUT[INPUT.index("<system>") : INPUT.index("</simulation>")]
DEBYE = matrix("hessian", 0.01 * np.eye(12)) + matrix("x_reference", np.zeros(12))
ONE_ATOM = {"init.xyz": xyz(rows="Ne 0 0 0\n")}
MOVIE = "".join(
    CLUSTER.replace(TAGS, f"{TAGS} Step: {n} Bead: 0").replace("3.0", f"3.{n}") for n in range(4)
)
RING = "".join(
    CLUSTER.replace(TAGS, f"{TAGS} Step: 0 Bead: {n}").replace("3.0", f"3.{n}") for n in range(4)
)


def tag(name, *children, attributes=""):
    return f"<{name} {attributes}> {' '.join(map(str, children))} </{name}>"


def thermostat(mode, *children):
    return tag("thermostat", *children, attributes=f"mode='{mode}'")


def nvt(mode, *children):
    return dynamics("nvt", thermostat(mode, *children))


def npt(mode, *children):
    return NPT + dynamics("npt", LANGEVIN, barostat(mode, *children))


def drift(*shape):
    return matrix("A", np.broadcast_to(FRICTION, (*shape, 2, 2)))


def noise(kelvin, *shape, size=2):
    return matrix(
        "C", np.broadcast_to(kelvin * np.eye(size), (*shape, size, size)), " units='kelvin'"
    )


def modes(*children, attributes=""):
    return tag("normal_modes", *children, attributes=attributes)


def frequencies(style, *numbers):
    return tag(
        "frequencies", list(numbers), attributes=f"{style and f'style={style!r}'} units='inversecm'"
    )


def bosons(words, attributes="", propagator="bab"):
    return TWO + modes(
        tag("bosons", words, attributes=attributes), attributes=f"propagator='{propagator}'"
    )


def forces(*children):
    return tag(
        "forces",
        *(tag("force", inside, attributes=f"forcefield='lj' {more}") for more, inside in children),
    )


def levels(*weights):
    return forces(*(("", tag("mts_weights", each)) for each in weights))


def fixing(part, *children):
    return part.replace(">", f"> {' '.join(children)}", 1)


def method(mode, branch, *children, attributes=""):
    return motion(mode, tag(branch, *children, attributes=attributes))


def instanton(*children, mode="rate"):
    return method("instanton", "instanton", *children, attributes=f"mode='{mode}'")


def swap(mode, *children):
    return TWO + with_dynamics(method(mode, mode, *children, tag("nxc", 9)))


def smotion(mode, *children):
    return tag("smotion", tag(mode, *children), attributes=f"mode='{mode}'")


def replicas(*children, second=SYSTEM):
    one = SYSTEM.replace("<system>", "<system prefix='a'>")
    text = INPUT.replace(
        SYSTEM, one + second.replace("<system>", "<system prefix='b'>") + smotion("remd", *children)
    )
    return "", {"input.xml": text}


def added(*fields):
    return "", {
        "input.xml": INPUT.replace("<system>", " ".join(fields) + "<system>"),
        "init.xyz": CLUSTER,
    }


def with_field(field, *parts):
    text = with_parts(beads(1, THERMAL), *parts).replace("<system>", field + "<system>")
    return "", {"input.xml": text}


def instead_of_lj(field):
    return "", {"input.xml": re.sub("<fflj.*</fflj>", field, INPUT)}


def socket(name, address, *children):
    return tag(
        "ffsocket", tag("address", address), *children, attributes=f"name='{name}' mode='unix'"
    )


def committee(*children):
    return instead_of_lj(tag("ffcommittee", *children, attributes="name='lj'"))


def replay(name, count=1, mode="xyz"):
    return beads(count) + motion("replay", f"<file mode='{mode}'> {name} </file>"), {
        f"b_{bead}.xyz": CLUSTER.replace(TAGS, f"{TAGS} Bead: {bead}") * 4 for bead in range(2)
    }


NVT, MINIMIZE = dynamics("nvt", LANGEVIN), MOTIONS["minimize sd"]
SPREAD = beads(4).replace("init.xyz", "band.xyz")
DRIVEN, ONE_COORDINATE, FIRST_ATOM = (
    MOTIONS["driven"],
    tag("fixatoms_dof", [2]),
    tag("fixatoms", [0]),
)
NO_CHARGES = re.sub("<bec.*</bec>", "", DRIVEN)


def holding(part, fixed=FIRST_ATOM):
    return re.sub("(<motion[^>]*>)", rf"\1 {fixed}", part)


def direct(*children):
    return instead_of_lj(tag("ffdirect", *children, attributes="name='lj'"))


def suzuki_chin(attributes):
    return forces((attributes, "")) + MOTIONS["suzuki-chin"]


def one_atom(part):
    return FOUR + part, ONE_ATOM


def idle_smotion(child):
    return tag("smotion", child, attributes="mode='dummy'")


FOURTH_ORDER_OUTPUT = tag("properties", "[kinetic_tdsc]", attributes="filename='out'")
WITH_BAROSTAT = ("npt", "flexible cell", "nst", "p_ramp")

CASES = {
    "G109 refuses": {
        "no file of random numbers": method(
            "scp", "scp", DYNMAT, tag("max_steps", 4), tag("random_type", "file")
        ),
        "custom potential in no file": direct(tag("pes", "custom"), tag("pes_path", "absent.py")),
        "replay of no file": replay("absent.xyz"),
        "pattern in a folder": replay("./b_*.xyz", 2),
    },
    "G111 refuses": {
        "no charges": NO_CHARGES,
        "no charges under a thermostat": NO_CHARGES.replace("eda-nve'>", f"eda-nvt'> {LANGEVIN}"),
        "splitting from one point": beads(4) + instanton(mode="splitting"),
        "friction without a density": beads(4) + instanton(HESSIAN, tag("friction", "true")),
        "friction on one bead": instanton(HESSIAN, tag("friction", "true")),
        "driving without couplings": instead_of_lj("<ffdmd name='lj'/>"),
        "springs without a temperature": TWO + ensemble() + dynamics("nve"),
        "instanton without a temperature": ensemble() + MOTIONS["instanton"],
        "gle without a matrix": nvt("gle"),
        "piglet without a matrix under nve": dynamics("nve", thermostat("nm_gle")),
        "anisotropic without h0": ensemble(COLD, STRESS)
        + dynamics("nst", LANGEVIN, barostat("anisotropic")),
        "anisotropic from a pressure": npt("anisotropic", H0),
        "rescaling without a compressibility": npt("stochastic-rescaling"),
        "scnpt with a plain barostat": TWO + NPT + dynamics("scnpt", PILE, barostat("isotropic")),
        "no force": "<forces> </forces>",
        "replay without a file": motion("replay"),
        "empty multi": motion("multi"),
        "refining no phonons": tag("total_steps", 20)
        + method("vibrations", "vibrations", attributes="mode='nmfd'"),
        "instanton without a hessian": instanton(),
        "beads at one point without a hessian": beads(4) + instanton(tag("hessian_init", "true")),
        "swaps of nothing": swap("atomswap"),
        "lj without sigma": LJ.replace(", sigma: 5.6", ""),
        "debye without a reference": instead_of_lj(
            tag("ffdebye", DEBYE.partition("<x_")[0], attributes="name='lj'")
        ),
        "custom potential without a path": instead_of_lj(
            "<ffdirect name='lj'> <pes> custom </pes> </ffdirect>"
        ),
        "empty committee": committee(),
        "baseline without an uncertainty": committee(LJ, SECOND, tag("baseline_name", "lj")),
    },
    "G111": {"minimising under no force": "<forces> </forces>" + MINIMIZE},
    "G106 refuses": {"lj with a unit": LJ.replace("0.0003", "0.008 ev")},
    "M104": {
        "active atom that i-PI misses": LJ.replace(
            "</fflj>", "<activelist> [4, 0] </activelist> </fflj>"
        )
    },
    "G104 refuses": {
        "no such component": npt("flexible", tag("hfix", "[z]")),
        "unknown flip": nvt("ffl", TAU, tag("flip", "gentle")),
    },
    "G116 refuses": {
        "eco at zero": FOUR + modes(frequencies("eco", 0)),
        "eco below zero": FOUR + modes(frequencies("eco", -500)),
        "difference over no distance": suzuki_chin("fd_epsilon='0'"),
        "estimator over no distance": FOUR + forces(("fd_epsilon='0'", "")) + FOURTH_ORDER_OUTPUT,
        "negative noise time": nvt("cl", TAU, "<intau units='femtosecond'> -1 </intau>"),
        "negative compressibility": npt("stochastic-rescaling", SOFTNESS.replace("1e-4", "-1")),
        "tight tolerance": MINIMIZE.replace("1e-10", "1e-11"),
        "unknown scaling": method("minimize", "optimizer", tag("scale_lbfgs", 3)),
        "no line search": method("minimize", "optimizer", tag("ls_options", tag("iter", 0))),
        "no corrections": method("minimize", "optimizer", tag("corrections_lbfgs", 0)),
        "negative beads of a force": forces(("nbeads='-1'", "")),
        "odd number of configurations": method("scp", "scp", DYNMAT, tag("max_steps", 3)),
        "instanton from a minimum": MOTIONS["instanton"].replace("-0.05", "0.05"),
        "splitting from a minimum": beads(4)
        + instanton(HESSIAN.replace("-0.05", "0.05"), mode="splitting"),
        "logarithm of 0": MOTIONS["p_ramp"].replace(
            "> 1 </p_start>", "> 0 </p_start> <logscale> true </logscale>"
        ),
        "no safe stride": (
            "",
            {"input.xml": INPUT.replace("threading", "safe_stride='0' threading")},
        ),
        "negative seed": tag("prng", tag("seed", -5)),
        "fixed atom past the end of a minimisation": fixing(MINIMIZE, tag("fixatoms", [4])),
    },
    "G116": {
        "eco at zero on one bead": modes(frequencies("eco", 0)),
        "negative lambda": TWO + nvt("pile_l", TAU, tag("pile_lambda", -1)),
        "cell at zero kelvin": npt("isotropic").replace("> 40 <", "> 0 <"),
        "barostat without mass": npt("isotropic").replace("> 500 <", "> 0 <"),
        "beads at zero kelvin": TWO + ensemble(COLD.replace("40", "0")),
    },
    "M101 refuses": {
        "forward difference of a contracted force": suzuki_chin("nbeads='2' fd_epsilon='0.001'"),
        "one atom under pile_g": one_atom(nvt("pile_g", TAU)),
        "charges from lj": NO_CHARGES.replace("<efield>", "<bec mode='driver'/> <efield>"),
        **{f"band on {n} beads": forces((f"nbeads='{n}'", "")) + neb("fire") for n in (1, 2, 3)},
        **{
            f"instanton on {n} beads": forces((f"nbeads='{n}'", "")) + MOTIONS["instanton"]
            for n in (1, 3)
        },
        "splitting on 2 beads": forces(("nbeads='2'", "")) + MOTIONS["splitting"],
        "splitting with fixed atoms": holding(MOTIONS["splitting"]),
        "instanton with one coordinate fixed": holding(MOTIONS["instanton"], ONE_COORDINATE),
        "transition state with one coordinate fixed": holding(
            MOTIONS["transition state"], ONE_COORDINATE
        ),
        "damped with one coordinate fixed": holding(
            MOTIONS["minimize damped_bfgs"], ONE_COORDINATE
        ),
        "damped band with one coordinate fixed": holding(neb("damped_bfgs"), ONE_COORDINATE),
        "hfix on an isotropic cell": npt("isotropic", tag("hfix", "[zz]")),
        "hfix on an idle barostat": dynamics(
            "nvt", LANGEVIN, barostat("isotropic", tag("hfix", "[zz]"))
        ),
        "kept volume": npt("isotropic", tag("vol_constraint", "true")),
        "kept volume and diagonal": npt(
            "flexible", tag("vol_constraint", "true"), tag("hfix", "[zz]")
        ),
        "flips of a volume": npt("isotropic", thermostat("ffl", TAU)),
        "soft flips of a cell": npt("flexible", thermostat("ffl", TAU, tag("flip", "soft"))),
        "pile on the cell": npt("isotropic", PILE),
        "pile inside a multi on the cell": npt("flexible", thermostat("multi", LANGEVIN, PILE)),
        "thermostat on rescaling": npt("stochastic-rescaling", SOFTNESS, LANGEVIN),
        "global piglet and fixed atoms": fixing(
            nvt("nm_gle_g", TAU, drift(1)), tag("fixatoms", [0])
        ),
        "eco and piglet": TWO + modes(frequencies("eco", 500)) + nvt("nm_gle", drift(2)),
        "eco and suzuki-chin": modes(frequencies("eco", 500)) + MOTIONS["suzuki-chin"],
        "eco and an instanton": modes(frequencies("eco", 500)) + MOTIONS["instanton"],
        "eco and open paths": FOUR + modes(frequencies("eco", 500), tag("open_paths", [0])),
        "bosons under the exact propagator": bosons([0, 1], propagator="exact"),
        "bosons of two masses": bosons([1, 2]),
        "open paths under bab": TWO + modes(tag("open_paths", [0]), attributes="propagator='bab'"),
        "atoms and coordinates fixed": fixing(NVT, tag("fixatoms", [0]), tag("fixatoms_dof", [5])),
        "minimising fixed atoms": fixing(MINIMIZE, tag("fixatoms", [0, 1, 2, 3])),
        "refining with fixed atoms": MOTIONS["refined phonons"].replace(
            "<vibrations", "<fixatoms>[0]</fixatoms><vibrations"
        ),
        "instanton of two forces": forces(("", ""), ("", "")) + MOTIONS["instanton"],
        "band of two forces": forces(("", ""), ("", "")) + neb("fire"),
        "friction by lanczos": instanton(HESSIAN, tag("opt", "lanczos"), tag("friction", "true")),
        "periodic lj": LJ.replace("name=", "pbc='true' name="),
        "batches of single messages": added(
            socket("a", "a", tag("batch_size", 2), tag("consolidate_messages", False))
        ),
        "rotations of nothing": instead_of_lj("<ffrotations name='lj'/>"),
        "metadynamics on lj": with_field(
            SECOND, ensemble(COLD, BIAS), smotion("metad", tag("metaff", "[soft]"))
        ),
        "driving lj": with_field(
            SECOND, ensemble(COLD, BIAS), smotion("dmd", tag("dmdff", "[soft]"))
        ),
        "replicas of unlike forces": replicas(
            second=SYSTEM.replace("<forces>", "<forces> <force forcefield='lj'/>")
        ),
    },
    "M102 refuses": {
        "field of one number": DRIVEN.replace("[0.1, 0, 0]", "[0.1]"),
        "levels that differ in a minimisation": levels([1], [0, 1]) + MINIMIZE,
        "no active atom": LJ.replace("</fflj>", "<activelist> [] </activelist> </fflj>"),
        "charges of one bead": TWO + MOTIONS["driven"],
        "flat matrix": nvt("gle", tag("A", [1e-3, 2e-4, -2e-4, 1e-3])),
        "one matrix for each bead under gle": nvt("gle", drift(1)),
        "one matrix under piglet": TWO + nvt("nm_gle", drift()),
        "piglet for other beads": FOUR + nvt("nm_gle", drift(2)),
        "noise of another size": nvt("gle", drift(), noise(40, size=3)),
        "noise for other beads": TWO + nvt("nm_gle", drift(2), noise(80, 1)),
        "levels without nmts": levels([1, 0]),
        "nmts without levels": dynamics("nvt", LANGEVIN, tag("nmts", [1, 2])),
        "levels that differ": levels([1], [0, 1]),
        "a frequency for the centroid": FOUR + modes(frequencies("manual", 0, 300, 400, 300)),
        "no frequency for cmd": FOUR + modes(frequencies("pa-cmd")),
        "one frequency for wmax": FOUR + modes(frequencies("wmax-cmd", 500)),
        "two frequencies for eco": FOUR + modes(frequencies("eco", 500, 600)),
        "too few bias weights": with_field(
            SECOND,
            ensemble(
                COLD, BIAS.replace("/>", "/> <force forcefield='lj'/>"), tag("bias_weights", [1])
            ),
        ),
        "too few force weights": forces(("", ""), ("", ""))
        + ensemble(COLD, tag("hamiltonian_weights", [1])),
        "state of another minimisation": method("minimize", "optimizer", tag("old_pos", [0, 0, 1])),
        "matrix of other atoms": MOTIONS["independent modes"].replace(
            DYNMAT, matrix("dynmat", np.eye(9))
        ),
        "one hessian for a spread instanton": SPREAD + instanton(HESSIAN),
        "discretisation of other beads": beads(4)
        + instanton(HESSIAN, tag("discretization", [1, 1])),
        "debye of other atoms": instead_of_lj(
            tag(
                "ffdebye",
                matrix("hessian", np.eye(9)),
                matrix("x_reference", np.zeros(9)),
                attributes="name='lj'",
            )
        ),
        "couplings of other atoms": instead_of_lj(
            tag("ffdmd", tag("dmd_coupling", [1, 1]), attributes="name='lj'")
        ),
        "weights of other members": committee(LJ, SECOND, tag("weights", [1])),
        "index of three replicas": replicas(tag("repindex", [0, 1, 2])),
    },
    "M103 refuses": {
        **{
            f"{m} of held beads": beads(2) + holding(MOTIONS[f"minimize {m}"])
            for m in ("bfgs", "lbfgs", "damped_bfgs")
        },
        "odd suzuki-chin": beads(3, THERMAL) + dynamics("sc", PILE),
        "rescaling beads": TWO + npt("stochastic-rescaling", SOFTNESS),
        "trust radius of beads": beads(2)
        + fixing(MOTIONS["minimize bfgstrm"], tag("fixatoms", [0])),
        "band of two": neb("fire").replace("nbeads='4'", "nbeads='2'"),
        "phonons of beads": beads(2) + MOTIONS["phonons"],
        "splitting of one bead": instanton(mode="splitting"),
        "two files for four beads": replay("b_*.xyz", 4),
    },
    "M104 refuses": {
        "boson past the end": bosons([3, 4]),
        "boson by a label without id": bosons("[Ne]"),
        "boson of no label": bosons("[He]", "id='label'"),
        "open path past the end": TWO + modes(tag("open_paths", [4])),
        "coordinate past the end": fixing(NVT, tag("fixatoms_dof", [12])),
        "active atom past the end": LJ.replace(
            "</fflj>", "<activelist> [0, 4] </activelist> </fflj>"
        ),
        "swaps of absent atoms": swap("atomswap", tag("names", "[H, D]")),
        "alchemy of absent atoms": swap("alchemy", tag("names", "[H, D]")),
    },
    "M105 refuses": {
        "parallel phonons": method("scp", "scp", DYNMAT, tag("max_steps", 4), tag("nparallel", 2)),
        "parallel modes": MOTIONS["independent modes"].replace(
            "<nevib>", "<nparallel> 2 </nparallel> <nevib>"
        ),
        "string": SPREAD + motion("string"),
        "constrained dynamics": method(
            "constrained_dynamics", "constrained_dynamics", STEP, "<csolver/>"
        ),
        "planetary": TWO
        + with_dynamics(method("planetary", "planetary", STEP, LANGEVIN, tag("nbeads", 2))),
        "gle in initialize": beads(1, "<gle mode='manual'> [0, 0, 0] </gle>"),
        "band by trust radius": neb("bfgstrm"),
        "variable springs": neb("fire").replace(
            "<kappa>", "<varsprings> true </varsprings> <kappa>"
        ),
        "ends of a band": neb("fire").replace(
            "<spring>",
            "<stage> endpoints </stage> <endpoints> <optimize> true </optimize> </endpoints>"
            " <spring>",
        ),
        "replay of a checkpoint": replay("input.xml", mode="chk"),
    },
    "M106 refuses": {"one address twice": added(socket("a", "water"), socket("b", "water"))},
    "M107": {
        "cl without a time": nvt("cl"),
        "no time step": NVT.replace(STEP, ""),
        "no dynamics": motion("dynamics"),
        "modes of no matrix": method("normalmodes", "normalmodes"),
        "no thermostat": dynamics("nvt"),
        "empty thermostat": nvt("multi"),
        "barostat without a time": npt("isotropic").replace(
            "<tau units='femtosecond'> 500 </tau>", ""
        ),
        "suzuki-chin without a temperature": ensemble() + MOTIONS["suzuki-chin"],
        "ramp from nowhere": re.sub("<t_start.*</t_start>", "", MOTIONS["t_ramp"]),
        "ramp of no length": re.sub("<total_steps.*</total_steps>", "", MOTIONS["p_ramp"]),
        "no potential": instead_of_lj("<ffdirect name='lj'/>"),
    },
    "M108": {
        "exchange under dummy": idle_smotion("<remd/>"),
        "metadynamics under dummy": idle_smotion("<metad/>"),
        "driving under dummy": idle_smotion("<dmd/>"),
        "drift on langevin": nvt("langevin", TAU, drift()),
        "piglet matrices on pile": TWO + nvt("pile_l", TAU, drift(2), noise(80, 2)),
        "drift on the cell's langevin": npt("isotropic", thermostat("langevin", TAU, drift())),
        "charges without a mode": DRIVEN.replace(" mode='manual'", ""),
        "thermostat without a mode of dynamics": NVT.replace(" mode='nvt'", ""),
        "bias on a minimisation": with_field(SECOND, ensemble(COLD, BIAS), MINIMIZE),
        "swaps of a fixed atom": MOTIONS["atomswap"].replace(
            "<dynamics", f"{FIRST_ATOM} <dynamics"
        ),
        "lambda on langevin": FOUR + nvt("langevin", TAU, tag("pile_lambda", 0.5)),
        "frequencies without a style": FOUR + modes(frequencies("", 500)),
        "optimiser under dynamics": fixing(NVT, "<optimizer/>"),
        "phonons under minimize": motion("minimize", "<vibrations/>"),
        "fixed atoms outside a multi": fixing(MOTIONS["t_ramp"], tag("fixatoms", [0])),
        "fixcom outside a multi": fixing(MOTIONS["t_ramp"], tag("fixcom", "false")),
        "weight on a bias": with_field(
            SECOND, ensemble(COLD, BIAS.replace("/>", " weight='0.5'/>"))
        ),
        "one name twice": added(LJ),
        "one replica": smotion("remd"),
    },
    "M109": {"piglet for 300 K": TWO + nvt("nm_gle", drift(2), noise(600, 2))},
    "M110": {
        "nothing to update": smotion("metad"),
        "field that is no bias": smotion("metad", tag("metaff", "[lj]")),
    },
    "M111": {
        "frames to one bead": ("", {"init.xyz": BAND}),
        "steps to two beads": (TWO, {"init.xyz": MOVIE}),
    },
    "M112": {
        "one atom under pile_l": one_atom(nvt("pile_l", TAU)),
        "one atom under pile_g in a multi": one_atom(nvt("multi", thermostat("pile_g", TAU))),
        "band at its ends": neb("fire").replace("<spring>", "<stage> endpoints </stage> <spring>"),
        "band with an image twice": (
            neb("fire"),
            {"band.xyz": BAND.replace("1.2000000000000002 3.0", "1.1 3.0")},
        ),
        "one atom": ("", ONE_ATOM),
        "all fixed": fixing(NVT, tag("fixatoms", [0, 1, 2, 3])),
        "time step of zero": NVT.replace("> 2 <", "> 0 <"),
    },
    "M113": {"phonons cut short": MOTIONS["phonons"].replace("> 20 <", "> 12 <")},
    "M114": {
        "thermostat under nve": dynamics("nve", LANGEVIN),
        "gle without a matrix under nve": dynamics("nve", thermostat("gle")),
        "barostat under nvt": dynamics("nvt", LANGEVIN, barostat("isotropic")),
        "lambda on one bead": nvt("langevin", TAU, tag("pile_lambda", 0.5)),
        "dynamics left under minimize": fixing(MINIMIZE, "<dynamics/>"),
        "more beads than there are": forces(("nbeads='2'", "")),
        "spare weight": ensemble(COLD, tag("hamiltonian_weights", [1, 1])),
        "field that no force names": added(socket("a", "one"), socket("b", "two")),
    },
    # These are sound but for the force field of the tests, which gives a barostat no virial.
    "M118": {
        **{name: MOTIONS[name] for name in WITH_BAROSTAT},
        "hard flips of a cell": npt("flexible", thermostat("ffl", TAU, tag("flip", "hard"))),
        "rescaling": npt("stochastic-rescaling", SOFTNESS),
        "suzuki-chin at a pressure": TWO
        + NPT
        + dynamics("scnpt", PILE, barostat("sc-isotropic", LANGEVIN)),
        "fixed plane": npt("flexible", tag("hfix", "[zz, offdiagonal]")),
    },
    "": {
        "conjugate gradients of held beads": beads(2) + holding(MOTIONS["minimize cg"]),
        "bosons of two masses and one bead": bosons([1, 2]).replace("nbeads='2'", "nbeads='1'"),
        "harmonic": direct(tag("pes", "harmonic"), tag("parameters", "{k1: 0.01}")),
        "seed from the clock": tag("prng", tag("seed", -1)),
        **{name: part for name, part in MOTIONS.items() if name not in WITH_BAROSTAT},
        "centred difference of a contracted force": suzuki_chin("nbeads='2' fd_epsilon='-0.001'"),
        "forward difference on all the beads": suzuki_chin("nbeads='4' fd_epsilon='0.001'"),
        "difference that is never taken": FOUR + forces(("nbeads='2' fd_epsilon='0.001'", "")),
        "one free atom under pile_g": one_atom(fixing(nvt("pile_g", TAU), tag("fixcom", "false"))),
        "empty smotion": idle_smotion(""),
        "frames with no step to two beads": beads(2) + MOTIONS["replay"],
        "rings in one file": (
            beads(4) + motion("replay", "<file mode='xyz'> rings.xyz </file>"),
            {"rings.xyz": RING + RING.replace("Step: 0", "Step: 1")},
        ),
        "two levels": levels([1, 0], [0, 1]) + dynamics("nvt", LANGEVIN, tag("nmts", [1, 2])),
        "three frequencies": FOUR + modes(frequencies("manual", 300, 400, 300)),
        "eco": FOUR + modes(frequencies("eco", 500)),
        "bosons by label": bosons("[Ne]", "id='label'"),
        "open path": TWO + modes(tag("open_paths", [3])),
        "ring to its centroid": ("", {"init.xyz": RING}),
        "one free atom": (fixing(NVT, tag("fixcom", "false")), ONE_ATOM),
        "phonons just in time": MOTIONS["phonons"].replace("> 20 <", "> 13 <"),
        "a file for each bead": replay("b_*.xyz", 2),
        "two replicas": replicas(tag("repindex", [1, 0])),
        "weighted bias": with_field(SECOND, ensemble(COLD, BIAS, tag("bias_weights", [0.5]))),
        "debye": instead_of_lj(tag("ffdebye", DEBYE, attributes="name='lj'")),
        "committee": committee(LJ, SECOND, tag("weights", [1, 1])),
    },
}


@pytest.mark.parametrize(
    ("expected", "name"), [(code, name) for code, cases in CASES.items() for name in cases]
)
def test_check_says_what_ipi_does(folder, expected, name):
    case = CASES[expected][name]
    parts, files = case if isinstance(case, tuple) else (case, None)
    assert_run_is_judged(make_run(folder, parts, files=files), expected)


@pytest.mark.parametrize(
    ("script", "update", "codes"),
    [
        ("m: METAD ARG=d PACE=1", "", ["M110"]),
        ("m: METAD ARG=d PACE=1", smotion("metad", tag("metaff", "[soft]")), []),
        ("# METAD ARG=d\nRESTRAINT ARG=d AT=1 KAPPA=1", "", []),
    ],
)
def test_plumed_deposits_only_when_it_is_told_to(folder, script, update, codes):
    _, files = with_field(
        tag("ffplumed", FILE, attributes="name='soft'"), ensemble(COLD, BIAS), update
    )
    path = make_run(folder, files=files | {"plumed.dat": script})
    assert [finding.code for finding in alarms(path)] == codes


def test_h0_of_any_length_on_an_isotropic_cell(folder):
    path = make_run(folder, npt("isotropic", tag("h0", [1, 2])))
    assert {finding.code for finding in ipi_units.check(path)} == {"M114", "M118"}
    assert run_ipi(path).error is None


def test_swaps_of_one_kind_never_end(folder):
    (finding,) = alarms(make_run(folder, swap("atomswap", tag("names", "[Ne, He]"))))
    assert (finding.code, finding.severity, finding.ipi) == ("M104", "error", None)


@pytest.mark.parametrize(
    ("part", "code"),
    [
        (MOTIONS["phonons"].replace("'fd'/>", "'fd'> <asr> lin </asr> </vibrations>"), "M105"),
        (
            MOTIONS["phonons"].replace("'fd'/>", "'fd'> <prefix> a/b </prefix> </vibrations>"),
            "O104",
        ),
        (holding(MOTIONS["phonons"], tag("fixatoms", [9])), "G116"),
    ],
)
def test_phonons_that_stop_only_at_their_end(folder, part, code):
    path = make_run(folder, part)
    assert [(each.code, each.severity, each.ipi) for each in alarms(path)] == [
        (code, "error", None)
    ]
    assert run_ipi(path).error


@pytest.mark.parametrize(
    ("case", "code"),
    [
        (
            committee(LJ, SECOND, tag("baseline_name", "hard"), tag("baseline_uncertainty", 1e-3)),
            "G110",
        ),
        (
            direct(tag("pes", "harmonic"), tag("parameters", "{k1: 0.01}"), tag("batch_size", 4)),
            "M101",
        ),
    ],
)
def test_force_fields_that_hang(folder, case, code):
    assert [(each.code, each.ipi) for each in alarms(make_run(folder, files=case[1]))] == [
        (code, None)
    ]


def test_a_potential_without_its_parameter(folder):
    path = make_run(folder, files=direct(tag("pes", "harmonic"), tag("parameters", "{k: 1}"))[1])
    assert [(each.code, each.severity) for each in alarms(path)] == [("G111", "error")]
    assert "k1" in run_ipi(path).error


def test_an_instanton_of_no_known_mode(folder):
    assert [each.code for each in alarms(make_run(folder, instanton(HESSIAN, mode="multi")))] == [
        "G104"
    ]


def test_a_misspelt_tag_is_not_also_missed(folder):
    path = make_run(
        folder,
        NVT.replace("timestep", "timestpe"),
        ensemble(COLD.replace("temperature", "temprature")),
    )
    assert [finding.code for finding in ipi_units.check(path)] == ["G102", "G102"]


def test_a_missing_structure_hides_no_method(folder):
    path = make_run(folder, beads(1).replace("init.xyz", "absent.xyz"), dynamics("nvt"))
    assert [finding.code for finding in ipi_units.check(path)] == ["G109", "M107"]
