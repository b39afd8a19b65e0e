"""Settings that few inputs have: the faults in them, and their sound twins."""

import numpy as np
import pytest
from support.client_jobs import ase_script
from support.command import run
from support.inputs import (
    CELL,
    FILE,
    INPUT,
    SOCKET,
    WATER,
    initialize,
    make_input,
    write,
    xyz,
)
from support.motions import (
    COLD,
    DYNMAT,
    FRICTION,
    LANGEVIN,
    PILE,
    PRESSURE,
    barostat,
    beads,
    dynamics,
    ensemble,
    make_run,
    matrix,
    motion,
    neb,
)
from support.plumed_jobs import DISTANCE, HILLS, METAD, ROWS, SMOTION, in_ffplumed, make_job

from ipi_units import IpiUnitsError, check

LJ = INPUT[INPUT.index("<fflj") : INPUT.index("<system>")]
ONLY_ONE_ACTIVE = "<activelist> [0] </activelist>"
POSITIONS = np.array([0, 0, 0, 0.757, 0.586, 0, -0.757, 0.586, 0])
WITH_IMPLICIT = {"extend_select": ["implicit-unit"]}


def messages(path, **options):
    return "\n".join(f"{finding.message}; {finding.help}" for finding in check(path, **options))


def inet(name, address, port):
    inside = f"<address> {address} </address> <port> {port} </port>"
    return f"<ffsocket name='{name}' mode='inet'> {inside} </ffsocket>"


def forces(attributes, inside=""):
    return f"<forces> <force forcefield='lj' {attributes}> {inside} </force> </forces>"


def table(entry):
    return f"<properties> [step, {entry}] </properties>"


@pytest.mark.parametrize(
    ("other", "clashes"),
    [
        (inet("b", "localhost", 31415), True),
        (inet("b", "0.0.0.0", 31415), True),
        (inet("b", "localhost", 31416), False),
        (inet("b", "node7", 31415), False),
        ("<ffsocket name='b' mode='unix'> <address> localhost </address> </ffsocket>", False),
    ],
)
def test_two_sockets_cannot_share_a_port(other, clashes):
    path = make_input(".", inet("lj", "localhost", 31415), other)
    assert bool(check(path, select=["address-in-use"])) == clashes


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ("<ffmpi name='m' threaded='false'/>", "cannot have threaded='false'"),
        ("<forces> <force forcefield=''/> </forces>", "names no force field"),
        (dynamics("nve", "<nmts> [0] </nmts>"), "at least one step"),
        (neb("fire").replace("band.xyz", "init.xyz"), "all the images of this band"),
        (table("time(picosecond)"), "time{picosecond}"),
        (beads(1, f"<velocities mode='manual'> {[5e7] * 12} </velocities>"), "imply a temperature"),
        (beads(1, f"<velocities mode='manual'> {[200] * 12} </velocities>"), "in m/s they would"),
    ],
)
def test_a_rare_fault_is_found(part, message):
    assert message in messages(make_run(".", part))


@pytest.mark.parametrize(
    "part",
    [
        "<ffmpi name='m'/>",
        beads(4) + dynamics("sc", PILE) + forces("weight='0' fd_epsilon='0'"),
        beads(4)
        + dynamics("sc", PILE)
        + forces("fd_epsilon='0'", "<mts_weights>[0]</mts_weights>"),
        "<forces/>" + motion("replay", "<file mode='xyz'> band.xyz </file>"),
        motion(
            "instanton",
            "<fixatoms> [0] </fixatoms> <instanton mode='rate'>",
            "<hessian_init> true </hessian_init> <hessian_asr> poly </hessian_asr> </instanton>",
        ),
    ],
)
def test_a_rare_sound_setting_is_no_error(part):
    assert [each for each in check(make_run(".", part)) if each.severity == "error"] == []


@pytest.mark.parametrize(
    "part",
    [
        forces("nbeads='many'"),
        beads(4) + dynamics("sc", PILE) + forces("fd_epsilon='small'"),
        dynamics("nvt", "<thermostat mode='gle'> <A> [a, b] </A> </thermostat>"),
        dynamics("nvt", f"<thermostat mode='gle'> {matrix('A', FRICTION)} </thermostat>").replace(
            "(2, 2)", "(3, 3)"
        ),
        dynamics("nvt", "<thermostat mode='none_such'/>"),
        "<normal_modes> <frequencies style='pa-cmd'> [fast] </frequencies> </normal_modes>",
        "<motion mode='none_such'/>",
        "<smotion mode='none_such'/>",
        "<total_steps> many </total_steps>",
        "<fflj name='lj'> <parameters> 7 </parameters> </fflj>",
        dynamics("nve", "<nmts> [one] </nmts>"),
    ],
)
def test_an_unreadable_value_is_one_error_and_no_more(part):
    severities = [finding.severity for finding in check(make_run(".", part))]
    assert severities.count("error") == 1
    assert "warning" not in severities


def test_the_default_output_does_not_suit_bosons():
    bosons = "<normal_modes propagator='bab'> <bosons> [0, 1] </bosons> </normal_modes>"
    path = make_run(".", beads(2), bosons)
    text = path.read_text()
    path.write_text(text[: text.index("<output")] + text.partition("</output>")[2])
    assert "cannot be taken over bosons" in messages(path)


@pytest.mark.parametrize(
    ("hessian", "reference", "message"),
    [
        (matrix("hessian", 30 * np.eye(9)), " units='angstrom'", "as ev/ang^2 it would"),
        (matrix("hessian", 3e4 * np.eye(9)), " units='angstrom'", "convert the numbers"),
        (matrix("hessian", 0.3 * np.eye(9)), "", "only if they are in angstrom"),
    ],
)
def test_a_harmonic_crystal_acts_on_all_atoms_whatever_its_list(hessian, reference, message):
    minimum = matrix("x_reference", POSITIONS, reference)
    debye = f"<ffdebye name='lj'> {ONLY_ONE_ACTIVE} {hessian} {minimum} </ffdebye>"
    assert message in messages(make_input(".", files={"input.xml": INPUT.replace(LJ, debye)}))


@pytest.mark.parametrize(
    ("fixed", "tilts"), [("", True), ("xy", True), ("xy, xz, yz", False), ("offdiagonal", False)]
)
def test_a_flexible_barostat_tilts_the_box_of_lammps(fixed, tilts):
    flexible = barostat("flexible", LANGEVIN, f"<hfix> [{fixed}] </hfix>")
    path = make_input(".", SOCKET, ensemble(COLD, PRESSURE), dynamics("npt", LANGEVIN, flexible))
    assert ("will tilt the cell" in messages(path, client="in.lmp")) == tilts


def test_a_safe_fix_does_not_hide_a_suspected_slip():
    path = make_input(".", files={"init.xyz": xyz(CELL)})
    before = {finding.code for finding in check(path)}
    assert "P101" in before
    run("check", path, "--extend-select", "implicit-unit", "--fix")
    assert {finding.code for finding in check(path)} == before


def test_weights_and_seconds_need_no_unit():
    parts = forces("", "<mts_weights> [1] </mts_weights>"), "<total_time> 100 </total_time>"
    assert check(make_input(".", *parts), **WITH_IMPLICIT) == []


def test_a_lone_initialize_is_checked_as_a_system():
    write(".", {"start.xml": initialize(FILE), "init.xyz": xyz(CELL)})
    assert "P101" in [finding.code for finding in check("start.xml")]


@pytest.mark.parametrize(
    ("plumed", "options", "message"),
    [
        (
            DISTANCE.replace("\n", " COMPONENTS"),
            {"changes": in_ffplumed("<plumed_extras> [d.w] </plumed_extras>")},
            "DISTANCE has no component",
        ),
        (METAD + "HEIGHT=5", {"changes": {"[p]": "[p q]"}}, "commas"),
        (
            METAD + "HEIGHT=5",
            {
                "changes": {
                    "</metad>": "<use_energy> true </use_energy> </metad>",
                    "<initialize nbeads='1'": "<initialize nbeads='2'",
                }
            },
            "needs one bead",
        ),
        (METAD + "TAU=100 DAMPFACTOR=5", {}, "needs a temperature"),
        (DISTANCE, {"changes": {SMOTION: ""}, "files": {"plumed.dat": None}}, "no file"),
        (
            "INCLUDE FILE=bias.dat",
            {"changes": {SMOTION: ""}, "files": {"bias.dat": METAD + "HEIGHT=5"}},
            "METAD never adds",
        ),
    ],
)
def test_a_rare_fault_with_plumed_is_found(plumed, options, message):
    assert message in messages(make_job(".", plumed, **options))


@pytest.mark.parametrize(
    ("plumed", "files", "is_lost"),
    [
        ("HEIGHT=5", {"HILLS": HILLS}, True),
        ("HEIGHT=5", {}, False),
        ("HEIGHT=5", {"HILLS": HILLS.rpartition("2 0.29")[0]}, False),
        ("HEIGHT=5 WALKERS_N=2 WALKERS_ID=0", {"HILLS": HILLS}, False),
    ],
)
def test_hills_are_lost_only_if_there_are_some(plumed, files, is_lost):
    path = make_job(".", METAD + plumed, changes={"<prng>": "<step> 2 </step> <prng>"}, files=files)
    assert bool(check(path, select=["hills-lost"])) == is_lost


@pytest.mark.parametrize(("hydrogen", "is_sound"), [(1.00794, True), (2.014, False)])
def test_plumed_takes_the_masses_in_its_own_file(hydrogen, is_sound):
    masses = {"O": 15.9994, "H": hydrogen}
    rows = "".join(f"{row} {masses[row[0]]}\n" for row in ROWS)
    header = 'Lattice="6 0 0 0 6 0 0 0 6" Properties=species:S:1:pos:R:3:masses:R:1'
    plumed = "a: COM ATOMS=1-3\nd: DISTANCE ATOMS=a,4\nRESTRAINT ARG=d KAPPA=1 AT=0.3"
    changes = {"mode='xyz'> own.xyz": "mode='ase'> own.xyz"}
    path = make_job(".", plumed, changes=changes, files={"own.xyz": xyz(header, rows)})
    assert (check(path) == []) == is_sound


@pytest.mark.parametrize(
    ("potential", "files", "reason"),
    [
        (
            "<pes>custom</pes> <pes_path>own.py</pes_path>",
            {"own.py": "class Own: pass"},
            "what this potential does",
        ),
        ("<pes>mace</pes>", {"a.xyz": xyz(rows=WATER.replace("O", "Q1"))}, "name an element"),
    ],
)
def test_a_template_that_cannot_be_compared(potential, files, reason):
    template = "<parameters>{template: a.xyz}</parameters>"
    direct = f"<ffdirect name='pes'> {potential} {template} </ffdirect>"
    used = "<forces> <force forcefield='pes'/> </forces>"
    assert reason in messages(make_input(".", direct, used, files={"a.xyz": xyz()} | files))


def test_the_template_of_a_member_of_a_committee_is_compared():
    member = "<ffdirect> <pes>mace</pes> <parameters>{template: a.xyz}</parameters> </ffdirect>"
    committee = f"<ffcommittee name='all'> {member} </ffcommittee>"
    used = "<forces> <force forcefield='all'/> </forces>"
    path = make_input(".", committee, used, files={"a.xyz": xyz(rows=WATER * 2)})
    assert "the template has 6" in messages(path, select=["K"])


def test_a_job_may_start_the_clients_of_two_inputs():
    job = "i-pi input.xml &\nlmp -in in.lmp\nwait\ni-pi other.xml &\npython other.py\nwait\n"
    files = {"job.sh": job, "other.xml": INPUT, "other.py": ase_script(socket="port=2000")}
    assert check(make_input(".", SOCKET, files=files), client="job.sh") == []


def test_a_client_is_for_one_input():
    path = make_input(".", files={"other.xml": INPUT})
    with pytest.raises(IpiUnitsError, match="exactly one input"):
        check([path, "other.xml"], client="in.lmp")


def test_an_open_file_is_refused():
    with make_input(".").open() as stream, pytest.raises(IpiUnitsError, match="no open file"):
        check(stream)


def test_a_folder_is_searched_for_json_inputs_and_past_broken_archives():
    document = '{"simulation": {"total_steps": "many", "system": {}}}'
    write("jobs", {"input.json": document, "old.xml.gz": b"\x1f\x8b\x08broken"})
    assert {finding.path for finding in check("jobs")} == {"jobs/input.json"}


def test_a_diff_says_that_the_last_line_has_no_end():
    text = INPUT.replace("kelvin", "Kelvins").replace("\n", " ")
    path = make_input(".", files={"input.xml": text})
    assert "\\ No newline at end of file" in run("check", path, "--diff", "--unsafe-fixes").output


def test_ignores_for_each_file_must_be_a_table():
    path = make_input(".", files={"pyproject.toml": "[tool.ipi-units]\nper-file-ignores = ['U']\n"})
    with pytest.raises(IpiUnitsError, match=r"pyproject\.toml:2.*per-file-ignores"):
        check(path)


def test_what_stops_the_latest_release_is_a_note_for_an_older_one():
    path = make_run(".", motion("scp", f"<scp> {DYNMAT} <nparallel> 2 </nparallel> </scp>"))
    (finding,) = check(path, select=["feature-does-not-run"], ipi_version="3.1")
    assert (finding.severity, finding.ipi) == ("note", None)
    assert "not known for 3.1" in finding.message


@pytest.mark.parametrize("plumed", [None, METAD + "HEIGHT=5 BIASFACTOR=5 TEMP=500"])
def test_a_template_is_not_compared_with_plumed(plumed):
    changes = {"> 300 </temperature>": "> TEMPERATURE </temperature>"}
    path = make_job(".", "", changes=changes, files={"plumed.dat": plumed})
    assert check(path, select=["missing-file", "plumed-temperature"]) == []


def test_a_new_run_from_a_biased_checkpoint_loses_the_hills():
    path = make_job(".", METAD + "HEIGHT=5", files={"HILLS": HILLS})
    text = path.read_text()
    atoms = "<beads natoms='6' nbeads='1'>" + matrix("q", [2.0 * np.arange(18)])
    atoms += matrix("m", [2000] * 6) + "<names> [O, H, H, O, H, H] </names> </beads>"
    cell = matrix("cell", 50 * np.eye(3))
    saved = text[: text.index("<initialize")] + atoms + cell + text.partition("</initialize>")[2]
    write(".", {"old.chk": saved, "input.xml": text.replace("'xyz'> init.xyz", "'chk'> old.chk")})
    assert len(check(path, select=["hills-lost"])) == 1
