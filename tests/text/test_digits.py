"""Numbers written in bulk are those that Python writes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.strategies import numbers

from ipi_units.text.digits import scientific


def assert_right_to_the_last_place(values, digits):
    for value, row in zip(values, scientific(np.array(values), digits), strict=True):
        assert float(row.tobytes()) == pytest.approx(
            float(f"{value:.{digits - 1}e}"), 1.01 * 10.0 ** (1 - digits), 0
        )


@given(st.lists(numbers, min_size=1, max_size=20), st.integers(2, 17))
def test_written_digits_are_right_to_the_last_place(values, digits):
    assert_right_to_the_last_place(values, digits)


@pytest.mark.parametrize("digits", [2, 3, 6, 14, 15])
def test_numbers_at_which_an_exponent_changes(digits):
    edges = np.array(
        [2.0**power for power in range(-320, 320)]
        + [float(f"1e{power}") for power in range(-97, 98)]
    )
    values = np.concatenate([np.nextafter(edges, 0), edges, np.nextafter(edges, np.inf)])
    assert_right_to_the_last_place([*values, *-values], digits)
    assert {row[2] for row in scientific(values, digits)} <= set(b"123456789")


def test_layout():
    rows = scientific(np.array([0.0, -1.5, 9.99996, 1.25e-12]), 4)
    assert rows.tobytes() == b"  0.000e+00 -1.500e+00  1.000e+01  1.250e-12"


@pytest.mark.parametrize("kind", [np.float32, np.int64, ">f8"])
def test_other_kinds_of_number(kind):
    assert scientific(np.array([3, -250], kind), 3).tobytes() == b"  3.00e+00 -2.50e+02"
