"""Absurd input gets exit 1 and a message, in little memory and processor time."""

import gzip
import random
import resource
from pathlib import Path

import pytest
from support.command import run, run_process
from support.inputs import (
    DATA,
    FILE,
    INPUT,
    ROOT,
    SOCKET,
    WATER,
    initialize,
    make_input,
    with_parts,
    write,
    xyz,
)
from support.samples import DUMP

from ipi_units.findings import limits

BOMB = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(10))
MANY = "<instance> [1] </instance>" * 20000


def templated(labels, instances, body):
    parts = f"<labels> [{labels}] </labels>{instances}<template><system>{body}</system></template>"
    return f"<simulation><system_template>{parts}</system_template></simulation>"


ABSURD = {
    "entity bomb": (
        "a.xml",
        lambda: f'<!DOCTYPE s [<!ENTITY e0 "x">{BOMB}]><simulation>&e10;</simulation>',
        "entities",
    ),
    "deep xml": ("a.xml", lambda: "<simulation>" + "<motion>" * 100000, "nesting"),
    "deep json": ("a.json", lambda: '{"simulation": ' + "[" * 100000, "nesting"),
    "wide xml": ("a.xml", lambda: "<simulation>" + "<a/>" * 3000000 + "</simulation>", "elements"),
    "huge xml": (
        "a.xml",
        lambda: gzip.compress(b"<simulation>") + gzip.compress(b" " * 10**7) * 300,
        "bytes",
    ),
    "huge array": ("a.xml", lambda: "<h>[" + "1," * 11000000 + "]</h>", "items"),
    "two billion beads": (
        "a.xml",
        lambda: INPUT.replace("nbeads='1'", "nbeads='2000000000'"),
        "beads",
    ),
    "atoms times beads": (
        "a.xml",
        lambda: "<system><beads natoms='5000000' nbeads='1000'/></system>",
        "times beads",
    ),
    "many instances": (
        "a.xml",
        lambda: templated("A", MANY, "<forces/>" * 1000),
        "system_template",
    ),
    "growing labels": (
        "a.xml",
        lambda: templated(
            "D, C, B, A",
            f"<instance> [{', '.join(c * 1000 for c in 'CBAx')}] </instance>",
            "D" * 1000,
        ),
        "template",
    ),
    "atom count": ("a.xyz", lambda: f"99999999999\n\n{WATER}", "atoms"),
    "atom count in a data file": (
        "a.data",
        lambda: DATA.replace("3 atoms", "99999999999 atoms"),
        "atoms",
    ),
    "atom count in a dump": ("a.dump", lambda: DUMP.replace("\n2\n", "\n99999999999\n"), "atoms"),
    "endless line": (
        "a.xyz",
        lambda: gzip.compress(b"3\n") + gzip.compress(b"x" * 10**7) * 1000,
        "line",
    ),
    "wide table": ("a.out", lambda: "# cols. 1-999999999 --> step : a\n1\n", "columns"),
    **{
        f"binary {suffix}": (f"a.{suffix}", lambda: random.Random(0).randbytes(10**5), "binary")
        for suffix in ("xml", "xyz", "pdb")
    },
    **{
        f"empty {suffix}": (f"a.{suffix}", str, "empty|no atoms")
        for suffix in ("xml", "json", "xyz", "pdb", "dump")
    },
}


def confine():
    """Processor time, unlike the clock, does not depend on how busy the machine is."""
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (5, 5))


@pytest.mark.parametrize("case", ABSURD)
def test_refused_with_a_message(case):
    name, content, words = ABSURD[case]
    write(".", {name: content()})
    done = run_process("check", name, "--output-format", "concise", preexec_fn=confine)
    assert (done.returncode, done.stderr) == (1, "")
    assert any(word in done.stdout for word in words.split("|")), done.stdout
    assert run("resolve", name).exit_code == 1


@pytest.mark.parametrize(
    "script", ["include in.lmp\n", "variable a string xx\n" + "variable a string $a$a\n" * 60]
)
def test_a_script_that_never_ends(script):
    make_input(".", SOCKET, files={"in.lmp": script})
    done = run_process("check", "input.xml", "--client", "in.lmp", preexec_fn=confine)
    assert (done.returncode, "over-limit" in done.stdout) == (1, True)


def test_many_atoms_at_one_point():
    write(".", {"a.xyz": xyz(rows="O 1 1 1\nH 1 1 1\n" * 50000)})
    assert "atoms-overlap" in run_process("check", "a.xyz", preexec_fn=confine).stdout


@pytest.mark.parametrize("doctype", ['[<!ENTITY t SYSTEM "{}/secret">]', 'SYSTEM "{}/secret.dtd"'])
def test_no_external_entity_is_read(folder, doctype):
    text = f"<!DOCTYPE simulation {doctype.format(folder.as_uri())}>" + with_parts(
        "<temperature>&t;</temperature>"
    )
    make_input(
        ".", files={"input.xml": text, "secret": "271828", "secret.dtd": '<!ENTITY t "271828">'}
    )
    done = run("resolve", "input.xml")
    assert (done.exit_code, "271828" in done.output, "entit" in done.stderr) == (1, False, True)


def test_nothing_is_run_as_code():
    code = "open('ran', 'w')"
    parts = (
        SOCKET,
        f"<temperature> {code} </temperature>",
        initialize(FILE, "<file mode='ase'> a.py </file>"),
    )
    make_input(".", *parts, files={"a.py": code, "in.lmp": "shell touch ran\n"})
    assert run("check", "input.xml", "--client", "in.lmp").exit_code == 1
    assert not Path("ran").exists()


def test_the_manual_states_every_limit():
    page = (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    for limit in vars(limits).values():
        if isinstance(limit, limits.Limit):
            assert f"| {limit.what} | {limit.most:,} |" in page
