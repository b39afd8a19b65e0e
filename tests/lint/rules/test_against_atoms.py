"""Slips of unit that show against the atoms, each beside its sound twin on the real i-PI."""

import numpy as np
import pytest
from support.claims import alarms
from support.command import run
from support.inputs import INPUT, make_input
from support.motions import LANGEVIN, PRESSURE, barostat, dynamics, ensemble, matrix, motion
from support.real_ipi import run_ipi

import ipi_units

LJ = INPUT[INPUT.index("<fflj") : INPUT.index("<system>")]
WARM = "<temperature units='kelvin'> 300 </temperature>"
STEP = "<timestep units='femtosecond'> 0.5 </timestep>"
MINIMUM = np.array([0, 0, 0.02, 0.77, 0.58, 0, -0.75, 0.6, 0])
BOHR = 0.529177


def debye(
    stiffness=30, hessian=" units='ev/ang^2'", minimum=MINIMUM, reference=" units='angstrom'"
):
    springs = matrix("hessian", stiffness * np.eye(9), hessian)
    return f"<ffdebye name='lj'> {springs} {matrix('x_reference', minimum, reference)} </ffdebye>"


def driven(amplitude):
    charges = matrix("bec", np.kron([[-0.6], [0.3], [0.3]], np.eye(3)), " mode='manual'")
    inside = f"{STEP} <efield> <amp> [0, {amplitude}, 0] </amp> </efield> {charges}"
    return motion(
        "driven_dynamics", f"<driven_dynamics mode='eda-nve'> {inside} </driven_dynamics>"
    )


def rescaled(compressibility):
    inside = barostat(
        "stochastic-rescaling", f"<compressibility> {compressibility} </compressibility>"
    )
    return ensemble(WARM, PRESSURE) + dynamics("npt", LANGEVIN, inside).replace("> 2 <", "> 0.5 <")


def lay_out(folder, part):
    if part.startswith("<ffdebye"):
        return make_input(folder, files={"input.xml": INPUT.replace(LJ, part)})
    return make_input(folder, part)


# The code, the slip, and what was meant in atomic units.
SLIPS = {
    "minimum": ("P101", debye(reference=""), debye(minimum=MINIMUM / BOHR, reference="")),
    "minimum in bohr": ("P102", debye(minimum=MINIMUM / BOHR), debye()),
    "hessian": ("P109", debye(hessian=""), debye(stiffness=0.308726, hessian="")),
    "soft hessian": (
        "P109",
        debye(stiffness=3, hessian=""),
        debye(stiffness=0.0308726, hessian=""),
    ),
    "field": ("U112", driven(2), driven(0.0388938)),
    "compressibility": ("P108", rescaled(4.5e-5), rescaled(13239.5)),
}


@pytest.mark.parametrize("name", SLIPS)
def test_the_suggested_unit_gives_the_run_that_was_meant(folder, name):
    code, slip, twin = SLIPS[name]
    faulty, sound = lay_out(folder / "faulty", slip), lay_out(folder / "sound", twin)
    assert [each.code for each in alarms(faulty)] == [code]
    assert alarms(sound) == []
    run("check", faulty, "--fix", "--unsafe-fixes")
    assert alarms(faulty) == []
    fixed, meant = run_ipi(faulty).final[0], run_ipi(sound).final[0]
    assert np.allclose(fixed.momenta, meant.momenta, atol=1e-3)
    assert np.allclose(fixed.cell, meant.cell, rtol=1e-5)


@pytest.mark.parametrize(
    "part",
    [debye(minimum=np.zeros(9), reference=""), debye(hessian=" units='atomic_unit'"), driven(0.1)],
)
def test_what_may_be_meant_draws_no_alarm(folder, part):
    assert alarms(lay_out(folder, part)) == []


def test_a_prefix_that_ipi_leaves_outside_the_power_is_reported(folder):
    softness = "<compressibility units='gigapascal^-1'> 0.45 </compressibility>"
    inside = barostat("stochastic-rescaling", softness)
    path = make_input(folder, ensemble(WARM, PRESSURE), dynamics("npt", LANGEVIN, inside))
    assert "U114" in [finding.code for finding in ipi_units.check(path)]
    run("check", path, "--fix", "--unsafe-fixes")
    (read,) = [
        each for each in ipi_units.resolve(path).quantities if "compressibility" in each.path
    ]
    assert read.to("1/GPa") == pytest.approx([0.45])
