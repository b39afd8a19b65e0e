"""Damaged files may raise only our own errors. `make fuzz` searches for one that does not."""

import os
import random
import re
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

from support.cases import SOUND
from support.faults import FAULTY
from support.inputs import SOCKET, with_parts, write, xyz
from support.long_files import WRITERS
from support.samples import SAMPLES

import ipi_units

CASES = [*SOUND.values(), *FAULTY.values()]
SEEDS = [
    (name, form.encode())
    for name, text in SAMPLES.items()
    for form in [text, text.rstrip(), text.replace(" ", "\t")] * 4
] + [
    (name, text if isinstance(text, bytes) else text.encode())
    for case in CASES
    for name, text in (
        {"input.xml": with_parts(case.part)} if case.part else case.files or {}
    ).items()
]
LONG = {name: writer(random.Random(0), 3, 5) for name, writer in WRITERS.items()}
UNITS = ["kJ/mol/nm", "Å^2/ps", "kcal mol^-1", "amu/Å**3", "J/(mol K)", "(eV s)^(-2)", "ps-1"]
MARKS = [
    "@T@",
    "${T:-3}",
    "{t:.1f}",
    "%(t)s",
    "{{ t|int }}",
    "{% if n < 4 %} 1 {% endif %}",
    "TEMP",
]
SEEDS += [(name, text.encode()) for name, text in LONG.items()] * 8
SEEDS += [
    ("input.xml", with_parts(f"<timestep units='{unit}'> {mark} </timestep>").encode())
    for unit in UNITS
    for mark in [*MARKS, "0.5"]
]
COMPANIONS = (
    {name: text for case in CASES for name, text in (case.files or {}).items()} | SAMPLES | LONG
)
COMPANIONS |= {"input.xml": with_parts(SOCKET), "init.xyz": xyz(), "ipi-units.toml": ""}
TOKEN = re.compile(rb"[\w.+-]+|\s+|.", re.DOTALL)
WORDS = sorted({word for _, text in SEEDS for word in TOKEN.findall(text)})
EXTREMES = [
    b"",
    b"0",
    b"-1",
    b"nan",
    b"inf",
    b"1e308",
    b"1e-320",
    b"9" * 25,
    b"\n",
    *(c.encode() for c in "²٣\x85\x1c"),
]


def damaged(text, generator):
    tokens = TOKEN.findall(text) or [b""]
    for _ in range(generator.choice([1, 1, 2, 4])):
        numbers = [index for index, token in enumerate(tokens) if token[-1:].isalnum()]
        index = (
            generator.choice(numbers)
            if numbers and generator.random() < 0.7
            else generator.randrange(len(tokens))
        )
        start = generator.randrange(len(tokens))
        choices = [
            generator.choice(EXTREMES),
            generator.choice(WORDS),
            b"".join(tokens[start : start + 12]),
        ]
        tokens[index] = generator.choice(choices)
    return b"".join(tokens)


def exercise(name, content):
    """Runs in the current folder. Returns the findings, or None if the call is at fault."""
    from ipi_units.cli.app import app  # only now, so that a search can instrument it

    if not Path("in.lmp").exists():
        write(".", COMPANIONS)
    write(".", {name: content})
    is_script = name.endswith((".lmp", ".toml"))
    calls = [
        [
            "check",
            *(["input.xml", "--client", "in.lmp"] if is_script else [name]),
            "--diff",
            "--unsafe-fixes",
        ]
    ]
    if name.startswith("input"):
        calls += [["resolve", name, "--json"], ["normalize", name, "-o", "out", "--force"]]
    elif not is_script:
        target = "t.csv" if name.endswith(".out") else "t.extxyz"
        dump_options = ["--lammps-units", "metal"] * (name in LONG and name.endswith(".dump"))
        calls += [["resolve", name, "--json"], ["convert", name, target, "--force", *dump_options]]
        calls += [["convert", name, target, "--force", "--frames", "-1", *dump_options]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        for words in calls:
            with suppress(SystemExit):
                app(words)
        try:
            return ipi_units.check(
                "input.xml" if is_script else name, client=["in.lmp"] * is_script
            )
        except ipi_units.IpiUnitsError:
            return None
        finally:
            write(".", {name: COMPANIONS[name]})


def search():
    import atheris

    atheris.instrument_imports(include=["ipi_units"], enable_loader_override=False).__enter__()
    names = sorted({name for name, _ in SEEDS})

    def mutate(data, size, seed):
        generator = random.Random(seed)
        if not data or generator.random() < 0.1:
            name, text = generator.choice(SEEDS)
            data = bytes([names.index(name)]) + text
        return (
            data[:1]
            + (damaged(data[1:], generator) if seed % 4 else atheris.Mutate(data[1:], size - 1))[
                : size - 1
            ]
        )

    def run(data):
        if data:
            exercise(names[data[0] % len(names)], data[1:])

    home = Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        flags = ["-max_len=4000", "-close_fd_mask=3", "-timeout=20", f"-artifact_prefix={home}/"]
        atheris.Setup([*sys.argv, *flags], run, custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    search()
