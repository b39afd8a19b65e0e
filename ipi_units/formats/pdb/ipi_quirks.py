"""i-PI's own dialect of PDB: its columns, its order of records, and the tags that it assumes."""

from math import isclose, isnan

from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted

IPI_FIELDS = (slice(31, 39), slice(39, 47), slice(47, 55))
"""The columns in which i-PI looks for x, y and z."""

# What i-PI may expect of the next line. A message quotes these words.
_START_OF_FRAME = "TITLE or CRYST1"
_CELL = "CRYST1"
_ATOM_OR_END = "ATOM or END"


def compare_with_ipi(
    numbers: list[float], ipi_numbers: list[float] | None, *, place: Place, report: Report
) -> None:
    """Report a line in which i-PI finds other numbers. `ipi_numbers` is None if it finds none."""
    if numbers == ipi_numbers:
        return
    if ipi_numbers and _nearly_equal(numbers, ipi_numbers):
        return
    outcome = f"takes them for {_listed(ipi_numbers)}" if ipi_numbers else "cannot read them"
    message = (
        f"these numbers are {_listed(numbers)}, "
        f"but i-PI cuts the line at other columns and {outcome}"
    )
    report.add(
        Rule.PDB_COLUMNS,
        place,
        message,
        ipi="misreads" if ipi_numbers else "refuses",
        help="give i-PI this structure as xyz",
        once=str(bool(ipi_numbers)),
    )


def _nearly_equal(numbers: list[float], ipi_numbers: list[float]) -> bool:
    for number, ipi_number in zip(numbers, ipi_numbers, strict=True):
        if not isnan(number) and not isclose(number, ipi_number, abs_tol=1e-12):
            return False
    return True


def _listed(numbers: list[float]) -> str:
    return ", ".join(f"{number:g}" for number in numbers)


class IpiRecordOrder:
    """Follows i-PI through a file, and reports the records that it does not expect.

    i-PI accepts only an optional TITLE, a CRYST1, the atoms, and then END or one blank line.
    """

    def __init__(self, report: Report) -> None:
        self._report = report
        self._expected = _START_OF_FRAME
        self._blank_after_atoms: Place | None = None

    @property
    def state(self) -> tuple[str, bool]:
        """A value that is equal at two lines if i-PI would go on from both in the same way."""
        return self._expected, self._blank_after_atoms is None

    def check_line(self, record: str, line: str, place: Place) -> None:
        """Check the next line of the file. `record` is the name of its record, without digits."""
        if not line.strip():
            self._check_blank_line(place)
            return
        if self._blank_after_atoms is not None:
            if record in ("TITLE", "CRYST"):
                self._expected = _START_OF_FRAME
            else:
                self._report_blank_line(self._blank_after_atoms)
            self._blank_after_atoms = None

        if self._expected == _ATOM_OR_END:
            if line.strip() == "END":
                self._expected = _START_OF_FRAME
            elif record not in ("ATOM", "HETATM"):
                self._report_unexpected_record(line, place)
        elif self._expected == _START_OF_FRAME and "TITLE" in line:
            self._expected = _CELL
        elif record == "CRYST":
            self._expected = _ATOM_OR_END
        else:
            self._report_unexpected_record(line, place)

    def _check_blank_line(self, place: Place) -> None:
        if self._expected == _ATOM_OR_END and self._blank_after_atoms is None:
            # This is a valid end of the frame, provided that no atom or END follows.
            self._blank_after_atoms = place
        else:
            self._report_blank_line(place)

    def _report_unexpected_record(self, line: str, place: Place) -> None:
        message = (
            "i-PI reads only its own dialect of PDB: "
            f"it needs {self._expected} here, not {quoted(line[:6])}"
        )
        self._report.add(
            Rule.PDB_RECORDS,
            place,
            message,
            ipi="refuses",
            help="give i-PI this structure as xyz",
            once="record",
        )

    def _report_blank_line(self, place: Place) -> None:
        self._report.add(
            Rule.PDB_RECORDS,
            place,
            "i-PI stumbles on this blank line",
            ipi="refuses",
            help="remove it",
            fix=Fix.of([Edit.removing_lines(place.path, place.line, 1)]),
            once="blank",
        )


def title_as_ipi_sees_it(title: str) -> str:
    """Add the tags that the title lacks, as i-PI does. For i-PI, every PDB file names its units."""
    completed = title
    for name in ("positions", "cell"):
        if name + "{" not in title:
            completed += " " + name + "{angstrom}"
    return completed
