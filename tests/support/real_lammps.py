"""Running the installed LAMMPS in the current folder."""

import json
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np

# The wheel's lmp command only wraps this binary.
LAMMPS = [Path(find_spec("lammps").origin).with_name("lmp"), "-log", "none"]
POTENTIALS = LAMMPS[0].parent / "share/lammps/potentials"
ENVIRONMENT = os.environ | {"LD_LIBRARY_PATH": f"{sys.prefix}/lib"}


def attempt(script):
    return subprocess.run(
        LAMMPS, input=script, env=ENVIRONMENT, capture_output=True, text=True, timeout=60
    )


def run_lammps(script, **wanted):
    """Returns the value of each formula in `wanted` after the script, and the log under `log`."""
    fields = ", ".join(f'"{name}": $({formula}:%.17g)' for name, formula in wanted.items())
    done = attempt(f"{script}\nprint '@{{{fields}}}'\n")
    assert done.returncode == 0, done.stdout[-600:]
    return json.loads(re.search(r"^@(.*)", done.stdout, re.MULTILINE)[1]) | {"log": done.stdout}


def dumped(name, columns, options=""):
    return f"write_dump all custom {name} {columns} modify format float %.17g {options}\n"


def table(name):
    """The rows of a dump of one frame, by their first column."""
    rows = np.loadtxt(Path(name).read_text().rpartition("ITEM: ATOMS")[2].splitlines()[1:], ndmin=2)
    return rows[rows[:, 0].argsort(), 1:]
