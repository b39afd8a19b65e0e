"""The fast reader for the frames of a dump. docs/fast-readers.md explains the method."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipi_units.arrays import Bytes, Floats, Integers
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.overflow import refusing_overflow
from ipi_units.formats.bulk import all_lines_equal, join_spans
from ipi_units.formats.lammps.conversion import in_atomic_units, step_comment, units_of
from ipi_units.formats.lammps.dump_columns import Layout
from ipi_units.formats.lammps.dump_items import Items, box_width, restricted_boxes
from ipi_units.formats.lammps.snapshot import Snapshot, are_whole
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.geometry.cell import is_flat, is_upright
from ipi_units.text.columns import Columns, read_columns, words_of


class DumpFrame(NamedTuple):
    """A frame that was read line by line."""

    items: Items
    layout: Layout
    snapshot: Snapshot


def can_be_template(frame: DumpFrame) -> bool:
    """Return whether the columns mean the same in any box, and the box never has to be turned."""
    layout = frame.layout
    for columns in layout.vector_columns.values():
        if not set(columns) <= set(layout.names):
            return False
    position_suffixes = {name[1:] for name in layout.vector_columns.get("positions", [])}
    if len(position_suffixes) > 1:
        return False
    return "timestep" in frame.items and "abc" not in frame.items["box bounds"].words


class FastDumpReader:
    """Reads frames that have the items and the atoms of a template, with the atoms in any order."""

    def __init__(self, template: DumpFrame, block: RawBlock, request: Request) -> None:
        self._items = template.items
        self._layout = template.layout
        self._snapshot = template.snapshot
        self._block = block
        self._request = request

        # Lines count from 0 within a frame. The constant ones are kept in lower case.
        self._constant_lines: dict[int, str] = {}
        self._first_row_of: dict[str, int] = {}
        line = 0
        for name, item in template.items.items():
            if name == "units":
                continue  # Only the first frame has this item.
            self._constant_lines[line] = " ".join(["item:", name, *item.words])
            self._first_row_of[name] = line + 1
            line += 1 + len(item.rows)
        atom_count = len(template.snapshot.ids)
        self._constant_lines[self._first_row_of["number of atoms"]] = str(atom_count)

        self.lines_a_frame = line + atom_count
        # Findings about a dump are counted from the start of the frame.
        self.lines_above_rows = 0

    def are_frames(self, text: bytes, bounds: Integers) -> bool:
        """Return whether each frame has the template's items and number of atoms."""
        for line, expected in self._constant_lines.items():
            starts = bounds[:, line]
            ends = bounds[:, line + 1]
            in_first_frame = text[starts[0] : ends[0]]
            if b" ".join(in_first_frame.lower().split()) != expected.encode():
                return False
            if not all_lines_equal(in_first_frame, text, starts=starts, ends=ends):
                return False
        return True

    def read(self, text: bytes, bounds: Integers) -> RawBlock | None:
        """Return exactly what the line-by-line reader would, or None if that is not certain."""
        try:
            with refusing_overflow(None):
                return self._read_frames(text, bounds)
        except IpiUnitsError:
            return None  # The line-by-line reader will find the row that is at fault.

    def _read_frames(self, text: bytes, bounds: Integers) -> RawBlock | None:
        boxes = self._read_item(text, bounds, "box bounds", width=box_width(self._items))
        steps = self._read_item(text, bounds, "timestep", width=1)
        if boxes is None or steps is None or not are_whole(steps).all():
            return None
        cells, origins = restricted_boxes(boxes)
        if is_flat(cells).any() or not is_upright(cells).all():
            return None

        columns = read_columns(
            np.frombuffer(text, np.uint8),
            bounds[:, self._first_row_of["atoms"] :],
            word=self._layout.label_column,
            wanted=self._layout.wanted,
        )
        if columns is None:
            return None
        table = self._table_sorted_by_id(columns, frame_count=len(bounds))
        if table is None:
            return None

        units = units_of(self._snapshot, self._request)
        vectors = self._layout.vectors(table, cells, origins)
        step_numbers = steps.ravel().astype(np.int64)
        return replace(
            self._block,
            vectors=in_atomic_units(
                vectors, units, request=self._request, place=self._snapshot.place
            ),
            cells=units.to_atomic(cells, "distance"),
            origins=units.to_atomic(origins, "distance"),
            comments=lambda: [step_comment(step) for step in step_numbers.tolist()],
        )

    def _read_item(self, text: bytes, bounds: Integers, name: str, *, width: int) -> Floats | None:
        """Return the numbers of one item, with shape (frames, rows, width)."""
        first_row = self._first_row_of[name]
        row_count = len(self._items[name].rows)
        item_bounds = bounds[:, first_row : first_row + row_count + 1]

        # Join the item's rows from all the frames, and read them as one table.
        rows = join_spans(text, item_bounds[:, 0], item_bounds[:, -1])
        row_ends = np.cumsum(np.diff(item_bounds))
        row_bounds = np.concatenate([[0], row_ends])
        columns = read_columns(
            np.frombuffer(rows, np.uint8), row_bounds[None], word=None, wanted=range(width)
        )
        if columns is None:
            return None
        return columns.numbers.reshape(len(bounds), row_count, width)

    def _table_sorted_by_id(self, columns: Columns, *, frame_count: int) -> Floats | None:
        """Return the numbers with shape (frames, atoms, columns), or None for other atoms."""
        numbers = columns.numbers.T
        labels = columns.words
        order = self._order_by_id(numbers, frame_count)
        if order is not None:
            numbers = numbers.take(order, axis=1)
            if labels is not None:
                labels = labels.take(order, axis=1)

        shape = (-1, frame_count, len(self._snapshot.ids))
        numbers = numbers.reshape(shape)
        if not self._have_same_atoms(numbers):
            return None
        if labels is not None and not self._have_same_labels(labels.reshape(shape)):
            return None
        return numbers.transpose(1, 2, 0)

    def _order_by_id(self, numbers: Floats, frame_count: int) -> Integers | None:
        """Return the order of the rows that sorts each frame, or None if they need no sorting."""
        if "id" not in self._layout.numeric:
            return None
        atom_count = len(self._snapshot.ids)
        ids = numbers[self._layout.numeric.index("id")].reshape(frame_count, atom_count)
        if (ids == self._snapshot.ids).all():
            return None
        frame_starts = atom_count * np.arange(frame_count)
        order: Integers = ids.argsort(axis=1) + frame_starts[:, None]
        return order.ravel()

    def _have_same_atoms(self, numbers: Floats) -> bool:
        """Compare IDs, types and masses, in numbers of shape (columns, frames, atoms)."""
        snapshot = self._snapshot
        expected = {"id": snapshot.ids, "type": snapshot.types, "mass": snapshot.masses}
        for name, column in zip(self._layout.numeric, numbers, strict=True):
            if name in expected and not (column == expected[name]).all():
                return False
        return True

    def _have_same_labels(self, characters: Bytes) -> bool:
        """Compare the labels, in bytes of shape (characters, frames, atoms)."""
        if not (characters == characters[:, :1]).all():
            return False
        return words_of(characters[:, 0]) == self._snapshot.names
