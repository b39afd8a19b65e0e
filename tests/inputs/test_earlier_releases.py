"""`--ipi-version`, held against each real release."""

import json
import sys

import pytest
from releases import EARLIER, installed, run_under
from support.claims import alarms
from support.command import run
from support.inputs import FILE, INPUT, SOCKET, initialize, make_input, with_parts, write, xyz

import ipi_units

# Loads each input without opening anything, and prints what it took or why it could not.
LOADER = """
import json, sys
from ipi.engine.outputs import OutputMaker
from ipi.utils.units import unit_to_user
from ipi.inputs.simulation import InputSimulation
from ipi.utils.io.inputs.io_xml import xml_parse_file
def load(name):
    try:
        parsed = InputSimulation()
        parsed.parse(xml_parse_file(open(name)).fields[0][1])
        simulation = parsed.fetch()
        (system,) = simulation.syslist
        simulation.output_maker = OutputMaker("", True)
        system.bind(simulation)
        for output in simulation.outtemplate:
            for entry in getattr(output, "outlist", ()):
                value, dimension, unit = system.properties[entry]
                unit and unit_to_user(dimension, unit, value)
            hasattr(output, "what") and system.trajs.traj_dict[output.what.partition("(")[0]]
        mass = float(system.beads.m[0])
        momentum = float(abs(system.beads.p).max())
        return [system.motion.dt, system.ensemble.temp, mass, momentum]
    except BaseException as error:
        return repr(error)
print("\\n" + json.dumps([load(name) for name in sys.argv[1:]]))
"""
LJ = "<fflj name='lj' pbc='false'> <parameters> {eps: 0.0001, sigma: 1.5} </parameters> </fflj>"
VELOCITIES = xyz("Properties=species:S:1:pos:R:3", "O 0 0 0.01\nH 0.1 0 0\nH 0 0.1 0\n")
# Each part, with the first and the last release that read it as it is written.
PARTS = {
    "": ("2.6", "3.3"),
    "<ffdirect name='other'> <pes> dummy </pes> </ffdirect>": ("3.1", "3.3"),
    "<ffsocket name='other' mode='shm'/>": ("3.3", "3.3"),
    "<ffsocket name='other'> <max_workers> 2 </max_workers> </ffsocket>": ("3.2", "3.3"),
    "<properties filename='out' verbosity='high'> [step] </properties>": ("3.1", "3.3"),
    "<properties filename='out'> [vir_component(0)] </properties>": ("3.1", "3.3"),
    "<force forcefield='lj'> <force_extras> [] </force_extras> </force>": ("2.6", "2.6"),
    "<force forcefield='lj'> <interpolate_extras> [] </interpolate_extras> </force>": (
        "3.0",
        "3.3",
    ),
    "<trajectory filename='t'> extras_component(0) </trajectory>": ("2.6", "2.6"),
    "<timestep units='ase'> 0.05 </timestep>": ("3.1", "3.3"),
    "<temperature units='ase'> 300 </temperature>": ("3.1", "3.3"),
    "<normal_modes> <frequencies units='thz'> [] </frequencies> </normal_modes>": ("3.0", "3.3"),
    initialize(FILE, "<masses mode='manual' units='ase'> [16, 1, 1] </masses>"): ("3.1", "3.3"),
    initialize(FILE, "<velocities mode='ase'> v.xyz </velocities>"): ("3.1", "3.3"),
    initialize(FILE, "<cell mode='abc' units='ase'> [9, 9, 9] </cell>"): ("3.0", "3.3"),
}


def lay_out(folder):
    inputs = {f"{index}.xml": with_parts(LJ, part) for index, part in enumerate(PARTS)}
    make_input(folder, files=inputs | {"v.xyz": VELOCITIES})
    return list(inputs)


def loaded(series, names):
    return json.loads(run_under(series, "-c", LOADER, *names, check=True).stdout.splitlines()[-1])


def resolved(name):
    resolution = ipi_units.resolve(name)
    step, temperature = (
        next(q.value[0] for q in resolution.quantities if q.path.endswith(tag))
        for tag in ("timestep", "temperature")
    )
    system = resolution.systems[0]
    return pytest.approx([step, temperature, system.masses[0], abs(system.momenta).max()], 1e-6)


@pytest.mark.parametrize("series", EARLIER)
def test_verdicts_and_fixes_hold_on_the_real_release(folder, series):
    names = lay_out(folder)
    meant = list(map(resolved, names))
    for name, ours, theirs, (first, last) in zip(
        names, meant, loaded(series, names), PARTS.values(), strict=True
    ):
        verdicts = {each.ipi for each in alarms(name, ipi_version=series)}
        assert verdicts == (
            {"refuses"} if isinstance(theirs, str) else set() if theirs == ours else {"misreads"}
        ), (
            name,
            theirs,
        )
        assert (not verdicts) == (first <= series <= last), name
    fixable = [
        name
        for name in names
        if any(each.fix == "safe" for each in alarms(name, ipi_version=series))
    ]
    assert fixable
    done = run("check", *fixable, "--fix", "--ipi-version", series)
    assert done.exit_code == 0, done.stdout
    assert loaded(series, fixable) == [meant[names.index(name)] for name in fixable]


@pytest.mark.parametrize(
    ("part", "series", "words"),
    [
        ("<ffdirect name='lj'/>", "3.0", "came in 3.1"),
        ("<ffplumed name='p'> <plumeddat> a </plumeddat> </ffplumed>", "3.3", "went in 3.1"),
        ("<thermostat mode='svr'> <tau units='ase'> 9 </tau> </thermostat>", "2.6", "came in 3.0"),
    ],
)
def test_a_finding_names_the_release(folder, part, series, words):
    assert any(
        words in each.message for each in alarms(make_input(folder, part), ipi_version=series)
    )


def test_the_setting_and_the_flag(folder):
    make_input(folder, SOCKET, files={"ipi-units.toml": "ipi-version = '2.6'"})
    assert [each.code for each in ipi_units.check(".")] == ["G119"]
    assert ipi_units.check(".", ipi_version="3.1.4") == []
    assert run("check", "--ipi-version", "2.5").exit_code == 2
    assert "G119" in run("resolve", "input.xml").stderr


def command_of(series, folder):
    command = folder / "i-pi"
    home = installed(series)
    command.write_text(f'#!/bin/sh\nPYTHONPATH={home} exec {sys.executable} {home}/bin/i-pi "$@"\n')
    command.chmod(0o755)
    return command


@pytest.mark.parametrize(
    ("series", "field", "unknown"),
    [
        ("2.6", "<ffdirect name='other'> <pes> dummy </pes> </ffdirect>", "ffdirect"),
        ("3.0", "<ffdirect name='other'> <pes> dummy </pes> </ffdirect>", "ffdirect"),
        (
            "3.1",
            "<ffsocket name='other'> <max_workers> 2 </max_workers> </ffsocket>",
            "max_workers",
        ),
    ],
)
def test_a_trial_stops_at_a_force_field_that_the_release_lacks(folder, series, field, unknown):
    path = make_input(folder, LJ, field)
    (finding,) = ipi_units.check(path, select="T", trial=True, ipi=command_of(series, folder))
    assert (finding.code, finding.ipi, unknown in finding.message) == ("T101", "refuses", True)
    assert path.read_text().splitlines()[finding.line - 1][finding.column - 1 :].startswith(unknown)


def test_a_trial_runs_on_the_oldest_release(folder):
    command = command_of("2.6", folder)
    for entry, codes in (("atom_x(0)", []), ("atom_x(7)", ["T101"])):
        path = make_input(folder, SOCKET, f"<properties filename='out'> [{entry}] </properties>")
        assert [
            each.code for each in ipi_units.check(path, select="T", trial=True, ipi=command)
        ] == codes


OLD_GENERATOR = (
    "<prng> <seed> 7 </seed> <set_pos> 12 </set_pos> <state shape='(3)'> [1, 2, 3] </state> </prng>"
)


@pytest.mark.parametrize(
    ("old", "new", "is_read"),
    [
        ("<prng> <seed> 7 </seed> </prng>", OLD_GENERATOR, True),
        ("<fixcom>", "<shock> <speed units='m/s'> 3 </speed> </shock> <fixcom>", True),
        ("'langevin'", "'nose_hoover' chain='3'", True),
        ("<system>", "<ffquantum name='q'/> <system>", True),
        ("<fixcom>", "<timestep> 1 </timestep> <fixcom>", False),
        ("</ensemble>", "<presure> 1 </presure> </ensemble>", False),
        ("</ensemble>", "<temp> 1 </temp> </ensemble>", False),
        ("</initialize>", "<wigner> 1 </wigner> </initialize>", False),
        ("'langevin'", "'langevine'", False),
        ("<timestep ", "<timestep scale='2' ", False),
    ],
)
def test_numbers_are_read_past_a_fault_that_cannot_touch_them(folder, old, new, is_read):
    write(folder, {"input.xml": INPUT.replace(old, new), "init.xyz": xyz()})
    assert {each.ipi for each in alarms("input.xml")} == {"refuses"}
    assert (run("convert", "input.xml", "start.xyz").exit_code == 0) == is_read
    if is_read:
        assert [each.severity for each in ipi_units.resolve("input.xml").findings][:1] == ["error"]
