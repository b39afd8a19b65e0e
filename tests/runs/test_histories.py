"""What each kind of history gives, judged by what the real i-PI had in memory."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from support.command import run
from support.histories import ALCHEMY, Job, frames, kill, table

import ipi_units
from ipi_units import IpiUnitsError, read_run
from ipi_units.findings.rules import Rule
from ipi_units.lint.settings import Choices, Settings


def codes(result):
    return {finding.code for finding in result.findings}


def steps_of(missing):
    return sorted({step for _, step in missing})


@pytest.mark.parametrize(
    "entries", ["step, time, temperature{kelvin}, potential", "step, potential"]
)
def test_both_parts_are_read_where_the_width_changes(entries):
    job = Job(table("step, time, potential"))
    job.restart(15, outputs=table(entries))
    for source in ("input.xml", "RESTART"):
        properties = job.read(source).properties
        assert (job.missing_properties(properties), codes(properties)) == (set(), {"R104"})

    for path in [*Path().glob("*RESTART*"), *Path().glob("*.chk*")]:
        path.unlink()
    assert steps_of(job.missing_properties(job.read().properties)) == [11, 12, 13, 14, 15]


def test_a_checkpoint_and_its_edited_copy_show_where_a_unit_changed():
    job = Job(table("step, potential"))
    job.restart(15, name="again.xml", outputs=table("step, potential{electronvolt}"))
    properties = job.read().properties
    assert (job.missing_properties(properties), codes(properties)) == (set(), {"R105"})


def test_a_unit_is_not_guessed_between_two_checkpoints():
    job = Job(table("step, potential, kinetic_md"))
    job.restart(15, outputs=table("step, potential{electronvolt}, kinetic_md"))
    missing = job.missing_properties(job.read().properties)
    assert missing == {("potential", step) for step in (7, 8, 9, 10)}


def test_an_edit_that_is_undone_in_the_last_checkpoint_still_counts():
    job = Job(table("step, potential"), steps=7)
    job.restart(11, outputs=table("step, potential{electronvolt}"))
    Path("RESTART").write_text(Path("RESTART").read_text().replace("{electronvolt}", ""))
    assert steps_of(job.missing_properties(job.read().properties)) == [7, 8, 9, 10, 11]


@pytest.mark.parametrize("earlier_steps", [7, 10, 14])
def test_checkpoints_of_an_earlier_run_draw_no_alarm(earlier_steps):
    Job(table("step, potential{electronvolt}"), steps=earlier_steps)
    job = Job(table("step, potential"))
    Path("next.xml").write_text(Path("RESTART").read_text().replace("potential", "kinetic_md"))
    whole = job.read()
    assert (job.missing_properties(whole.properties), whole.findings) == (set(), ())


@pytest.mark.parametrize("lost", [1, 10, 25, 30, 41])
def test_a_cut_row_before_narrower_rows(lost):
    job = Job(table("step, potential, kinetic_md"))
    kill("run.out", lost)
    job.restart(14, source="run.chk", outputs=table("step, potential"))
    properties = job.read().properties
    assert "R102" in codes(properties)
    assert ("potential", 14) not in job.missing_properties(properties)


@pytest.mark.parametrize("changes", [{}, {"timestep": 0.25}, {"timestep": 0.3}])
def test_rows_are_placed_by_their_time(changes):
    job = Job(table("time{picosecond}, potential") + table("step, kinetic_md", name="b"))
    outputs = table("time{picosecond}, potential", 2) + table("step, kinetic_md", name="b")
    job.restart(18, outputs=outputs, **changes)
    assert job.missing_properties(job.read().properties) == set()


def test_rows_without_a_clock_follow_another_output_or_are_left_out():
    job = Job(table("potential", 2) + frames())
    job.restart(14, source="run.chk", seed=1)
    assert job.missing_properties(job.read().properties) == set()
    Path("run.pos_0.xyz").unlink()
    assert steps_of(job.missing_properties(job.read().properties)) == [8, 10, 12, 14]


def test_rounded_steps_are_recovered_only_if_there_is_one_way():
    job = Job(table("step, potential"), first_step=100_000, steps=100_020, floatformat="%12.4e")
    assert job.missing_properties(job.read().properties) == set()
    lines = Path("run.out").read_text().splitlines(keepends=True)
    Path("run.out").write_text("".join(lines[:3]))
    with pytest.raises(IpiUnitsError, match="rounded"):
        _ = job.read().properties


def test_a_restart_that_changes_the_unit_and_the_format_of_a_trajectory():
    job = Job(frames(), steps=7)
    job.restart(9, outputs=frames("positions{angstrom}"))
    job.restart(13, source="run.chk", outputs=frames(format="bin"), seed=2)
    for source in ("input.xml", "RESTART"):
        assert job.missing_frames(job.read(source).trajectory()) == set()


@pytest.mark.parametrize("format", ["xyz", "bin"])
def test_frames_of_another_quantity_are_left_out(format):
    job = Job(frames(format=format), steps=4)
    job.restart(7, outputs=frames("velocities", format=format))
    positions = job.read().trajectory()
    assert (job.missing_frames(positions), codes(positions)) == (set(), {"R104"})
    assert len(job.read("RESTART").trajectory("velocities")) == 3


def test_beads_from_before_and_after_a_restart_are_not_mixed():
    job = Job(frames(), beads=2)
    size_of_a_frame = Path("run.pos_1.xyz").stat().st_size // 11
    job.restart(8, source="run.chk", seed=3)
    kill("run.pos_1.xyz", size_of_a_frame)
    comments = job.read().centroid().comments
    assert [int(comment.split()[1]) for comment in comments] == [0, 1, 2, 3, 4, 5, 6, 7, 9, 10]


def test_positions_from_after_a_restart_get_no_forces_from_before_it():
    job = Job(frames() + frames("forces", name="for"))
    job.restart(8, source="run.chk", seed=3)
    kill("run.for_0.xyz", Path("run.for_0.xyz").stat().st_size // 13)
    assert run("convert", "input.xml", "movie.extxyz", "--run").exit_code == 0
    comments = ipi_units.read_trajectory("movie.extxyz").comments
    steps = [int(re.search(r"Step: (\d+)", comment)[1]) for comment in comments]
    assert steps == [0, 1, 2, 3, 4, 5, 6, 7, 9, 10]


def test_replicas_are_sorted_across_restarts():
    outputs = table("step, ensemble_temperature, potential") + frames(stride=2)
    job = Job(outputs, kelvins=(300, 315, 330))
    opened_early = job.read()
    opened_early.trajectory()
    job.restart(14, source="run.chk", seed=4)
    job.restart(17)
    assert job.missing_frames(opened_early.trajectory()) == set()
    for system, source in enumerate(["input.xml", "RESTART", "run.chk"]):
        whole = job.read(source, system)
        assert job.missing_properties(whole.properties, system) == set()
        assert job.missing_frames(whole.trajectory(), system) == set()

    unsorted = read_run("input.xml").properties
    assert np.ptp(unsorted["ensemble_temperature"].to("K")) > 10
    assert "R107" in codes(unsorted)
    assert "R107" not in codes(read_run("input.xml", sort_replicas=False))
    Path("run.remd_idx").unlink()
    with pytest.raises(IpiUnitsError, match=r"no file run\.remd_idx"):
        job.read().trajectory()


@pytest.mark.parametrize("format", ["xyz", "bin"])
def test_each_frame_has_its_own_labels_and_masses(format):
    job = Job(frames(format=format), motion=ALCHEMY)
    written = job.written[300]
    with pytest.raises(IpiUnitsError, match="labels of the atoms change"):
        job.read().trajectory()
    # These masses are not the usual ones, so the frames must carry them.
    masses = "<masses mode='manual' units='dalton'> [1.5, 3, 1.5, 3] </masses> </initialize>"
    Path("heavy.xml").write_text(Path("input.xml").read_text().replace("</initialize>", masses))
    for step, labels in written["labels"].items():
        frame = job.read("heavy.xml").trajectory(frames=step)
        assert list(frame.labels) == labels
        assert np.array_equal(frame.masses > frame.masses.mean(), written["masses"][step] > 3000)
    assert run("convert", "input.xml", "movie.xyz", "--run").exit_code == 0
    movie = [list(frame.labels) for frame in ipi_units.read_frames("movie.xyz")]
    assert movie == list(written["labels"].values())


def test_arguments_and_the_denser_centroid():
    outputs = frames(stride=5) + frames("x_centroid", name="xc")
    outputs += frames("forces_component(0;0)", name="f0") + frames("forces", name="for")
    job = Job(outputs + frames("forces_component(0;1)", name="f1"), beads=2)
    whole = job.read()
    np.testing.assert_allclose(whole.centroid().values[::5], whole.beads().mean(1), 0, 1e-4)
    second = whole.trajectory("forces_component(0; 1)").values
    assert np.array_equal(second, whole.beads("forces")[:, 1])
    with pytest.raises(IpiUnitsError, match="different arguments"):
        whole.trajectory("forces_component")


def test_a_later_run_with_other_beads_is_noticed():
    Job(table("step, potential") + frames(), beads=4, steps=2)
    shutil.copy("input.xml", "four.xml")
    Job(table("step, potential") + frames(), beads=2, steps=2)
    assert codes(read_run("four.xml").properties) == {"R108"}
    with pytest.raises(IpiUnitsError, match="not one ring polymer"):
        read_run("four.xml").centroid()


def test_the_unit_ase_of_release_3_0(monkeypatch):
    from ipi.utils.units import UnitMap

    # These are the factors that i-PI 3.0 has.
    monkeypatch.setitem(UnitMap["velocity"], "ase", 1.4762097890839993e-14)
    monkeypatch.setitem(UnitMap["time"], "ase", 241907678507302.34)
    outputs = frames("velocities{ase}", name="old") + table("time{ase}, potential")
    job = Job(outputs + frames("momenta", name="p"), steps=3)
    old = read_run("input.xml", ipi_version="3.0")
    assert job.missing_properties(old.properties) == set()
    masses = ipi_units.resolve("input.xml").systems[0].masses
    np.testing.assert_allclose(
        old.beads("velocities") * masses[:, None], old.beads("momenta"), 1e-4
    )
    assert codes(old) == {"R110"}
    assert {finding.code for finding in old.trajectory("velocities").findings} == {"R110"}
    assert "R110" in codes(read_run("input.xml"))
    assert np.isnan(read_run("input.xml").beads("velocities")).all()


def test_check_warns_before_a_checkpoint_spoils_its_files():
    Job(table("step, potential{electronvolt}, atom_x_path(0)") + frames(), beads=2, steps=2)
    text = re.sub(r"<total_steps>[^<]*", "<total_steps>9", Path("RESTART").read_text())

    def warnings(edited, **options):
        return [each.code for each in ipi_units.check(edited, **options) if each.severity != "note"]

    assert warnings(text) == []
    assert warnings(text.replace(">positions<", ">positions{angstrom}<")) == []
    assert warnings(text.replace("{electronvolt}", "").replace("prefix='run'", "prefix='b'")) == []
    assert warnings(text.replace("{electronvolt}", "")) == ["R111"]
    assert warnings(text.replace(">positions<", ">velocities<")) == ["R111"]


def test_former_codes_keep_their_effect():
    def rules(**choices):
        return Settings(Choices(**choices), Choices()).rules

    assert Rule.REPEATED_STEPS not in rules(ignore=["field-given-twice"])
    assert Rule.UNFINISHED_OUTPUT in rules(select=["S101"])
    assert rules(select=["R102"], ignore=["S101"]) == {Rule.UNFINISHED_OUTPUT}
