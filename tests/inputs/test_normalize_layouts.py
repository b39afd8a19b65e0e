"""Copies and fixes of inputs with a wildcard or a template, and of those in JSON."""

import json
from pathlib import Path

import pytest
from support.command import run
from support.inputs import CELL, FILE, TAGS, WATER, contents, initialize, make_input, write, xyz
from support.real_ipi import close, differences, run_ipi

import ipi_units

COLUMNS = 'Lattice="10 0 0 0 10 0 0 0 10" Properties=species:S:1:pos:R:3:masses:R:1'


def replay(pattern):
    return f"<motion mode='replay'> <file mode='xyz'> {pattern} </file> </motion>"


def frames_of_bead(bead):
    rows = WATER.replace("0.586", f"0.{6 + bead}")
    return xyz(f"{CELL} Step: 0 Bead: {bead} {TAGS}", rows) * 4


def with_masses(mass):
    return xyz(COLUMNS, WATER.replace("\n", f" {mass}\n"))


def template(step):
    return f"""<system_template> <labels> [IDX] </labels>
      <instance> [1] </instance> <instance> [2] </instance>
      <template> <system prefix='sIDX'> {initialize(step)}
        <forces> <force forcefield='lj'/> </forces>
        <ensemble> <temperature units='kelvin'> IDX00 </temperature> </ensemble>
      </system> </template> </system_template>"""


def json_input(**steps):
    system = {
        "initialize": {"attributes": {"nbeads": 1}, **steps},
        "forces": {"force": {"attributes": {"forcefield": "lj"}}},
        "motion": {"attributes": {"mode": "dummy"}, "fixcom": "false"},
    }
    simulation = {
        "total_steps": 1,
        "fflj": {"attributes": {"name": "lj"}, "parameters": "{eps: 0.0001, sigma: 1.5}"},
        "system": system,
    }
    return json.dumps({"simulation": simulation}, indent=2)


def assert_ipi_reads_the_copy_as_the_original(path):
    ipi_units.normalize(path, "copy")
    reading = run_ipi(Path("copy", path.name).absolute())
    assert differences(ipi_units.resolve(path), reading) == []
    return reading


def test_a_start_from_a_file_of_the_replay_adds_no_bead_to_it():
    files = {f"pos_{bead}.xyz": frames_of_bead(bead) for bead in (0, 1)}
    files["pos_0.xyz"] = xyz(f"{CELL} Step: 0 Bead: 0 {TAGS}")
    start = initialize("<file mode='xyz'> pos_0.xyz </file>", nbeads=2)
    path = make_input(
        "a", start, replay("pos_*.xyz"), "<total_steps> 1 </total_steps>", files=files
    )
    reading = assert_ipi_reads_the_copy_as_the_original(path)
    assert sorted(contents("copy")) == ["input.xml", "pos_0.xyz", "pos_1.xyz", "start-pos_0.xyz"]
    original = run_ipi(path.absolute())
    assert close(reading.final[0].positions, original.final[0].positions, 1e-12)


@pytest.mark.parametrize(
    ("pattern", "names"),
    [("r*/pos.xyz", ["r0/pos.xyz", "r1/pos.xyz"]), ("r/*.xyz", ["r/x0.xyz", "r/x1.xyz"])],
)
def test_no_copy_is_made_if_its_wildcard_would_match_other_files(pattern, names):
    files = {name: frames_of_bead(bead) for bead, name in enumerate(names)}
    path = make_input("a", initialize(FILE, nbeads=2), replay(pattern), files=files)
    with pytest.raises(ipi_units.IpiUnitsError, match="would not match the same files"):
        ipi_units.normalize(path, "copy")
    assert not Path("copy").exists()


def test_labels_and_masses_from_a_file_go_into_the_input():
    steps = [f"<{tag} mode='xyz'> heavy.xyz </{tag}>" for tag in ("labels", "masses")]
    files = {"heavy.xyz": xyz(rows=WATER.replace("H", "D"))}
    path = make_input("a", initialize(FILE, *steps), files=files)
    assert assert_ipi_reads_the_copy_as_the_original(path).systems[0].labels == ["O", "D", "D"]
    assert sorted(contents("copy")) == ["init.xyz", "input.xml"]


def test_what_differs_between_instances_gets_new_labels():
    files = {"w1.extxyz": with_masses(2), "w2.extxyz": with_masses(3)}
    path = make_input("a", template("<file mode='ase'> wIDX.extxyz </file>"), files=files)
    assert_ipi_reads_the_copy_as_the_original(path)
    assert ipi_units.diff(path, "copy/input.xml") == []


def test_instances_that_differ_in_their_number_of_masses_are_refused():
    files = {"w1.extxyz": with_masses(2), "w2.extxyz": xyz(COLUMNS, "O 0 0 0 18\n")}
    path = make_input("a", template("<file mode='ase'> wIDX.extxyz </file>"), files=files)
    with pytest.raises(ipi_units.IpiUnitsError, match="instances differ too much in <file>"):
        ipi_units.normalize(path, "copy")


def test_masses_of_a_file_become_a_new_member_in_json():
    text = json_input(file=[{"attributes": {"mode": "ase"}, "value": "w.extxyz"}])
    write("a", {"input.json": text, "w.extxyz": with_masses(2)})
    assert_ipi_reads_the_copy_as_the_original(Path("a/input.json"))


def test_a_copy_with_other_numbers_is_refused():
    """JSON has room for only one member called masses, and the file needs a second."""
    file = {"attributes": {"mode": "ase"}, "value": "w.extxyz"}
    masses = {"attributes": {"mode": "manual", "index": 0, "units": "dalton"}, "value": "[18]"}
    write("a", {"input.json": json_input(file=file, masses=masses), "w.extxyz": with_masses(2)})
    with pytest.raises(ipi_units.IpiUnitsError, match="its numbers would change"):
        ipi_units.normalize("a/input.json", "copy")


def test_the_fix_of_an_attribute_keeps_the_layout_of_json():
    text = json_input(file={"attributes": {"mode": "xyz"}, "value": "init.xyz"})
    write(".", {"input.json": text.replace('"dummy"', '"Dummy"'), "init.xyz": xyz()})
    run("check", "--fix", "input.json")
    assert Path("input.json").read_text() == text


def test_a_fix_that_removes_an_attribute_keeps_the_children_in_json():
    text = json_input(file={"attributes": {"mode": "xyz"}, "value": "init.xyz"})
    write(
        ".", {"input.json": text.replace('"mode": "dummy"', '"MODE": "dummy"'), "init.xyz": xyz()}
    )
    run("check", "--fix", "input.json")
    assert '"MODE"' not in Path("input.json").read_text()
    assert ipi_units.diff("input.json", text) == []
