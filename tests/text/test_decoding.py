"""Files as people save them give the clean file's result, and --fix makes them fit for i-PI."""

import os
import re

import pytest
from support.cases import as_json
from support.claims import alarms, assert_safe_fixes_work, assert_verdict_holds
from support.command import run_process
from support.inputs import FILE, INPUT, initialize, make_input, write, xyz
from support.samples import SAMPLES, reading

import ipi_units

XML, JSON, XYZ, EXTXYZ, PDB, TABLE, DATA, DUMP, SCRIPT, SETTINGS = ALL = tuple(SAMPLES)
NUMERIC = (XML, JSON, XYZ, EXTXYZ, TABLE, DATA, DUMP)


def between_frames(text):
    return re.sub(r"\n(?=3\n|CRYST1|ITEM: TIMESTEP|1 2.5)", "\n\n \n", text)


def capital_tags(text):
    return re.sub(r'(?<=<)/?\w+|\w+(?=":)', lambda tag: tag[0].title(), text)


# Each form, with the formats that allow it.
FORMS = {
    "byte-order mark": (lambda text: text.encode("utf-8-sig"), ALL),
    "utf-16": (lambda text: text.encode("utf-16"), ALL),
    "utf-16 big-endian without a mark": (lambda text: text.encode("utf-16-be"), ALL),
    "latin-1": (lambda text: text.encode("latin-1"), ALL),
    "windows-1252": (lambda text: text.replace("Å", "Å\N{EN DASH}").encode("cp1252"), ALL),
    "crlf": (lambda text: text.replace("\n", "\r\n"), ALL),
    "cr": (lambda text: text.replace("\n", "\r"), ALL),
    "tabs": (lambda text: re.sub(r"(?m)^ +" if text[0] == "{" else " +", "\t", text), ALL),
    "no-break spaces": (lambda text: text.replace(" ", "\xa0"), ALL),
    "trailing blanks": (lambda text: text.replace("\n", "  \n"), ALL),
    "blank lines before": (lambda text: "\n \n" + text, ALL),
    "blank lines between": (between_frames, (XYZ, EXTXYZ, PDB, TABLE, DUMP)),
    "blank lines after": (lambda text: text + "\n \n", ALL),
    "no final newline": (str.rstrip, ALL),
    "lower case": (str.lower, (XYZ, EXTXYZ, PDB, TABLE, DATA, DUMP, SETTINGS)),
    "upper case": (str.upper, (XYZ, EXTXYZ, PDB, TABLE, DATA, DUMP, SETTINGS)),
    "capital tags": (capital_tags, (XML, JSON)),
    "fortran exponents": (lambda text: text.replace(".586", ".586D+00"), NUMERIC),
    "unicode minus": (
        lambda text: text.replace("-0.757", "\N{MINUS SIGN}0.757"),
        (XYZ, EXTXYZ, PDB, TABLE, DATA, DUMP),
    ),
    "extra columns": (
        lambda text: re.sub(r"(0\.000|0\.586|3\.5)\n", r"\1 0.25 x\n", text),
        (XYZ, EXTXYZ, TABLE, DUMP),
    ),
    "element numbers": (
        lambda text: text.replace("\nO ", "\n8 ").replace("\nH ", "\n1 "),
        (XYZ, EXTXYZ),
    ),
}
CASES = [(form, name) for form, (_, names) in FORMS.items() for name in names]
MODES = {XYZ: "xyz", EXTXYZ: "ase", PDB: "pdb"}


@pytest.mark.parametrize(("form", "name"), CASES)
def test_same_result_as_the_clean_file(form, name):
    write(".", SAMPLES)
    clean = reading(name)
    write(".", {name: FORMS[form][0](SAMPLES[name])})
    assert reading(name) == clean
    assert clean


@pytest.mark.parametrize(
    ("form", "name"), [case for case in CASES if case[1] in (XML, JSON, *MODES)]
)
def test_check_says_where_ipi_stumbles_and_fix_mends_it(folder, form, name):
    if name in MODES:
        part = initialize(f"<file mode='{MODES[name]}'> {name} </file>", nbeads=2)
        text = re.sub(
            r"(?s)(.*)0\.586", r"\g<1>0.600", SAMPLES[name], count=1
        )  # so that a lost frame shows
        path = make_input(folder, part, files={name: FORMS[form][0](text)})
    else:
        text = "<!-- Å -->\n" + INPUT.replace("0.5", "0.586") if name == XML else SAMPLES[name]
        make_input(folder, files={name: FORMS[form][0](text)})
        path = folder / name
    assert_verdict_holds(path)
    if alarms(path):
        assert_safe_fixes_work(path)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        (XML, INPUT.replace("'kelvin'", "\u2018kelvin\u2019"), "curly quotes"),
        (XML, INPUT.replace("0.5", "0,5"), "decimal comma"),
        (XML, "<cell mode='abc'> [12,5, 13,5, 14,5] </cell>", "decimal comma"),
        (XML, "<cell mode='abcABC'> [12,5; 13,5; 14,5] </cell>", "decimal comma"),
        (XML, "<cell mode='abcABC'> [12,5, 13,5, 14,5] </cell>", "decimal comma"),
        (JSON, as_json("").files[JSON].replace('"kelvin"', "\u201ckelvin\u201d"), "curly quotes"),
        (JSON, "// a remark\n" + SAMPLES[JSON], "not valid JSON"),
        (XYZ, xyz().replace(".", ","), "decimal comma"),
        (XYZ, xyz().replace("10 10 10", "10,5 10,5 10,5"), "decimal comma"),
        (EXTXYZ, SAMPLES[EXTXYZ].replace("12.586", "12,586"), "decimal comma"),
        (EXTXYZ, re.sub('"(.*?)"', "\u201c\\1\u201d", SAMPLES[EXTXYZ]), "curly quotes"),
        (PDB, SAMPLES[PDB].replace(".", ","), "decimal comma"),
        (TABLE, SAMPLES[TABLE].replace("2.5", "2,5"), "decimal comma"),
        (DATA, SAMPLES[DATA].replace(".", ","), "decimal comma"),
    ],
    ids=lambda value: value[:14],
)
def test_an_ambiguous_form_has_its_cause_named(name, text, cause):
    make_input(".", files={name: text})
    assert any(cause in f"{finding.message} {finding.help}" for finding in alarms(name))


@pytest.mark.parametrize("locale", ["C", "POSIX", "C.UTF-8", "de_DE.ISO-8859-1"])
def test_spaces_and_accents_in_names_under_any_locale(locale):
    make_input("mön run", FILE.replace("init", "eau légère"), files={"eau légère.xyz": xyz()})
    environment = os.environ | {"LC_ALL": locale, "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    for words in (["resolve"], ["check"], ["normalize", "-o", "cöpy"]):
        done = run_process(*words, "mön run/input.xml", env=environment, errors="replace")
        assert done.returncode == 0, done.stderr
    assert ipi_units.resolve("cöpy/input.xml").systems[0].labels == ["O", "H", "H"]
