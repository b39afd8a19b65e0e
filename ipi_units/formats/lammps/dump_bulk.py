"""The model of a dump's frame, for reading those like it in bulk. The atoms may come in another order in each."""

from dataclasses import dataclass, replace

import numpy as np

from ipi_units.arrays import Bytes, Floats, Integers
from ipi_units.formats.bulk import all_lines_equal, join_spans
from ipi_units.formats.lammps.dump_columns import Layout, restricted_boxes
from ipi_units.formats.lammps.snapshot import Snapshot, in_atomic_units, units_of
from ipi_units.formats.raw import RawBlock, Request
from ipi_units.geometry.cell import is_flat, is_upright
from ipi_units.text.columns import read_columns, words_of

Heads = dict[str, tuple[list[str], list[str]]]
"""For each item above the atoms: the words after its name, and its rows."""


@dataclass
class Pattern:
    heads: Heads
    layout: Layout
    snapshot: Snapshot
    block: RawBlock
    request: Request
    lines_a_frame: int
    # Findings about a dump stand at the start of the frame.
    lines_above_rows: int = 0

    def __post_init__(self) -> None:
        self._fixed: dict[int, bytes] = {}
        self._first_rows: dict[str, int] = {}
        line = 0
        for name, (words, rows) in self.heads.items():
            self._fixed[line] = " ".join(["item:", name, *words]).encode()
            self._first_rows[name], line = line + 1, line + 1 + len(rows)

    def are_frames(self, text: bytes, bounds: Integers) -> bool:
        count = self._first_rows["number of atoms"]
        for line, meant in {**self._fixed, count: str(len(self.snapshot.ids)).encode()}.items():
            first = text[bounds[0, line] : bounds[0, line + 1]]
            if b" ".join(first.lower().split()) != meant or not all_lines_equal(
                first, text, starts=bounds[:, line], ends=bounds[:, line + 1]
            ):
                return False
        return True

    def _numbers(
        self, text: bytes, bounds: Integers, name: str, rows: int, width: int
    ) -> Floats | None:
        own = bounds[:, self._first_rows[name] : self._first_rows[name] + rows + 1]
        data = np.frombuffer(join_spans(text, own[:, 0], own[:, -1]), np.uint8)
        columns = read_columns(
            data, np.concatenate([[0], np.cumsum(np.diff(own))])[None], None, range(width)
        )
        return None if columns is None else columns.numbers.reshape(len(bounds), rows, width)

    def read(self, text: bytes, bounds: Integers) -> RawBlock | None:
        layout, frames = self.layout, len(bounds)
        box = self._numbers(
            text, bounds, "box bounds", 3, 3 if "xy" in self.heads["box bounds"][0] else 2
        )
        steps = self._numbers(text, bounds, "timestep", 1, 1)
        if (
            box is None
            or steps is None
            or not ((steps == np.rint(steps)) & (np.abs(steps) < 2**53)).all()
        ):
            return None
        cells, origins = restricted_boxes(box)
        if is_flat(cells).any() or not is_upright(cells).all():
            return None
        columns = read_columns(
            np.frombuffer(text, np.uint8),
            bounds[:, self._first_rows["atoms"] :],
            layout.text,
            layout.wanted,
        )
        table = columns and self._in_order(columns.numbers, columns.words, frames)
        if table is None:
            return None
        units = units_of(self.snapshot, self.request)
        return replace(
            self.block,
            vectors=in_atomic_units(
                layout.vectors(table, cells, origins), units, self.request, self.snapshot.place
            ),
            cells=units.to_atomic(cells, "distance"),
            origins=units.to_atomic(origins, "distance"),
            comments=lambda: [f"Step: {step}" for step in steps.ravel().astype(np.int64).tolist()],
        )

    def _in_order(self, numbers: Floats, words: Bytes | None, frames: int) -> Floats | None:
        """As (frames, atoms, columns), sorted by ID, if these are the model's atoms."""
        snapshot, numeric, atoms = self.snapshot, self.layout.numeric, len(self.snapshot.ids)
        columns = numbers.T
        if (
            "id" in numeric
            and not (
                (ids := columns[numeric.index("id")].reshape(frames, atoms)) == snapshot.ids
            ).all()
        ):
            order = (ids.argsort(1) + atoms * np.arange(frames)[:, None]).ravel()
            columns, words = columns.take(order, 1), None if words is None else words.take(order, 1)
        columns = columns.reshape(-1, frames, atoms)
        for name, own in (
            ("id", snapshot.ids),
            ("type", snapshot.types),
            ("mass", snapshot.masses),
        ):
            if name in numeric and not (columns[numeric.index(name)] == own).all():
                return None
        if words is not None:
            words = words.reshape(-1, frames, atoms)
            if not (words == words[:, :1]).all() or words_of(words[:, 0]) != snapshot.names:
                return None
        return columns.transpose(1, 2, 0)


def pattern_of(
    heads: Heads, layout: Layout, snapshot: Snapshot, block: RawBlock, request: Request
) -> Pattern | None:
    """None where what the columns mean depends on the box, or the box has to be turned."""
    positions = layout.triples.get("positions", ["x", "y", "z"])
    is_plain = (
        all(set(triple) <= set(layout.names) for triple in layout.triples.values())
        and len({name[1:] for name in positions}) == 1
    )
    if not is_plain or "timestep" not in heads or "abc" in heads["box bounds"][0]:
        return None
    lines = sum(1 + len(rows) for _, rows in heads.values()) + len(snapshot.ids)
    return Pattern(heads, layout, snapshot, block, request, lines)
