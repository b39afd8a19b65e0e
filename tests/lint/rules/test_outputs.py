"""Outputs that stop or spoil a run of the real i-PI, and their near misses."""

import pytest
from support.claims import alarms, assert_run_is_judged
from support.inputs import INPUT, WATER, xyz
from support.motions import MOTIONS, THERMAL, beads, ensemble, make_run, with_dynamics
from support.real_ipi import run_ipi

from ipi_units.inputs.validation.ipi_quirks import OUTPUTS
from ipi_units.lint.rules.outputs.estimators import STOPS_WITHOUT

FOUR = beads(4, THERMAL)
ECO = (
    f"{FOUR}<normal_modes> "
    "<frequencies style='eco' units='inversecm'> [500] </frequencies> </normal_modes>"
)
SYSTEM = INPUT[INPUT.index("<system>") : INPUT.index("</simulation>")]
HEAVY = {"init.xyz": xyz(rows=WATER.replace("H", "D"))}


FIXED_IN_ALL = with_dynamics(MOTIONS["nve"]).replace(
    "<dynamics", "<fixatoms> [0] </fixatoms> <dynamics"
)


def table(entries, system=FOUR):
    return f"{system} <properties filename='out'> [step, {entries}] </properties>"


def trajectory(entry, attributes="", system=FOUR):
    return f"{system} <trajectory filename='t' {attributes}> {entry} </trajectory>"


def edited(old, new):
    return "", {"input.xml": INPUT.replace(old, new)}


CASES = {
    "O101 refuses": [
        *map(
            table,
            (
                "pot_component",
                "atom_x",
                "atom_x(Ne)",
                "kinetic_cv(atoms=Ne)",
                "volume(1)",
                "vcom(Ne; 0)",
            ),
        ),
        *map(
            table,
            (
                "kinetic_md(bead=0; nm=0)",
                "atom_x(0; atom=1)",
                "forcemod(bead=)",
                "isotope_scfep(H; 2)",
            ),
        ),
        table("kinetic_ij(0, 1)").replace(", 1)", ""),
        trajectory("forces_component"),
    ],
    "O102 refuses": [
        *map(
            table,
            (
                "atom_x(4)",
                "atom_x(-1)",
                "kinetic_cv(4)",
                "atom_f(0; 4)",
                "temperature(nm=4)",
                "kinetic_ij(0; 4)",
            ),
        ),
        *map(
            table,
            ("pot_component(1)", "bweights_component(0)", "hweights_component(1)", "r_gyration(H)"),
        ),
        trajectory("extras_component_raw(1)"),
    ],
    "O103 refuses": [
        table("kinetic_cv", MOTIONS["bosons"]),
        table("kinetic_td(0)", MOTIONS["bosons"]),
        table(
            "kinetic_md(bead=1)",
            FOUR
            + "<normal_modes> <frequencies style='pa-cmd' units='inversecm'> [900] </frequencies>"
            + " </normal_modes>",
        ),
        table("Efield", MOTIONS["t_ramp"]),
    ],
    "O104 refuses": [
        (trajectory("positions", "format='ase'"), HEAVY),
        edited("threading", "floatformat='20.12e' threading"),
        edited("'run'", "'results/run'"),
        edited("<system>", "<system prefix='a/b'>"),
    ],
    "G109 refuses": [table("virial_fq(absent.txt)")],
    "G116 refuses": [
        edited("stride='1'", "stride='0'"),
        "<checkpoint stride='0'/>",
        trajectory("forces", "bead='4'"),
    ],
    "O105": [
        table("kinetic_cv(H)"),
        table("potential(2)"),
        table("kinetic_cv", ensemble() + MOTIONS["replay"]),
        trajectory("becx"),
    ],
    "O106": [edited(SYSTEM, SYSTEM * 2)],
    "M114": [trajectory("x_centroid", "bead='7'"), trajectory("forces", "extra_type='dipole'")],
    "": [
        table(
            "atom_x(3; 3), atom_v{m/s}(atom=0), kinetic_cv(atom=Ne), temperature(bead=), "
            "potential(bead=3)"
        ),
        table(
            "pot_component(0; bead=-1), r_gyration(Ar), isotope_scfep(2; Ne), vcom(Ne), "
            "kinetic_md(nm=3)"
        ),
        table("kinetic_cv(Ar), kinetic_td, exchange_all_prob", MOTIONS["bosons"]),
        table("kinetic_cv", MOTIONS["no ensemble"]),
        (trajectory("positions"), HEAVY),
        ("", {"input.xml": INPUT.replace("'run'", "'results/run'"), "results/notes": ""}),
    ],
}


@pytest.mark.parametrize(
    ("expected", "index"), [(code, n) for code, cases in CASES.items() for n in range(len(cases))]
)
def test_check_says_what_ipi_does(folder, expected, index):
    case = CASES[expected][index]
    parts, files = case if isinstance(case, tuple) else (case, None)
    assert_run_is_judged(make_run(folder, parts, files=files), expected)


def asking_for(name, system):
    return trajectory(name[1:], system=system) if name.startswith("/") else table(name, system)


@pytest.mark.parametrize(
    ("name", "system"),
    [
        pytest.param(name, system, id=f"{name} without {need.words}")
        for need, system in zip(
            STOPS_WITHOUT, (FIXED_IN_ALL, FOUR, FOUR, beads(3, THERMAL), ECO), strict=True
        )
        for name in [*need.properties, *(f"/{name}" for name in need.trajectories)]
    ],
)
def test_each_need_in_the_table_stops_ipi(folder, name, system):
    assert_run_is_judged(make_run(folder, asking_for(name, system)), "O103 refuses")


@pytest.mark.parametrize(
    "system",
    [FOUR, beads(3, THERMAL), ECO, MOTIONS["bosons"]],
    ids=["four", "odd", "eco", "bosons"],
)
def test_ipi_writes_every_property_that_draws_no_error(folder, system):
    names = list(OUTPUTS["properties"])
    path = make_run(folder, table(",\n".join(["\n" + names[0], *names[1:]]), system))
    lines = path.read_text().splitlines()
    faulty = {
        lines[each.line - 1][each.column - 1 :][: each.length] for each in alarms(path) if each.ipi
    }
    assert 10 < len(faulty) < 30
    assert (
        run_ipi(
            make_run(folder, table(", ".join(name for name in names if name not in faulty), system))
        ).error
        is None
    )
