"""Make an input that is saved in another folder still find its files.

A name in the input gets the way back to its file put before it, as in `../init.xyz`.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

from ipi_units.editing.draft import Changed, Draft
from ipi_units.editing.values.assignment import FILE_MODES
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Edit
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.inputs.grammar.special_fields import TAGS_OF_FILES_TO_READ
from ipi_units.inputs.quantities.reference_file import REFERENCE_FILE
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.new_element import NewElement
from ipi_units.inputs.syntax.tree_edits import add_child, change_node
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.text.files import on_disk, relative
from ipi_units.units.numbers import respell

# One pair of a dictionary, such as `model: model.pt`.
_PARAMETER = re.compile(r"(?P<before>(?P<key>[^\s{,:]+)\s*:\s*)(?P<value>[^,}]*[^\s,}])")
# A parameter is taken for a folder only with one of these in its key or in its value.
_SIGN_OF_FOLDER = re.compile(r"dir|folder|path|model|/", re.IGNORECASE)
# These characters would end a name in a dictionary, or in the arguments of a property.
_ENDS_PARAMETER = re.compile(r"[,:{}]")
_ENDS_ARGUMENT = re.compile(r"[\s,;=(){}\[\]]")


def names_a_file(element: Element) -> bool:
    """Return whether the text of an element is the name of a file that is read."""
    if element.tag in TAGS_OF_FILES_TO_READ:
        return True
    return element.spec.type is not None and element.mode in FILE_MODES


def point_back_at_files(draft: Draft, folder: str) -> None:
    """Rewrite the names in a draft, so that they lead from `folder` to the files that they mean."""
    _Renamer(draft, folder).rename()


class _Renamer:
    def __init__(self, draft: Draft, folder: str) -> None:
        self._draft = draft
        self._folder = folder
        self._changes: list[Changed] = []

    def rename(self) -> None:
        # The instances of a template share their nodes, and each node is edited once.
        edits: dict[Node, list[Edit]] = {}
        for element in self._draft.file.root.walk():
            node = self._draft.written(element)
            if not edits.get(node):
                edits[node] = list(self._edits_of(element, node))
        self._draft.changes += self._changes
        self._draft.apply([edit for edits_of_node in edits.values() for edit in edits_of_node])

    def _edits_of(self, element: Element, node: Node) -> Iterator[Edit]:
        text = node.text.strip()
        if isinstance(element.value, dict):
            yield from change_node(node, self._with_parameters_renamed(element, text), {})
        elif names_a_file(element):
            home = self._home_of(element.node.text.strip())
            yield from change_node(node, self._renamed(element.tag, text, home), {})
        elif element.tag == "properties":
            yield from change_node(node, self._with_references_renamed(element, text), {})
        elif element.tag in ("ffplumed", "ffyaff"):
            yield from self._name_default_files(element, node)

    def _name_default_files(self, element: Element, node: Node) -> Iterator[Edit]:
        """Add the fields, such as <plumed_dat>, whose default is the name of a file."""
        for tag in TAGS_OF_FILES_TO_READ:
            if tag not in element.spec.fields or element.find(tag):
                continue
            name = element.get(tag) or ""
            new_name = self._renamed(tag, name, self._home_of(name))
            if new_name != name:
                yield from add_child(node, NewElement(tag, text=new_name))

    def _with_parameters_renamed(self, element: Element, text: str) -> str:
        def renamed_pair(match: re.Match[str]) -> str:
            key = match["key"]
            name = element.value.get(key, "")
            if respell(name):
                return match[0]
            may_be_folder = bool(_SIGN_OF_FOLDER.search(key) or "/" in name)
            home = self._home_of(name, may_be_folder=may_be_folder)
            new_name = self._renamed(f"{element.tag}/{key}", match["value"], home)
            _require_writable(element, match["value"], new_name, _ENDS_PARAMETER)
            return match["before"] + new_name

        return _PARAMETER.sub(renamed_pair, text)

    def _with_references_renamed(self, element: Element, text: str) -> str:
        def renamed_argument(match: re.Match[str]) -> str:
            before, name = match.groups()
            new_name = self._renamed(element.tag, name, self._home_of(name))
            _require_writable(element, name, new_name, _ENDS_ARGUMENT)
            return before + new_name

        return REFERENCE_FILE.sub(renamed_argument, text)

    def _home_of(self, name: str, *, may_be_folder: bool = False) -> str | None:
        """Return the folder from which a name leads to its file, or None if no change is needed."""
        if not name or "\0" in name or os.path.isabs(name):
            return None
        for home in self._draft.files.folders(self._draft.path):
            path = os.path.join(home, on_disk(name))
            if os.path.isfile(path) or (may_be_folder and os.path.isdir(path)):
                return home
        return None

    def _renamed(self, subject: str, name: str, home: str | None) -> str:
        """Return a name as it must be in the new folder, and take note of the change."""
        if home is None or self._leads_to(name, os.path.join(home, name)):
            return name
        # Links are followed, as the system does that before it takes a step to `..`.
        way = relative(os.path.realpath(home), os.path.realpath(self._folder))
        new_name = os.path.join(way, name)
        short_name = os.path.normpath(new_name)
        if self._leads_to(short_name, os.path.join(home, name)):
            new_name = short_name
        self._changes.append(Changed(subject, name, new_name, "as seen from the new folder"))
        return new_name

    def _leads_to(self, name: str, path: str) -> bool:
        """Return whether a name, as seen from the new folder, is the file at `path`."""
        return os.path.realpath(os.path.join(self._folder, name)) == os.path.realpath(path)


def _require_writable(element: Element, name: str, new_name: str, ends: re.Pattern[str]) -> None:
    character = ends.search(new_name)
    if character and new_name != name:
        raise IpiUnitsError(
            f"i-PI cannot read the '{character[0]}' in {quoted(new_name)} in <{element.tag}>",
            element.node.place,
            Rule.MISSING_FILE,
            help="save the input in a folder from which the way to this file is plainer",
        )
