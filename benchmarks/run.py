"""Measure speed beside the peers, memory, and growth. Exits with 1 if a figure misses its bound.

Name any of speed, replicas, jobs, last_frame, memory and growth to run only those.
"""

import sys
import tempfile
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

import numpy as np
import peers
import samples
from measuring import COMMAND, allocated, best_times, peak_megabytes, process

import ipi_units
from ipi_units.cli.convert import command
from ipi_units.runs.frames.known_scans import forget_scans

ROWS = 1_000_000
READINGS = [
    ("i-PI xyz, 384 atoms a frame", "ipi", 384, "chemfiles", 4),
    ("i-PI xyz, 3 atoms a frame", "ipi", 3, "MDAnalysis", 2),
    ("extxyz as ASE writes it", "extxyz", 384, "chemfiles", 2),
    ("extxyz as ASE writes it", "extxyz", 384, "oxyz", 0),
    ("xyz with rows of uneven width", "uneven", 384, "chemfiles", 0.7),
    ("i-PI PDB, 384 atoms a frame", "pdb", 384, "chemfiles", 1.5),
    ("PDB as ASE writes it, 30,000 atoms a frame", "standard pdb", 30_000, "chemfiles", 1.5),
    ("LAMMPS dump, unsorted, 384 atoms a frame", "dump", 384, "chemfiles", 0.8),
    ("LAMMPS dump, unsorted, 30,000 atoms a frame", "dump", 30_000, "chemfiles", 0.8),
]
SUFFIXES = {"pdb": ".pdb", "standard pdb": ".pdb", "dump": ".dump"}
OPTIONS = {"dump": {"lammps_units": "metal", "types": ["O", "H"]}}
REPLICAS = 8
MOST_FOR_THE_LAST_FRAME = 2.5
MOST_MEGABYTES = 100
MOST_GROWTH = 15
"""For ten times the input, with room for caches and noise."""


def ratio(work, peer, least, times):
    ours, theirs = times
    return (
        f"{work} | {peer} | {theirs:.3g} s | {ours:.3g} s | {theirs / ours:.1f}",
        theirs / ours >= least,
    )


def sample(folder, layout, atoms, rows):
    return samples.trajectory(
        folder / f"t{rows}{SUFFIXES.get(layout, '.xyz')}", layout, atoms, rows
    )


def reading(path, layout, **options):
    return partial(ipi_units.read_trajectory, path, **OPTIONS.get(layout, {}), **options)


def speed(folder):
    """work | peer | its time | ours | times faster"""
    for work, layout, atoms, peer, least in READINGS:
        path = sample(folder, layout, atoms, ROWS if layout not in SUFFIXES else 300_000)
        ours, theirs = reading(path, layout), partial(peers.READERS[peer], path)
        angstrom = ipi_units.from_atomic(ours().values, "angstrom")
        np.testing.assert_allclose(angstrom.ravel(), theirs().ravel(), rtol=1e-6, atol=1e-9)
        yield ratio(work, peer, least, best_times(ours, theirs, rounds=7))
    path = samples.trajectory(folder / "t.xyz", "ipi", 384, ROWS)
    our_target, their_target = folder / "ours.xyz", folder / "theirs.xyz"
    times = best_times(
        partial(convert, path, our_target),
        partial(peers.convert_with_ipi, path, their_target),
        rounds=5,
        before_round=partial(delete, our_target, their_target),
    )
    yield ratio("`convert`, xyz to xyz in other units", "i-PI", 15, times)
    path = samples.run(folder / "run", 32, 384, 20_000)
    ours, theirs = (
        partial(read_beads, path),
        partial(peers.beads_with_ipi, sorted(path.parent.glob("*.pos_*"))),
    )
    np.testing.assert_allclose(ours(), theirs(), rtol=1e-12)
    yield ratio(
        "`read_run`, 32 beads", "a loop over i-PI's reader", 4, best_times(ours, theirs, rounds=3)
    )
    table = samples.table(folder / "t.out", 300_000)
    ours = partial(ipi_units.read_properties, table)
    theirs = partial(peers.table_with_pandas, table)
    np.testing.assert_allclose(ours()["cell_h"].to("angstrom"), theirs()[:, 1:], rtol=1e-12)
    yield ratio("table of 7 columns", "`pandas.read_csv`", 1.3, best_times(ours, theirs, rounds=7))
    times = best_times(ours, partial(np.loadtxt, table), rounds=7)
    yield ratio("table of 7 columns", "`numpy.loadtxt`", 1, times)
    home = samples.water_input(folder / "small", 192).parent
    calls = (
        process(*COMMAND, "check", "input.xml", cwd=home),
        process(sys.executable, "-c", peers.IPI_LOADS, cwd=home),
    )
    yield ratio(
        "`check` of 192 atoms, whole process", "i-PI loading it", 4, best_times(*calls, rounds=25)
    )


def delete(*paths):
    """Delete the outputs of a round, so that the next round is not timed while it does that."""
    for path in paths:
        path.unlink(missing_ok=True)


def read_beads(path):
    forget_scans()  # No round may gain from the one before.
    return ipi_units.read_run(path).beads()


def read_ensemble(path, number):
    run = ipi_units.read_run(path, system=number, sort_replicas=True)
    return run.properties, run.beads()


def read_ensembles(path, count):
    forget_scans()  # No round may gain from the one before.
    for number in range(count):
        read_ensemble(path, number)


def replicas(folder):
    """work | peer | its time | ours | times faster"""
    path = samples.replica_run(folder / "replicas", REPLICAS, 384, 3000)
    peers.sort_with_ipi(path)
    for number in range(REPLICAS):
        properties, beads = read_ensemble(path, number)
        table = ipi_units.read_properties(path.with_name(f"SRT_s{number}_run.out"))
        frames = ipi_units.read_trajectory(path.with_name(f"SRT_s{number}_run.pos_0.xyz"))
        np.testing.assert_array_equal(properties["potential"], table["potential"])
        np.testing.assert_array_equal(beads[:, 0], frames.values)

    one, every, theirs = best_times(
        partial(read_ensembles, path, 1),
        partial(read_ensembles, path, REPLICAS),
        partial(peers.sort_with_ipi, path),
        rounds=3,
    )
    peer = f"`i-pi-remdsort`, all {REPLICAS}"
    yield ratio(f"sorted replicas, 1 ensemble of {REPLICAS}", peer, 5, (one, theirs))
    yield ratio(f"sorted replicas, all {REPLICAS} ensembles", peer, 1, (every, theirs))


def jobs(folder):
    """work | peer | its time | ours | times faster"""
    project = samples.project(folder / "project", 267, 192)
    calls = [process(*COMMAND, "check", "--jobs", count, cwd=project) for count in ("2", "1")]
    yield ratio("`check --jobs 2` of 267 inputs", "`--jobs 1`", 1.4, best_times(*calls, rounds=5))


def convert(source, target):
    try:
        with redirect_stdout(None):
            command([str(source), str(target), "--units", "nm"])
    except SystemExit as ending:
        if ending.code:  # A conversion that fails would seem very fast.
            raise


def last_frame(folder):
    """format | of 14 MB | of 400 MB | times as long"""
    for name, layout, bytes_a_row in (("xyz", "ipi", 48), ("PDB", "pdb", 75)):
        paths = [
            sample(folder, layout, 384, megabytes * 10**6 // bytes_a_row) for megabytes in (14, 400)
        ]
        short, long = best_times(*(reading(path, layout, frames=-1) for path in paths), rounds=15)
        yield (
            f"{name} | {short * 1e3:.1f} ms | {long * 1e3:.1f} ms | {long / short:.1f}",
            long / short <= MOST_FOR_THE_LAST_FRAME,
        )


def memory(folder):
    """trajectory | `convert` | `read_frames` | `check`"""
    for name, layout, bytes_a_row, megabytes in (
        ("xyz", "ipi", 48, 50),
        ("xyz", "ipi", 48, 500),
        ("PDB", "pdb", 75, 500),
        ("dump", "dump", 29, 500),
    ):
        path, options = (
            sample(folder, layout, 384, megabytes * 10**6 // bytes_a_row),
            OPTIONS.get(layout, {}),
        )
        flags = ["--lammps-units", "metal", "--types", "O H"] if options else []
        loop = f"import ipi_units as u\nfor _ in u.read_frames({str(path)!r}, **{options}): pass"
        peaks = [
            peak_megabytes(
                *COMMAND, "convert", path, folder / "out.xyz", "--units", "nm", "--force", *flags
            ),
            peak_megabytes(sys.executable, "-c", loop),
        ]
        is_checked = layout != "dump"
        if is_checked:
            peaks.append(peak_megabytes(*COMMAND, "check", path))
        path.unlink()
        sizes = [f"{size:.0f} MB" for size in peaks]
        if not is_checked:
            sizes.append("-")
        yield " | ".join([f"{name}, {megabytes} MB", *sizes]), max(peaks) < MOST_MEGABYTES


def pressure_of(atoms):
    generator = np.random.default_rng(0)
    edge = (atoms / 0.8442) ** (1 / 3)
    velocities, positions = (
        generator.normal(size=(atoms, 3)),
        generator.uniform(0, edge, (atoms, 3)),
    )
    return partial(
        ipi_units.lammps.pressure, 1.0, velocities, positions, np.eye(3) * edge, cutoff=2.5
    )


def growth(folder):
    """work | from | time at ten times that | memory"""

    def reader(layout):
        return lambda rows: reading(sample(folder, layout, 384, rows), layout)

    def normalizer(n):
        return partial(
            ipi_units.normalize,
            samples.water_input(folder / f"n{n}", n),
            folder / f"out{n}",
            force=True,
        )

    works = [
        (
            "`check`",
            10_000,
            "atoms",
            lambda n: partial(ipi_units.check, samples.water_input(folder / f"a{n}", n)),
        ),
        (
            "`check`",
            100,
            "systems",
            lambda n: partial(ipi_units.check, samples.water_input(folder / f"s{n}", 3, n)),
        ),
        ("`normalize`", 10_000, "atoms", normalizer),
        ("`lammps.pressure`", 10_000, "atoms", pressure_of),
        ("xyz", 200_000, "rows", reader("ipi")),
        ("PDB", 100_000, "rows", reader("pdb")),
        ("LAMMPS dump", 100_000, "rows", reader("dump")),
        (
            "table",
            50_000,
            "rows",
            lambda n: partial(ipi_units.read_properties, samples.table(folder / f"{n}.out", n)),
        ),
    ]
    for work, size, noun, prepare in works:
        calls = prepare(size), prepare(10 * size)
        factors = [large / small for small, large in (best_times(*calls), map(allocated, calls))]
        yield (
            f"{work} | {size:,} {noun} | {factors[0]:.1f} | {factors[1]:.1f}",
            max(factors) < MOST_GROWTH,
        )


def main(names):
    missed = False
    for section in (speed, replicas, jobs, last_frame, memory, growth):
        if section.__name__ in names or not names:
            print(f"\n| {section.__doc__} |\n|{'---|' * (section.__doc__.count('|') + 1)}")
            with tempfile.TemporaryDirectory() as folder:
                for row, holds in section(Path(folder)):
                    print(f"| {row} |{'' if holds else ' misses its bound'}", flush=True)
                    missed |= not holds
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
