"""Whatever happens to a run, no number that we return differs from what i-PI had in memory."""

import random
from pathlib import Path

import pytest
from support.histories import Job, frames, kill, table

from ipi_units import IpiUnitsError

CLOCKS = ["step, ", "step, time{picosecond}, ", "time, step, ", "time{femtosecond}, ", ""]
LISTS = [
    "potential, kinetic_md",
    "kinetic_md, potential",
    "potential{electronvolt}, kinetic_md",
    "potential, temperature{kelvin}, kinetic_md",
    "potential",
    "virial_md, potential",
]


def random_outputs(rng):
    return {
        "clock": rng.choice(CLOCKS),
        "list": rng.choice(LISTS),
        "stride": rng.choice([1, 1, 2, 3, 4]),
        "frame_stride": rng.choice([1, 2, 3, 5]),
        "format": rng.choice(["xyz", "pdb", "bin"]),
        "unit": rng.choice(["", "{angstrom}", "{atomic_unit}"]),
    }


def as_text(outputs):
    properties = table(outputs["clock"] + outputs["list"], outputs["stride"])
    return properties + frames(
        "positions" + outputs["unit"], outputs["frame_stride"], outputs["format"]
    )


def random_job(rng):
    """Return a job that has had up to three restarts, each with any edit."""
    outputs = random_outputs(rng)
    steps = rng.randrange(8, 12)
    kelvins = rng.choice([(300,), (300,), (300, 330), (300, 315, 330)])
    seed = rng.randrange(1000)
    job = Job(as_text(outputs), steps=steps, kelvins=kelvins, seed=seed, exchange_stride=3)
    for number in range(rng.randrange(1, 4)):
        changes = {}
        edit = rng.choice([*outputs, "list", "timestep", "seed", "seed", None])
        if edit in outputs:
            outputs[edit] = random_outputs(rng)[edit]
        elif edit == "timestep":
            changes["timestep"] = rng.choice([0.25, 0.3, 1.0])
        elif edit == "seed":
            changes["seed"] = rng.randrange(1000)
        source = rng.choice(["RESTART", "run.chk"])
        if source == "run.chk" and steps % 6 and steps % outputs["stride"] == 0:
            kill(rng.choice(["*run.out", "T300_run.out", "none"]), rng.randrange(1, 20))
        steps += rng.randrange(5, 9)
        name = rng.choice(["RESTART", f"again{number}.xml"])
        job.restart(steps, source=source, name=name, outputs=as_text(outputs), **changes)
    return job


def judge(job, rng):
    """Return for the table and for the positions whether they are whole. Neither may be wrong."""
    system = rng.randrange(len(job.kelvins))
    run = job.read(rng.choice(["input.xml", "RESTART"]), system)
    try:
        is_table_whole = not job.missing_properties(run.properties, system)
    except IpiUnitsError:
        is_table_whole = False
    return is_table_whole, not job.missing_frames(run.trajectory(), system)


@pytest.mark.parametrize("seed", range(2))
def test_no_number_is_wrong(monkeypatch, seed):
    rng = random.Random(seed)
    verdicts = []
    for number in range(4):
        Path(f"job{number}").mkdir()
        with monkeypatch.context() as patch:
            patch.chdir(f"job{number}")
            verdicts += judge(random_job(rng), rng)
    assert sum(verdicts) >= len(verdicts) / 2
