"""Copies and checkpoints of a real run of every kind of motion."""

import re
from pathlib import Path

import numpy as np
import pytest
from support.claims import alarms
from support.command import run
from support.motions import MOTIONS, make_run
from support.real_ipi import run_ipi

import ipi_units

every_motion = pytest.mark.parametrize("name", MOTIONS)
CHECKPOINT = "<checkpoint stride='1'/>"


def assert_copy_runs_alike(path, copy, table="run.out", **options):
    ipi_units.normalize(path, copy, **options)
    assert run_ipi(copy / path.name, keep=True).error is None
    np.testing.assert_allclose(
        np.loadtxt(copy / table), np.loadtxt(path.parent / table), rtol=1e-5, atol=1e-12
    )


@every_motion
def test_copies_run_as_the_original_and_its_checkpoint_raises_no_alarm(folder, name):
    path = make_run(folder / "job", MOTIONS[name], CHECKPOINT)
    assert alarms(path) == []
    assert run_ipi(path, keep=True).error is None
    assert alarms(path.with_name("run.restart")) == []
    assert ipi_units.resolve(path.with_name("run.restart")).systems
    for units in ("atomic", "readable"):
        assert_copy_runs_alike(path, folder / units, units=units)


def test_a_number_edited_into_a_checkpoint_is_still_checked(folder):
    run_ipi(make_run(folder, CHECKPOINT), keep=True)
    restart = Path("run.restart")
    restart.write_text(re.sub(r"<temperature>[^<]*", "<temperature> 300 ", restart.read_text()))
    assert [finding.code for finding in alarms(restart)] == ["P105"]


@pytest.mark.parametrize(
    "arguments", ["ref=NAME;units=angstrom", "NAME;angstrom", "units=angstrom; ref = NAME"]
)
@pytest.mark.parametrize("name", ["ref.txt", "../ref.txt"])
def test_a_file_in_an_argument_is_copied(folder, arguments, name):
    arguments = arguments.replace("NAME", name)
    table = f"<properties filename='out'> [step, virial_fq({arguments})] </properties>"
    path = make_run(folder / "a/job", table, files={name: "0 0 0\n3 0 0\n1 3 0\n1 1 3\n"})
    assert run_ipi(path, keep=True).error is None
    assert_copy_runs_alike(path, folder / "copy")


@pytest.mark.parametrize(
    ("prefix", "table"), [("out/deep/run", "out/deep/run.out"), ("../out/run", "run.out")]
)
def test_the_copy_has_the_folders_of_its_outputs(folder, prefix, table):
    path = make_run(folder / "a/job")
    path.write_text(path.read_text().replace("'run'", f"'{prefix}'"))
    ipi_units.normalize(path, "copy")
    assert run_ipi(folder / "copy/input.xml", keep=True).error is None
    assert len(np.loadtxt(f"copy/{table}")) == 4


@pytest.mark.parametrize(
    ("part", "value"),
    [
        ("<pile_lambda units='femtosecond'> 0.5 </pile_lambda>", None),
        ("<dt_fire units='femtosecond'> 0.5 </dt_fire>", None),
        ("<nxc units='nonsense'> 0.5 </nxc>", None),
        ("<pos_shift units='electronvolt'> 0.5 </pos_shift>", None),
        ("<pos_shift units='degree'> 0.5 </pos_shift>", None),
        ("<pos_shift units='angstrom'> 0.5 </pos_shift>", 0.94486305),
        ("<kappa units='ev/ang^2'> 0.5 </kappa>", 0.005145429),
        ("<phase units='degree'> 180 </phase>", np.pi),
    ],
)
def test_a_unit_counts_only_where_the_dimension_is_certain(part, value):
    path = Path("part.xml")
    path.write_text(part)
    verdict = "misreads" if value else None
    assert [(alarm.code, alarm.ipi) for alarm in alarms(path)] == [("U105", verdict)]
    values = [quantity.value[0] for quantity in ipi_units.resolve(path).quantities]
    assert values == pytest.approx([value] if value else [])
    run("check", path, "--fix", "--unsafe-fixes")
    assert float(re.search(r">(.*)<", path.read_text())[1]) == pytest.approx(value or 0.5)


def test_a_checkpoint_takes_defaults_from_a_value_that_it_cannot_read(folder):
    path = make_run(folder, "<checkpoint overwrite='' filename='mine'/>")
    assert [(alarm.code, alarm.ipi) for alarm in alarms(path)] == [("G106", "misreads")]
    assert run_ipi(path, keep=True).error is None
    assert [file.name for file in folder.glob("run.[mr]*")] == ["run.restart"]
    assert run("check", path, "--fix").exit_code == 0
    run_ipi(path, keep=True)
    assert Path("run.mine").exists()


@pytest.mark.parametrize(
    ("names", "verdict"),
    [
        ("temperature{kelvin} potential", "misreads"),
        ("temperature(Ne) potential{electronvolt}", "refuses"),
    ],
)
def test_a_missing_comma_among_properties(folder, names, verdict):
    path = make_run(folder, f"<properties filename='out'> [step, {names}] </properties>")
    assert [alarm.ipi for alarm in alarms(path)] == [verdict]
    assert bool(run_ipi(path, keep=True).error) == (verdict == "refuses")
    if verdict == "misreads":
        assert np.loadtxt("run.out").shape == (4, 2)
