"""The public interface explains itself: docstrings, examples that run, and type hints."""

import doctest
import inspect
import shutil
import typing

import numpy as np
import pytest
from support.inputs import ROOT

import ipi_units


def public_things(is_wanted):
    things = {}
    for module in (ipi_units, ipi_units.lammps):
        for name in module.__all__:
            thing = getattr(module, name)
            if is_wanted(thing):
                things[name] = thing
    return things


def public_methods():
    methods = {}
    for class_name, public_class in CLASSES.items():
        for name in vars(public_class):
            member = getattr(public_class, name, None)
            if not name.startswith("_") and (
                inspect.isfunction(member) or inspect.ismethod(member)
            ):
                methods[f"{class_name}.{name}"] = member
    return methods


FUNCTIONS = public_things(inspect.isfunction)
CLASSES = public_things(inspect.isclass)
CALLABLES = FUNCTIONS | public_methods()
EVERYTHING = CALLABLES | CLASSES


@pytest.mark.parametrize("name", CALLABLES)
def test_each_parameter_is_named_and_explained(name):
    function = CALLABLES[name]
    explained = []
    for line in inspect.getdoc(function).splitlines():
        if " : " in line:
            explained += line.partition(" : ")[0].split(", ")
    for parameter in inspect.signature(function).parameters.values():
        assert parameter.kind != parameter.VAR_KEYWORD
        assert parameter.name in ["self", *explained]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_function_says_what_it_returns_and_raises_and_has_an_example(name):
    lines = inspect.getdoc(FUNCTIONS[name]).splitlines()
    assert {"Parameters", "Returns", "Raises", "Examples"} <= set(lines)


@pytest.mark.parametrize("name", CLASSES)
def test_each_class_lists_its_attributes(name):
    docstring = inspect.getdoc(CLASSES[name])
    assert "Attributes" in docstring.splitlines()
    for attribute in inspect.get_annotations(CLASSES[name]):
        assert attribute.startswith("_") or attribute in docstring


@pytest.mark.parametrize("name", EVERYTHING)
def test_type_hints_can_be_read(name):
    thing = EVERYTHING[name]
    assert set(inspect.get_annotations(thing)) <= set(typing.get_type_hints(thing))


@pytest.mark.parametrize(
    "name", [name for name in EVERYTHING if ">>>" in (EVERYTHING[name].__doc__ or "")]
)
def test_examples_give_what_they_show(name):
    shutil.copytree(ROOT / "examples", "examples")
    names = {"ipi_units": ipi_units, "np": np}
    example = doctest.DocTestParser().get_doctest(EVERYTHING[name].__doc__, names, name, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
