"""Runs in a folder that was used before, and tables without a clock, judged by the real i-PI."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from support.histories import ALCHEMY, Job, frames, table

from ipi_units import IpiUnitsError, read_run


def codes(result):
    return {finding.code for finding in result.findings}


def edit(name, pattern, replacement):
    text, count = re.subn(pattern, replacement, Path(name).read_text())
    assert count
    Path(name).write_text(text)


def as_if_killed():
    """Undo the writing of RESTART, which a killed run does not get to."""
    max(Path().glob("#RESTART#*#")).replace("RESTART")


def give_times_in_order_of_names():
    """Give the files the times that a checkout from git gives them."""
    for second, name in enumerate(sorted(os.listdir())):
        os.utime(name, (second, second))


def test_the_restart_file_of_an_earlier_run_does_not_change_the_units():
    Job(table("step, potential{electronvolt}"), steps=4)
    job = Job(table("step, potential{j/mol}"), steps=5)
    as_if_killed()
    whole = job.read()
    assert (job.missing_properties(whole.properties), whole.findings) == (set(), ())


def test_a_unit_is_nan_if_either_of_two_inputs_may_have_run_last():
    Job(table("step, potential{electronvolt}"), steps=3)
    Path("input.xml").rename("equil.xml")
    job = Job(table("step, potential{j/mol}"), steps=5)
    as_if_killed()
    os.utime("input.xml", (0, 0))  # Both inputs were written before the first run.
    properties = job.read().properties
    assert job.missing_properties(properties) == {("potential", step) for step in range(1, 6)}
    assert codes(properties) == {"R105"}


def test_an_edit_back_to_the_units_of_an_earlier_run_survives_a_copy():
    Job(table("step, potential{electronvolt}"), steps=3)
    job = Job(table("step, potential{j/mol}"), steps=3)
    job.restart(5, outputs=table("step, potential{electronvolt}"))
    give_times_in_order_of_names()
    properties = job.read().properties
    assert ("potential", 0) not in job.missing_properties(properties)
    assert codes(properties) == {"R105"}


def test_an_edit_that_was_undone_survives_a_copy():
    job = Job(table("step, potential"), steps=2)
    job.restart(4, outputs=table("step, potential{electronvolt}"))
    job.restart(8, outputs=table("step, potential"))
    give_times_in_order_of_names()
    assert ("potential", 8) not in job.missing_properties(job.read().properties)


def test_exchanges_that_only_restart_has_are_noticed():
    job = Job(table("step, potential"), kelvins=(300, 310), steps=4)
    edit("input.xml", r"<smotion.*</smotion>", "")
    with pytest.raises(IpiUnitsError, match="RESTART shows that replicas were exchanged"):
        _ = job.read().properties
    assert codes(read_run("input.xml")) == {"R107"}
    assert codes(read_run("input.xml", sort_replicas=False)) == set()
    assert job.missing_properties(job.read("RESTART").properties) == set()


def test_later_frames_of_an_earlier_run_in_another_format_are_not_joined():
    Job(frames(), steps=2).restart(4, outputs=frames(format="pdb"))
    job = Job(frames(), steps=2, seed=6)
    positions = job.read().trajectory()
    assert (job.missing_frames(positions), codes(positions)) == (set(), {"R108"})


def test_an_input_that_is_edited_to_the_format_of_an_earlier_run():
    Job(frames(format="pdb"), steps=2)
    job = Job(frames(), steps=2, seed=6)
    assert job.read().findings == ()
    edit("input.xml", "format='xyz'", "format='pdb'")
    with pytest.raises(IpiUnitsError, match="left from an earlier run"):
        job.read().trajectory()
    assert codes(job.read()) == {"R108"}
    assert job.missing_frames(job.read("RESTART").trajectory()) == set()


def test_beads_of_two_runs_are_not_stacked():
    only_bead_0 = frames().replace("stride", "bead='0' stride")
    job = Job(frames(), beads=2, steps=2)
    job.restart(3, outputs=only_bead_0)
    assert len(job.read().beads()) == 3

    job = Job(only_bead_0, beads=2, steps=4, seed=6)
    edit("input.xml", "bead='0'", "")
    with pytest.raises(IpiUnitsError, match="left from an earlier run"):
        job.read().beads()
    positions = job.read().trajectory()
    assert (job.missing_frames(positions), codes(positions)) == (set(), {"R108"})


def test_rows_without_a_clock_after_a_restart_and_a_kill():
    job = Job(table("potential", 2), steps=8)
    job.restart(12)
    as_if_killed()
    assert job.missing_properties(job.read().properties) == set()

    # The last row may be new, or the first restart may have gone back to step 6.
    job.restart(14, source="run.chk", name="again.xml")
    as_if_killed()
    properties = job.read().properties
    assert job.missing_properties(properties) == {("potential", step) for step in (8, 10, 12, 14)}
    assert codes(properties) == {"R106"}


def test_rows_without_a_clock_never_come_twice():
    Job(table("potential"), steps=8)
    job = Job(table("potential"), steps=8, seed=6)
    job.restart(10, source="run.chk", seed=1)
    missing = {("potential", step) for step in range(7, 11)}
    assert job.missing_properties(job.read().properties) == missing
    give_times_in_order_of_names()
    assert job.missing_properties(job.read().properties) == missing
    for path in Path().glob("#*"):
        path.unlink()
    with pytest.raises(IpiUnitsError, match="steps of 13 rows are not certain"):
        _ = job.read().properties


def test_rows_without_a_clock_beside_the_checkpoints_of_an_earlier_run():
    Job(table("potential", 3), steps=7)
    job = Job(table("potential", 2), steps=10)
    assert job.missing_properties(job.read().properties) == set()
    as_if_killed()
    assert job.missing_properties(job.read().properties) == set()


def test_rows_without_a_clock_after_the_stride_of_the_input_was_edited():
    job = Job(table("potential", 2), steps=4)
    edit("input.xml", "stride='2'", "stride='1'")
    assert job.missing_properties(job.read().properties) == set()


def test_rows_without_a_clock_or_a_header():
    job = Job(table("potential", 2), steps=3)
    Path("run.out").unlink()
    job.written.clear()
    job.restart(8, name="start.xml")
    for source in ("start.xml", "RESTART"):
        assert job.missing_properties(job.read(source).properties) == set()


def test_one_wider_last_row_is_no_kill():
    job = Job(table("step, potential"), steps=3)
    job.restart(4, outputs=table("step, kinetic_md, potential"))
    properties = job.read().properties
    assert (job.missing_properties(properties), codes(properties)) == (set(), {"R104"})


def test_a_new_filename_is_reported_from_both_sides():
    job = Job(table("step, potential") + frames(), steps=2)
    job.restart(4, outputs=table("step, potential", name="next") + frames(name="more"))
    for source, names in (("input.xml", "next more_0.xyz"), ("RESTART", "out pos_0.xyz")):
        findings = job.read(source).findings
        assert [finding.code for finding in findings] == ["R113", "R113"]
        named = {finding.message.split()[-1] for finding in findings}
        assert named == {f"run.{name}" for name in names.split()}


def test_a_rerun_with_other_filenames_draws_no_alarm():
    Job(table("step, potential") + frames(), steps=2)
    Path("input.xml").rename("first.xml")
    job = Job(table("step, potential", name="next") + frames(name="more"), steps=4)
    for source in ("first.xml", "input.xml", "RESTART"):
        assert job.read(source).findings == ()


def test_an_argument_is_the_same_with_its_keyword():
    Job(frames("forces_component(0)"), steps=1)
    job = Job(frames("forces_component(index=0)") + frames("forces", name="f"), steps=1)
    whole = job.read()
    for name in ("forces_component(0)", "forces_component(index=0)"):
        assert np.allclose(whole.trajectory(name).values, whole.trajectory("forces").values)


def test_the_findings_of_a_run_have_labels_that_change():
    job = Job(frames(), motion=ALCHEMY)
    assert len({tuple(labels) for labels in job.written[300]["labels"].values()}) > 1
    assert codes(job.read()) == {"R109"}
