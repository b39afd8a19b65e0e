"""Steps of <initialize> and values that cannot be used, and whether i-PI stops at them."""

import pytest
from support.inputs import FILE, WATER, initialize, make_input, xyz
from support.real_ipi import run_ipi

import ipi_units

THREE_ATOMS = "[0, 0, 0, 2, 0, 0, 0, 2, 0]"


def manual(tag, values, attributes=""):
    return f"<{tag} mode='manual' {attributes}> {values} </{tag}>"


def only_error(path):
    (error,) = [finding for finding in ipi_units.check(path) if finding.severity == "error"]
    return error


STARTS = {
    "before the number of atoms is known": [manual("positions", "[0, 0, 0]", "index='0'"), FILE],
    "bead='2' is out of range": [FILE, manual("positions", THREE_ATOMS, "bead='2'")],
    "needs 3 numbers for each atom": [FILE, manual("positions", "[0, 0, 0, 1]")],
    "the masses come before anything": [manual("masses", "[1, 1, 1]"), FILE],
    "cannot set the masses of one bead": [FILE, manual("masses", "[1, 1, 1]", "bead='0'")],
    "index='3' is out of range": [FILE, manual("masses", "[1]", "index='3'")],
    "index='4' is out of range": [FILE, manual("labels", "[D]", "index='4'")],
    "thermal velocities for one bead": [
        FILE,
        "<velocities mode='thermal' bead='0'> 0.001 </velocities>",
    ],
    "is left without a label": [
        manual("positions", THREE_ATOMS),
        manual("masses", "[2000, 2000, 2000]"),
        "<cell mode='abc'> [20, 20, 20] </cell>",
    ],
}


@pytest.mark.parametrize("message", STARTS)
def test_the_verdict_on_a_start_is_what_ipi_does(folder, message):
    path = make_input(folder, initialize(*STARTS[message]))
    error = only_error(path)
    assert message in error.message
    assert (error.ipi == "refuses") == bool(run_ipi(path).error)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (initialize(FILE, manual("positions", THREE_ATOMS.replace("2", "nan"))), "not finite"),
        (initialize(FILE, manual("positions", "[0,0,0,1,0,0]"), nbeads=2), "divided among all"),
        (initialize(FILE, "<cell mode='abc'> [9,9,9,90,90,90] </cell>"), "mean mode='abcABC'"),
        ("<beads natoms='3' nbeads='1'> <q> [0,0,0,2,0,0] </q> </beads>", "<q> needs 9 items"),
        ("<fflj name='lj'> <parameters> eps: 1 </parameters> </fflj>", "pairs in braces"),
        ("<fflj name='lj'> <parameters> {eps 1} </parameters> </fflj>", "pairs in braces"),
        ("<checkpoint stride='1e2'/>", "write 100"),
        ("<checkpoint stride='often'/>", "write a whole number"),
        ("<total_steps> 10 fs </total_steps>", "a count, which has no unit"),
        ("<trajectory stride='1 ps'> positions </trajectory>", "a count, which has no unit"),
    ],
)
def test_an_error_says_what_is_wrong(folder, part, words):
    error = only_error(make_input(folder, part))
    assert words in f"{error.message} {error.help}"


def test_a_checkpoint_without_atoms_is_no_start(folder):
    checkpoint = "<simulation> <system> <forces/> </system> </simulation>"
    start = initialize("<file mode='chk'> old.chk </file>")
    error = only_error(make_input(folder, start, files={"old.chk": checkpoint}))
    assert error.message == "nothing gives this system's atoms"


def test_velocities_from_the_positions_column_point_to_the_right_column(folder):
    columns = 'Lattice="10 0 0 0 10 0 0 0 10" Properties=species:S:1:pos:R:3:vel:R:3'
    files = {"v.extxyz": xyz(columns, WATER.replace("\n", " 0.01 0 0\n"))}
    start = initialize(FILE, "<velocities mode='ase'> v.extxyz </velocities>")
    (finding,) = ipi_units.check(make_input(folder, start, files=files))
    assert finding.help.endswith("v.extxyz velocities.xyz --quantity velocities --column vel")


def test_an_instance_with_too_many_values(folder):
    template = f"""<system_template> <labels> [IDX] </labels> <instance> [0, 1] </instance>
      <template> <system> {initialize(FILE)} <forces/> </system> </template> </system_template>"""
    messages = [finding.message for finding in ipi_units.check(make_input(folder, template))]
    assert "<instance> needs 1 value, one a label, and has 2" in messages


def test_an_unknown_option_in_a_branch_that_is_not_run_is_a_note(folder):
    path = make_input(folder, "<motion mode='dummy'> <optimizer mode='qqq'/> </motion>")
    findings = ipi_units.check(path)
    assert [each.severity for each in findings if "'qqq'" in each.message] == ["note"]


def test_velocities_in_the_format_of_ase_are_wrong_in_release_3_0(folder):
    path = make_input(folder, "<trajectory format='ase'> velocities </trajectory>")
    (finding,) = ipi_units.check(path, ipi_version="3.0")
    assert "the velocity unit 'ase' is wrong" in finding.message
