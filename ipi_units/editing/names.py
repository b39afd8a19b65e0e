"""Choose the one field that a name means, in each of the chosen systems."""

from __future__ import annotations

from ipi_units.editing.draft import Draft
from ipi_units.editing.fields import (
    Field,
    Name,
    Part,
    asks_for_its_extras,
    fields_named,
    parse_name,
    words_below,
)
from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import counted, nearest, quoted
from ipi_units.inputs.grammar.releases import other_name
from ipi_units.inputs.validation.typed_tree import Element

_MOST_NAMES_LISTED = 16
_MOST_SYSTEMS_LISTED = 8
_TAG_IN_BEADS = {"positions": "q", "momenta": "p", "masses": "m", "labels": "names"}


def system_numbers(draft: Draft, choice: int | str | None) -> list[int] | None:
    """Return the numbers, from 0, of the systems that a number, a prefix or "all" stands for."""
    if choice is None:
        return None
    systems = draft.systems
    if choice == "all":
        return list(range(len(systems)))
    numbers = []
    for number, system in enumerate(systems):
        if str(choice) == str(number) or choice == system.attributes.get("prefix"):
            numbers.append(number)
    if not numbers:
        message = f"there is no system {quoted(str(choice))}"
        raise CallError(message, Place(draft.path), help=_how_to_choose(systems))
    if len(numbers) > 1:
        raise CallError(
            f"{quoted(str(choice))} is the number or the prefix of {len(numbers)} systems",
            Place(draft.path),
            help=f"put it in the name, as in system[{numbers[0] + 1}]/ensemble/temperature",
        )
    return numbers


def choose_fields(
    draft: Draft, text: str, systems: list[int] | None, *, needs_value: bool
) -> list[Field]:
    """Return the field that a name means, or one for each system. Raise an error if in doubt."""
    name = parse_name(text)
    if name is None:
        message = f"{quoted(text)} is not a name"
        raise CallError(message, help="write a name such as temperature or barostat/tau")
    name = _with_place_of_state(draft, name)
    candidates = _candidates(draft, name, needs_value=needs_value)
    if not systems:
        return _without_choice_of_system(draft, name, _best_of(candidates))

    chosen: list[Field] = []
    all_systems = draft.systems
    for number in systems:
        in_reach = [field for field in candidates if field.system in (None, all_systems[number])]
        if not in_reach:
            message = f"system {number} has no place for {quoted(text)}"
            raise CallError(message, Place(draft.path))
        field = only_one(draft, name, _best_of(in_reach))
        if field not in chosen:
            chosen.append(field)
    return chosen


def _with_place_of_state(draft: Draft, name: Name) -> Name:
    """Turn a name that `diff` prints, such as system/masses, into that of the field for it."""
    *parents, last = name.parts
    if not parents or parents[-1].word != "system" or last.word not in _TAG_IN_BEADS:
        return name
    place = (Part("initialize"), last)
    if draft.original.is_checkpoint:
        place = (Part("beads"), Part(_TAG_IN_BEADS[last.word]))
    return name._replace(parts=(*parents, *place))


def _candidates(draft: Draft, name: Name, *, needs_value: bool) -> list[Field]:
    fitting = fields_named(draft.file.root, name)
    if not fitting:
        raise _unknown_name(draft, name)
    candidates = [field for field in fitting if asks_for_its_extras(field, name)]
    outputs = [field for field in fitting if field.missing[:1] == ("output",)]
    if outputs and all(_needs_another_part(field) for field in candidates):
        # Without an <output>, `stride` is still meant for one, and not for a new <smotion>.
        fitting, candidates = outputs, []
    if not candidates:
        raise CallError(
            f"the input has none of the elements that can hold {quoted(name.text)}",
            Place(draft.path),
            help=f"to add one, write {_listed([field.title for field in _best_of(fitting)])}",
        )
    if not needs_value:
        return candidates

    with_value = [field for field in candidates if _holds_a_value(field)]
    best = _best_of(candidates)
    if not with_value or not any(_holds_a_value(field) for field in best):
        raise _not_a_value(draft, best[0])
    return with_value


def _needs_another_part(field: Field) -> bool:
    """Return whether a field is in a part that is absent or unused, other than <output>."""
    if field.missing[:1] == ("output",):
        return False
    return not field.is_used or field.missing[:1] == ("smotion",)


def _holds_a_value(field: Field) -> bool:
    return field.spec.type is not None and field.spec.role != "template"


def _best_of(fields: list[Field]) -> list[Field]:
    """Prefer what is present, then what i-PI would use, then what needs the fewest additions."""

    def rank(field: Field) -> tuple[bool, bool, int, bool]:
        # The <cell> of a system is for checkpoints. An input has its cell in <initialize>.
        is_for_checkpoints = field.missing == ("cell",) and field.anchor.tag == "system"
        return not field.is_present, not field.is_used, len(field.missing), is_for_checkpoints

    best_rank = min(rank(field) for field in fields)
    return [field for field in fields if rank(field) == best_rank]


def _without_choice_of_system(draft: Draft, name: Name, best: list[Field]) -> list[Field]:
    systems = draft.systems
    names_its_system = any(part.word == "system" and part.choice for part in name.parts)
    is_in_systems = all(field.system for field in best)
    if len(systems) < 2 or names_its_system or not is_in_systems:
        return [only_one(draft, name, best)]

    only_one(draft, name, [field for field in best if field.system is best[0].system])
    if len(best) == len(systems) and _is_one_value_in_a_template(best):
        return best
    raise CallError(
        f"{quoted(name.text)} belongs to a system, and there are {len(systems)}",
        Place(draft.path),
        help=_how_to_choose(systems),
    )


def _is_one_value_in_a_template(fields: list[Field]) -> bool:
    """Return whether all the fields are one place in the file, and have no label in them."""
    if len({field.anchor.node.span for field in fields}) > 1:
        return False
    values = set()
    for field in fields:
        if field.attribute:
            values.add(field.written_attribute(field.attribute))
        elif field.element:
            values.add(f"{field.element.node.text} {field.written_attribute('units')}")
    return len(values) <= 1


def only_one(draft: Draft, name: Name, fields: list[Field], *, ending: str = "") -> Field:
    """Return the single field, or raise an error that lists them, each with `ending` after it."""
    if len(fields) == 1:
        return fields[0]
    names = [_shortest_name(field, fields) + ending for field in fields]
    raise CallError(
        f"{quoted(name.text)} fits {len(fields)} places",
        Place(draft.path),
        help=f"write {_listed(names)}",
    )


def _shortest_name(field: Field, all_fields: list[Field]) -> str:
    """Return the shortest end of a field's path that none of the other fields has."""
    others = [other for other in all_fields if other is not field]
    for length in range(2, len(field.words) + 1):
        end = field.words[-length:]
        if not any(_ends_with(other, end) for other in others):
            return "/".join(end)
    return "/" + "/".join(field.words)


def _ends_with(field: Field, end: list[str]) -> bool:
    """Return whether the words fit a field. One without a number fits any number."""
    if len(field.words) < len(end):
        return False
    pairs = zip(field.words[-len(end) :], end, strict=True)
    return all(own == word or own.startswith(f"{word}[") for own, word in pairs)


def _listed(names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    shown = ", ".join(names[:_MOST_NAMES_LISTED])
    if len(names) > _MOST_NAMES_LISTED:
        shown += ", ..."
    return f"one of: {shown}"


def _how_to_choose(systems: list[Element]) -> str:
    choices = []
    for number, system in enumerate(systems[:_MOST_SYSTEMS_LISTED]):
        prefix = system.attributes.get("prefix")
        choices.append(f"{number} or '{prefix}'" if prefix else str(number))
    if len(systems) > _MOST_SYSTEMS_LISTED:
        choices.append("...")
    choices.append("all")
    return (
        f"the input has {counted(len(systems), 'system')}; "
        f"--system, or system=, takes one of: {', '.join(choices)}"
    )


def _not_a_value(draft: Draft, field: Field) -> CallError:
    inside = [*field.spec.attributes, *field.spec.tags]
    names = [f"{field.tag}/{word}" for word in inside]
    return CallError(
        f"<{field.tag}> holds other fields, and has no value of its own",
        Place(draft.path),
        help=f"write {_listed(names)}" if field.spec.type is None else "name one of those fields",
    )


def _unknown_name(draft: Draft, name: Name) -> CallError:
    words_of_system = words_below(draft.release.root.child("system"))
    if not draft.systems and name.parts[-1].word in words_of_system:
        message = f"the input has no system that can be read, and so no {quoted(name.text)}"
        return CallError(message, Place(draft.path), help="`ipi-units check` says what is wrong")
    message = f"i-PI {draft.release.series} has no field {quoted(name.text)}"
    return CallError(message, Place(draft.path), help=_help_for_unknown_name(draft, name))


def _help_for_unknown_name(draft: Draft, name: Name) -> str | None:
    root = draft.file.root
    known_words = sorted({root.tag, *words_below(root.spec)})
    unknown_words = [part.word for part in name.parts if part.word not in known_words]
    if not unknown_words:
        return _help_for_wrong_path(draft, name)

    word = unknown_words[0]
    if word.endswith("-"):
        return "to subtract, add a negative number, as in total_steps+=-100"
    if "." in word and set(word.split(".")) <= set(known_words):
        return f"did you mean '{name.text.replace('.', '/')}'?"
    for parent in known_words:
        synonym = other_name(parent, word, known_words)
        if synonym:
            return f"in this release it is called '{synonym}'"
    history = draft.release.history(lambda release: word in words_below(release.root))
    if history:
        return history

    corrected = name.text
    keys = [key for each in root.walk() if isinstance(each.value, dict) for key in each.value]
    for word in unknown_words:
        match = nearest(word, known_words + keys)
        if match is None:
            return None
        corrected = corrected.replace(word, match)
    return f"did you mean '{corrected}'?"


def _help_for_wrong_path(draft: Draft, name: Name) -> str | None:
    """Name the places of the last word, for a path of known words that leads nowhere."""
    last_part = name.parts[-1]._replace(choice=None)
    short_name = Name(last_part.word, (last_part,), is_whole_path=False)
    fields = fields_named(draft.file.root, short_name)
    if not fields:
        return None
    titles = [field.title for field in _best_of(fields)]
    return f"did you mean {_listed(titles)}?"
