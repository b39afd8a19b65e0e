"""Property tables: the fast reader against the line-by-line one, and rows of a wrong width."""

import random
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from ipi_units import IpiUnitsError, read_properties
from ipi_units.formats.tables import reader
from ipi_units.text import decoding, rows

HEADER = (
    "# column   1     --> step : Step.\n"
    "# column   2     --> potential{electronvolt} : Energy.\n"
    "# cols.    3-5   --> atom_x{angstrom}(0) : Position.\n"
)
ODD_NUMBERS = [float("nan"), float("inf"), -0.0, 1.5e-120, -2.5e200, 1e-30, 5e-324, 1e308]
NOISE = [*"0123456789 .-+eEDx#_\t\n", "", "  ", "\r\n", "é", "\0", "\N{NO-BREAK SPACE}"]


def ipi_row(numbers):
    """Lay out two scalars and a vector as i-PI does."""
    scalars = "".join(f"{number:16.8e}   " for number in numbers[:2])
    vector = "".join(f"{number:16.8e} " for number in numbers[2:])
    return f"  {scalars}{vector}\n"


def random_numbers(generator, count):
    return [generator.gauss(0, 1) * 10 ** generator.randint(-6, 6) for _ in range(count)]


def damage(row, generator):
    """Return what stands in the file in place of one row."""
    numbers = [float(word) for word in row.split()]
    at = generator.randrange(len(row))
    with_odd_number = list(numbers)
    with_odd_number[generator.randrange(len(numbers))] = generator.choice(ODD_NUMBERS)
    versions = {
        "noise": row[:at] + generator.choice(NOISE) + row[at + 1 :],
        "one more word, in as many bytes": row[:-1].rstrip()[1:] + " 7\n",
        "one word less, in as many bytes": row[:21] + 19 * " " + row[40:],
        "commented out": "#" + row[1:],
        "killed and restarted": row[:at] + row,
        "wider": ipi_row([*numbers, 1.0]),
        "narrower": ipi_row(numbers[:-1]),
        "uneven": " ".join(f"{number:g}" for number in numbers) + "\n",
        "odd number": ipi_row(with_odd_number),
        "blank line": "\n" + row,
        "repeated header": HEADER + row,
        "other unit": HEADER.replace("{e", "{millie") + row,
    }
    return generator.choice(list(versions.values()))


def damaged_table(generator):
    row_count = generator.choice([60, 150, 400, 1100])
    width = generator.choice([5, 5, 5, 6])  # Numbers beyond the header's columns are not read.
    distinct = [ipi_row(random_numbers(generator, width)) for _ in range(40)]
    lines = generator.choices(distinct, k=row_count)
    for index in generator.sample(range(row_count), generator.choice([0, 1, 1, 2, 3])):
        lines[index] = damage(lines[index], generator)
    text = HEADER + "".join(lines)
    if generator.random() < 0.25:
        return text[: -generator.randrange(1, 120)]
    return text


def outcome(*, drop_partial):
    try:
        table = read_properties("a.out", drop_partial=drop_partial)
    except IpiUnitsError as error:
        return type(error), str(error), error.place
    return {name: series.values.tobytes() for name, series in table.items()}, table.findings


def line_by_line_outcome(*, drop_partial):
    with (
        mock.patch.object(reader, "read_fixed_rows", return_value=()),
        mock.patch.object(reader, "words_in_lines", return_value=None),
        mock.patch.object(rows, "read_columns", return_value=None),
    ):
        return outcome(drop_partial=drop_partial)


def assert_both_readers_agree(seed):
    generator = random.Random(seed)
    text = damaged_table(generator)
    if seed % 7 == 0:
        text = text.replace("\n", "\r\n")
    Path("a.out").write_bytes(text.encode())
    drop_partial = generator.random() < 0.6
    with mock.patch.object(decoding, "CHUNK_BYTES", generator.choice([6000, 35_000, 1 << 20])):
        expected = line_by_line_outcome(drop_partial=drop_partial)
        assert outcome(drop_partial=drop_partial) == expected, seed


def test_both_readers_agree_on_damaged_tables():
    for seed in range(250):
        assert_both_readers_agree(seed)


def test_a_sound_table_is_read_exactly_by_the_fast_reader(small_pieces):
    generator = random.Random(0)
    lines = [ipi_row(random_numbers(generator, 5)) for _ in range(3000)]
    Path("a.out").write_text(HEADER + "".join(lines))
    with mock.patch.object(reader, "read_rows", wraps=reader.read_rows) as other_reader:
        table = read_properties("a.out")
    assert table["step"].values.tolist() == [float(line.split()[0]) for line in lines]
    assert sum(call.args[1] for call in other_reader.call_args_list) < 48


def test_a_table_cut_anywhere_gives_its_whole_rows_or_an_error():
    text = HEADER + ipi_row([0, 1, 2, 3, 4]) + ipi_row([1, 2, 3, 4, 5])
    for end in range(len(text)):
        Path("a.out").write_text(text[:end])
        try:
            table = read_properties("a.out", drop_partial=True)
        except IpiUnitsError as error:
            assert error.place.path == "a.out"
            continue
        if end < len(HEADER):
            assert all(len(series) == 0 for series in table.values())
            continue
        positions = table["atom_x(0)"].to("angstrom")
        assert len(positions) >= text[:end].count("\n") - 3
        np.testing.assert_allclose(positions, np.array([[2, 3, 4], [3, 4, 5]])[: len(positions)])


def test_a_header_without_a_line_end_has_no_rows():
    Path("a.out").write_text(HEADER.rstrip())
    assert read_properties("a.out")["atom_x(0)"].shape == (0, 3)


USUAL_ROWS = "".join(ipi_row([step, 1, 2, 3, 4]) for step in range(4))
WIDER_ROW = ipi_row([4, 300, 1, 2, 3, 4])


@pytest.mark.parametrize("drop_partial", [False, True])
@pytest.mark.parametrize(
    "end",
    [WIDER_ROW, WIDER_ROW.rstrip(), WIDER_ROW * 3, WIDER_ROW + WIDER_ROW[:-18], ipi_row([1] * 11)],
    ids=["last", "no line end", "several", "then cut", "much wider"],
)
def test_a_wider_row_is_not_taken_for_the_work_of_a_kill(end, drop_partial):
    Path("a.out").write_text(HEADER + USUAL_ROWS + end)
    with pytest.raises(IpiUnitsError, match="a restart probably changed the list") as caught:
        read_properties("a.out", drop_partial=drop_partial)
    assert caught.value.place.line == 8


def test_the_row_that_a_restart_adds_to_a_cut_row_is_kept():
    restart = ipi_row([4, 1, 2, 3, 4]) + ipi_row([5, 1, 2, 3, 4])
    Path("a.out").write_text(HEADER + USUAL_ROWS + restart[:30] + restart)
    table = read_properties("a.out", drop_partial=True)
    assert np.array_equal(table["step"], range(6))
    assert [(finding.code, finding.line) for finding in table.findings] == [("S101", 8)]
