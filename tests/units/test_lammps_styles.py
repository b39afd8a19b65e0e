import itertools
import json
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.command import run
from support.real_lammps import dumped, run_lammps, table

from ipi_units import Frame, IpiUnitsError, lammps, to_atomic, write_frames
from ipi_units.units.lammps_styles import QUANTITIES, STYLES

ARGON = {"sigma": "3.405 angstrom", "epsilon": "119.8 K", "mass": "39.948 amu"}


def style(name):
    return lammps.style(name, **ARGON if name == "lj" else {})


def measured_in(name):
    """One small charged system in a field, run in a style, with the results in atomic units."""
    units, generator = style(name), np.random.default_rng(0)
    positions = np.array(list(itertools.product((1.0, 8, 15), repeat=3))) + generator.normal(
        0, 0.3, (27, 3)
    )
    arrays = {"velocities": generator.normal(0, 1e-4, (27, 3))}
    frame = Frame(
        ["Ar", "Kr", "Ar"] * 9,
        positions,
        np.array([[21.0, 1, 2], [0, 21, 3], [0, 0, 21]]),
        arrays=arrays,
    )
    write_frames("in.data", frame, lammps_units=units, atom_style="charge")
    given = units.from_atomic
    found = run_lammps(
        f"""units {name}
        atom_style charge
        read_data in.data
        neighbor {given(1.0, "distance")} bin
        pair_style lj/cut {given(10.0, "distance")}
        pair_coeff * * {given(4e-4, "energy")} {given(6.4, "distance")}
        set type 2 charge {given(0.5, "charge")}\nset type 1 charge {given(-0.25, "charge")}
        fix field all efield 0 0 {given(1e-4, "electric-field")}\nfix_modify field virial no
        compute dipole all dipole geometry
        thermo_style custom pe temp press density c_dipole\nthermo_modify norm no\nrun 0
        {dumped("f.dump", "id fx fy fz")}""",
        energy="pe",
        temperature="temp",
        pressure="press",
        density="density",
        dipole="c_dipole",
    )
    found["force"] = table("f.dump")
    return {
        quantity: units.to_atomic(found[quantity], quantity)
        for quantity in QUANTITIES
        if quantity in found
    }


@pytest.mark.parametrize("name", [name for name in STYLES if name != "lj"])
def test_one_system_is_the_same_in_every_style(name):
    reduced, physical = measured_in("lj"), measured_in(name)
    assert len(physical) == 6
    for quantity, expected in reduced.items():
        tolerance = (2e-6 if quantity == "temperature" else 3e-7) * np.abs(expected).max()
        assert_allclose(physical[quantity], expected, 0, tolerance, err_msg=quantity)


@pytest.mark.parametrize("name", STYLES)
def test_default_time_step_skin_and_flight(name):
    units = style(name)
    found = run_lammps(
        f"""units {name}
        atom_modify map yes
        region box block 0 100 0 100 0 100
        create_box 1 box
        mass 1 1
        create_atoms 1 single 1 1 1\npair_style zero 10\npair_coeff * *\nvelocity all set 1 0 0
        fix 1 all nve\nrun 1""",
        timestep="dt",
        moved="x[1]-1",
    )
    listed = float(re.search(r"master list distance cutoff = (\S+)", found["log"])[1])
    assert (units.timestep, units.skin) == (found["timestep"], pytest.approx(listed - 10))
    flight = units.to_atomic(1.0, "velocity") * units.to_atomic(units.timestep, "time")
    assert units.to_atomic(found["moved"], "distance") == pytest.approx(flight, rel=1e-7)


@pytest.mark.parametrize("name", ["real", "metal", "electron", "nano", "lj"])
def test_density_in_two_dimensions(name):
    script = (
        f"units {name}\ndimension 2\nregion box block 0 2 0 3 -0.5 0.5\n"
        "create_box 1 box\nmass 1 12\n"
    )
    density = run_lammps(script + "create_atoms 1 single 1 1 0\nrun 0", density="density")[
        "density"
    ]
    units = style(name)
    expected = units.to_atomic(2.0, "mass") / units.to_atomic(1.0, "distance") ** 2
    assert units.to_atomic(density, "density-2d") == pytest.approx(expected, rel=3e-7)


def test_between_styles():
    assert lammps.style("real").convert(23.060548, "torque", "metal") == pytest.approx(1, rel=1e-7)
    assert lammps.style("cgs").convert([10.0], "viscosity", "si") == pytest.approx([1])
    assert style("lj").to_atomic(1.0, "time") == pytest.approx(to_atomic(2.156, "ps"), rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lammps.style("lj").to_atomic(1.0, "time"), "sigma, epsilon and mass"),
        (lambda: lammps.style("lj", sigma="3.4 Å"), "all three"),
        (lambda: lammps.style("lj", **ARGON | {"sigma": "3.4"}), "with its unit"),
        (lambda: lammps.style("metl"), "did you mean 'metal'"),
        (lambda: lammps.style("metal").to_atomic(1.0, "length"), "distance"),
        (lambda: lammps.style("electron").to_atomic(1.0, "viscosity"), "no unit"),
    ],
)
def test_errors(call, message):
    with pytest.raises(IpiUnitsError, match=message):
        call()


def liquid(dimension=3, boundary="p p p", shape="block 0 3 0 3 0 3", more=""):
    lattice, shape = (
        ("fcc 0.8442", shape) if dimension == 3 else ("hex 0.8", "block 0 6 0 4 -0.5 0.5")
    )
    return run_lammps(
        f"""dimension {dimension}
        boundary {boundary}
        lattice {lattice}
        region box {shape}
        create_box 2 box
        create_atoms 1 box
        set group all type/fraction 2 0.4 1
        mass 1 1
        mass 2 3
        velocity all create 1.4 1
        pair_style lj/cut 2.5
        pair_coeff * * 1 1
        neigh_modify every 1 delay 0
        fix 1 all nve
        {more}
        run 40
        run 0
        write_data out.data\n{dumped("out.dump", "id type mass x y z vx vy vz fx fy fz")}""",
        temperature="temp",
        pressure="press",
    )


@pytest.mark.parametrize(
    ("setup", "flags"),
    [
        ({}, "out.dump --cutoff 2.5"),
        ({}, "out.data --cutoff 2.5"),
        ({"shape": "block 0 1 0 2 0 2"}, "out.dump --cutoff 2.5"),
        ({"shape": "prism 0 3 0 3 0 3 1 -1 1"}, "out.dump --cutoff 2.5"),
        ({"more": "pair_modify tail yes"}, "out.dump --cutoff 2.5 --tail"),
        ({"more": "compute_modify thermo_temp extra/dof 0"}, "out.dump --cutoff 2.5 --extra-dof 0"),
        ({"dimension": 2}, "out.dump --cutoff 2.5 --dimension 2"),
        ({"boundary": "p p s"}, "out.dump --cutoff 2.5"),
        ({"boundary": "s s s"}, "out.dump"),
    ],
)
def test_reduced_temperature_and_pressure(setup, flags):
    theirs = liquid(**setup)
    (ours,) = json.loads(run("lammps", "thermo", *flags.split(), "--json").stdout)["frames"]
    for name in ("temperature", "pressure"):
        assert ours[name] == pytest.approx(theirs[name], rel=1e-12)


def test_physical_temperature_and_pressure():
    theirs = liquid()
    scales = [word for name, value in ARGON.items() for word in (f"--{name}", value)]
    shown = run("lammps", "thermo", "out.dump", "--cutoff", 2.5, *scales).stdout.split()
    assert float(shown[-2]) == pytest.approx(119.8 * theirs["temperature"])
    assert float(shown[-1]) == pytest.approx(
        119.8 * 1.380649e-23 / 3.405e-10**3 / 1e5 * theirs["pressure"]
    )
    assert "--cutoff" in run("lammps", "thermo", "out.dump").stdout


def test_a_supplied_virial_and_forces_only_without_periodic_boundaries():
    system = (2.0, [[1, 0, 0], [-1, 0, 0]], [[0, 0, 0], [1, 0, 0]], np.eye(3) * 2)
    forces = [[-5, 0, 0], [5, 0, 0]]
    assert lammps.pressure(*system, virial=5) == pytest.approx(9 / 24)
    assert lammps.pressure(*system, forces=forces, periodic=False) == pytest.approx(9 / 24)
    with pytest.raises(IpiUnitsError, match="periodic"):
        lammps.pressure(*system, forces=forces)
