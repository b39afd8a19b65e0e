"""The library inside a script: arrays, pandas, ASE, text, findings and reprs."""

import pickle
from importlib.metadata import version

import numpy as np
import pytest
from support.command import run_process
from support.inputs import CELL, INPUT, write, xyz

import ipi_units


def test_a_property_acts_as_an_array(last_state):
    table = pickle.loads(pickle.dumps(ipi_units.read_properties("run.out")))
    time = table["time"]
    assert isinstance(table, dict)
    assert (len(time), time.shape, time[2], np.mean(time), time.max()) == (
        11,
        (11,),
        time.values[2],
        time.values.mean(),
        time.values[-1],
    )
    assert np.array_equal(2 * time - table["step"], 2 * time.values - table["step"].values)
    time += 1
    assert table["time"][0] == 0
    assert "atomic units" in repr(table["time"])


def test_pandas(last_state):
    table = ipi_units.read_properties("run.out")
    frame = table.to_pandas(units=["fs", "Å", "potential=kJ/mol"])
    assert list(frame)[:5] == [
        "step",
        "time{femtosecond}",
        "potential{kiloj/mol}",
        "temperature{atomic_unit}",
        "atom_x{angstrom}(1)[0]",
    ]
    assert list(frame)[-1] == "potential{kiloj/mol}#2"
    np.testing.assert_allclose(frame["time{femtosecond}"], 0.5 * np.arange(11))
    assert np.array_equal(
        table.to_pandas({"temperature": "K"})["temperature{kelvin}"], table["temperature"].to("K")
    )


def test_ase_both_ways(last_state):
    system = ipi_units.resolve("run.chk").systems[0]
    for atoms, positions, momenta in (
        (system.to_ase(), last_state.positions.mean(0), last_state.momenta.mean(0)),
        (system.to_ase(bead=1), last_state.positions[1], last_state.momenta[1]),
    ):
        np.testing.assert_allclose(ipi_units.to_atomic(atoms.positions, "Å"), positions, 1e-6)
        np.testing.assert_allclose(
            ipi_units.to_atomic(atoms.get_momenta(), "ase", "momentum"), momenta, 1e-6
        )
    trajectory = ipi_units.read_trajectory("run.pos_0.xyz")
    assert (
        ipi_units.write_frames("one.xyz", atoms),
        ipi_units.write_frames("all.xyz", trajectory.to_ase()),
    ) == (1, 11)
    np.testing.assert_allclose(
        ipi_units.read_trajectory("all.xyz").values, trajectory.values, 1e-12
    )


@pytest.mark.parametrize("constants", ["ipi", "codata"])
def test_a_quantity_converts_back(constants):
    (pressure,) = ipi_units.resolve(
        b"<pressure units='bar'> 2 </pressure>", constants=constants
    ).quantities
    (temperature,) = ipi_units.resolve(
        "<temperature units='K'> 300 </temperature>", constants=constants
    ).quantities
    assert [*pressure.to("kPa"), *temperature.to("K"), *temperature.to("meV")] == pytest.approx(
        [200, 300, 25.852], 1e-5
    )


def test_text_is_checked_before_it_is_saved(folder):
    write(folder, {"init.xyz": xyz()})
    text = INPUT.replace("'femtosecond'> 0.5", "'fs'> 0.5")
    assert [(each.path, each.code) for each in ipi_units.check([text, INPUT, text.encode()])] == [
        ("<string 3>", "U104"),
        ("<string>", "U104"),
    ]
    done = run_process("check", "-", input=text)
    assert (done.returncode, "<timestep units='fs'>" in done.stdout) == (1, True)
    assert run_process("check", "-", "--fix", input=text).returncode == 2


@pytest.mark.parametrize(
    ("comment", "words"),
    [
        ("water", "read as bohr"),
        (f"{CELL} positions{{angstrom}}", "cell names no unit"),
        ('Lattice="0 9 0 0 0 9 9 0 0"', "turned"),
    ],
)
def test_the_readers_keep_nothing_back(folder, comment, words):
    write(folder, {"a.xyz": xyz(comment) * 3})
    frames = ipi_units.read_frames("a.xyz")
    (finding,) = frames.findings
    assert (words in finding.message, finding.line, len([next(frames), *frames])) == (True, 2, 3)
    assert ipi_units.read_trajectory("a.xyz").findings == frames.findings


def test_reprs_are_a_few_lines(last_state):
    resolution, trajectory = (
        ipi_units.resolve("run.chk"),
        ipi_units.read_trajectory("run.pos_0.xyz"),
    )
    whole = ipi_units.read_run("input.xml")
    for thing in (
        resolution,
        *resolution.quantities,
        *resolution.systems,
        trajectory,
        trajectory[0],
        whole,
        whole.properties,
        *whole.properties.values(),
    ):
        assert len(repr(thing)) < 400
        assert len(repr(thing).splitlines()) <= 6


def test_version():
    assert ipi_units.__version__ == version("ipi-units")
