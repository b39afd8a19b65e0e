"""What `resolve` says of the method, and its table for a checkpoint."""

import re

import pytest
from support.command import run
from support.motions import MOTIONS, make_run
from support.real_ipi import run_ipi

LINES = {
    "nve": ("nve dynamics", "3 steps of 2 fs: 6 fs"),
    "nvt": ("nvt dynamics, pile_l thermostat", "3 steps of 2 fs: 6 fs"),
    "npt": ("npt dynamics, langevin thermostat, isotropic barostat", "3 steps of 2 fs: 6 fs"),
    "minimize cg": ("minimize (cg)", "3 steps"),
    "replay": ("replay", "3 steps"),
    "t_ramp": ("nvt dynamics, langevin thermostat + t_ramp", "3 steps of 2 fs: 6 fs"),
}


@pytest.mark.parametrize("motion", LINES)
def test_method_and_length(motion):
    method, length = LINES[motion]
    shown = run("resolve", make_run(".", MOTIONS[motion])).stdout
    assert f"  method     {method}\n  length     {length}\n" in shown


def test_a_long_run_is_shown_in_a_larger_unit():
    path = make_run(".", "<total_steps> 2500000 </total_steps> <step> 7 </step>")
    assert "2500000 steps of 2 fs: 5 ns; 7 steps done" in run("resolve", path).stdout


@pytest.mark.parametrize("motion", ["piglet", "nst", "p_ramp"])
def test_a_checkpoint_fits_100_columns(folder, motion):
    path = make_run(folder, MOTIONS[motion], "<output prefix='run'> <checkpoint/> </output>")
    assert run_ipi(path, keep=True).error is None
    shown = run("resolve", "run.restart", "--defaults").stdout
    assert max(map(len, shown.splitlines())) <= 100
    assert re.search(r"ensemble/temperature\s+(\d+ +)?0.000126673 +40 K", shown)
