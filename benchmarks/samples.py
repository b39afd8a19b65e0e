"""Files to measure with, laid out as the programs that people use write them."""

import io
import itertools

import ase.io
import numpy as np
from ase import Atoms

MOLECULE = np.array([[0, 0, 0], [0.757, 0.586, 0], [-0.757, 0.586, 0]])
DISTINCT_ROWS = 50_000
INPUT = """<simulation verbosity='quiet'>
  <output prefix='run'>
    <properties filename='out'> [step, potential{electronvolt}] </properties>
  </output>
  <fflj name='lj'> <parameters> {eps: 0.0001, sigma: 1.5} </parameters> </fflj>
  SYSTEMS
</simulation>
"""
SYSTEM = """<system prefix='sNUMBER'>
    <initialize nbeads='4'>
      <file mode='xyz'> init.xyz </file>
      <velocities mode='thermal' units='kelvin'> 300 </velocities>
    </initialize>
    <forces> <force forcefield='lj'/> </forces>
    <ensemble> <temperature units='kelvin'> 300 </temperature> </ensemble>
    <motion mode='dynamics'>
      <dynamics mode='nve'> <timestep units='femtosecond'> 0.5 </timestep> </dynamics>
    </motion>
  </system>
"""
REPLICA_EXCHANGE = "<smotion mode='remd'> <remd> <stride> 5 </stride> </remd> </smotion>"
STEPS_BETWEEN_EXCHANGES = 5
DISTINCT_FRAMES = 101


def water(atoms, generator):
    """Labels, positions and the box's edge, in angstrom, at the density of the liquid."""
    side = int(np.ceil((atoms // 3) ** (1 / 3)))
    sites = (
        np.array(list(itertools.islice(itertools.product(range(side), repeat=3), atoms // 3))) * 3.1
    )
    positions = (sites[:, None] + MOLECULE).reshape(-1, 3)
    return (
        ["O", "H", "H"] * len(sites),
        positions + generator.normal(0, 0.02, positions.shape),
        side * 3.1,
    )


def _ipi_frame(stream, labels, positions, edge, step):
    stream.write(
        f"{len(labels)}\n# CELL(abcABC): {f'{edge:10.5f}  ' * 3}{f'{90:10.5f}  ' * 3}"
        f"Step:  {step:10d}  Bead:   {0:5d} positions{{angstrom}}  cell{{angstrom}}\n"
    )
    stream.writelines(
        f"{n:>8} {x:12.5e} {y:12.5e} {z:12.5e}\n"
        for n, (x, y, z) in zip(labels, positions, strict=True)
    )


def _uneven_frame(stream, labels, positions, edge, step):
    stream.write(f"{len(labels)}\nstep {step} positions{{angstrom}}\n")
    stream.writelines(
        f"{n} {x:g} {y:g} {z:g}\n" for n, (x, y, z) in zip(labels, positions, strict=True)
    )


def _through_ase(format):
    def write(stream, labels, positions, edge, step):
        ase.io.write(
            stream, Atoms(labels, positions, cell=[edge] * 3, pbc=True, info={"step": step}), format
        )

    return write


def _ipi_pdb_frame(stream, labels, positions, edge, step):
    title = f"Step:  {step:10d}  Bead:   {0:5d} positions{{angstrom}}  cell{{angstrom}}"
    stream.write(f"TITLE   {title:>70}\n")
    stream.write(f"CRYST1{f'{edge:9.3f}' * 3}{f'{90:7.2f}' * 3} P 1     1\n")
    for number, (name, (x, y, z)) in enumerate(zip(labels, positions, strict=True), 1):
        stream.write(
            f"ATOM  {number % 100000:5d} {name:>4}   1     1    "
            f"{x:8.3f}{y:8.3f}{z:8.3f}  0.00  0.00       0\n"
        )
    stream.write("END\n")


def _dump_frame(stream, labels, positions, edge, step):
    stream.write(f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{len(labels)}\n")
    stream.write("ITEM: BOX BOUNDS pp pp pp\n" + f"0 {edge}\n" * 3 + "ITEM: ATOMS id type x y z\n")
    order = np.random.default_rng(step).permutation(len(labels))  # as LAMMPS leaves them
    rows = zip(order, positions[order], strict=True)
    stream.writelines(
        f"{i + 1} {1 + (labels[i] == 'H')} {x:g} {y:g} {z:g}\n" for i, (x, y, z) in rows
    )


WRITERS = {
    "ipi": _ipi_frame,
    "uneven": _uneven_frame,
    "extxyz": _through_ase("extxyz"),
    "pdb": _ipi_pdb_frame,
    "standard pdb": _through_ase("proteindatabank"),
    "dump": _dump_frame,
}


def trajectory(path, layout, atoms, rows):
    """Write frames whose cell keeps changing. To save time, a stretch of them is repeated."""
    generator = np.random.default_rng(0)
    frames = max(1, min(rows, DISTINCT_ROWS) // atoms)
    with open(path, "w") as stream:
        for step in range(frames):
            labels, positions, edge = water(atoms, generator)
            WRITERS[layout](stream, labels, positions, edge * generator.uniform(1, 1.01), step)
    stretch = path.read_bytes()
    with open(path, "ab") as stream:
        stream.writelines([stretch] * (round(rows / (frames * atoms)) - 1))
    return path


def water_input(folder, atoms, systems=1):
    folder.mkdir()
    trajectory(folder / "init.xyz", "ipi", atoms, atoms)
    text = "".join(SYSTEM.replace("NUMBER", str(number)) for number in range(systems))
    (folder / "input.xml").write_text(INPUT.replace("SYSTEMS", text))
    return folder / "input.xml"


def table(path, rows):
    header = "# column   1     --> step : Step.\n# cols.    2-7   --> cell_h{angstrom} : Cell.\n"
    numbers = np.random.default_rng(0).normal(size=(min(rows, DISTINCT_ROWS), 7))
    stretch = "".join(
        "  " + "".join(f"{number:16.8e}   " for number in row) + "\n" for row in numbers.tolist()
    )
    path.write_text(header + stretch * (rows // len(numbers)))
    return path


def run(folder, beads, atoms, rows):
    """An input, and a file of positions for each of its beads."""
    path = water_input(folder, atoms)
    text = path.read_text().replace("nbeads='4'", f"nbeads='{beads}'")
    path.write_text(
        text.replace("</output>", "<trajectory filename='pos'> positions </trajectory> </output>")
    )
    content = trajectory(folder / "bead.xyz", "ipi", atoms, rows).read_bytes()
    for bead in range(beads):
        (folder / f"s0_run.pos_{bead:02d}.xyz").write_bytes(content)
    return path


def replica_run(folder, replicas, atoms, steps):
    """A run of replica exchange: its input, its swap file, and each system's table and frames."""
    path = water_input(folder, atoms, replicas)
    text = path.read_text().replace("nbeads='4'", "nbeads='1'")
    text = text.replace("</output>", "<trajectory filename='pos'> positions </trajectory></output>")
    path.write_text(text.replace("</simulation>", f"{REPLICA_EXCHANGE}</simulation>"))

    generator = np.random.default_rng(0)
    frames = []
    for _ in range(DISTINCT_FRAMES):
        stream = io.StringIO()
        _ipi_frame(stream, *water(atoms, generator), step=0)
        frames.append(stream.getvalue())
    for system in range(replicas):
        with open(folder / f"s{system}_run.pos_0.xyz", "w") as stream:
            for step, choice in enumerate(generator.integers(len(frames), size=steps)):
                stream.write(frames[choice].replace(f"Step:  {0:10d}", f"Step:  {step:10d}", 1))
        with open(folder / f"s{system}_run.out", "w") as stream:
            stream.write("# column   1     --> step : Step.\n")
            stream.write("# column   2     --> potential{electronvolt} : Potential.\n")
            for step, potential in enumerate(generator.normal(size=steps)):
                stream.write(f"  {step:16.8e}   {potential:16.8e}   \n")

    with open(folder / "run.remd_idx", "w") as stream:
        for step in range(0, steps - 1, STEPS_BETWEEN_EXCHANGES):
            ensembles = "".join(f" {ensemble:5d}" for ensemble in generator.permutation(replicas))
            stream.write(f"{step:10d}{ensembles}\n")
    return path


def project(folder, inputs, atoms):
    """A folder with many inputs, each in a folder of its own with its structure."""
    folder.mkdir()
    for number in range(inputs):
        water_input(folder / f"job{number}", atoms)
    return folder
