"""The copy of an input that a trial runs, and the reading of i-PI's last words. No i-PI is run."""

from pathlib import Path

import pytest
from lxml import etree
from support.inputs import make_input, xyz
from support.motions import DYNMAT, beads, motion

from ipi_units import IpiUnitsError, check
from ipi_units.findings.report import Report
from ipi_units.inputs.loading import read_simulation
from ipi_units.lint.trial.ending import stop_in
from ipi_units.lint.trial.harmless_copy import HarmlessCopy
from ipi_units.lint.trial.known_tags import force_fields_in_doubt, place_of_refusal
from ipi_units.text.files import Files

SCRATCH = Path("scratch")


def simulation_of(*parts, files=None):
    path = make_input("job", *parts, files=files)
    return read_simulation(Files(), str(path), Report())


def copy_of(*parts, files=None):
    """Return the root of the copy, and the list of what the trial leaves out."""
    SCRATCH.mkdir()
    copy = HarmlessCopy(simulation_of(*parts, files=files), str(SCRATCH), seconds=1)
    root = etree.parse(SCRATCH / copy.write()).getroot()
    return root, list(copy.untried.values())


def test_a_wildcard_matches_the_same_files_in_the_copy():
    files = {f"bead_{bead}.xyz": xyz(f"Bead: {bead}") for bead in range(2)}
    replay = motion("replay", "<file mode='xyz'> bead_*.xyz </file>")
    root, _ = copy_of(beads(2), replay, files=files)
    matches = sorted(SCRATCH.glob(root.findtext(".//motion/file")))
    assert [path.read_text() for path in matches] == list(files.values())


def test_the_reference_file_of_a_property_is_linked():
    table = "<properties> [step, virial_fq(ref=ref.txt), dipole] </properties>"
    root, untried = copy_of(table, files={"ref.txt": "1 2 3"})
    name = root.findtext(".//properties").partition("ref=")[2].partition(")")[0]
    assert (SCRATCH / name).read_text() == "1 2 3"
    assert untried == ["the dipole, which the client must send"]


def test_self_consistent_phonons_get_their_sobol_numbers():
    copy_of(motion("scp", f"<scp> {DYNMAT} </scp>"), files={"SOBOL-RNG": "0.5"})
    assert (SCRATCH / "SOBOL-RNG").read_text() == "0.5"


@pytest.mark.parametrize(
    ("part", "path", "text"),
    [
        ("<step> 7 </step>", "total_steps", "10"),
        (
            "<smotion mode='remd'> <remd> <stride> 50 </stride> </remd> </smotion>",
            ".//remd/stride",
            "1",
        ),
        (
            "<ffsocket name='lj'> <activelist>[0, 1]</activelist> </ffsocket>",
            ".//activelist",
            "[0, 1]",
        ),
        ("<prng> <seed>1</seed> <seed>2</seed> </prng>", ".//seed", "2"),
        ("<fork> <log>/results/a.log</log> </fork>", ".//log", "a.log"),
        ("<fork> <log>../a.log</log> </fork>", ".//log", "a.log"),
        ("<fork> <folder>../..</folder> </fork>", ".//folder", "."),
    ],
)
def test_a_text_of_the_copy(part, path, text):
    root, _ = copy_of(part)
    assert [element.text for element in root.findall(path)] == [text]


def test_plumed_is_not_updated():
    metad = "<metad> <metaff shape='(1)'> [p] </metaff> </metad>"
    root, untried = copy_of(f"<smotion mode='metad'> {metad} </smotion>")
    names = root.find(".//metaff")
    assert (names.text, dict(names.attrib)) == ("[]", {})
    assert untried == ["what PLUMED does"]


def test_the_file_of_an_unknown_tag_is_copied_as_ipi_may_write_to_it():
    root, _ = copy_of("<fork state='state.txt'/>", files={"state.txt": "old"})
    copied = SCRATCH / root.find(".//fork").get("state")
    assert copied.read_text() == "old"
    copied.write_text("new")
    assert Path("job/state.txt").read_text() == "old"


def test_an_unknown_force_field_becomes_a_socket():
    root, _ = copy_of("<fffork name='own'> <model> a.pt </model> </fffork>")
    assert root.find("fffork") is None
    assert root.find("ffsocket").get("name") == "own"


@pytest.mark.parametrize(
    ("refusal", "line_after_the_tag"),
    [
        ("Attribute name 'speed' is not a recognized property of 'model'", 2),
        ("Tag name 'model' is not a recognized property of 'ffsocket'", 1),
        ("Tag name 'other' is not a recognized property of 'ffsocket'", 0),
    ],
)
def test_the_place_of_a_name_that_ipi_refuses(refusal, line_after_the_tag):
    simulation = simulation_of("<ffsocket name='lj'>\n<model\nspeed='1'/> </ffsocket>")
    (force_field,) = force_fields_in_doubt(simulation)
    place = place_of_refusal(refusal, [force_field])
    assert place.line == force_field.place.line + line_after_the_tag


def test_a_bare_assertion_is_shown_with_its_line():
    log = (
        "Traceback (most recent call last):\n"
        '  File "beads.py", line 1, in resize\n    assert nbeads > 0\nAssertionError\n'
    )
    assert stop_in(log).reason == "AssertionError: assert nbeads > 0"


@pytest.mark.parametrize(
    ("trial", "message"), [(True, "no command that can be run"), (False, "only in a trial")]
)
def test_a_wrong_call_for_a_trial(trial, message):
    with pytest.raises(IpiUnitsError, match=message):
        check(make_input("."), trial=trial, ipi="./absent")


def test_a_missing_file_keeps_its_name():
    root, _ = copy_of(motion("replay", "<file mode='xyz'> lost.xyz </file>"))
    assert root.findtext(".//motion/file") == "lost.xyz"
