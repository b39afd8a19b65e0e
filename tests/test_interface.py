"""Public names, arguments, flags, rule codes and JSON keys are a promise.

interface.txt lists them. A line may be added to it, or gain an optional argument; none may go.
"""

import dataclasses
import inspect
import json
from pathlib import Path

import click
from support.command import run
from support.inputs import DATA, FILE, make_input, xyz

import ipi_units
from ipi_units.cli.app import app
from ipi_units.findings.rules import Rule
from ipi_units.lint.settings import SETTINGS_KEYS
from ipi_units.trajectories.source import FrameSource


def signature(function):
    parameters = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(parameters))


def python_names(module):
    for name in module.__all__:
        thing, label = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.ismodule(thing):
            yield from python_names(thing)
        elif inspect.isclass(thing):
            members = dict.fromkeys([*inspect.get_annotations(thing), *vars(thing)])
            public_members = [member for member in members if not member.startswith("_")]
            yield f"{label}: {' '.join(public_members)}".rstrip()
        else:
            yield label + signature(thing)


def flags(command, name):
    if isinstance(command, click.Group):
        for child in command.list_commands(None):
            yield from flags(command.get_command(None, child), f"{name} {child}")
    for option in command.params:
        choices = getattr(option.type, "choices", ())
        yield f"{name} {' '.join(option.opts + option.secondary_opts)} {'|'.join(choices)}".rstrip()


def keys(value, path):
    if isinstance(value, dict):
        yield f"{path}: {' '.join(value)}"
        for key, child in value.items():
            yield from keys(
                child[0] if isinstance(child, list) and child else child, f"{path}.{key}"
            )


def interface():
    files = {
        "init.xyz": "\n" + xyz(),
        "water.data": DATA + "\nVelocities\n\n1 0 0 0\n2 1 0 0\n3 0 1 0\n",
    }
    make_input(".", FILE, "<properties filename='out'> [time{second}] </properties>", files=files)
    yield from python_names(ipi_units)
    options = [field.name for field in dataclasses.fields(FrameSource)]
    yield f"options of the readers: {' '.join(options[1 : options.index('report')])}"
    yield from flags(app, "ipi-units")
    for call in (
        "resolve input.xml --json --defaults",
        "check input.xml --output-format json",
        "lammps thermo water.data --json --cutoff 1 --sigma 1nm --epsilon 1K --mass 1amu",
    ):
        yield from keys(json.loads(run(*call.split()).stdout), call.split()[0])
    yield from keys(
        json.loads(run("check", "--statistics", "--output-format", "json").stdout),
        "check --statistics",
    )
    yield f"settings: {' '.join(SETTINGS_KEYS)}"
    yield from (f"{rule.code} {rule.title}" for rule in Rule)


def test_the_interface_is_the_one_promised():
    assert list(interface()) == Path(__file__).with_name("interface.txt").read_text().splitlines()


def test_the_source_of_each_public_class_can_be_shown():
    for module in (ipi_units, ipi_units.lammps):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isclass(thing):
                assert f"class {name}" in inspect.getsource(thing)
