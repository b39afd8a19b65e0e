"""Labels and masses as ASE gives them to an xyz frame."""

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.formats.xyz.plain_header import Layout
from ipi_units.frame import LABELS_ARRAY
from ipi_units.units.elements import IPI_MASSES, SYMBOLS, guess_elements


def apply_ase_conventions(
    block: RawBlock, layout: Layout, fixed: Floats, request: Request, report: Report
) -> None:
    """`fixed` holds the columns of masses and of atomic numbers, where the frame has them."""
    from ase.data import atomic_masses, atomic_numbers

    words = list(block.labels)
    if layout.atomic_number is not None:
        valid = np.isin(fixed[:, -1], np.arange(len(SYMBOLS) + 1))
        if not valid.all():
            raise IpiUnitsError(
                "this is no atomic number",
                block.row_place(0, int(valid.argmin())),
                Rule.MALFORMED_STRUCTURE,
            )
        words = [("X", *SYMBOLS)[number] for number in fixed[:, -1].astype(int).tolist()]
    own_labels = request.use == "alone" and any(LABELS_ARRAY in text for text in layout.fixed_texts)
    if not own_labels:
        foreign = {word for word in set(words) if word.capitalize() not in atomic_numbers}
        if foreign:
            atom = next(index for index, word in enumerate(words) if word in foreign)
            report.add(
                Rule.LABEL_MISREAD,
                block.row_place(0, atom),
                f"ASE, and so i-PI under mode='ase', takes only chemical symbols, and {quoted(words[atom])} is none",
                ipi="refuses",
                help="write the element, and give any other mass in a masses column",
                once="ase",
            )
        names = {word: word if word in foreign else word.capitalize() for word in set(words)}
        names |= guess_elements(foreign)
        words = [names[word] for word in words]
    block.labels = words
    block.masses_are_own = layout.masses is not None
    if block.masses_are_own:
        block.masses = fixed[:, 0].copy()
    else:
        known = {
            w: atomic_masses[atomic_numbers[w]]
            if w in atomic_numbers
            else IPI_MASSES.get(w, np.nan)
            for w in set(words)
        }
        block.masses = np.array([known[word] for word in words])
