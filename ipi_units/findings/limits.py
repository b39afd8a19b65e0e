"""The sizes above which an input is refused. docs/limits.md lists them for users."""

from typing import NamedTuple

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule

MEBIBYTE = 1024 * 1024


class Limit(NamedTuple):
    """The largest amount of something that is accepted, and its name for messages."""

    most: int
    what: str

    def enforce(self, amount: int, place: Place | None) -> None:
        """Raise an error at `place` if `amount` is above the limit."""
        if amount > self.most:
            raise IpiUnitsError(
                f"too many {self.what}: {amount:,} is past the limit of {self.most:,}",
                place,
                Rule.OVER_LIMIT,
            )


DOCUMENT_BYTES = Limit(128 * MEBIBYTE, "bytes in a file that is read whole")
ELEMENTS = Limit(
    200_000, "elements and attributes in an input, with every system_template expanded"
)
NESTING = Limit(64, "levels of nesting")
ARRAY_ITEMS = Limit(10_000_000, "items in an array")
TEMPLATE_CHARACTERS = Limit(32 * MEBIBYTE, "characters made by expanding a system_template")
TEMPLATE_LABELS = Limit(1_000, "labels in a system_template")
LINE_BYTES = Limit(4 * MEBIBYTE, "bytes in a line")
ATOMS = Limit(5_000_000, "atoms in a frame")
BEADS = Limit(100_000, "beads")
ATOMS_TIMES_BEADS = Limit(10_000_000, "atoms times beads in an input")
COLUMNS = Limit(100_000, "columns in a table")
INCLUDE_DEPTH = Limit(16, "levels of include in a LAMMPS script")
SCRIPT_COMMANDS = Limit(200_000, "commands in a LAMMPS script, includes followed")
PAIRS_PER_ATOM = Limit(100_000, "neighbours of one atom within a cutoff")
