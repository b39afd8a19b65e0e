"""The elements and the periodicity of a structure file that a client names."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ipi_units.clients.description import Unknown
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.wording import quoted
from ipi_units.formats.blocks import read_blocks
from ipi_units.formats.catalogue import detect_format
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.text.decoding import first_text
from ipi_units.text.files import Files
from ipi_units.units.elements import element_of, guess_elements

_PBC_ON = re.compile(r"""(?i)\bpbc\s*=(?!\s*["']F F F["'])""")


@dataclass(frozen=True)
class Structure:
    """The atoms of a file, which are the same in all its frames."""

    path: str
    labels: tuple[str, ...]
    element_by_label: dict[str, str]
    """It lacks the labels whose element is not certain."""
    periodic: bool | None
    """As ASE reads it, so i-PI's `# CELL` does not count. It is None for a slab or a wire too."""

    @property
    def elements(self) -> tuple[str, ...] | None:
        return elements_in_order(self.labels, self.element_by_label)


def read_structure(
    files: Files, name: str, *, beside: str, place: Place, format: str | None = None
) -> Structure | Unknown:
    """Read the file `name`, which the client's file `beside` names at `place`.

    A file that we cannot read is unknown, and no error: the client's own reader may take it.
    """
    path = files.locate(name, beside)
    if path is None:
        return Unknown("the atoms", place, f"there is no file {quoted(name)}")
    format = format or detect_format(files, path)
    if format in ("input", "properties"):
        return Unknown("the atoms", place, f"{quoted(name)} is not a structure file")
    try:
        blocks = read_blocks(files, path, format, Request(), Report())
        first = next(blocks).raw
        labels = tuple(first.labels)
        periodic = _periodicity(first, format)
        for block in blocks:
            if tuple(block.raw.labels) != labels:
                why = f"the frames of {quoted(name)} differ in their atoms"
                return Unknown("the atoms", place, why)
            if _periodicity(block.raw, format) != periodic:
                periodic = None
    except IpiUnitsError as error:
        return Unknown("the atoms", place, f"{quoted(name)} cannot be read: {error.message}")
    if format == "extxyz" and first.cells is None and _PBC_ON.search(first_text(files, path)):
        periodic = None  # ASE takes a `pbc` key at its word even where there is no lattice.
    if format in ("lammps-data", "lammps-dump"):
        # Each program has its own way from LAMMPS's types to elements, and its own order.
        return Structure(path, labels, {}, periodic)
    return Structure(path, labels, plain_elements(set(labels)) | dict(first.elements), periodic)


def plain_elements(labels: Collection[str]) -> dict[str, str]:
    """Return the element of each label that leaves no doubt, such as O, H1, OW or Fe_up."""
    stems = {label: label.partition("_")[0] for label in labels}
    guesses = guess_elements({stem for stem in stems.values() if not stem.isdecimal()})
    elements = {}
    for label, stem in stems.items():
        element = element_of(guesses.get(stem, stem))
        if element:
            elements[label] = element
    return elements


def elements_in_order(
    labels: Sequence[str], element_by_label: dict[str, str]
) -> tuple[str, ...] | None:
    """Return the element of every atom, or None if that of any is not certain."""
    if not element_by_label.keys() >= set(labels):
        return None
    return tuple(element_by_label[label] for label in labels)


def _periodicity(raw: RawBlock, format: str | None) -> bool | None:
    header = raw.header
    if header.cell_form == "periodic lattice":
        return True
    if header.cell_form == "open lattice":
        return None if any(header.periodic) else False
    if format in ("xyz", "extxyz"):
        return False
    if format == "pdb" and not header.cell_is_placeholder:
        return raw.cells is not None
    return None
