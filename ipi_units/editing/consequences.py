"""What a change means for other fields: some follow it, and some no longer fit."""

from __future__ import annotations

from math import isclose
from typing import NamedTuple

from ipi_units.editing.draft import Draft
from ipi_units.editing.fields import Field, field_at, field_of
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import counted
from ipi_units.inputs.quantities.input_file import InputFile
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.units.familiar import show

# Two temperatures are the same if one is the other in atomic units, written to a few digits.
_SAME_TEMPERATURE = 1e-4
_MATRIX_FITS = 0.01
# By the tag in <ensemble>, the motion that sets it anew at every step.
_RAMPS = {"temperature": "t_ramp", "pressure": "p_ramp"}
_MOMENTA_OF_BAROSTAT = {"isotropic": 1, "sc-isotropic": 1, "flexible": 6, "anisotropic": 6}


def thermal_velocities_of(draft: Draft, field: Field) -> list[Field]:
    """For the ensemble's temperature, return the thermal velocities that are drawn at it.

    Those that the user has given a value are left out.
    """
    if field.attribute or field.tag != "temperature" or not field.element or not field.system:
        return []
    followers = []
    for step in field.system.in_use("velocities", "momenta"):
        if step.mode == "thermal" and _have_same_temperature(draft.file, step, field.element):
            followers.append(field_of(step, draft.file.root))
    return [follower for follower in followers if follower.path not in draft.edited_paths]


def _have_same_temperature(file: InputFile, step: Element, temperature: Element) -> bool:
    step_measure = file.measures.get(step)
    measure = file.measures.get(temperature)
    if step_measure and measure:
        # At zero, i-PI takes the ensemble's temperature by itself.
        step_value = step_measure.value[0]
        return step_value > 0 and isclose(step_value, measure.value[0], rel_tol=_SAME_TEMPERATURE)
    is_placeholder = temperature.is_incomplete and step.is_incomplete
    return is_placeholder and step.node.text.strip() == temperature.node.text.strip()


class Obstacle(NamedTuple):
    """A field that must go for a new value to take effect."""

    field: Field
    reason: str


def obstacles_to(draft: Draft, path: str) -> list[Obstacle]:
    """Return the fields that stand in the way of the new value at `path`."""
    root = draft.file.root
    field = field_at(root, path)
    if field is None:
        return []
    parent_path, _, _ = path.rpartition("/")
    reasons = {}
    if field.tag == "seed" and not field.attribute:
        reasons[f"{parent_path}/state[1]"] = "beside it, i-PI would ignore the seed"
    if field.attribute == "mode" and field.written_attribute("mode") == "chk":
        for attribute in ("units", "cell_units"):
            reasons[f"{parent_path}/@{attribute}"] = "a checkpoint names its own units"

    obstacles = []
    for other_path, reason in reasons.items():
        other = field_at(root, other_path)
        if other and other.is_present and other_path not in draft.edited_paths:
            obstacles.append(Obstacle(other, reason))
    return obstacles


def require_same_size_of_state(field: Field, new_text: str | None) -> None:
    """Raise an error for a number of beads or atoms that the saved positions do not have."""
    if field.tag not in ("beads", "initialize") or field.attribute not in ("nbeads", "natoms"):
        return
    beads = field.system.find("beads") if field.system else None
    if beads is None or not beads.find("q"):
        return
    count = beads.attributes.get(field.attribute)
    if count is None or str(count) == new_text:
        return

    help = "other atoms need a new input, with a structure file that has them"
    if field.attribute == "nbeads":
        checkpoint = beads.node.source.path
        help = (
            "start a new run from it, in which i-PI spreads the state over the new beads: "
            f"ipi-units edit input.xml nbeads={new_text} initialize/file={checkpoint} "
            "initialize/file/mode=chk --unset velocities -o new/input.xml"
        )
    noun = field.attribute.removeprefix("n")
    raise IpiUnitsError(
        f"the saved state is for {count} {noun}, and would no longer fit",
        beads.node.attribute_place(field.attribute),
        Rule.WRONG_BEAD_COUNT,
        help=help,
    )


def require_fitting_barostats(draft: Draft) -> None:
    """Raise an error if a barostat has a new mode, and its saved momentum does not fit that."""
    for path in draft.edited_paths:
        field = field_at(draft.file.root, path) if path.endswith("/barostat[1]/@mode") else None
        if field is None or field.element is None:
            continue
        mode = field.element.mode or ""
        momenta = field.element.get("p") if field.element.find("p") else None
        if momenta is None or mode not in _MOMENTA_OF_BAROSTAT:
            continue
        if len(momenta) != _MOMENTA_OF_BAROSTAT[mode]:
            raise IpiUnitsError(
                f"the saved momentum of the barostat does not fit the mode '{mode}'",
                Place(draft.path),
                Rule.WRONG_SIZE,
                help="let the barostat start at rest, with --unset barostat/p",
            )


def report_values_without_effect(draft: Draft, path: str, report: Report) -> None:
    """Warn of each new value that i-PI will not use. `path` is where the input is to lie."""
    for field_path in draft.edited_paths:
        field = field_at(draft.file.root, field_path)
        if field is None or field.element is None:
            continue
        reason = _why_without_effect(field, field.element)
        if reason:
            place = field.element.node.place._replace(path=path)
            message = f"the new value of {field.title} has no effect: {reason}"
            report.add(Rule.SETTING_NOT_APPLIED, place, message)


def _why_without_effect(field: Field, element: Element) -> str | None:
    if not element.used:
        unused = element
        while unused.parent and not unused.parent.used:
            unused = unused.parent
        assert unused.parent
        parent = unused.parent
        return f"with mode='{parent.mode}', <{parent.tag}> makes no use of <{unused.tag}>"

    ramp = _RAMPS.get(element.tag)
    if ramp and field.system and field.system.in_use(ramp):
        return f"from the first step on, <{ramp}> sets the {element.tag}"
    return None


def report_matrices_left_behind(draft: Draft, path: str, report: Report) -> None:
    """Warn of GLE matrices that stay while the temperature or the number of beads changes.

    `check` can tell the temperature only of some matrices. Here the old one is known.
    """
    for system, old_system in zip(draft.systems, draft.original.elements("system"), strict=False):
        old = _conditions_of(old_system, draft.original)
        new = _conditions_of(system, draft.file)
        if old is None or new is None or old.agrees_with(new):
            continue
        for noise in system.in_use("C"):
            measure = draft.file.measures.get(noise)
            is_edited = field_of(noise, draft.file.root).path in draft.edited_paths
            if is_edited or measure is None or not measure.value.size:
                continue
            # The first number of a classical thermostat's matrix shows what it is made for.
            if isclose(measure.value[0], new.temperature * new.beads, rel_tol=_MATRIX_FITS):
                continue
            report.add(
                Rule.MATRICES_FOR_OTHER_TEMPERATURE,
                noise.node.place._replace(path=path),
                f"these matrices were used with {old}, and the run now has {new}",
                help="get matrices for the ensemble's temperature and this number of beads",
            )


class _Conditions(NamedTuple):
    """What the matrices of a GLE thermostat are made for."""

    temperature: float
    beads: int

    def agrees_with(self, other: _Conditions) -> bool:
        is_as_warm = isclose(self.temperature, other.temperature, rel_tol=_SAME_TEMPERATURE)
        return is_as_warm and self.beads == other.beads

    def __str__(self) -> str:
        return f"{counted(self.beads, 'bead')} at {show(self.temperature, 'temperature')}"


def _conditions_of(system: Element, file: InputFile) -> _Conditions | None:
    temperature = system.find("ensemble", "temperature")
    with_count = system.find("beads") or system.find("initialize")
    if temperature not in file.measures or with_count is None:
        return None
    beads = with_count.attributes.get("nbeads")
    if not beads:
        return None
    return _Conditions(file.measures[temperature].value[0], beads)
