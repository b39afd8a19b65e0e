"""Report the tags, attributes and options that the chosen release of i-PI does not have."""

from __future__ import annotations

from collections.abc import Iterable

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, nearest, quoted
from ipi_units.inputs.grammar.releases import Release, other_name
from ipi_units.inputs.grammar.specs import Spec, homes
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.node_edits import rename_tag
from ipi_units.inputs.validation.typed_tree import Context, Element

_TAGS_OF_STARTING_STATE = ("initialize", "beads", "cell")

# How alike two names must be, from 0 to 1, for one to count as a typo of the other.
_LIKELY_TYPO = 0.75
_ALMOST_CERTAIN_TYPO = 0.85
_TYPO_OF_FORCE_FIELD = 0.8
_TYPO_OF_SHORT_NAME = 0.5  # One wrong letter is much of a short name.
# These count letters.
_SHORT_NAME = 3
_SHORTEST_ABBREVIATION = 3
_MOST_LETTERS_LOST_OR_ADDED = 2

_MOST_PARENTS_LISTED = 4


def report_unknown_tag(node: Node, parent: Element, context: Context) -> str | None:
    """Report a child that the parent cannot have. Return its name in this release, if any."""
    release = context.release
    path = [*parent.tags_from_root, node.tag]
    history = release.history(lambda other: other.spec_of(path))
    message = f"i-PI {release.version} has no tag <{node.tag}> in <{parent.tag}>"
    if history:
        message += f"; {history}"

    proper = other_name(parent.tag, node.tag, parent.spec.tags)
    if proper:
        if not history:
            message += "; that is an earlier name"
        context.report.add(
            Rule.UNKNOWN_TAG,
            node.place,
            message,
            ipi="refuses",
            help=f"write <{proper}>",
            fix=rename_tag(node, proper),
        )
        return proper

    if history:
        help = "if you run another release, name it with --ipi-version"
        context.report.add(Rule.UNKNOWN_TAG, node.place, message, help=help, ipi="refuses")
    else:
        _report_tag_of_no_release(node, parent, message=message, context=context)
    parent.is_incomplete = True
    return None


def _report_tag_of_no_release(
    node: Node, parent: Element, *, message: str, context: Context
) -> None:
    """Report a tag that no release has in this parent: a misplaced one, a fork's, or a typo."""
    known = parent.spec.tags
    help = did_you_mean(node.tag, known)
    proper_homes = homes(context.release.root).get(node.tag, [])
    if proper_homes:
        stops_reading = True
        if not nearest(node.tag, known, cutoff=_ALMOST_CERTAIN_TYPO):
            parents = list(dict.fromkeys(f"<{home.parent}>" for home in proper_homes))
            help = f"it belongs in {' or '.join(parents[:_MOST_PARENTS_LISTED])}"
    elif _is_force_field_of_fork(node, parent):
        stops_reading = False
        choices = ", ".join(tag for tag in known if tag.startswith("ff"))
        help = f"if a fork of i-PI has this force field, ignore G102; i-PI's own are {choices}"
    else:
        stops_reading = _may_change_numbers(node.tag, known, parent)

    if stops_reading:
        error = IpiUnitsError(message, node.place, Rule.UNKNOWN_TAG, help=help, ipi="refuses")
        context.report.fail(error)
    else:
        context.report.add(Rule.UNKNOWN_TAG, node.place, message, help=help, ipi="refuses")


def report_unknown_attribute(
    name: str, element: Element, *, place: Place, context: Context
) -> None:
    """Report an unknown attribute. It stops the reading if a number may depend on it."""
    known = element.spec.attributes

    def has_attribute(release: Release) -> bool:
        spec = release.spec_of(element.tags_from_root)
        return spec is not None and name in spec.attributes

    message = f"<{element.tag}> has no attribute {quoted(name)}"
    history = context.release.history(has_attribute)
    if history:
        message += f" in i-PI {context.release.version}; {history}"
        context.report.add(Rule.UNKNOWN_ATTRIBUTE, place, message, ipi="refuses")
        return

    help = did_you_mean(name, known)
    if element.spec.dimension or _may_change_numbers(name, known, element):
        error = IpiUnitsError(message, place, Rule.UNKNOWN_ATTRIBUTE, help=help, ipi="refuses")
        context.report.fail(error)
    else:
        context.report.add(Rule.UNKNOWN_ATTRIBUTE, place, message, help=help, ipi="refuses")


def report_unknown_option(
    value: str, element: Element, *, attribute: str | None, place: Place, context: Context
) -> None:
    """Report an unknown option. Raise IpiUnitsError if a number may depend on it."""

    def has_option(release: Release) -> bool:
        return value in _options_of(release.spec_of(element.tags_from_root), attribute)

    if attribute:
        message = f"{quoted(value)} is no option for {attribute} in <{element.tag}>"
    else:
        message = f"{quoted(value)} is no option for <{element.tag}>"
    history = context.release.history(has_option)
    if history:
        message += f" in i-PI {context.release.version}; {history}"
    known = _options_of(element.spec, attribute)
    help = did_you_mean(value, known)

    if not element.used:
        context.report.add(Rule.UNKNOWN_OPTION, place, message, help=help, severity="note")
        return
    is_in_fragment = not element.within("simulation")
    describes_a_system = element.within("system") or is_in_fragment
    may_change_numbers = element.spec.type or _may_change_numbers(value, known, element)
    if describes_a_system and may_change_numbers and not history:
        raise IpiUnitsError(message, place, Rule.UNKNOWN_OPTION, help=help, ipi="refuses")
    context.report.add(Rule.UNKNOWN_OPTION, place, message, help=help, ipi="refuses")


def _options_of(spec: Spec | None, attribute: str | None) -> list[str]:
    """Return the options for an element's text, or for its `attribute` if one is named."""
    if spec and attribute:
        spec = spec.attributes.get(attribute)
    if spec is None or spec.options is None:
        return []
    return spec.options


def _may_change_numbers(word: str, known: Iterable[str], element: Element) -> bool:
    """Return whether ignoring an unknown name could give wrong numbers.

    A typo of a known name could. A new name that a fork of i-PI has added could not, unless it
    is in the starting state.
    """
    names = [name for name in known if name]
    is_start_of_a_name = any(name.startswith(word.lower()) for name in names)
    if is_start_of_a_name and len(word) >= _SHORTEST_ABBREVIATION:
        return True
    if nearest(word, names, cutoff=_LIKELY_TYPO):
        return True
    return any(element.within(tag) for tag in _TAGS_OF_STARTING_STATE)


def _is_force_field_of_fork(node: Node, parent: Element) -> bool:
    """Return whether an unknown tag is a force field of a fork of i-PI, rather than a typo.

    A fork names its force fields after i-PI's own, so a similar name alone is not a typo.
    """
    known = [tag.removeprefix("ff") for tag in parent.spec.tags if tag.startswith("ff")]
    if not known or not node.tag.startswith("ff"):
        return False
    name = node.tag.removeprefix("ff")
    similar = nearest(name, known, cutoff=_TYPO_OF_FORCE_FIELD)
    if similar is None and len(name) <= _SHORT_NAME:
        similar = nearest(name, known, cutoff=_TYPO_OF_SHORT_NAME)
    if similar is None or abs(len(similar) - len(name)) > _MOST_LETTERS_LOST_OR_ADDED:
        return True
    # A mistyped tag holds only the fields of the force field that was meant.
    fields = parent.spec.child(f"ff{similar}").tags
    return any(not nearest(child.tag, fields, cutoff=_LIKELY_TYPO) for child in node.children)
