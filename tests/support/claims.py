"""Holding what `check` says of an input against the real i-PI."""

import ipi_units
from support.command import run
from support.inputs import contents
from support.real_ipi import close, differences, run_ipi

# `ase` and `angstrom` are one unit to us, and their factors differ by 1e-8.
AFTER_A_FIX = 3e-8


def alarms(path, **options):
    return [finding for finding in ipi_units.check(path, **options) if finding.severity != "note"]


def reading_of(path):
    try:
        return ipi_units.resolve(path)
    except ipi_units.IpiUnitsError:
        return None


def assert_verdict_holds(path):
    verdicts, ours, theirs = (
        {finding.ipi for finding in alarms(path)},
        reading_of(path),
        run_ipi(path),
    )
    if "refuses" in verdicts:
        assert theirs.error
    elif "misreads" in verdicts:
        assert theirs.error is None
        if ours and not differences(ours, theirs):
            # The start is right, so the fault lies in a file that is read later.
            copy = path.parent / "normalized"
            ipi_units.normalize(path, copy)
            assert not close(
                run_ipi(copy / path.name).final[0].positions, theirs.final[0].positions, 1e-6
            )
    elif ours:
        assert differences(ours, theirs) == []


def assert_safe_fixes_work(path):
    """They leave our reading as it was, make it i-PI's too, and are idempotent."""
    before = ipi_units.resolve(path)
    run("check", path, "--fix")
    assert [finding for finding in alarms(path) if finding.ipi] == []
    theirs = run_ipi(path)
    assert differences(before, theirs, AFTER_A_FIX) == []
    assert differences(ipi_units.resolve(path), theirs) == []
    fixed = contents(path.parent)
    run("check", path, "--fix")
    assert contents(path.parent) == fixed


def assert_run_is_judged(path, expected):
    """`expected` is a code, with " refuses" if i-PI stops. If it is empty, nothing may be found."""
    found = ipi_units.check(path)
    serious = [each for each in found if each.severity != "note"] or found
    assert {" ".join(filter(None, (each.code, each.ipi))) for each in serious} == (
        {expected} - {""}
    ), found
    assert bool(error := run_ipi(path).error) == expected.endswith("refuses"), error


def assert_fault_is_found(case, folder):
    path = case.make(folder)
    found = {" ".join(filter(None, (each.code, each.ipi, each.fix))) for each in alarms(path)}
    assert found == {case.expected}
    assert_verdict_holds(path)
    if case.expected.endswith(" safe"):
        assert_safe_fixes_work(path)
