"""Values, units and scales that mean nothing are refused with a reason."""

import pytest

from ipi_units import IpiUnitsError, convert_value, lammps, to_atomic

SCALES = {"sigma": "3.4 angstrom", "epsilon": "0.01 eV", "mass": "40 dalton"}


@pytest.mark.parametrize(
    ("value", "unit", "options", "words"),
    [
        (None, "eV", {}, "None"),
        ("eV", 1.0, {}, "the value comes first"),
        (1, "eV", {"constants": "si"}, "constants must be"),
        (1, "eV/nm)", {}, "unknown"),
        (1, "eV" + "*nm/nm" * 60, {}, "unknown"),
        (1, "kg^12", {}, "unknown"),
        (1, "kg^-12", {}, "unknown"),
    ],
)
def test_to_atomic_refuses(value, unit, options, words):
    with pytest.raises(IpiUnitsError, match=words):
        to_atomic(value, unit, **options)


def test_a_conversion_that_depends_on_the_dimension_needs_it():
    with pytest.raises(IpiUnitsError, match="dimension"):
        convert_value(1, "ase", "atomic_unit")


def test_the_field_of_ipi_3_0_is_volt_per_angstrom():
    assert to_atomic(1, "ev/a", "electric-field") == pytest.approx(1 / 51.422, rel=1e-5)


def test_a_scale_may_be_a_number_and_a_unit():
    style = lammps.style("lj", **SCALES | {"sigma": (0.34, "nm")})
    assert style.convert(1, "distance", lammps.style("metal")) == pytest.approx(3.4)


@pytest.mark.parametrize(
    ("name", "scales", "words"),
    [
        ("metal", {}, "belong to the lj style"),
        ("lj", {"sigma": 3.4}, "with its unit"),
        ("lj", {"sigma": "wide"}, "a number and a unit"),
        ("lj", {"sigma": ""}, "a number and a unit"),
        ("lj", {"sigma": "3,4 nm"}, "a number and a unit"),
        ("lj", {"sigma": "1e-200 nm"}, "floating-point"),
        ("lj", {"epsilon": "5e-324 eV"}, "too small"),
    ],
)
def test_a_wrong_scale_is_refused(name, scales, words):
    with pytest.raises(IpiUnitsError, match=words):
        lammps.style(name, **SCALES | scales)
