"""A copy of an input that takes a few steps, opens only our sockets, and writes only into its own folder."""

import os
import shutil
from dataclasses import dataclass, field
from itertools import count

from lxml import etree

from ipi_units.inputs.later_files import paths_of
from ipi_units.inputs.quantities.outputs import REFERENCE_FILE
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.text.files import on_disk

STEPS = 3
SOCKET_PREFIX = "/tmp/ipi_"
"""Every release puts this before the address of a unix socket."""

# These are i-PI's own arithmetic. Any other force field loads or calls something.
_KEPT_FORCE_FIELDS = ("fflj", "ffdebye", "ffdmd", "ffcommittee", "ffrotations")
_NAMES_OF_OUTPUTS = ("prefix", "swapfile", "active_output", "ecache_file", "qcache_file")
_LEFT_OUT = ("total_steps", "total_time")
_FROM_THE_CLIENT = "what the client sends besides forces"


@dataclass
class HarmlessCopy:
    """`folder` begins with `SOCKET_PREFIX`, so that the sockets lie in it too."""

    simulation: Simulation
    folder: str
    seconds: float
    sockets: list[str] = field(default_factory=list)
    tables: dict[str, Element] = field(default_factory=dict)
    trajectories: dict[str, Element] = field(default_factory=dict)
    untried: dict[Element, str] = field(default_factory=dict)

    def write(self) -> str:
        """Returns the name of the copy in its folder."""
        self._numbers, root = count(), self.simulation.root
        (copy,) = self._copies(root)
        copy.attrib.update({"verbosity": "low", "threading": "false"})
        copy.attrib.pop("sockets_prefix", "")
        done, total = root.get("step"), root.get("total_steps")
        etree.SubElement(copy, "total_steps").text = str(
            min(total, done + STEPS) if total > done else done + STEPS
        )
        etree.SubElement(copy, "total_time").text = str(
            2 * self.seconds
        )  # in case we are killed first
        etree.ElementTree(copy).write(os.path.join(self.folder, "input.xml"), encoding="utf-8")
        return "input.xml"

    def _copies(self, element: Element) -> list[etree._Element]:
        node, parent = element.node, element.parent
        if element.shadowed or (element.tag in _LEFT_OUT and parent is self.simulation.root):
            return []
        if element.tag == "system_template":
            return [copy for system in element.in_use("system") for copy in self._copies(system)]
        if element.tag.startswith("ff") and element.tag not in _KEPT_FORCE_FIELDS:
            return [self._stand_in(node)]
        copy = etree.Element(
            element.tag, {name: each.value for name, each in node.attributes.items()}
        )
        copy.text = self._text(element)
        self._confine(element, copy)
        known = {child.node.span for child in element.children}
        copy.extend(each for child in element.children for each in self._copies(child))
        copy.extend(self._unknown(child) for child in node.children if child.span not in known)
        return [copy]

    def _stand_in(self, node: Node) -> etree._Element:
        self.sockets.append(path := os.path.join(self.folder, f"socket{len(self.sockets)}"))
        socket = etree.Element("ffsocket", name=node.get("name") or "", mode="unix", pbc="false")
        fields = {"address": path.removeprefix(SOCKET_PREFIX), "latency": "1e-4"}
        fields |= {
            child.tag: child.text
            for child in node.children
            if child.tag == "activelist" and "[" in child.text
        }
        for tag, text in fields.items():
            etree.SubElement(socket, tag).text = text
        return socket

    def _unknown(self, node: Node) -> etree._Element:
        """A fork's tag may name a file to read or one to write, so it gets a copy, or a name in the folder."""
        if node.tag.startswith("ff"):
            return self._stand_in(node)
        copy = etree.Element(
            node.tag, {name: self._confined(each.value) for name, each in node.attributes.items()}
        )
        copy.text = self._confined(node.text)
        copy.extend(map(self._unknown, node.children))
        return copy

    def _confined(self, text: str) -> str:
        name = text.strip()
        if path := self.simulation.context.locate(name):
            shutil.copyfile(path, os.path.join(self.folder, name := self._new_place(path)))
            return name
        return (
            os.path.basename(name) if os.path.isabs(name) or os.pardir in name.split("/") else text
        )

    def _new_place(self, path: str) -> str:
        """No output is written below the top of the folder. ASE tells some formats by the name."""
        os.mkdir(os.path.join(self.folder, home := f"given{next(self._numbers)}"))
        return os.path.join(home, os.path.basename(path))

    def _link(self, name: str) -> str:
        if not (path := self.simulation.context.locate(name)):
            return name
        place = os.path.join(os.path.dirname(self._new_place(path)), os.path.basename(name))
        os.symlink(os.path.abspath(path), os.path.join(self.folder, on_disk(place)))
        return place

    def _text(self, element: Element) -> str:
        text, parent = element.node.text, element.parent.tag if element.parent else None
        if element.tag in _NAMES_OF_OUTPUTS:
            return f"written{next(self._numbers)}"
        if element.tag == "file" and parent == "motion" and set(text) & set("*?[]"):
            stem = f"replayed{next(self._numbers)}_"
            for index, path in enumerate(paths_of(element, self.simulation.context)):
                os.symlink(os.path.abspath(path), os.path.join(self.folder, f"{stem}{index}"))
            return stem + "*"
        if (
            element.array_file
            or element.tag == "file"
            or (parent == "initialize" and element.mode != "manual")
        ):
            return (
                text if element.mode in ("thermal", "abc", "abcABC") else self._link(text.strip())
            )
        if element.tag == "properties":
            return REFERENCE_FILE.sub(lambda match: match[1] + self._link(match[2]), text)
        if (parent, element.tag) == ("remd", "stride"):
            return "1"
        if element.tag in ("metaff", "interpolate_extras") and element.value:
            self.untried[element] = (
                "what PLUMED does" if element.tag == "metaff" else _FROM_THE_CLIENT
            )
            return "[]"
        return text

    def _confine(self, element: Element, copy: etree._Element) -> None:
        if element.tag in ("output", "system"):
            copy.set("prefix", f"s{next(self._numbers)}" if element.tag == "system" else "trial")
        elif element.parent and element.parent.tag == "output":
            copy.set("filename", name := f"output{next(self._numbers)}")
            copy.set("stride", str(min(element.attributes.get("stride", 1), 1)))
            if element.tag == "properties":
                self.tables[name] = element
            elif element.tag == "trajectory":
                self.trajectories[name] = element
            if element.attributes.get("extra_type", "raw") != "raw":
                del copy.attrib["extra_type"]
                self.untried[element] = _FROM_THE_CLIENT
            elif element.tag == "properties" and any(
                each.startswith("dipole") for each in element.value or ()
            ):
                self.untried[element] = "the dipole, which the client must send"
        elif element.tag in ("metaff", "interpolate_extras"):
            copy.attrib.clear()
        elif element.tag == "scp" and (path := self.simulation.context.locate("SOBOL-RNG")):
            shutil.copyfile(path, os.path.join(self.folder, "SOBOL-RNG"))
