"""However a unit is spelt, it has its true size or is refused. Pint and i-PI give the sizes."""

import random
import re

import numpy as np
import pint
import pytest
from ipi.utils.units import unit_to_internal
from support.cases import Case
from support.command import run

import ipi_units
from ipi_units import IpiUnitsError, convert_value, from_atomic, to_atomic
from ipi_units.units.lammps_styles import style

PINT = pint.UnitRegistry()
ATOMIC = {
    "[length]": "bohr",
    "[mass]": "m_e",
    "[time]": "hbar/hartree",
    "[temperature]": "hartree/k",
}
# Each unit is a list of symbols with their powers, under the field that takes it.
UNITS = {
    "temperature": ["K", "mK"],
    "timestep": ["fs", "ps", "ms", "ns"],
    "pressure": [
        *(
            "bar",
            "mbar",
            "Mbar",
            "kbar",
            "GPa",
            "MPa",
            "mPa",
            "atm",
            "eV Å:-3",
            "meV Å:-3",
            "Eh a0:-3",
        ),
        *(
            "kJ mol:-1 nm:-3",
            "N m:-2",
            "N mm:-2",
            "J L:-1",
            "J mL:-1",
            "kg m:-1 s:-2",
            "amu Å:-1 ps:-2",
        ),
    ],
    "eens": [
        "meV",
        "MeV",
        "kJ mol:-1",
        "kcal mol:-1",
        "N m",
        "N pm",
        "pN nm",
        "bar L mol:-1",
        "amu Å:2 fs:-2",
    ],
    None: [
        "J mol:-1 K:-1",
        "Å:2 ps:-1",
        "cm:2 s:-1",
        "g cm:-3",
        "mg L:-1",
        "J s mol:-1",
        "GPa:-1",
        "Eh a0:-1",
        "pm",
    ],
}
DIMENSIONS = {
    "temperature": "temperature",
    "timestep": "time",
    "pressure": "pressure",
    "eens": "energy",
}
RAISED = str.maketrans("-123", "⁻¹²³")
POWER_FORMS = ["^{}", "**{}", "{}", "^({})", "**({})", " ^ {}", " ** {}"]
PRODUCT_SIGNS = [" ", "  ", "*", " * ", "·", " · ", "⋅", ".", "×"]
KELVINS = ["K", "deg K", "degK", "°K", "° K", "degrees Kelvin", "degree kelvin", "deg. K"]


def terms_of(unit):
    parts = [word.partition(":") for word in unit.split()]
    return [(symbol, int(power or 1)) for symbol, _, power in parts]


def size_by_pint(unit):
    quantity = PINT.Quantity(1.0)
    for symbol, power in terms_of(unit):
        quantity *= PINT(symbol.replace("Eh", "hartree").replace("mol", "6.02214076e23")) ** power
    for base, power in dict(quantity.dimensionality).items():
        quantity /= PINT(ATOMIC[base]) ** power
    return quantity.m_as("")


def in_any_case(symbol, chance):
    changed = chance.choice([str, str, str, str, str.upper, str.lower, str.title, str.swapcase])(
        symbol
    )
    # Mbar for mbar is no respelling, but the right symbol of another unit.
    if changed[0] in "mM" and changed[1:] == symbol[1:]:
        return symbol
    if changed in ("mbar", "mm", "MK", "ms", "mg") and changed != symbol:
        return symbol
    return changed


def with_power(symbol, power, chance):
    if power == 1:
        return symbol
    if chance.random() < 0.2:
        return symbol + str(power).translate(RAISED)
    minus = chance.choice(["-", "-", "\N{MINUS SIGN}", "\N{EN DASH}"])
    return symbol + chance.choice(POWER_FORMS).format(power).replace("-", minus)


def respelt(unit, chance):
    """Spell `unit` as a person may, who by a/b c means a/(b c)."""
    terms = []
    for symbol, power in terms_of(unit):
        word = chance.choice(KELVINS) if symbol == "K" else symbol
        terms.append((in_any_case(word, chance), power))
    times = chance.choice(PRODUCT_SIGNS)
    above = [with_power(word, power, chance) for word, power in terms if power > 0]
    below = [with_power(word, -power, chance) for word, power in terms if power < 0]
    if not below or chance.random() < 0.4:
        return times.join(with_power(word, power, chance) for word, power in terms)
    divisor = chance.choice(["/".join(below), times.join(below), f"({times.join(below)})"])
    return (times.join(above) or "1") + chance.choice(["/", " / "]) + divisor


def size_or_none(text):
    try:
        return to_atomic(1.0, text, constants="codata")
    except IpiUnitsError:
        return None


@pytest.mark.parametrize("unit", [unit for units in UNITS.values() for unit in units])
def test_any_respelling_has_pints_size_or_is_refused(unit):
    chance, expected = random.Random(unit), size_by_pint(unit)
    sizes = {text: size_or_none(text) for text in {respelt(unit, chance) for _ in range(40)}}
    read = {text: size for text, size in sizes.items() if size is not None}
    assert read
    assert read == pytest.approx(dict.fromkeys(read, expected), rel=1e-7, abs=0)


def test_a_wavenumber_has_one_size():
    chance = random.Random(0)
    sizes = {size_or_none(respelt("cm:-1", chance)) for _ in range(200)}
    assert sizes - {None} == {size_or_none("inversecm")}


@pytest.mark.parametrize("tag", DIMENSIONS)
def test_a_fix_never_changes_the_physical_value(folder, tag):
    chance, fixed = random.Random(tag), 0
    for _ in range(25):
        unit = chance.choice(UNITS[tag])
        text = respelt(unit, chance)
        field = f"<{tag} units='{text}'> 3 </{tag}>"
        path = Case("", field if tag == "timestep" else f"<ensemble> {field} </ensemble>").make(
            folder
        )
        run("check", str(path), "--fix")
        name, number = re.search(
            rf"<{tag} units='(.*?)'>(.*?)<", (folder / path).read_text()
        ).groups()
        if (name, number) != (text, " 3 "):
            fixed += 1
            by_ipi = unit_to_internal(DIMENSIONS[tag], name, float(number))
            # i-PI's pascal is 3e-5 low.
            assert by_ipi == pytest.approx(3 * size_by_pint(unit), rel=5e-5, abs=0), text
    assert fixed >= 10


@pytest.mark.parametrize(
    ("unit", "to", "factor"),
    [
        ("deg K", "K", 1),
        ("degrees Kelvin", "K", 1),
        ("J/(mol °K)", "J/mol/K", 1),
        ("Eh/a0", "eV/Å", 51.4220675),
        ("a₀³", "Å^3", 0.148184711),
        ("litres", "dm^3", 1),
        ("mL", "cm3", 1),
        ("g/L", "kg/m^3", 1),
        ("cm**-1", "m-1", 100),
        ("radians/ps", "rad/ns", 1e3),
        ("degrees/ps", "THz", 1 / 360),
        ("Gigapascal^-1", "1/bar", 1e-4),
        ("J/(mol s)", "J/mol/ms", 1e-3),
        ("(eV/Å)*fs", "eV fs/nm", 10),
        ("Nm", "Å", 10),
        ("m eV", "eV", 1e-3),
        ("m s", "nm*s", 1e9),
        ("k cal/mol", "kJ/mol", 4.184),
        ("electron volts", "eV", 1),
    ],
)
def test_what_is_understood(unit, to, factor):
    assert convert_value(1, unit, to, constants="codata") == pytest.approx(factor, rel=1e-8)


@pytest.mark.parametrize(
    ("units", "message"),
    [
        (["deg C", "degC", "°C", "℃", "deg F", "degrees Celsius", "J/°C"], "in kelvin"),
        (["J/mol·K", "J/mol*K", "J/mol.K", "J/mol s", "eV/ang s", "J/mol deg K"], "parentheses"),
        (["MBar", "MBAR", "MM", "PM", "Ps", "PBAR"], "letter case"),
        (["ML", "K*deg", "deg*C", "a.u/fs", "kJ/mol-1", "m^2.1", "k J/mol/nm"], "unknown unit"),
        (["Nm", "Nm-1", "Ns", "Cm", "H", "d", "m s", "cm-1/K"], "different dimensions"),
        (["gigapascal^-1"], "two readings"),
    ],
)
def test_what_is_in_doubt_is_refused_with_the_cause(units, message):
    for unit in units:
        with pytest.raises(IpiUnitsError, match=message):
            to_atomic(1, unit)
        with pytest.raises(IpiUnitsError, match=message):
            convert_value(1, "atomic_unit", unit)


@pytest.mark.parametrize(
    ("unit", "to"), [("deg eV", "eV"), ("J/mol/deg", "eV"), ("deg Å", "nm"), ("deg", "Å")]
)
def test_a_degree_does_not_vanish_into_another_dimension(unit, to):
    with pytest.raises(IpiUnitsError, match="cannot convert"):
        convert_value(1, unit, to)


@pytest.mark.parametrize(
    "call",
    [
        lambda: to_atomic(1e308, "m"),
        lambda: to_atomic(np.array([1.0, -1e308]), "m"),
        lambda: to_atomic(10**400, "m"),
        lambda: from_atomic(1e308, "K"),
        lambda: convert_value(1e308, "m", "nm"),
        lambda: style("si").convert(1e308, "distance", "metal"),
        lambda: style("lj", sigma="1e200 Å", epsilon="1 K", mass="1 amu"),
        lambda: ipi_units.resolve("<temperature> 1e308 </temperature>").quantities[0].to("K"),
    ],
)
def test_an_overflow_is_an_error(call):
    with pytest.raises(IpiUnitsError, match="too large"):
        call()


def test_only_the_result_must_be_in_range():
    assert convert_value(1e305, "m", "km") == pytest.approx(1e302)
    np.testing.assert_array_equal(to_atomic([np.inf, np.nan], "m"), [np.inf, np.nan])


@pytest.mark.parametrize(
    "words",
    [
        ["value", "1e999 K"],
        ["value", "1e308 m"],
        ["value", "1e308", "--to", "K"],
        ["lammps", "value", "1e999", "distance"],
        ["lammps", "value", "1e308", "distance", "--from", "si"],
    ],
)
def test_the_commands_print_no_infinity(words):
    done = run(*words)
    assert (done.exit_code, done.stdout) == (1, "")
    assert "too large" in done.stderr
