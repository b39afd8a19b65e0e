"""Run one input at several temperatures, and compare the results. Run it in an empty folder.

It needs i-PI: pip install ipi
"""

import shutil
import subprocess
import sys
from pathlib import Path

import ipi_units

TEMPERATURES = (100, 300)
EXAMPLE = Path(__file__).parent / "run"
IPI = Path(sys.executable).with_name("i-pi")

for kelvin in TEMPERATURES:
    # The thermal velocities of the input follow the temperature.
    changes = {"temperature": f"{kelvin} K", "total_steps": 20, "tau": "10 fs", "seed": 1}
    text = ipi_units.edit(EXAMPLE / "input.xml", changes)

    folder = Path(f"T{kelvin}")
    folder.mkdir()
    (folder / "input.xml").write_text(text)
    shutil.copy(EXAMPLE / "init.xyz", folder)
    subprocess.run([IPI, "input.xml"], cwd=folder, check=True, stdout=subprocess.DEVNULL)

    table = ipi_units.read_properties(folder / "run.out")
    mean = ipi_units.from_atomic(table["temperature"].mean(), "K")
    print(f"asked for {kelvin} K, and the mean is {mean:.0f} K")
