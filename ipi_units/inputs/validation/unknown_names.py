"""Tags, attributes and options that the chosen release does not have."""

from __future__ import annotations

from collections.abc import Iterable

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Fix, Place
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, nearest, quoted
from ipi_units.inputs.grammar import specs as grammar
from ipi_units.inputs.grammar.releases import other_name
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.node_edits import remove, rename_tag
from ipi_units.inputs.validation.typed_tree import Context, Element

_HOLD_THE_START = ("initialize", "beads", "cell")
_OF_THE_OLD_GENERATOR = ("set_pos", "has_gauss", "gauss")


def _may_touch_numbers(word: str, known: Iterable[str], element: Element) -> bool:
    """A slip for a known name may stand where a number was meant to. What a fork adds beside them does not."""
    names = [name for name in known if name]
    is_clipped = len(word) > 2 and any(name.startswith(word.lower()) for name in names)
    return (
        is_clipped or bool(nearest(word, names, 0.75)) or any(map(element.within, _HOLD_THE_START))
    )


def _is_a_forks_force_field(node: Node, parent: Element) -> bool:
    """A fork names its force fields after i-PI's own, so a likeness alone does not make a slip."""
    known = [tag.removeprefix("ff") for tag in parent.spec.tags if tag.startswith("ff")]
    if not known or not node.tag.startswith("ff"):
        return False
    name = node.tag.removeprefix("ff")
    similar = nearest(name, known, cutoff=0.8)
    if similar is None and len(name) <= 3:
        similar = nearest(name, known, cutoff=0.5)  # One wrong letter is much of a short name.
    if similar is None or abs(len(similar) - len(name)) > 2:
        return True
    # Under a slip stand the fields of the force field that was meant.
    fields = parent.spec.child(f"ff{similar}").tags
    return any(not nearest(child.tag, fields, cutoff=0.75) for child in node.children)


def _note(
    rule: Rule, place: Place, message: str, help: str | None, blocks: bool, context: Context
) -> None:
    if blocks:
        context.report.fail(IpiUnitsError(message, place, rule, help=help, ipi="refuses"))
    else:
        context.report.add(rule, place, message, help=help, ipi="refuses")


def meant_tag(node: Node, parent: Element, context: Context) -> str | None:
    """Report a child that the parent cannot have. Returns its name in this release, if it has one."""
    release, path, known = context.release, [*parent.tags_from_root, node.tag], parent.spec.tags
    history = release.history(lambda other: other.spec_of(path))
    message = (
        f"i-PI {release.version} has no tag <{node.tag}> in <{parent.tag}>"
        + f"; {history}" * bool(history)
    )
    if proper := other_name(parent.tag, node.tag, known):
        message += "" if history else "; that is an earlier name"
        fix = rename_tag(node, proper)
        context.report.add(
            Rule.UNKNOWN_TAG, node.place, message, ipi="refuses", help=f"write <{proper}>", fix=fix
        )
        return proper
    homes = list(dict.fromkeys(home for home, _ in grammar.homes(release.root).get(node.tag, [])))
    help = did_you_mean(node.tag, known)
    if history:
        help = "if you run another release, name it with --ipi-version"
    elif homes and not nearest(node.tag, known, 0.85):
        help = f"it belongs in {' or '.join(f'<{home}>' for home in homes[:4])}"
    blocks = not history and (bool(homes) or _may_touch_numbers(node.tag, known, parent))
    if not history and not homes and _is_a_forks_force_field(node, parent):
        blocks = False
        choices = ", ".join(tag for tag in known if tag.startswith("ff"))
        help = f"if a fork of i-PI has this force field, ignore G102; i-PI's own are {choices}"
    _note(Rule.UNKNOWN_TAG, node.place, message, help, blocks, context)
    parent.is_incomplete = True
    return None


def note_attribute(name: str, place: Place, element: Element, context: Context) -> None:
    path, known = element.tags_from_root, element.spec.attributes
    history = context.release.history(
        lambda other: (spec := other.spec_of(path)) and name in spec.attributes
    )
    message = f"<{element.tag}> has no attribute {quoted(name)}"
    message += f" in i-PI {context.release.version}; {history}" * bool(history)
    blocks = not history and (
        bool(element.spec.dimension) or _may_touch_numbers(name, known, element)
    )
    _note(
        Rule.UNKNOWN_ATTRIBUTE,
        place,
        message,
        None if history else did_you_mean(name, known),
        blocks,
        context,
    )


def note_option(
    value: str, attribute: str | None, place: Place, element: Element, context: Context
) -> None:
    """Raises where a number may depend on the option."""

    def options_in(spec: grammar.Spec | None) -> list[str]:
        spec = spec.attributes.get(attribute) if spec and attribute else spec
        return (spec and spec.options) or []

    known, path = options_in(element.spec), element.tags_from_root
    history = context.release.history(lambda other: value in options_in(other.spec_of(path)))
    message = (
        f"{quoted(value)} is no option for {f'{attribute} in ' if attribute else ''}<{element.tag}>"
    )
    message += f" in i-PI {context.release.version}; {history}" * bool(history)
    help, in_a_system = (
        did_you_mean(value, known),
        element.within("system") or not element.within("simulation"),
    )
    if (
        element.used
        and in_a_system
        and not history
        and (element.spec.type or _may_touch_numbers(value, known, element))
    ):
        raise IpiUnitsError(message, place, Rule.UNKNOWN_OPTION, help=help, ipi="refuses")
    verdict = element.verdict("refuses")
    context.report.add(
        Rule.UNKNOWN_OPTION,
        place,
        message,
        ipi=verdict,
        help=help,
        severity=None if verdict else "note",
    )


def old_generator_state(prng: Node, context: Context) -> list[Node]:
    """The children in which releases up to 2.6.0 kept the state of another generator, reported as one fault."""
    is_old = any(
        child.tag in _OF_THE_OLD_GENERATOR or "shape" in child.attributes for child in prng.children
    )
    old = [
        child
        for child in prng.children
        if is_old and child.tag in ("state", *_OF_THE_OLD_GENERATOR)
    ]
    if old:
        removals = [fix for child in old if (fix := remove(child))]
        context.report.add(
            Rule.UNKNOWN_TAG,
            old[0].place,
            f"i-PI {context.release.version} cannot read the state of the random numbers as 2.6.0 and earlier wrote it",
            ipi="refuses",
            help="remove it; the random numbers then start from the seed",
            fix=Fix.of([change for fix in removals for change in fix.changes()]),
        )
    return old
