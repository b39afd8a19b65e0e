"""Carry out the changes that the user asks for, one after another."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ipi_units.editing import consequences, parameters, writing
from ipi_units.editing.draft import Changed, Draft
from ipi_units.editing.fields import Field, field_at
from ipi_units.editing.names import choose_fields, system_numbers
from ipi_units.editing.values.assignment import Assignment, assignment_for
from ipi_units.editing.values.literals import as_text
from ipi_units.editing.values.old_values import NOT_SET, described, sum_with
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place

_ADD = "+="


class Request(NamedTuple):
    """One change. A value of None removes the field."""

    name: str
    value: object
    adds: bool = False

    @classmethod
    def of(cls, name: str, value: object) -> Request:
        """Make a request from a name and a value. A name that ends in + or += adds to a number."""
        if not isinstance(name, str):
            raise CallError(f"a name is a string, not {name!r}")
        bare_name = name.strip().removesuffix(_ADD).removesuffix("+")
        return cls(bare_name, value, adds=bare_name != name.strip())

    @property
    def last_word(self) -> str:
        return self.name.rpartition("/")[-1].strip("@ ")


def carry_out(draft: Draft, requests: Sequence[Request], system: int | str | None) -> None:
    """Make all the changes in a draft. Raise an error at the first that cannot be made."""
    systems = system_numbers(draft, system)
    names_to_unset = []
    for request in sorted(requests, key=_turn_of):
        key = parameters.key_named(draft, request.name)
        if key:
            _change_key(draft, key, request)
        elif request.value is None:
            names_to_unset.append(request.name)
        else:
            _set(draft, request, systems)
    for path in draft.edited_paths:
        _remove_obstacles(draft, path)
    _unset(draft, names_to_unset, systems)
    consequences.require_fitting_barostats(draft)


def _turn_of(request: Request) -> int:
    """Order the requests, so that the result does not depend on the user's order.

    A mode decides what the other values mean. The temperature is followed by the velocities only
    if these have got no value of their own.
    """
    if request.value is None:
        return 3
    return {"mode": 0, "temperature": 2}.get(request.last_word, 1)


@contextmanager
def _about(field: Field, draft: Draft) -> Iterator[None]:
    """Make an error about a value say which field it is about, and where that is."""
    try:
        yield
    except IpiUnitsError as error:
        place = Place(draft.path)
        if field.element:
            place = field.element.node.place
        raise CallError(f"{field.title}: {error.message}", place, help=error.help) from None


def _change_key(draft: Draft, key: parameters.Key, request: Request) -> None:
    """Set or remove one key of a dictionary."""
    value = None
    with _about(key.field, draft):
        if request.value is not None:
            value = parameters.new_value(key, request.value, adds=request.adds)
        if value != key.value:
            text = parameters.dictionary_with(key, value)
            writing.write(draft, [assignment_for(key.field, text, draft.release)])
            draft.edited_paths.append(key.field.path)
    draft.changes.append(Changed(key.title, key.value or NOT_SET, value or NOT_SET))


def _set(draft: Draft, request: Request, systems: list[int] | None) -> None:
    fields = choose_fields(draft, request.name, systems, needs_value=True)
    if writing.needs_default_output(fields[0]):
        writing.write_default_output(draft)
        reason = "these are what i-PI writes without it"
        draft.changes.append(Changed("output", NOT_SET, "the default outputs", reason))
        fields = choose_fields(draft, request.name, systems, needs_value=True)

    assignments: list[Assignment] = []
    changes: list[Changed] = []
    for field in fields:
        with _about(field, draft):
            text = _new_text(draft, field, request)
            assignment = assignment_for(field, text, draft.release)
        if field.attribute:
            consequences.require_same_size_of_state(field, assignment.attributes[field.attribute])
        assignments.append(assignment)
        changes.append(Changed(field.title, described(draft, field), text))
        for follower in consequences.thermal_velocities_of(draft, field):
            assignments.append(assignment_for(follower, text, draft.release))
            reason = "follows the temperature"
            changes.append(Changed(follower.title, described(draft, follower), text, reason))

    with _about(fields[0], draft):
        writing.write(draft, assignments)
    for assignment, change in zip(assignments, changes, strict=True):
        draft.changes.append(_as_it_is_now(draft, assignment.field, change))
    draft.edited_paths += [field.path for field in fields]


def _new_text(draft: Draft, field: Field, request: Request) -> str:
    text = as_text(request.value)
    if request.adds:
        return sum_with(draft, field, text)
    is_free_text = field.spec.type == "str" and field.written_attribute("mode") != "thermal"
    if text.startswith(_ADD) and not is_free_text:
        return sum_with(draft, field, text.removeprefix(_ADD).strip())
    return text


def _as_it_is_now(draft: Draft, old_field: Field, change: Changed) -> Changed:
    """Describe a new value as it is read back from the edited text."""
    field = field_at(draft.file.root, old_field.path)
    if field is None or field.spec.role == "checkpoint":
        return change
    change = change._replace(new=described(draft, field))
    has_same_start = change.old == change.new and "..." in change.new
    if has_same_start and _whole_value(field) != _whole_value(old_field):
        return change._replace(new="a value that starts the same, and differs further on")
    return change


def _whole_value(field: Field) -> list[str]:
    if field.attribute:
        return (field.written_attribute(field.attribute) or "").split()
    return field.anchor.node.text.split()


def _remove_obstacles(draft: Draft, path: str) -> None:
    for obstacle in consequences.obstacles_to(draft, path):
        # An earlier removal has made a new tree.
        field = field_at(draft.file.root, obstacle.field.path)
        assert field
        draft.changes.append(
            Changed(field.title, described(draft, field), NOT_SET, obstacle.reason)
        )
        with _about(field, draft):
            writing.remove(draft, [field])


def _unset(draft: Draft, names: list[str], systems: list[int] | None) -> None:
    """Remove fields. All are found first, as a removal changes the numbers of later elements."""
    present: dict[str, Field] = {}
    for name in names:
        fields = choose_fields(draft, name, systems, needs_value=False)
        for field in fields:
            _require_no_new_value_in(draft, field)
            draft.changes.append(Changed(field.title, described(draft, field), NOT_SET))
            if field.is_present:
                present[field.path] = field

    # A field is found again by its path. That stays valid while what is after it or in it goes.
    by_place: dict[tuple[int, str], list[str]] = {}
    for path, field in present.items():
        start, _ = field.anchor.node.span
        place = (start, field.attribute or "")
        by_place.setdefault(place, []).append(path)
    for place in sorted(by_place, reverse=True):
        found = [field_at(draft.file.root, path) for path in by_place[place]]
        fields = [field for field in found if field and field.is_present]
        if fields:
            with _about(fields[0], draft):
                writing.remove(draft, fields)


def _require_no_new_value_in(draft: Draft, field: Field) -> None:
    for path in draft.edited_paths:
        if path == field.path or path.startswith(f"{field.path}/"):
            raise CallError(
                f"{field.title} is to be removed, and also to get a new value",
                Place(draft.path),
                help="make one edit after the other",
            )
