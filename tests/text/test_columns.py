"""The fast readers return exactly what `float` would, or else None."""

import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.inputs import write
from support.strategies import numbers_safe_to_round

from ipi_units import IpiUnitsError, read_trajectory
from ipi_units.text import columns

rows_of_three = st.lists(numbers_safe_to_round, min_size=3, max_size=3)
tables = st.lists(rows_of_three, min_size=1, max_size=12)
layouts = st.sampled_from(
    [
        "{:.5e}",
        "{:+.8E}",
        "{:.14e}",
        "{:.16e}",
        "{:.0e}",
        "{:.8f}",
        "{:.17f}",
        "{:.0f}",
        "{:g}",
        "{!r}",
    ]
)


def arguments(rows):
    data = np.frombuffer("".join(rows).encode(), np.uint8)
    return data, np.cumsum([[0, *map(len, rows)]], axis=1)


def bits(values):
    return np.asarray(values, dtype=float).tobytes()


def read_aligned(words):
    width = max(len(word) for row in words for word in row)
    rows = []
    for row in words:
        padded = [word.rjust(width) for word in row]
        rows.append(f"  H {' '.join(padded)}\n")
    data, _ = arguments(rows)
    return columns.fixed_width(data.reshape(1, len(rows), -1), word=0, wanted=[1, 2, 3])


def read_unaligned(words):
    data, bounds = arguments([f"H {' '.join(row)}\n" for row in words])
    return columns.uneven(data, bounds, word=0, wanted=[1, 2, 3])


@given(tables, layouts, st.sampled_from([1, 300, 1000]))
def test_both_readers_give_floats_bits(table, layout, repeats):
    words = [[layout.format(number) for number in row] for row in table] * repeats
    words = [[word if len(word) < 60 else "1.5" for word in row] for row in words]
    expected = bits([list(map(float, row)) for row in words])
    assert bits(read_aligned(words).numbers) == expected
    assert bits(read_unaligned(words).numbers) == expected


@pytest.mark.parametrize("read", [read_aligned, read_unaligned])
@pytest.mark.parametrize("count", [1, 1000])
def test_the_largest_float_is_read_unless_rounding_makes_it_overflow(read, count):
    largest = sys.float_info.max
    exact = [["1.0", f"{largest:.16e}", "2.0"]] * count
    assert read(exact).numbers.tolist() == [[1.0, largest, 2.0]] * count

    rounded_up = [["1.0", f"{largest:.14e}", "2.0"]] * count
    assert read(rounded_up) is None


@settings(max_examples=400)
@given(
    st.sampled_from(["-1.25e+02", "  -12.250", "       -1"]),
    st.lists(st.text(" 0123456789.+-e", min_size=9, max_size=9), min_size=1, max_size=3),
    st.integers(0, 8),
    st.data(),
)
def test_the_fast_reader_verifies_its_layout(field, noise, position, data):
    damaged = [field[:position] + text[position] + field[position + 1 :] for text in noise]
    rows = [f"H {word} 7\n" for word in data.draw(st.permutations([field, *damaged])) * 150]
    table = columns.read_columns(*arguments(rows), word=0, wanted=[1])
    if table is not None:
        assert bits(table.numbers) == bits([float(row.split()[1]) for row in rows])
    else:
        assert set(damaged) != {field}


@pytest.mark.parametrize("word", ["  .-1", "  .+1", "  . 1"])
def test_a_point_before_a_sign_or_a_blank_is_no_number(word):
    rows = ["H    -1 7\n", f"H {word} 7\n"] * 200
    assert columns.read_columns(*arguments(rows), word=0, wanted=[1]) is None


@pytest.mark.parametrize("layout", ["{!r}", "{:.16e}", "{:.17e}", "{:.15f}", "{:.18g}", "{:.13g}"])
def test_long_numbers_round_as_float_rounds_them(layout):
    generator = np.random.default_rng(0)
    values = generator.normal(size=20000) * 10.0 ** generator.integers(-6, 4, 20000)
    words = [layout.format(value) for value in values.tolist()]
    words = [word[:-1] + "3" if "e" not in word else word for word in words]
    if "e" not in layout:
        # Some of these lie exactly halfway between two floats.
        words += [str(2**53 + offset) for offset in range(8)]
    found = columns.uneven(*arguments([f"{word}\n" for word in words]), None, [0])
    assert bits(found.numbers) == bits(list(map(float, words)))


def frame(index, label="H", tag="positions{atomic_unit}", number=" 1.00000e+00"):
    return (
        f"2\n# CELL(abcABC): {20 + index % 7:9.5f} 20.0 20.0 90.0 90.0 90.0 "
        f"Step: {index:6d} {tag}\n"
        f"  O {index:12.5e}  0.00000e+00 -2.50000e-01\n"
        f"  {label} {number}  0.00000e+00  0.00000e+00\n"
    )


@pytest.mark.parametrize("odd", [1, 5, 700, 9998, 9999])
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"number": "-1.0000e+100"}, -1e100),
        ({"number": "  123456.789"}, 123456.789),
        ({"number": " 2.00000D+00"}, 2),
        ({"tag": "positions{angstrom}   "}, 1.8897261),
    ],
)
def test_one_frame_unlike_the_others(small_pieces, odd, change, expected):
    write(
        ".",
        {
            "t.xyz": "".join(
                frame(index, **change if index == odd else {}) for index in range(10000)
            )
        },
    )
    trajectory = read_trajectory("t.xyz")
    assert trajectory.values[:, 1, 0].tolist() == [
        expected if index == odd else 1 for index in range(10000)
    ]
    assert trajectory.cells[:, 0, 0].tolist() == [20 + index % 7 for index in range(10000)]
    assert trajectory.comments[odd] == f"Step: {odd}"


@pytest.mark.parametrize(
    "change",
    [
        {"number": " 1.00x00e+00"},
        {"number": " 1.00000e+0-"},
        {"number": "\n1.00000e+00"},
        {"label": "D"},
    ],
)
def test_a_fault_deep_in_a_file_has_its_line(small_pieces, change):
    write(
        ".",
        {
            "t.xyz": "".join(
                frame(index, **change if index == 9000 else {}) for index in range(10000)
            )
        },
    )
    with pytest.raises(IpiUnitsError) as caught:
        read_trajectory("t.xyz")
    assert caught.value.place.line in (4 * 9000 + 3, 4 * 9000 + 4)
