"""Asking i-PI whether it knows the force fields that a trial replaces with its stand-in."""

import os
import re
from collections.abc import Sequence

from lxml import etree

from ipi_units.findings.finding import Place
from ipi_units.inputs.grammar.releases import SERIES, release_named
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.syntax.located_tree import Node

_REFUSAL = re.compile(r"(Tag|Attribute) name '([^']+)' is not a recognized property of '([^']+)'")


def force_fields_in_doubt(simulation: Simulation) -> list[Node]:
    """Return the force fields with a tag or an attribute that some release lacks."""
    force_fields = [node for node in simulation.root.node.children if node.tag.startswith("ff")]
    return [node for node in force_fields if not _is_in_every_release(node, [node.tag])]


def _is_in_every_release(node: Node, tags: list[str]) -> bool:
    """Return whether all releases know the node and all in it. `tags` is the path to the node."""
    for series in SERIES:
        spec = release_named(series).spec_of(tags)
        if spec is None or any(name not in spec.attributes for name in node.attributes):
            return False
    return all(_is_in_every_release(child, [*tags, child.tag]) for child in node.children)


def write_question(force_fields: Sequence[Node], folder: str) -> str:
    """Write an input that i-PI parses and can never run, and return its name in the folder."""
    root = etree.Element("simulation")
    root.extend(_copy(node) for node in force_fields)
    # i-PI's parser stops here at the latest, before any potential is loaded or any socket opened.
    etree.SubElement(root, "total_steps").text = "none"
    etree.ElementTree(root).write(os.path.join(folder, "tags.xml"), encoding="utf-8")
    return "tags.xml"


def _copy(node: Node) -> etree._Element:
    attributes = {name: attribute.value for name, attribute in node.attributes.items()}
    copy = etree.Element(node.tag, attributes)
    copy.text = node.text
    for child in node.children:
        # An array that is kept in a file is left out, as the parser would look for the file.
        if child.get("mode") != "file":
            copy.append(_copy(child))
    return copy


def place_of_refusal(reason: str, force_fields: Sequence[Node]) -> Place | None:
    """Return where the name stands that i-PI does not know, or None if it knew them all."""
    refusal = _REFUSAL.search(reason)
    if refusal is None:
        return None
    kind, name, parent_tag = refusal.groups()
    for force_field in force_fields:
        if force_field.tag == name and parent_tag == "simulation":
            return force_field.place
        for parent in force_field.walk():
            if parent.tag != parent_tag:
                continue
            if kind == "Attribute" and name in parent.attributes:
                return parent.attribute_place(name)
            for child in parent.children:
                if child.tag == name:
                    return child.place
    return force_fields[0].place
