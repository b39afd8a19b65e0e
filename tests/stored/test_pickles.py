"""Pickles that an earlier release made still load.

Each file holds results for one water molecule, in a dictionary. Add one for each release, so that
moving a public class or renaming one of its fields fails here.
"""

import pickle
from pathlib import Path

import numpy as np
import pytest

import ipi_units

pytestmark = pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "2.0.0", reason="numpy 2 wrote the arrays"
)


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.pickle")), ids=lambda path: path.stem)
def stored(request):
    return pickle.loads(request.param.read_bytes())


def test_frames_load_and_can_be_written(stored):
    trajectory = stored["trajectory"]
    assert list(trajectory.comments) == ["water"]
    assert stored["frame"].to_ase().positions[1] == pytest.approx([0.757, 0.586, 0])
    assert trajectory[:1].to_ase()[0].cell.lengths() == pytest.approx([10, 10, 10])
    for name in ("copy.xyz", "copy.extxyz"):
        for frames in (trajectory, stored["frame"]):
            ipi_units.write_frames(name, frames)
            assert np.allclose(ipi_units.read_trajectory(name).values, trajectory.values)


def test_a_resolution_loads(stored):
    resolution = stored["resolution"]
    (temperature,) = [each for each in resolution.quantities if each.dimension == "temperature"]
    assert temperature.to("K") == pytest.approx([300])
    assert resolution.systems[0].to_ase().get_chemical_formula() == "H2O"
    assert resolution.systems[0].units[0].unit == "angstrom"
    assert "systems: 1" in repr(resolution)


def test_a_table_and_a_style_load(stored):
    table = stored["table"].to_pandas(units={"potential": "eV"})
    assert list(table["step"]) == [0, 1, 2]
    assert stored["table"]["potential"].unit == "electronvolt"
    assert stored["style"].convert(1.0, "time", "real") == pytest.approx(1000)


def test_findings_and_errors_load(stored):
    assert [finding.code for finding in stored["findings"]] == ["U104"]
    assert isinstance(stored["mismatch"], ipi_units.UnitMismatchError)
    assert stored["mismatch"].units == ("nanometer", "angstrom")
    assert stored["error"].place.line == 1
    assert "unknown quantity" in str(stored["call_error"])
