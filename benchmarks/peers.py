"""The same work done by other programs. Each reader returns all its numbers in one array."""

import os
import runpy
import sys
import warnings
from contextlib import redirect_stdout
from pathlib import Path

import chemfiles
import MDAnalysis
import numpy as np
import oxyz
import pandas
from ipi.utils.io import iter_file, print_file

chemfiles.set_warnings_callback(lambda message: None)
warnings.simplefilter("ignore")

IPI_LOADS = """
from ipi.engine.simulation import Simulation
Simulation.load_from_xml(open("input.xml"), read_only=True)
"""
CHEMFILES_FORMATS = {".xyz": "XYZ", ".pdb": "PDB", ".dump": "LAMMPS"}


def with_chemfiles(path):
    with chemfiles.Trajectory(str(path), "r", CHEMFILES_FORMATS[path.suffix]) as frames:
        return np.array([frame.positions.copy() for frame in frames])


def with_mdanalysis(path):
    return np.array([step.positions.copy() for step in MDAnalysis.Universe(str(path)).trajectory])


def with_oxyz(path):
    return np.array([frame.columns["pos"] for frame in oxyz.read_frames(str(path))])


def table_with_pandas(path):
    return pandas.read_csv(path, sep=r"\s+", comment="#", header=None).to_numpy()


def beads_with_ipi(paths):
    def frames(path):
        with open(path) as stream:
            return [np.array(frame["atoms"].q).reshape(-1, 3) for frame in iter_file("xyz", stream)]

    return np.array(list(map(frames, paths))).swapaxes(0, 1)


def convert_with_ipi(source, target):
    with open(source) as reading, open(target, "w") as writing:
        for frame in iter_file("xyz", reading):
            print_file(
                "xyz",
                frame["atoms"],
                frame["cell"],
                writing,
                "",
                "positions",
                "length",
                "nanometer",
                "nanometer",
            )


def sort_with_ipi(path):
    """Run `i-pi-remdsort` in this process. It writes a copy of each output, named SRT_..."""
    remdsort = runpy.run_path(str(Path(sys.executable).with_name("i-pi-remdsort")))["main"]
    earlier_folder = os.getcwd()
    os.chdir(path.parent)
    try:
        with redirect_stdout(None):
            remdsort(path.name)
    finally:
        os.chdir(earlier_folder)


READERS = {"chemfiles": with_chemfiles, "MDAnalysis": with_mdanalysis, "oxyz": with_oxyz}
