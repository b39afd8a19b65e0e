"""Every label that `convert --run` writes is the one that EMT computes for that structure."""

import re
from pathlib import Path

import ase.io
import numpy as np
import pytest
from support.command import run
from support.emt_runs import (
    FRAMES,
    alloy_input,
    exported,
    field,
    finish,
    forces,
    labels_judged_by_emt,
    output,
)
from support.inputs import initialize, make_input

import ipi_units

ALL = "energy forces stress"
CLASSICAL = "potential{electronvolt}, virial_md{gigapascal}"
CHECKPOINTS = "<checkpoint filename='chk' stride='1' overwrite='false'/>"
FLEXIBLE_CELL = """
<ensemble>
  <temperature units='kelvin'> 300 </temperature> <pressure units='gigapascal'> 5 </pressure>
</ensemble>
<dynamics mode='npt'>
  <timestep units='femtosecond'> 4 </timestep>
  <thermostat mode='langevin'> <tau units='femtosecond'> 100 </tau> </thermostat>
  <barostat mode='flexible'> <tau units='femtosecond'> 300 </tau> </barostat>
</dynamics>"""


def restart_from(step, total_steps):
    """Run on from a checkpoint with another time step, so that the atoms take another path."""
    texts = [path.read_text() for path in Path().glob("run.chk*")]
    (text,) = [text for text in texts if f"<step>{step}</step>" in text]
    text = re.sub(r"<total_steps>\d+", f"<total_steps>{total_steps}", text)
    text = re.sub(r"<timestep>[^<]*", "<timestep>60", text)
    Path("again.xml").write_text(text)
    finish(Path("again.xml").absolute())


def test_a_cell_that_changes_in_every_format_that_holds_labels(folder):
    finish(alloy_input(folder, output(CLASSICAL), FLEXIBLE_CELL))
    for target, flags in [("a.extxyz", []), ("a.traj", ["--bead", "0"]), ("a.db", ["--wrap"])]:
        frames, said = exported(*flags, target=target)
        assert labels_judged_by_emt(frames) == [ALL] * 4
        assert said == ""
    assert not np.allclose(frames[0].cell, frames[-1].cell, atol=1e-2)
    fractions = np.array([atoms.get_scaled_positions(wrap=False) for atoms in frames])
    assert ((fractions >= 0) & (fractions < 1)).all()


def test_a_bead_gets_its_own_energy_and_the_centroid_none(folder):
    listed = "potential, potential(2), potential(bead=1), virial_md"
    sparse = "<properties filename='beads' stride='2'> [step, bead_potentials] </properties>"
    finish(alloy_input(folder, output(listed, FRAMES + sparse), beads=3))
    frames, said = exported("--bead", "2")
    assert labels_judged_by_emt(frames) == ["energy forces", "forces"] * 2
    assert "missing in 2 of 4 frames" in said and "list bead_potentials" in said
    assert labels_judged_by_emt(exported("--bead", "1")[0]) == ["energy forces"] * 4
    frames, said = exported()
    assert list(frames[0].calc.results) == ["forces"]
    assert "R115" in said


def test_a_bias_is_left_out_and_weights_and_offsets_are_followed(folder):
    fields = field(more="<offset units='electronvolt'> 3 </offset>")
    slow = "<force forcefield='emt' weight='0.5'> <mts_weights> [1, 0] </mts_weights> </force>"
    fast = "<force forcefield='emt'> <mts_weights> [-1, 2] </mts_weights> </force>"
    ensemble = """<ensemble> <temperature units='kelvin'> 300 </temperature>
        <bias> <force forcefield='lj'/> </bias> </ensemble>"""
    path = alloy_input(folder, output(CLASSICAL), forces(slow + fast), ensemble, fields=fields)
    path.write_text(path.read_text().replace("</dynamics>", "<nmts> [1, 2] </nmts> </dynamics>"))
    finish(path)
    frames, said = exported()
    assert labels_judged_by_emt(frames, weight=1.5) == [ALL] * 4
    assert "offset" in said and "weighted sum" in said


def test_contracted_forces_give_no_energy(folder):
    contracted = forces("<force forcefield='emt' nbeads='1'/>")
    finish(alloy_input(folder, output("bead_potentials"), contracted, beads=2))
    frames, said = exported("--bead", "0")
    assert list(frames[0].calc.results) == ["forces"]
    assert "R115" in said and "computed on 1 of 2 beads" in said


def test_the_images_of_a_band_have_labels_unless_one_climbs(folder):
    band = "<motion mode='neb'> <neb_optimizer mode='fire'> </neb_optimizer> </motion>"
    images = initialize("<file mode='xyz'> band.xyz </file>", nbeads=3)
    path = alloy_input(folder, output("bead_potentials"), band, images)
    structures = [ase.io.read("template.extxyz") for _ in range(3)]
    for index, atoms in enumerate(structures):
        atoms.positions[1, 0] += 0.1 * index
    ipi_units.write_frames("band.xyz", structures)
    finish(path)
    assert labels_judged_by_emt(exported("--bead", "1")[0]) == ["energy forces"] * 4
    path.write_text(path.read_text().replace("</neb_o", "<use_climb> true </use_climb> </neb_o"))
    frames, said = exported("--bead", "1")
    assert list(frames[0].calc.results) == ["forces"]
    assert "climbing image" in said


@pytest.mark.parametrize("pes", ["lj", "harmonic"])
def test_a_force_field_without_a_virial_gives_no_stress(folder, pes):
    harmonic = """<ffdirect name='harmonic'>
        <pes> harmonic </pes> <parameters> {k1: 0.01} </parameters> </ffdirect>"""
    component = forces(f"<force forcefield='{pes}'/>")
    finish(make_input(folder, output(CLASSICAL), harmonic, component))
    frames, said = exported()
    assert sorted(frames[0].calc.results) == ["energy", "forces"]
    assert "the frames get no stress" in said


def test_rows_and_frames_from_either_side_of_a_restart_are_not_paired(folder):
    steps = "<total_steps> 5 </total_steps>"
    finish(alloy_input(folder, output(CLASSICAL, FRAMES + CHECKPOINTS), steps))
    before = {path: path.read_text() for path in folder.glob("run.[opf]*")}
    restart_from(2, total_steps=4)
    assert labels_judged_by_emt(exported()[0]) == [ALL] * 6

    # A kill loses what the restart has not flushed: of the table, or else of the frames.
    after = {path: path.read_text() for path in before}
    for lost in (["run.out"], ["run.pos_0.xyz", "run.for_0.xyz"]):
        for path in before:
            path.write_text(before[path] if path.name in lost else after[path])
        assert labels_judged_by_emt(exported()[0]) == [ALL] * 3 + ["forces"] * 3


def test_sorted_replicas_keep_their_labels(folder):
    steps = "<total_steps> 6 </total_steps>"
    path = alloy_input(folder, output(CLASSICAL + ", ensemble_temperature{kelvin}"), steps)
    system = re.search(r"(?s)<system>.*</system>", path.read_text())[0]
    replicas = [
        system.replace("<system>", f"<system prefix='T{kelvin}'>").replace(" 300 ", kelvin)
        for kelvin in ("300", "301")
    ]
    remd = "<smotion mode='remd'> <remd> <stride> 1 </stride> </remd> </smotion>"
    path.write_text(path.read_text().replace(system, "".join(replicas) + remd))
    finish(path)
    assert labels_judged_by_emt(exported("--sort-replicas")[0]) == [ALL] * 7
    assert "R107" in exported()[1]
    assert exported("--no-sort-replicas")[1] == ""
    for flag, expected in [("--sort-replicas", {300}), ("--no-sort-replicas", {300, 301})]:
        assert run("convert", "input.xml", "run.csv", "--run", "--force", flag).exit_code == 0
        assert set(np.loadtxt("run.csv", delimiter=",", skiprows=1)[:, -1].round()) == expected


def test_a_missing_table_costs_only_the_labels(folder):
    finish(make_input(folder, output(CLASSICAL)))
    Path("run.out").unlink()
    frames, said = exported()
    assert list(frames[0].calc.results) == ["forces"]
    assert "no energy: there is no file run.out" in said


def test_the_summary_names_only_what_the_target_holds(folder):
    finish(make_input(folder, output(CLASSICAL)))
    done = run("convert", "input.xml", "last.vasp", "--run", "--frames", "-1")
    assert done.stdout.split("with")[-1].split() == ["positions"]
    assert "no place for: forces, energy" in done.stderr
    assert len(ase.io.read("last.vasp")) == 3
