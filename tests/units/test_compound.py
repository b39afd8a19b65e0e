"""Products, quotients and powers, compared with pint."""

import math

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.cases import Case
from support.claims import assert_fault_is_found
from support.command import run

import ipi_units
from ipi_units import IpiUnitsError, convert_value, to_atomic

PINT = pint.UnitRegistry()
# Units of one dimension, as we spell them and as pint does.
KINDS = [
    {"Å": "angstrom", "nm": "nm", "bohr": "bohr", "cm": "cm", "angstrom": "angstrom"},
    {"fs": "fs", "ps": "ps", "s": "s", "nanosecond": "ns"},
    {"amu": "dalton", "kg": "kg", "g": "g", "Da": "dalton"},
    {"eV": "eV", "meV": "meV", "hartree": "hartree", "Ry": "rydberg", "kJ": "kJ", "kcal": "kcal"},
    {"GPa": "GPa", "bar": "bar", "atm": "atm"},
    {"V": "V", "mV": "mV"},
    {"K": "K", "mK": "mK"},
]
STYLES = [
    lambda terms: " ".join(f"{unit}^{power}" for unit, power in terms),
    lambda terms: "*".join(f"{unit}**({power})" for unit, power in terms),
    lambda terms: "·".join(
        unit + str(power).replace("1", "") * (power > 0) + str(power) * (power < 0)
        for unit, power in terms
    ),
    lambda terms: (
        "1"
        + "".join(f"*{unit}^{power}" for unit, power in terms if power > 0)
        + "".join(f"/{unit}^{-power}" for unit, power in terms if power < 0)
    ),
    lambda terms: (
        "1/("
        + " ".join(
            unit
            + str(-power).translate(str.maketrans("-123", "⁻¹²³")).replace("¹", "¹" * (power > 0))
            for unit, power in terms
        )
        + ")"
    ),
]


@given(st.data(), st.lists(st.sampled_from(range(len(KINDS))), min_size=2, max_size=4, unique=True))
def test_any_compound_converts_as_in_pint(data, kinds):
    powers = [data.draw(st.sampled_from([-3, -2, -1, 1, 2, 3])) for _ in kinds]
    ours, theirs = [], []
    for _ in range(2):
        names = [data.draw(st.sampled_from(sorted(KINDS[kind]))) for kind in kinds]
        ours.append(data.draw(st.sampled_from(STYLES))(list(zip(names, powers, strict=True))))
        theirs.append(
            " * ".join(
                f"{KINDS[k][name]}**{n}" for k, name, n in zip(kinds, names, powers, strict=True)
            )
        )
    assert convert_value(1, *ours, constants="codata") == pytest.approx(
        PINT.Quantity(1, theirs[0]).m_as(theirs[1]), 1e-7, 0
    )


@pytest.mark.parametrize(
    ("unit", "to", "factor"),
    [
        ("kcal mol^-1", "kJ/mol", 4.184),
        ("kJ/mol/nm", "pN", 1.66053907),
        ("J/(mol K)", "kJ/mol/K", 1e-3),
        ("N m", "J", 1),
        ("e Å", "debye", 4.8032047),
        ("cm-1", "m-1", 100),
        ("ps-1", "1/fs", 1e-3),
        ("ps-1", "rad/ns", 1e3),
        ("rad/ps", "THz", 1 / (2 * math.pi)),
        ("kcal/mol/deg^2", "kcal/mol/rad^2", 3282.80635),
        ("Å^2/ps", "atomic_unit", 8.63798e-5),
    ],
)
def test_forms(unit, to, factor):
    assert convert_value(1, unit, to, constants="codata") == pytest.approx(factor, 1e-5)


@pytest.mark.parametrize(
    ("unit", "twin"),
    [
        ("nm/ps", "kilom/s"),
        ("kg/m^3", "millig/cm3"),
        ("1/GPa", "nano1/pascal"),
        ("meV/Å", "milliev/ang"),
        ("kcal mol-1", "kcal/mol"),
    ],
)
def test_a_unit_has_one_factor_however_it_is_spelt(unit, twin):
    assert to_atomic(1, unit) == to_atomic(1, twin)


@pytest.mark.parametrize(
    "unit",
    [
        "J/mol K",
        "eV/Hz",
        "ase/fs",
        "au^2",
        "eV/",
        "(eV",
        "m^",
        "m^2.5",
        "eV/eV",
        "m^99",
        "m**2**2",
        "2 m",
    ],
)
def test_what_is_in_doubt_is_not_read(unit):
    with pytest.raises(IpiUnitsError, match="unknown unit"):
        to_atomic(1, unit)


def test_two_pi_is_never_guessed_in_silence():
    for call in (
        lambda: convert_value(1, "ps-1", "THz"),
        lambda: convert_value(1, "cm-1", "1/fs"),
        lambda: convert_value(1, "ps-1", "meV"),
        lambda: ipi_units.resolve("<frequencies units='ps-1'> [1] </frequencies>"),
        lambda: ipi_units.resolve("<frequencies> [1] </frequencies>").quantities[0].to("ps-1"),
    ):
        with pytest.raises(IpiUnitsError, match="2π"):
            call()
    assert "2π" in run("value", "1 ps-1").stderr


def test_value_says_when_the_old_factors_show():
    assert "codata gives 29421.01" in run("value", "1", "--to", "GPa").stderr
    assert run("value", "1 ps", "--to", "fs").stderr == ""


@pytest.mark.parametrize(
    "case",
    [
        Case(
            "U104 refuses safe",
            "<ensemble> <temperature> 1e-3 </temperature> "
            "<pressure units='meV/Å^3'> 1 </pressure> </ensemble>",
        ),
        Case(
            "U104 refuses safe",
            "<ensemble> <temperature> 1e-3 </temperature> "
            "<pressure units='kJ/mol/nm^3'> 1 </pressure> </ensemble>",
        ),
        Case(
            "U104 refuses safe",
            "<thermostat mode='gle'> <A shape='(1, 1)' units='ps-1'> [10] </A> </thermostat>",
        ),
        Case("U104 refuses safe", "<trajectory filename='f'> forces{meV/Å} </trajectory>"),
        Case(
            "U104 refuses unsafe", "<trajectory filename='f'> forces{kJ mol^-1 nm^-1} </trajectory>"
        ),
    ],
)
def test_in_an_input_it_is_fixed_to_one_that_ipi_has(folder, case):
    assert_fault_is_found(case, folder)
