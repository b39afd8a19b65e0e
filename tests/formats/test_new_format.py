"""A new format needs a convention, a reader, perhaps a writer, and one row of the catalogue.

The toy format has a line with the number of atoms, and then a row for each atom with its label, its
position in nm and its velocity in m/s.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import BinaryIO

import pytest
from ipi.utils.units import unit_to_internal
from numpy.testing import assert_allclose
from support.command import run

from ipi_units import IpiUnitsError, Trajectory, from_atomic, read_trajectory, write_frames
from ipi_units.findings.report import Report
from ipi_units.formats.catalogue import FORMATS, Format
from ipi_units.formats.conventions import Convention
from ipi_units.formats.output import Output
from ipi_units.formats.protocols import Reader, Writer
from ipi_units.formats.raw import FIRST_COLUMN, Header, RawBlock, Request
from ipi_units.text.lines import Lines
from ipi_units.text.rows import cut_frame, numbers_in, read_rows

TOY_CONVENTION = Convention("toy", {"length": "nanometer", "velocity": "m/s"})
TEXT = "2\nO 0 0 0 100 0 0\nH 0.1 0 0 0 -2000 0\n2\nO 0 0 0.01 90 0 0\nH 0.1 0 0 0 -1900 5\n"
POSITIONS = [[[0, 0, 0], [0.1, 0, 0]], [[0, 0, 0.01], [0.1, 0, 0]]]
VELOCITIES = [[[100, 0, 0], [0, -2000, 0]], [[90, 0, 0], [0, -1900, 5]]]


def read_toy(
    lines: Lines, request: Request, report: Report, convention: Convention = TOY_CONVENTION
) -> Iterator[RawBlock]:
    while lines.available():
        place = lines.place()
        count = int(numbers_in(lines.take(1)[0], place, wanted=[0])[0])
        if lines.available(count) < count:
            raise cut_frame(place, lines.available(count), count)
        labels, numbers = read_rows(lines, count, word=0, wanted=range(1, 7))
        yield RawBlock(
            Header(place, convention),
            labels,
            vectors={FIRST_COLUMN: numbers[None, :, :3], "velocities": numbers[None, :, 3:]},
            cells=None,
            first_row=place.line + 1,
            lines_a_frame=0,
        )


def write_toy(stream: BinaryIO, blocks: Iterable[Trajectory], output: Output) -> None:
    for block in blocks:
        for frame in block:
            positions = from_atomic(frame.values, TOY_CONVENTION.units["length"])
            velocities = from_atomic(frame.arrays["velocities"], TOY_CONVENTION.units["velocity"])
            stream.write(f"{len(frame.labels)}\n".encode())
            for label, position, velocity in zip(frame.labels, positions, velocities, strict=True):
                numbers = [f"{number:.{output.digits}g}" for number in [*position, *velocity]]
                stream.write(f"{label} {' '.join(numbers)}\n".encode())


def plug_in(monkeypatch: pytest.MonkeyPatch, reader: Reader, writer: Writer = write_toy) -> None:
    toy = Format((".toy",), lambda: reader, lambda: writer, keeps=("velocities",))
    monkeypatch.setitem(FORMATS, "toy", toy)
    Path("a.toy").write_text(TEXT)


def assert_holds_the_sample(frames):
    nanometer = unit_to_internal("length", "nanometer", 1.0)
    meter_per_second = unit_to_internal("velocity", "m/s", 1.0)
    assert list(frames.labels) == ["O", "H"]
    assert_allclose(frames.values / nanometer, POSITIONS, rtol=1e-9)
    assert_allclose(frames.arrays["velocities"] / meter_per_second, VELOCITIES, rtol=1e-9)


def test_each_vector_is_read_in_the_default_unit_of_its_dimension(monkeypatch):
    plug_in(monkeypatch, read_toy)
    frames = read_trajectory("a.toy")
    assert_holds_the_sample(frames)
    assert frames.findings == ()
    velocities = read_trajectory("a.toy", quantity="velocities")
    assert_allclose(velocities.values, frames.arrays["velocities"], rtol=0)


@pytest.mark.parametrize("quantity", [None, "positions", "velocities"])
@pytest.mark.parametrize("missing", ["length", "velocity"])
def test_a_dimension_without_a_default_unit_is_an_error(monkeypatch, missing, quantity):
    units = dict(TOY_CONVENTION.units)
    del units[missing]
    plug_in(monkeypatch, partial(read_toy, convention=Convention("toy", units)))
    with pytest.raises(IpiUnitsError, match=f"toy format states no unit of {missing}") as caught:
        read_trajectory("a.toy", quantity=quantity)
    assert (caught.value.place.path, caught.value.place.line) == ("a.toy", 1)


def test_the_library_and_the_command_convert_to_and_from_it(monkeypatch):
    plug_in(monkeypatch, read_toy)
    assert run("convert", "a.toy", "b.extxyz").exit_code == 0
    assert run("convert", "a.toy", "b.toy").exit_code == 0
    write_frames("c.toy", read_trajectory("b.extxyz"))
    for name in ("b.extxyz", "b.toy", "c.toy"):
        assert_holds_the_sample(read_trajectory(name))


def test_slices_and_cut_files_need_no_work_of_its_own(monkeypatch):
    plug_in(monkeypatch, read_toy)
    whole = read_trajectory("a.toy")
    assert_allclose(read_trajectory("a.toy", frames=-1).values, whole.values[-1:], rtol=0)
    Path("a.toy").write_text(TEXT[: TEXT.rindex("H")])
    kept = read_trajectory("a.toy", drop_partial=True)
    assert_allclose(kept.values, whole.values[:1], rtol=0)
    assert [(finding.code, finding.line) for finding in kept.findings] == [("S101", 4)]
