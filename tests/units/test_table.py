import ase.units
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ipi.utils.units import Elements, UnitMap, UnitPrefix, unit_to_internal
from scipy.constants import physical_constants
from support.command import run

from ipi_units import IpiUnitsError, convert_value, from_atomic, to_atomic
from ipi_units.units.elements import masses_of
from ipi_units.units.table import UNITS

DIMENSIONS = [dimension for dimension in UnitMap if dimension not in ("undefined", "number")]


@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_every_unit_and_prefix_has_ipis_factor(dimension):
    for unit in UnitMap[dimension]:
        for prefix in UnitPrefix:
            theirs = unit_to_internal(dimension, prefix + unit, 1.0)
            assert to_atomic(1.0, prefix + unit, dimension) == pytest.approx(
                theirs, rel=1e-13, abs=0
            )


def test_we_claim_for_ipi_only_the_units_that_it_has():
    for dimension in DIMENSIONS:
        claimed = {unit.ipi_name for unit in UNITS[dimension].values()} - {None}
        assert claimed == set(UnitMap[dimension]) - {"", "automatic"}


def test_every_mass_is_ipis():
    labels = list(Elements.mass_list)
    np.testing.assert_allclose(
        masses_of(labels), [Elements.mass(label) for label in labels], rtol=1e-14
    )


@pytest.mark.parametrize(
    ("constant", "unit"),
    [
        ("atomic unit of length", "m"),
        ("atomic unit of time", "s"),
        ("atomic unit of mass", "kg"),
        ("atomic unit of energy", "J"),
        ("atomic unit of force", "N"),
        ("atomic unit of velocity", "m/s"),
        ("hartree-kelvin relationship", "K"),
        ("hartree-hertz relationship", "Hz"),
        ("Hartree energy in eV", "eV"),
        ("electron mass in u", "amu"),
    ],
)
def test_codata_column(constant, unit):
    # Later editions of CODATA move these by less than 4e-9.
    assert from_atomic(1.0, unit, constants="codata") == pytest.approx(
        physical_constants[constant][0], 4e-9, 0
    )


def test_the_two_columns_differ_only_where_ipis_constants_are_old():
    units = [unit for table in UNITS.values() for unit in table.values()]
    apart = {
        (unit.dimension, unit.name) for unit in units if abs(unit.ipi / unit.codata - 1) > 4e-5
    }
    assert apart == {("energy", "cal/mol")}


@pytest.mark.parametrize(
    ("spelling", "name", "size"),
    [
        ("fs", "femtosecond", 1),
        ("ps", "femtosecond", 1000),
        ("hours", "second", 3600),
        ("K", "kelvin", 1),
        ("meV", "electronvolt", 1e-3),
        ("MeV", "electronvolt", 1e6),
        ("Å", "angstrom", 1),
        ("\N{ANGSTROM SIGN}", "angstrom", 1),
        ("Angstroms", "angstrom", 1),
        ("ang", "angstrom", 1),
        ("nm", "angstrom", 10),
        ("Ry", "hartree", 0.5),
        ("amu", "dalton", 1),
        ("GPa", "bar", 1e4),
        ("atm", "bar", 1.01325),
        ("cm-1", "inversecm", 1),
        ("kJ/mol", "j/mol", 1e3),
        ("kcal/mol", "kJ/mol", 4.184),
        ("eV/Å", "ev/ang", 1),
    ],
)
def test_spellings(spelling, name, size):
    assert convert_value(1.0, spelling, name) == pytest.approx(size, rel=1e-8)


def test_ase_needs_a_dimension_and_is_ases_unit():
    assert convert_value(1.0, "fs", "ase", "time") == pytest.approx(ase.units.fs, rel=1e-7)
    with pytest.raises(IpiUnitsError, match="depends on the dimension"):
        to_atomic(1.0, "ase")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, "angstrm"), "did you mean 'angstrom'"),
        ((1, "mev"), "'MeV' or 'meV'"),
        ((1, "fs", "length"), "unit of time, where one of length"),
        ((1, "fs", "tiem"), "did you mean 'time'"),
        (("many", "fs"), "expected a number"),
    ],
)
def test_errors_name_the_cause(arguments, message):
    with pytest.raises(IpiUnitsError, match=message):
        to_atomic(*arguments)


def test_scalars_stay_scalars_and_arrays_are_not_changed():
    array = np.ones((2, 3))
    assert type(to_atomic(1, "nm")) is float
    assert to_atomic(array, "nm").shape == (2, 3)
    assert (array == 1).all()


@given(
    st.floats(-1e30, 1e30, allow_subnormal=False).filter(
        lambda number: not 0 < abs(number) < 1e-100
    ),
    st.sampled_from(list(UNITS)).flatmap(
        lambda name: st.tuples(*[st.sampled_from(list(UNITS[name].values()))] * 2)
    ),
    st.sampled_from(["ipi", "codata"]),
)
def test_conversions_round_trip(value, units, constants):
    (one, other), options = units, {"dimension": units[0].dimension, "constants": constants}
    there = convert_value(value, one.name, other.name, **options)
    assert convert_value(there, other.name, one.name, **options) == pytest.approx(value, 1e-14, 0)
    assert from_atomic(to_atomic(value, one.name, **options), one.name, **options) == pytest.approx(
        value, 1e-14, 0
    )


@pytest.mark.parametrize(
    ("words", "number", "unit"),
    [
        (["300 K", "--to", "meV"], 25.852, "meV"),
        (["-0.5fs"], -20.6707, "atomic_unit"),
        (["1", "--to", "eV"], 27.2114, "eV"),
        (["1", "THz", "--to", "cm-1"], 33.3564, "cm-1"),
    ],
)
def test_value_command(words, number, unit):
    shown = run("value", *words).stdout.split()
    assert (float(shown[0]), shown[1]) == (pytest.approx(number, rel=1e-5), unit)


def test_value_command_names_both_dimensions():
    done = run("value", "1 fs", "--to", "nm")
    assert done.exit_code == 1
    assert "time" in done.stderr
    assert "length" in done.stderr
