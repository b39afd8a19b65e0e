"""Where positions or a cell are written, and how their unit is described and changed there."""

from collections.abc import Sequence
from dataclasses import dataclass

from ipi_units.findings.finding import Change, Edit, Fix, Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.formats.blocks import Block
from ipi_units.formats.comment import CELL
from ipi_units.formats.conventions import IPI_CONVENTION
from ipi_units.formats.raw import Header, RawBlock, Tag
from ipi_units.inputs.start.step import Step
from ipi_units.lint.rules.input_view import InputView
from ipi_units.lint.rules.physics.spacing import ANGSTROM
from ipi_units.lint.rules.tag_view import TagView
from ipi_units.units.reconcile import Choice, Origin

POSITIONS = "positions"

_WHY_THIS_UNIT: dict[Origin | None, str] = {
    "none": "no unit is given, so",
    "format default": "by this format's convention,",
}


@dataclass(eq=False, repr=False, kw_only=True)
class LengthSource:
    """The positions or the cell of a structure, as they are written."""

    name: str
    """Either `POSITIONS` or `CELL`."""
    choice: Choice | None
    """The unit that applies. It is None for numbers that come from a checkpoint or from LAMMPS."""
    place: Place
    tag: TagView | None = None
    """The tag of the input that holds the numbers, or that names their file."""
    headers: Sequence[Header] = ()
    """The headers of the file's frames, if the numbers are in a structure file."""
    raw: RawBlock | None = None

    @property
    def origin(self) -> Origin | None:
        """Where the unit is named."""
        if self.choice is None:
            return None
        return self.choice.origin

    @property
    def is_in_bohr(self) -> bool:
        return self._has_unit_of_size(1)

    @property
    def is_in_angstrom(self) -> bool:
        return self._has_unit_of_size(ANGSTROM)

    def _has_unit_of_size(self, size: float) -> bool:
        return self.choice is not None and abs(self.choice.unit.ipi / size - 1) < 1e-5

    @property
    def related(self) -> tuple[Place, ...]:
        """For numbers in a structure file, the place where the input names that file."""
        if self.tag is not None and self.headers:
            return (self.tag.place,)
        return ()

    def row_place(self, atom: int) -> Place:
        """Return the place of one atom's row in the first frame."""
        if self.raw is None:
            return self.place
        return self.raw.row_place(0, atom)

    @property
    def _unit_belongs_in_comment_line(self) -> bool:
        """Whether the file is i-PI's xyz, and the input does not name the unit already."""
        is_ipi_xyz = bool(self.headers) and self.headers[0].convention is IPI_CONVENTION
        return is_ipi_xyz and self.origin != "attribute"

    @property
    def _attribute(self) -> str:
        """The attribute with which the input names the unit."""
        if self.name == CELL and self.tag is not None and self.tag.name == "file":
            return "cell_units"
        return "units"

    def _how_it_is_read(self) -> str:
        cause = _WHY_THIS_UNIT.get(self.origin, "by the unit given,")
        unit = "bohr" if self.is_in_bohr else "angstrom"
        if self.name == CELL:
            return f"{cause} this cell is {unit}"
        return f"{cause} these positions are {unit}"

    def advice(self, unit: str) -> str:
        """Return what the user has to write, so that the numbers are read in this unit."""
        if self.choice is not None and self._unit_belongs_in_comment_line:
            if self.origin == "none":
                return f"add {self.name}{{{unit}}} to this line"
            return f"write {self.name}{{{unit}}} in this line"
        if self.tag is not None:
            return f"give {self._attribute}='{unit}' in the input"
        return f"the numbers seem to be in {unit}"

    def fix(self, unit: str) -> Fix | None:
        """Return the unsafe fix that names this unit in every place that decides the unit."""
        changes: list[Change] = []
        for header in self.headers:
            unit_tag = self._own_unit_tag(header)
            if unit_tag is not None:
                changes.append(Edit.at(unit_tag.place, f"{unit_tag.name}{{{unit}}}"))
            elif self._unit_belongs_in_comment_line:
                changes.append(Edit.at(end_of_comment_line(header), f" {self.name}{{{unit}}}"))
        if self.tag is not None:
            input_names_unit = self.tag.named_unit(self._attribute) is not None
            if input_names_unit or not changes:
                changes += self.tag.edits_for_attributes({self._attribute: unit})
        return Fix.of(changes, safe=False)

    def _own_unit_tag(self, header: Header) -> Tag | None:
        """Return the tag of the cell, or that of the positions under whichever name it has."""
        for unit_tag in header.tags.values():
            if (unit_tag.name == CELL) == (self.name == CELL):
                return unit_tag
        return None

    def report_other_unit(
        self, rule: Rule, report: Report, *, evidence: str, unit: str, atoms: tuple[int, ...] = ()
    ) -> None:
        """Report that the numbers look as if they were in another unit."""
        report.add(
            rule,
            self.place,
            f"{self._how_it_is_read()}\n{evidence}",
            help=self.advice(unit),
            fix=self.fix(unit),
            related=self.related,
            atoms=atoms,
        )


def end_of_comment_line(header: Header) -> Place:
    """Return the place at which a tag is added to a frame's comment line."""
    return Place(header.place.path, header.place.line, header.place.length + 1)


def positions_of_block(
    block: Block, headers: Sequence[Header], tag: TagView | None = None
) -> LengthSource:
    """Return the source of the positions in a structure file."""
    return LengthSource(
        name=POSITIONS,
        choice=block.unit,
        place=block.raw.header.place,
        tag=tag,
        headers=headers,
        raw=block.raw,
    )


def positions_of_step(step: Step, input: InputView) -> LengthSource:
    """Return the source of the positions that one step of <initialize> sets."""
    tag = input.tag_of(step)
    if step.file is None:
        return _written_in_input(POSITIONS, step, tag)
    headers = [block.raw.header for block in step.file.blocks]
    return positions_of_block(step.file.blocks[0], headers, tag)


def cell_of_step(step: Step, input: InputView) -> LengthSource:
    """Return the source of the cell that one step of <initialize> sets."""
    tag = input.tag_of(step)
    if step.file is None:
        return _written_in_input(CELL, step, tag)
    block = step.file.with_cell or step.file.blocks[0]
    return LengthSource(
        name=CELL,
        choice=block.cell_unit,
        place=block.raw.header.cell_place or block.raw.header.place,
        tag=tag,
        headers=[frames.raw.header for frames in step.file.blocks],
        raw=block.raw,
    )


def _written_in_input(name: str, step: Step, tag: TagView) -> LengthSource:
    choice = step.measure.choice if step.measure else None
    return LengthSource(name=name, choice=choice, place=tag.text_place(), tag=tag)
