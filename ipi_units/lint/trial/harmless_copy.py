"""A copy of an input that is safe to run.

It takes a few steps, opens only our sockets, and writes only into its own folder.
"""

import os
import re
import shutil
from dataclasses import dataclass, field
from itertools import count

from lxml import etree

from ipi_units.inputs.grammar.special_fields import CACHE_FILE_TAGS
from ipi_units.inputs.later_files import paths_of
from ipi_units.inputs.quantities.reference_file import REFERENCE_FILE
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.text.files import on_disk

STEPS = 3
SOCKET_PREFIX = "/tmp/ipi_"
"""Every release puts this before the address of a unix socket."""

# i-PI computes these itself. Any other force field loads or calls something.
_KEPT_FORCE_FIELDS = ("fflj", "ffdebye", "ffdmd", "ffcommittee", "ffrotations")
_TAGS_THAT_NAME_OUTPUTS = ("prefix", "swapfile", "active_output", *CACHE_FILE_TAGS)
_LIMITS_OF_THE_RUN = ("total_steps", "total_time")
_MODES_WITHOUT_A_FILE = ("thermal", "abc", "abcABC")
_EXTRAS_OF_THE_CLIENT = "what the client sends besides forces"
# The copy has an empty list in these tags. The values say what is then not tried.
_EMPTIED_TAGS = {"metaff": "what PLUMED does", "interpolate_extras": _EXTRAS_OF_THE_CLIENT}
_NAME_OF_COPY = "input.xml"


@dataclass
class HarmlessCopy:
    """Writes the copy, and records what the trial needs to know about it."""

    simulation: Simulation
    folder: str
    """This begins with `SOCKET_PREFIX`, so that the sockets lie in it too."""
    seconds: float
    sockets: list[str] = field(default_factory=list)
    """The path of each socket that replaces a force field."""
    tables: dict[str, Element] = field(default_factory=dict)
    """Each <properties>, by the file name that it has in the copy."""
    trajectories: dict[str, Element] = field(default_factory=dict)
    """Each <trajectory>, by the file name that it has in the copy."""
    untried: dict[Element, str] = field(default_factory=dict)
    """The elements that the trial cannot try in full, with what it leaves out."""

    def __post_init__(self) -> None:
        self._numbers = count()

    def write(self) -> str:
        """Write the copy, and return its name in the folder."""
        (root,) = self._copies(self.simulation.root)
        root.set("verbosity", "low")
        root.set("threading", "false")
        root.attrib.pop("sockets_prefix", "")
        etree.SubElement(root, "total_steps").text = str(self._last_step())
        # With this, i-PI ends by itself if we are killed before we can end it.
        etree.SubElement(root, "total_time").text = str(2 * self.seconds)
        etree.ElementTree(root).write(os.path.join(self.folder, _NAME_OF_COPY), encoding="utf-8")
        return _NAME_OF_COPY

    def _last_step(self) -> int:
        first_step: int = self.simulation.root.get("step")
        total_steps: int = self.simulation.root.get("total_steps")
        if total_steps > first_step:
            return min(total_steps, first_step + STEPS)
        return first_step + STEPS

    def _new_name(self, stem: str) -> str:
        """Return a name that nothing else in the copy has."""
        return f"{stem}{next(self._numbers)}"

    def _copies(self, element: Element) -> list[etree._Element]:
        """Return what stands for an element in the copy: nothing, one element, or several."""
        if element.shadowed:
            return []
        if element.tag in _LIMITS_OF_THE_RUN and element.parent is self.simulation.root:
            return []
        if element.tag == "system_template":
            systems = []
            for system in element.in_use("system"):
                systems += self._copies(system)
            return systems
        if element.tag.startswith("ff") and element.tag not in _KEPT_FORCE_FIELDS:
            return [self._socket_in_place_of(element.node)]

        attributes = {name: attribute.value for name, attribute in element.node.attributes.items()}
        copy = etree.Element(element.tag, attributes)
        copy.text = self._safe_text(element)
        self._make_attributes_safe(element, copy)
        if element.tag == "scp":
            self._copy_sobol_numbers()
        for child in element.children:
            copy.extend(self._copies(child))
        known_spans = {child.node.span for child in element.children}
        for node in element.node.children:
            if node.span not in known_spans:
                copy.append(self._copy_of_unknown(node))
        return [copy]

    def _socket_in_place_of(self, force_field: Node) -> etree._Element:
        """Return an <ffsocket> of the same name, to which our own client will connect."""
        path = os.path.join(self.folder, f"socket{len(self.sockets)}")
        self.sockets.append(path)
        text_of_tag = {"address": path.removeprefix(SOCKET_PREFIX), "latency": "1e-4"}
        for child in force_field.children:
            if child.tag == "activelist" and "[" in child.text:
                text_of_tag["activelist"] = child.text
        name = force_field.get("name") or ""
        socket = etree.Element("ffsocket", name=name, mode="unix", pbc="false")
        for tag, text in text_of_tag.items():
            etree.SubElement(socket, tag).text = text
        return socket

    def _copy_of_unknown(self, node: Node) -> etree._Element:
        """Copy a tag that only a fork of i-PI knows. Any text in it may be the name of a file."""
        if node.tag.startswith("ff"):
            return self._socket_in_place_of(node)
        attributes = {}
        for name, attribute in node.attributes.items():
            attributes[name] = self._safe_unknown_text(attribute.value)
        copy = etree.Element(node.tag, attributes)
        copy.text = self._safe_unknown_text(node.text)
        for child in node.children:
            copy.append(self._copy_of_unknown(child))
        return copy

    def _safe_unknown_text(self, text: str) -> str:
        """Return a text that names no file outside the folder.

        i-PI may read the file or write it, so a file that exists is copied, not linked.
        """
        name = text.strip()
        path = self.simulation.context.locate(name)
        if path:
            name_of_copy = os.path.join(self._new_subfolder(), os.path.basename(path))
            shutil.copyfile(path, os.path.join(self.folder, name_of_copy))
            return name_of_copy
        if os.path.basename(name) == os.pardir:
            return os.curdir
        if os.path.isabs(name) or os.pardir in name.split("/"):
            return os.path.basename(name)
        return text

    def _new_subfolder(self) -> str:
        """Make a folder for one of the user's files, and return its name.

        No output is written there, and the file can keep its name, by which ASE knows some formats.
        """
        subfolder = self._new_name("given")
        os.mkdir(os.path.join(self.folder, subfolder))
        return subfolder

    def _link_file(self, name: str) -> str:
        """Link a file that i-PI only reads into the folder, and return the name of the link."""
        path = self.simulation.context.locate(name)
        if not path:
            return name
        link = os.path.join(self._new_subfolder(), os.path.basename(name))
        os.symlink(os.path.abspath(path), os.path.join(self.folder, on_disk(link)))
        return link

    def _link_replayed_files(self, element: Element) -> str:
        """Link all files that a wildcard matches, and return a wildcard for the links."""
        stem = self._new_name("replayed") + "_"
        for index, path in enumerate(paths_of(element, self.simulation.context)):
            os.symlink(os.path.abspath(path), os.path.join(self.folder, f"{stem}{index}"))
        return stem + "*"

    def _link_reference_file(self, reference: re.Match[str]) -> str:
        """Link the file in a property such as `virial_fq(ref=start.xyz)`."""
        text_before_name, name = reference.groups()
        return text_before_name + self._link_file(name)

    def _safe_text(self, element: Element) -> str:
        """Return the text that an element has in the copy."""
        text = element.node.text
        parent_tag = element.parent.tag if element.parent else None
        if element.tag in _TAGS_THAT_NAME_OUTPUTS:
            return self._new_name("written")

        has_wildcard = any(character in text for character in "*?[]")
        if element.tag == "file" and parent_tag == "motion" and has_wildcard:
            return self._link_replayed_files(element)

        is_initializer = parent_tag == "initialize" and element.mode != "manual"
        if element.array_file or element.tag == "file" or is_initializer:
            if element.mode in _MODES_WITHOUT_A_FILE:
                return text
            return self._link_file(text.strip())

        if element.tag == "properties":
            return REFERENCE_FILE.sub(self._link_reference_file, text)
        if element.tag == "stride" and parent_tag == "remd":
            return "1"  # An exchange is then attempted within the few steps.
        if element.tag in _EMPTIED_TAGS and element.value:
            self.untried[element] = _EMPTIED_TAGS[element.tag]
            return "[]"
        return text

    def _make_attributes_safe(self, element: Element, copy: etree._Element) -> None:
        if element.tag == "output":
            copy.set("prefix", "trial")
        elif element.tag == "system":
            copy.set("prefix", self._new_name("s"))
        elif element.parent and element.parent.tag == "output":
            self._redirect_output(element, copy)
        elif element.tag in _EMPTIED_TAGS:
            copy.attrib.clear()

    def _redirect_output(self, output: Element, copy: etree._Element) -> None:
        """Have an output written into the folder at every step, unless it is switched off."""
        name = self._new_name("output")
        copy.set("filename", name)
        stride = output.attributes.get("stride", 1)
        copy.set("stride", str(min(stride, 1)))
        if output.tag == "properties":
            self.tables[name] = output
        elif output.tag == "trajectory":
            self.trajectories[name] = output

        if output.attributes.get("extra_type", "raw") != "raw":
            del copy.attrib["extra_type"]
            self.untried[output] = _EXTRAS_OF_THE_CLIENT
        elif _asks_for_dipole(output):
            self.untried[output] = "the dipole, which the client must send"

    def _copy_sobol_numbers(self) -> None:
        """Copy the file SOBOL-RNG, which self-consistent phonons read without naming it."""
        path = self.simulation.context.locate("SOBOL-RNG")
        if path:
            shutil.copyfile(path, os.path.join(self.folder, "SOBOL-RNG"))


def _asks_for_dipole(output: Element) -> bool:
    if output.tag != "properties" or not output.value:
        return False
    return any(name.startswith("dipole") for name in output.value)
