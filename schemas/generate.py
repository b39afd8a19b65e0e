"""Remake everything that is taken from the installed i-PI: `make generate`.

Only facts are kept (names, types, options, dimensions, defaults, masses), none of its help text.
"""

import ast
import json
import math
import operator
import sys
from functools import partial
from importlib.metadata import version
from inspect import signature
from pathlib import Path

import numpy as np
from ase.data import chemical_symbols, covalent_radii, missing
from ipi.engine.properties import Properties, Trajectories
from ipi.inputs.prng import InputRandom
from ipi.inputs.simulation import InputSimulation
from ipi.utils.inputvalue import InputArray
from ipi.utils.units import Elements, UnitMap
from releases import EARLIER, run_under
from xsd import editor_schema

ROOT = Path(__file__).resolve().parents[1]
NO_DIMENSION = (None, "", "undefined", "number")
NOT_SET = -1
# Classes whose text has a meaning of its own, by the name that the reader knows them under.
ROLES = {
    "InputCell": "cell",
    "InputInitCell": "initial-cell",
    "InputInitFile": "file",
    "InputInitPositions": "positions",
    "InputInitVelocities": "velocities",
    "InputInitMomenta": "momenta",
    "InputInitMasses": "masses",
    "InputInitLabels": "labels",
    "InputInitThermo": "gle",
    "InputProperties": "properties",
    "InputTrajectory": "trajectory",
    "InputCheckpoint": "checkpoint",
    "InputRaw": "template",
}


def plain(value):
    if isinstance(value, np.ndarray | tuple):
        return [plain(item) for item in np.ravel(value).tolist()]
    return str(value) if isinstance(value, float) and not np.isfinite(value) else value


def value_facts(field, default):
    facts = {"type": field.type.__name__}
    if field._valid is not None:
        facts["options"] = sorted(set(field._valid))
    if field._optional:
        facts["default"] = plain(default)
    return facts


def element_facts(field, kinds):
    """Add the element to `kinds`, in which equal elements are shared, and return its index."""
    facts = {}
    if hasattr(field, "type"):
        facts = value_facts(field, field.value)
        if isinstance(field, InputArray):
            facts["array"] = True
        if field._dimension not in NO_DIMENSION:
            facts["dimension"] = field._dimension
        # A parent that is left out is filled from a default object, whose values can be others.
        # A parent that is written resets its fields to their own defaults.
        is_number = type(field._default) in (int, float) and math.isfinite(field._default)
        default_in_absent_parent = facts.get("default")
        has_default = default_in_absent_parent != NOT_SET
        if is_number and has_default and default_in_absent_parent != field._default:
            facts["default_in_written_parent"] = field._default
    if type(field).__name__ in ROLES:
        facts["role"] = ROLES[type(field).__name__]
    members = vars(field)
    if isinstance(field, InputRandom):  # it comes seeded from the clock
        for name in field.instancefields:
            members[name].value = members[name]._default
    children = {
        "attributes": {
            name: value_facts(members[name], members[name]._default) for name in field.attribs
        },
        "fields": {name: element_facts(members[name], kinds) for name in field.instancefields},
        "repeatable": {
            name: element_facts(kind(**words), kinds)
            for name, (kind, words) in field.dynamic.items()
        },
        "required": [name for name in field.instancefields if not members[name]._optional],
    }
    facts |= {key: value for key, value in children.items() if value}
    if facts not in kinds:
        kinds.append(facts)
    return kinds.index(facts)


def grammar(known=()):
    kinds = list(known)
    root = element_facts(InputSimulation(), kinds)
    return {"ipi": version("ipi"), "root": root, "elements": kinds}


def outputs():
    def dimensions(table):
        return {
            name: None if (d := entry.get("dimension")) in NO_DIMENSION else d
            for name, entry in table.items()
        }

    def arguments(table):
        """In order. One that must be given is marked with a star."""
        signatures = {
            name: signature(entry["func"]).parameters.values() for name, entry in table.items()
        }
        return {
            name: " ".join(each.name + "*" * (each.default is each.empty) for each in parameters)
            for name, parameters in signatures.items()
            if parameters
        }

    properties, trajectories = Properties().property_dict, Trajectories().traj_dict
    return {
        "properties": dimensions(properties),
        "trajectories": dimensions(trajectories),
        "arguments": {"properties": arguments(properties), "trajectory": arguments(trajectories)},
        "sizes": {
            name: entry["size"] for name, entry in properties.items() if entry.get("size", 1) != 1
        },
        "refuse_units": sorted(
            {
                name
                for name, entry in properties.items()
                if entry.get("dimension", "undefined") == "undefined"
            }
        ),
    }


def elements():
    radii = dict(zip(chemical_symbols[1:], covalent_radii[1:].tolist(), strict=True))
    for symbol, radius in radii.items():
        if radius == missing:  # ASE's own value for an unknown radius differs between its releases.
            radii[symbol] = 2.0
    return {"masses": Elements.mass_list, "covalent_radii": radii}


def potentials():
    """Return the parameters that each potential needs. Few can be imported, so they are parsed."""
    from ipi import pes

    needs = {}
    for name, module in sorted(pes.__drivers__.items()):
        path = Path(pes.__file__).with_name(f"{module}.py")
        own = pes.scan_pes_file(path)[0] if path.exists() else None
        classes = (
            [node for node in ast.parse(path.read_text()).body if getattr(node, "name", "") == own]
            if own
            else []
        )
        for method in (
            node
            for each in classes
            for node in each.body
            if getattr(node, "name", "") == "__init__"
        ):
            given = method.args.args[1:]
            if required := [each.arg for each in given[: len(given) - len(method.args.defaults)]]:
                needs[name] = required
    return needs


def factors():
    physical = (dimension for dimension in UnitMap if dimension not in NO_DIMENSION)
    return {
        f"{dimension} {name}": factor
        for dimension in physical
        for name, factor in UnitMap[dimension].items()
        if name
    }


def differences(now, then, are_alike=operator.eq):
    """What turns `now` into `then`. A key that has to go gets False."""
    changed = {
        key: value
        for key, value in then.items()
        if key not in now or not are_alike(now[key], value)
    }
    return changed | {key: False for key in now if key not in then}


def releases():
    """Return how each earlier release differs. Its elements continue the later releases' list."""
    kinds, now, found = grammar()["elements"], outputs(), {}
    count = len(kinds)
    for series in reversed(EARLIER):
        then = json.loads(
            run_under(series, __file__, "--describe", input=json.dumps(kinds), check=True).stdout
        )
        kinds, written = then["grammar"]["elements"], then["outputs"]
        found[series] = {
            "ipi": then["grammar"]["ipi"],
            "root": then["grammar"]["root"],
            "outputs": {
                key: differences(now[key], written[key]) for key in ("properties", "trajectories")
            },
            "arguments": {
                key: differences(now["arguments"][key], each)
                for key, each in written["arguments"].items()
            },
            "units": differences(factors(), then["factors"], partial(math.isclose, rel_tol=1e-5)),
        }
    return {
        "releases": [{"series": series} | facts for series, facts in found.items()],
        "elements": kinds[count:],
    }


def entry_a_line(facts):
    """JSON that stays small and gives readable diffs."""

    def block(value):
        if isinstance(value, list):
            return "[\n" + ",\n".join(map(json.dumps, value)) + "\n]"
        return json.dumps(value, indent=0)

    return (
        "{\n"
        + ",\n".join(f"{json.dumps(key)}: {block(value)}" for key, value in facts.items())
        + "\n}\n"
    )


def generated_data():
    return {
        ROOT / f"ipi_units/data/{make.__name__}.json": entry_a_line(make())
        for make in (grammar, outputs, elements, potentials, releases)
    }


def generated_schema():
    return {ROOT / "ipi_units/data/ipi-input.xsd": editor_schema(grammar())}


if __name__ == "__main__" and "--describe" in sys.argv:
    print(
        json.dumps(
            {"grammar": grammar(json.load(sys.stdin)), "outputs": outputs(), "factors": factors()}
        )
    )
elif __name__ == "__main__":
    for generated in (generated_data, generated_schema):
        for path, text in generated().items():
            path.write_text(text, encoding="utf-8")
