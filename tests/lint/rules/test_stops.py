"""Runs that i-PI stops or spoils, judged by what it writes and by the sockets that it opens."""

import re

import numpy as np
import pytest
from ipi.inputs.simulation import InputSimulation
from ipi.utils.io.inputs.io_xml import xml_parse_string
from support.claims import alarms, assert_run_is_judged
from support.inputs import CELL, TAGS, make_input, xyz
from support.motions import (
    CLUSTER,
    COLD,
    LANGEVIN,
    LJ,
    MOTIONS,
    PRESSURE,
    STRESS,
    barostat,
    beads,
    dynamics,
    ensemble,
    make_run,
    matrix,
    motion,
)
from support.real_ipi import run_ipi

import ipi_units


def summary(path):
    return [(each.code, each.severity, each.ipi) for each in ipi_units.check(path)]


def checkpoint_of_a_run(folder):
    output = "<checkpoint filename='chk' stride='3'/>"
    assert run_ipi(make_run(folder, output), keep=True).error is None
    return folder / "run.chk"


def test_a_finished_checkpoint_says_how_to_go_on(folder):
    path = checkpoint_of_a_run(folder)
    (finding,) = ipi_units.check(path)
    assert (finding.code, finding.severity) == ("M115", "note")
    assert "<total_steps> above 3" in finding.help
    assert "M115" not in [each.code for each in ipi_units.check(folder)]
    assert "already run" in run_ipi(path).error


@pytest.mark.parametrize(
    ("step", "total", "expected"),
    [
        (3, "<total_steps>2</total_steps>", "G116 refuses"),
        (3, "<total_steps>4</total_steps>", ""),
        (1001, "", "G116 refuses"),
        (999, "", ""),
    ],
)
def test_steps_left_in_an_edited_checkpoint(folder, step, total, expected):
    path = checkpoint_of_a_run(folder)
    text = re.sub("<step>.*?</step>", f"<step>{step}</step>", path.read_text())
    path.write_text(re.sub("<total_steps>.*?</total_steps>", total, text))
    assert_run_is_judged(path, expected)


def test_a_checkpoint_at_the_default_end_is_finished(folder):
    path = checkpoint_of_a_run(folder)
    text = re.sub("<step>.*?</step>", "<step>1000</step>", path.read_text())
    path.write_text(re.sub("<total_steps>.*?</total_steps>", "", text))
    assert summary(path) == [("M115", "note", None)]


def test_an_input_at_its_last_step_is_no_finished_run(folder):
    assert_run_is_judged(make_run(folder, "<step> 3 </step>"), "G116 refuses")


@pytest.mark.parametrize(
    ("mode", "name", "expected"),
    [
        ("xyz", "run.t_*.xyz", ""),
        ("pdb", "run.t_*.pdb", ""),
        ("ase", "run.t_*.extxyz", "M101 refuses"),
        ("xyz", "run.t_0.xyz", "M116"),
        ("pdb", "run.t_1.pdb", "M116"),
        ("ase", "run.t_0.extxyz", "M116"),
    ],
)
def test_replay_of_what_ipi_wrote(folder, mode, name, expected):
    unit = "ase" if mode == "ase" else "angstrom"
    attributes = f"filename='t' format='{mode}' cell_units='{unit}'"
    output = f"<trajectory {attributes}> positions{{{unit}}} </trajectory>"
    assert run_ipi(make_run(folder, beads(2), output), keep=True).error is None
    replay = motion("replay", f"<file mode='{mode}'> {name} </file>")
    assert_run_is_judged(make_run(folder, beads(2), replay), expected)


@pytest.mark.parametrize("second", ["", "Bead:1", "bead: 1", "Bead: one", "#Bead: 1"])
def test_replay_of_a_file_with_no_bead_number(folder, second):
    files = {
        "b_0.xyz": CLUSTER.replace(TAGS, f"{TAGS} Bead: 0"),
        "b_1.xyz": CLUSTER.replace(TAGS, f"{TAGS} {second}"),
    }
    replay = motion("replay", "<file mode='xyz'> b_*.xyz </file>")
    assert_run_is_judged(make_run(folder, beads(2), replay, files=files), "G111 refuses")


def phonons(folder, sum_rule, rows, fixed=""):
    vibrations = f"<vibrations mode='fd'> <asr> {sum_rule} </asr> </vibrations>"
    parts = "<total_steps> 20 </total_steps>" + motion("vibrations", fixed, vibrations)
    return make_run(folder, parts, files={"init.xyz": xyz(f"{CELL} {TAGS}", rows)})


def eigenvalues(path):
    assert run_ipi(path, keep=True).error is None
    return np.loadtxt(path.parent / "run.phonons.eigval")


ON_AN_AXIS = "Ar 0 0 0\nAr 0 0 3.2\nAr 0 0 6.6\n"
SADDLE = matrix("hessian", np.diag([1e-3, 1e-3, -0.05, *[2e-3] * 6]), " units='atomic_unit'")


@pytest.mark.parametrize("rows", [ON_AN_AXIS, "Ar 0 0 0\nNe 3.2 0 0\n", "Ar 0 0 0\n"])
def test_three_rotations_of_a_line_stop_phonons(folder, rows):
    path = phonons(folder, "poly", rows)
    assert summary(path) == [("M101", "error", None)]
    assert "LinAlgError" in run_ipi(path).error
    assert_run_is_judged(phonons(folder, "crystal", rows), "")


@pytest.mark.parametrize(
    "method",
    [
        "<scp> {} <max_steps> 4 </max_steps> <asr> poly </asr> </scp>",
        "<normalmodes mode='imf'> {} <nevib> 2 </nevib> <asr> poly </asr> </normalmodes>",
        f"<instanton mode='rate'> {SADDLE} <hessian_asr> poly </hessian_asr> </instanton>",
    ],
    ids=["scp", "normalmodes", "instanton"],
)
def test_three_rotations_of_a_line_stop_other_methods(folder, method):
    mode = re.match(r"<(\w+)", method)[1]
    part = motion(mode, method.format(matrix("dynmat", 1e-7 * np.eye(9))))
    files = {"init.xyz": xyz(rows=ON_AN_AXIS)}
    path = make_run(folder, part, files=files)
    assert summary(path) == [("M101", "error", None)]
    assert "LinAlgError" in run_ipi(path).error
    assert_run_is_judged(make_run(folder, part.replace("poly", "crystal"), files=files), "")


def test_a_nearly_linear_molecule_loses_a_bend(folder):
    rows = "Ar 0 0 0\nAr 0.001 0 3.4\nAr 0 0 6.8\n"
    sound = eigenvalues(phonons(folder / "sound", "crystal", rows))
    faulty = phonons(folder, "poly", rows)
    assert summary(faulty) == [("M117", "warning", None)]
    # A linear molecule of three atoms has four vibrations.
    assert np.count_nonzero(np.abs(sound) > 1e-14) >= 4
    assert np.count_nonzero(np.abs(eigenvalues(faulty)) > 1e-14) == 3


def test_a_bent_molecule_has_three_rotations(folder):
    assert_run_is_judged(phonons(folder, "poly", "Ar 0 0 0\nAr 0.1 0 3.4\nAr 0 0 6.8\n"), "")


@pytest.mark.parametrize(
    ("sum_rule", "fixed"),
    [("poly", "<fixatoms> [0, 1] </fixatoms>"), ("crystal", "<fixatoms_dof> [2] </fixatoms_dof>")],
)
def test_a_sum_rule_shifts_the_frequencies_of_a_held_system(folder, sum_rule, fixed):
    rows = CLUSTER.split("\n", 2)[2]
    sound = phonons(folder / "sound", "none", rows, fixed)
    faulty = phonons(folder / "faulty", sum_rule, rows, fixed)
    assert summary(sound) == []
    assert summary(faulty) == [("M117", "warning", None)]
    assert not np.allclose(eigenvalues(faulty), eigenvalues(sound), rtol=0.01, atol=1e-10)


def with_socket(folder, prefix, address):
    field = f"<ffsocket name='lj' mode='unix'> <address> {address} </address> </ffsocket>"
    path = make_input(folder, field)
    path.write_text(path.read_text().replace("threading", f"sockets_prefix='{prefix}' threading"))
    return path


def ipi_opens_its_socket(path):
    parsed = InputSimulation()
    parsed.parse(xml_parse_string(path.read_text()).fields[0][1])
    interface = parsed.fetch().fflist["lj"].socket
    try:
        interface.open()
    except RuntimeError:
        interface.server.close()
        return False
    interface.close()
    return True


@pytest.mark.parametrize(
    ("prefix", "address"),
    [
        ("./s_", "w" * 99),
        ("./s_", "w" * 103),
        ("./s_", "w" * 104),
        ("./s_", "é" * 49),
        ("./s_", "é" * 52),
        ("./" + "s" * 101, "water"),
        ("there/s_", "water"),
        ("absent/s_", "water"),
        ("./", "there/water"),
        ("./s_", "there/water"),
    ],
    ids=lambda text: f"{text[:12]} ({len(text)})",
)
def test_a_socket_is_refused_where_ipi_cannot_open_it(folder, prefix, address):
    (folder / "there").mkdir()
    path = with_socket(folder, prefix, address)
    verdicts = [finding.ipi for finding in alarms(path)]
    assert verdicts == ([] if ipi_opens_its_socket(path) else ["refuses"])


@pytest.mark.parametrize("load", [PRESSURE, STRESS], ids=["pressure", "stress"])
@pytest.mark.parametrize("name", ["minimize bfgs", "neb fire", "transition state"])
def test_an_optimiser_never_changes_the_cell(folder, name, load):
    path = make_run(folder, ensemble(COLD, load), MOTIONS[name])
    assert summary(path) == [("M114", "note", None)]
    run = run_ipi(path)
    assert np.array_equal(run.final[0].cell, run.systems[0].cell)


DEBYE = matrix("hessian", 0.01 * np.eye(12)) + matrix("x_reference", np.zeros(12))
FFDEBYE = f"<ffdebye name='lj'> {DEBYE} </ffdebye>"


@pytest.mark.parametrize("field", [LJ, FFDEBYE], ids=["lj", "debye"])
def test_force_fields_that_give_a_barostat_no_virial(folder, field):
    output = "<properties filename='out' stride='1'> [potential, virial_md] </properties>"
    npt = ensemble(COLD, PRESSURE) + dynamics("npt", LANGEVIN, barostat("isotropic", LANGEVIN))
    path = make_run(folder, npt, output)
    path.write_text(path.read_text().replace(LJ, field))
    assert "M118" in [finding.code for finding in ipi_units.check(path)]
    assert run_ipi(path, keep=True).error is None
    table = np.loadtxt(folder / "run.out")
    assert table[:, 0].all()
    assert not table[:, 1:].any()
