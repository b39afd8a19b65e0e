import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.inputs import write, xyz

from ipi_units import IpiUnitsError, read_frames, resolve, to_atomic, upper_triangular

seeds = st.integers(0, 2**32)


def random_cell(seed):
    generator = np.random.default_rng(seed)
    turn = np.linalg.qr(generator.normal(size=(3, 3)))[0] * generator.choice([-1, 1])
    cell = np.diag(generator.uniform(5, 30, 3)) + generator.uniform(-2, 2, (3, 3))
    return turn @ cell, generator


@given(seeds)
def test_normalising_keeps_the_lattice_and_the_atoms(seed):
    h, generator = random_cell(seed)
    cell, rotation = upper_triangular(h)
    assert not np.tril(cell, -1).any()
    assert (np.diag(cell) > 0).all()
    right_handed = h * [1, 1, np.sign(np.linalg.det(h))]
    np.testing.assert_allclose(
        cell.T @ cell, right_handed.T @ right_handed, atol=1e-10
    )  # lengths and angles
    assert np.linalg.det(cell) == pytest.approx(abs(np.linalg.det(h)))
    np.testing.assert_allclose(rotation @ right_handed, cell, atol=1e-12)
    bonds = generator.normal(size=(3, 3))
    turned = bonds @ rotation.T
    np.testing.assert_allclose(turned @ turned.T, bonds @ bonds.T, atol=1e-12)  # distances
    assert np.linalg.det(turned) == pytest.approx(np.linalg.det(bonds))  # chirality


@given(seeds)
def test_normalising_is_idempotent(seed):
    cell, _ = upper_triangular(random_cell(seed)[0])
    again, rotation = upper_triangular(cell)
    assert np.array_equal(again, cell)
    assert np.array_equal(rotation, np.eye(3))


@given(
    seeds, st.sampled_from(["CELL(H): {}", "CELL[GENH]: {}", "CELL{{GENH}}: {}", 'Lattice="{}"'])
)
def test_every_record_keeps_fractional_coordinates(seed, record):
    h, generator = random_cell(seed)
    h = h * np.sign(np.linalg.det(h))
    fractions = generator.random((2, 3))
    matrix = h if "(H)" in record else h.T
    numbers = " ".join(repr(number) for number in matrix.ravel().tolist())
    rows = "".join(f"H {x} {y} {z}\n" for x, y, z in fractions @ h.T)
    write(".", {"a.xyz": xyz(record.format(numbers), rows)})
    (frame,) = read_frames("a.xyz")
    assert not np.tril(frame.cell, -1).any()
    np.testing.assert_allclose(np.linalg.solve(frame.cell, frame.values.T).T, fractions, atol=1e-12)


@pytest.mark.parametrize(
    "h", [np.zeros((3, 3)), np.ones((3, 3)), np.full((3, 3), np.nan), [1, 2, 3], "cell"]
)
def test_what_is_no_cell_is_refused(h):
    with pytest.raises(IpiUnitsError):
        upper_triangular(h)


@pytest.mark.parametrize("wrap", ["{}", "<cell>{}</cell>"])
def test_the_manuals_h_element(wrap):
    text = wrap.format("<h units='angstrom'> [10, 1, 2, 0, 11, 3, 0, 0, 12] </h>")
    write(".", {"h.xml": text})
    for source in (text, "h.xml"):
        (quantity,) = resolve(source).quantities
        np.testing.assert_allclose(
            quantity.value, to_atomic([10, 1, 2, 0, 11, 3, 0, 0, 12], "angstrom")
        )


def test_rows_for_columns_shows_the_transpose():
    with pytest.raises(IpiUnitsError, match=r"\[10, 1, 2, 0, 11, 3, 0, 0, 12\]"):
        resolve("<h> [10, 0, 0, 1, 11, 0, 2, 3, 12] </h>")


def test_no_cell_is_none():
    write(".", {"a.xyz": xyz("cell{angstrom}")})
    assert next(read_frames("a.xyz")).cell is None
