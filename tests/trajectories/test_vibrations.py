"""Frequencies and the Hessian, from runs of the real i-PI on a harmonic potential."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.command import run
from support.real_ipi import run_ipi

from ipi_units import IpiUnitsError, read_properties
from ipi_units.trajectories.vibrations import read_frequencies, read_hessian

WAVENUMBERS_IN_A_HARTREE = 219474.63
MASSES = [20000, 2000]
INPUT = """<simulation verbosity='quiet'>
  <output prefix='sim'/>
  <total_steps> 20 </total_steps>
  <ffdirect name='spring'><pes>harmonic</pes><parameters>{{k1: {stiffness}}}</parameters></ffdirect>
  <system>
    <beads natoms='2' nbeads='1'>
      <q shape='(1, 6)'> [0, 0, 0, 2, 0, 0] </q><p shape='(1, 6)'> [0, 0, 0, 0, 0, 0] </p>
      <m> {masses} </m><names> [O, H] </names>
    </beads>
    <cell shape='(3, 3)'> [20, 0, 0, 0, 20, 0, 0, 0, 20] </cell>
    <forces><force forcefield='spring'/></forces>
    <motion mode='vibrations'>{fixed}<vibrations mode='fd'><asr>none</asr></vibrations></motion>
  </system>
</simulation>"""
EIGENVALUES = "# Eigenvalues (atomic units)"
HESSIAN = "# Hessian matrix (atomic units)"


@pytest.mark.parametrize(
    ("stiffness", "fixed", "moving_masses"),
    [(0.3, "", MASSES), (-0.3, "<fixatoms> [0] </fixatoms>", MASSES[1:])],
)
def test_every_route_gives_the_frequencies(folder, stiffness, fixed, moving_masses):
    Path("input.xml").write_text(INPUT.format(stiffness=stiffness, masses=MASSES, fixed=fixed))
    run_ipi(folder / "input.xml", keep=True)
    masses = np.repeat(moving_masses, 3)
    expected = np.sign(stiffness) * np.sqrt(abs(stiffness) / masses) * WAVENUMBERS_IN_A_HARTREE

    path = "sim.phonons.eigval"
    assert_allclose(read_frequencies(path).to("cm-1"), expected, rtol=1e-6)
    assert_allclose(read_properties(path)["frequency"].to("cm-1"), expected, rtol=1e-6)
    assert run("convert", path, "a.csv").exit_code == 0
    assert_allclose(np.loadtxt("a.csv", skiprows=1), expected, rtol=1e-6)
    assert run("convert", path, "a.out", "--units", "THz").exit_code == 0
    assert_allclose(np.loadtxt("a.out"), expected * 0.0299792458, rtol=1e-6)
    assert_allclose(read_properties("a.out")["frequency"].to("cm-1"), expected, rtol=1e-6)
    assert "unit of energy" in run("convert", path, "b.csv", "--units", "meV").stderr

    hessian = read_hessian("sim.phonons.hess").to("eV/Å^2")
    assert_allclose(hessian, stiffness * 97.17362 * np.eye(len(masses)), atol=1e-4)
    with pytest.raises(IpiUnitsError, match="Hessian matrix"):
        read_hessian("sim.phonons.dynmat")


def test_a_shift_in_the_title_is_undone():
    Path("a").write_text(f"{EIGENVALUES} !! Shifted by 5.000000e-01 !!\n0.25\n4.5")
    assert_allclose(read_frequencies("a"), [-0.5, 2])


@pytest.mark.parametrize(
    ("read", "text", "said"),
    [
        (read_frequencies, f"{EIGENVALUES}\n", "no numbers"),
        (read_frequencies, f"{EIGENVALUES}\n0.0002\n0.000", "rising order"),
        (read_frequencies, f"{EIGENVALUES}\n1 2\n", "2 numbers, not 1"),
        (read_hessian, f"{HESSIAN}\n1 0\n", "this one has 1"),
        (read_hessian, f"{HESSIAN}\n1.25 0\n0 1.2", "cut short"),
        (read_hessian, f"{HESSIAN} !! Shifted by 1.000000e-03 !!\n1\n", "shifted"),
    ],
)
def test_a_damaged_file_gives_no_numbers(read, text, said):
    Path("a").write_text(text)
    with pytest.raises(IpiUnitsError, match=said):
        read("a")
