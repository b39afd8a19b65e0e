"""The extras, the vibrations and the joined table of real runs."""

from pathlib import Path

import numpy as np
import pytest
from support.command import run
from support.emt_runs import FRAMES, alloy_input, finish, forces, output
from support.inputs import make_input

from ipi_units import IpiUnitsError, read_properties, read_run, read_trajectory

HARMONIC = """<ffdirect name='well'>
    <pes> harmonic </pes> <parameters> {k1: -0.3} </parameters> </ffdirect>"""


def extras(*types):
    return "".join(
        f"<trajectory filename='x{index}' extra_type='{name}'> extras </trajectory>"
        for index, name in enumerate(types)
    )


def codes(whole):
    return {finding.code for finding in whole.findings}


@pytest.mark.parametrize("types", [["raw"], ["bond", "all", "x"]])
def test_extras_are_each_beads_own(folder, types):
    summed = "<force forcefield='emt'> <interpolate_extras> [bond] </interpolate_extras> </force>"
    outputs = output("potential", FRAMES + extras(*types))
    finish(alloy_input(folder, outputs, forces(summed), beads=2))
    whole = read_run("input.xml")
    positions = whole.beads()[:, 1]
    np.testing.assert_allclose(whole.extras("all", bead=1), positions, atol=1e-4)
    np.testing.assert_allclose(whole.extras("x", bead=1), positions[:, 0, 0], atol=1e-4)
    bonds = positions[:, 0] - positions[:, 1]
    np.testing.assert_allclose(whole.extras("bond", bead=-1), bonds, atol=1e-4)
    assert codes(whole) == {"R116"}
    with pytest.raises(IpiUnitsError, match="no numbers named 'who'"):
        whole.extras("who")


@pytest.mark.parametrize("extra_type", ["raw", "all"])
def test_extras_that_a_kill_has_cut_anywhere(folder, extra_type):
    finish(alloy_input(folder, output("potential", FRAMES + extras(extra_type))))
    whole = read_run("input.xml")
    expected = whole.extras("all")
    file = Path("run.x0_0")
    text = file.read_text()
    last = text.rindex(" #EXTRAS")
    line_ends = [end + 1 for end in range(last, len(text) - 1) if text[end] == "\n"]
    for end in [*range(last, len(text), 11), *line_ends, len(text) - 2]:
        file.write_text(text[:end])
        np.testing.assert_array_equal(whole.extras("all"), expected[:-1])
        file.write_text(text[:end] + text[last:])
        np.testing.assert_array_equal(whole.extras("all"), expected)


def test_extras_of_older_releases_and_steps_that_lack_a_name(folder):
    text = "".join(
        f" #EXTRAS(raw)# Step: {step} Bead: 0 \n{sent}\n"
        for step, sent in [
            (0, '{"d": [1, 2]}'),
            (1, '{"d": [0, 0]}'),
            (1, "{}"),
            (2, '{"d":[3,4]}'),
        ]
    )
    whole = read_run(make_input(folder, extras("raw"), files={"run.x0_0": text}))
    np.testing.assert_array_equal(whole.extras("d"), [[1, 2], [np.nan, np.nan], [3, 4]])
    assert {"R101", "R113"} <= codes(whole)


def vibrations_input(folder, mode="fd", more=""):
    motion = f"""<motion mode='vibrations'> {more}
        <vibrations mode='{mode}'> <asr> none </asr> </vibrations> </motion>"""
    steps = "<total_steps> 10 </total_steps>"
    return make_input(folder, HARMONIC, forces("<force forcefield='well'/>"), motion, steps)


def test_imaginary_frequencies_without_the_fixed_atom(folder):
    finish(vibrations_input(folder, more="<fixatoms> [0] </fixatoms>"))
    whole = read_run("input.xml")
    expected = -np.sqrt(0.3 / 1837.36) * 219474.63
    np.testing.assert_allclose(whole.frequencies.to("cm-1"), [expected] * 6, rtol=1e-4)
    np.testing.assert_allclose(whole.hessian.values, -0.3 * np.eye(6), atol=1e-8)
    with pytest.raises(IpiUnitsError, match="6 rows, and the input has 9"):
        _ = read_run(vibrations_input(folder)).frequencies
    with pytest.raises(IpiUnitsError, match="not the refined"):
        _ = read_run(vibrations_input(folder, mode="nmfd")).frequencies
    with pytest.raises(IpiUnitsError, match="mode='vibrations'"):
        _ = read_run(make_input(folder)).hessian


def test_the_joined_table(folder):
    sparse = "<properties filename='more' stride='2'> [step, cell_abcABC] </properties>"
    finish(make_input(folder, output("time{picosecond}, potential{electronvolt}", sparse)))
    assert run("convert", "input.xml", "run.csv", "--run", "--units", "fs").exit_code == 0
    heading = Path("run.csv").read_text().splitlines()[0]
    assert heading.startswith("step,time{femtosecond},potential{electronvolt},cell_abcABC[0]")
    numbers = np.loadtxt("run.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(numbers[:, :3], np.loadtxt("run.out") * [1, 1000, 1], rtol=1e-7)
    np.testing.assert_allclose(numbers[::2, 3:], np.loadtxt("run.more")[:, 1:], rtol=1e-7)
    assert np.isnan(numbers[1::2, 3:]).all()
    assert run("convert", "input.xml", "all.out", "--run", "--to", "properties").exit_code == 0
    np.testing.assert_allclose(np.loadtxt("all.out")[:, 3:], numbers[:, 3:], rtol=1e-7)
    assert run("convert", "input.xml", "b.csv", "--run", "--bead", "0").exit_code == 2
    over_a_table = ["run.out", "--run", "--to", "csv", "--force"]
    assert run("convert", "input.xml", *over_a_table).exit_code == 2


def test_single_files_of_ipi_3_0_are_corrected_as_its_runs_are(folder):
    files = {
        "run.out": "# column 1 --> step\n# column 2 --> time{ase}\n0 0\n1 2.5\n",
        "run.vel_0.xyz": "1\nStep: 0 Bead: 0 velocities{ase}\nH 3.0e10 0.0 0.0\n",
    }
    outputs = output("time{ase}", "<trajectory filename='vel'> velocities{ase} </trajectory>")
    whole = read_run(make_input(folder, outputs, files=files), ipi_version="3.0")
    for source, target in [("run.out", "new.out"), ("run.vel_0.xyz", "new.xyz")]:
        done = run("convert", source, target, "--ipi-version", "3.0")
        assert "R110" in done.stderr and "faster than light" not in done.stderr
    np.testing.assert_allclose(read_properties("new.out")["time"], whole.properties["time"], 1e-6)
    velocities = whole.trajectory("velocities").values
    np.testing.assert_allclose(read_trajectory("new.xyz").values, velocities, 1e-6)
