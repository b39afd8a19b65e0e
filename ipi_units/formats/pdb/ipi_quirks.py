"""i-PI's own dialect of PDB: its columns, its order of records, and the tags that it assumes."""

from math import isclose

from ipi_units.findings.finding import Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted

IPI_FIELDS = ((31, 39), (39, 47), (47, 55))


def hold_against_ipi(
    ours: list[float], theirs: list[float] | None, place: Place, report: Report
) -> None:
    if ours == theirs or (
        theirs
        and all(isclose(a, b, abs_tol=1e-12) or a != a for a, b in zip(ours, theirs, strict=True))
    ):
        return
    outcome = (
        f"takes them for {', '.join(f'{n:g}' for n in theirs)}" if theirs else "cannot read them"
    )
    report.add(
        Rule.PDB_COLUMNS,
        place,
        f"these numbers are {', '.join(f'{n:g}' for n in ours)}, but i-PI cuts the line at other columns and {outcome}",
        ipi="misreads" if theirs else "refuses",
        help="give i-PI this structure as xyz",
        once=str(bool(theirs)),
    )


class IpiSequence:
    """Follows i-PI, which takes only an optional TITLE, a CRYST1, atoms, and END or one blank line."""

    def __init__(self, report: Report) -> None:
        self._report = report
        self._expected = "TITLE or CRYST1"
        self._gap: Place | None = None

    @property
    def state(self) -> tuple[str, bool]:
        return self._expected, self._gap is None

    def meet(self, record: str, line: str, place: Place) -> None:
        if not line.strip():
            if self._expected == "ATOM or END" and self._gap is None:
                self._gap = place  # a fair end of the frame, if no atom or END follows
            else:
                self._blank(place)
            return
        if self._gap and record in ("TITLE", "CRYST"):
            self._expected = "TITLE or CRYST1"
        elif self._gap:
            self._blank(self._gap)
        self._gap = None
        if self._expected == "TITLE or CRYST1" and "TITLE" in line:
            self._expected = "CRYST1"
        elif self._expected != "ATOM or END" and record == "CRYST":
            self._expected = "ATOM or END"
        elif self._expected == "ATOM or END" and line.strip() == "END":
            self._expected = "TITLE or CRYST1"
        elif not (self._expected == "ATOM or END" and record in ("ATOM", "HETATM")):
            self._report.add(
                Rule.PDB_RECORDS,
                place,
                f"i-PI reads only its own dialect of PDB: it needs {self._expected} here, not {quoted(line[:6])}",
                ipi="refuses",
                help="give i-PI this structure as xyz",
                once="record",
            )

    def _blank(self, place: Place) -> None:
        fix = Fix.of([Edit.removing_lines(place.path, place.line, 1)])
        message = "i-PI stumbles on this blank line"
        self._report.add(
            Rule.PDB_RECORDS, place, message, ipi="refuses", help="remove it", fix=fix, once="blank"
        )


def title_as_ipi_sees_it(title: str) -> str:
    """i-PI adds the tags that the title lacks, so for it every PDB file names its units."""
    return title + "".join(
        f" {name}{{angstrom}}" for name in ("positions", "cell") if f"{name}{{" not in title
    )
