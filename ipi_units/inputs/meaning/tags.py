"""Holding nodes against the grammar. A fault spoils its own element only, so that one run finds them all."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from math import prod
from typing import Any

from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Fix, Place, Verdict
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule, Severity
from ipi_units.findings.wording import did_you_mean, nearest, quoted
from ipi_units.inputs.meaning import grammar, literals
from ipi_units.inputs.meaning.grammar import Spec
from ipi_units.inputs.meaning.outputs import unparted_properties
from ipi_units.inputs.meaning.typed_tree import Context, Element
from ipi_units.inputs.syntax.located_tree import Node
from ipi_units.inputs.syntax.node_edits import NodeEdit, remove, rename_tag
from ipi_units.inputs.syntax.template import Substitution
from ipi_units.units.reconcile import Named, reconcile

_LISTS_OF_WORDS: dict[str, Callable[[list[str]], Verdict | None]] = {
    "properties": unparted_properties,
    "names": lambda items: "refuses",
}


def interpret_root(node: Node, context: Context) -> Element:
    """A whole input, or a fragment whose root is any of i-PI's tags."""
    if node.tag.lower() == "h":
        spec = grammar.simulation().child("system").child("cell")
    elif node.tag.lower() == "simulation" or any(child.tag in ("system", "system_template") for child in node.children):
        return Interpreter(context).element(node, grammar.simulation(), "simulation", None)  # i-PI takes any name
    elif specs := [spec for _, spec in grammar.homes().get(node.tag, [])]:
        mode = node.get("mode")
        fitting = (
            spec for spec in specs if "mode" in spec.attributes and mode in (spec.attributes["mode"].options or ())
        )
        spec = next(fitting, specs[0])
    else:
        message = f"this is no i-PI input: its root is <{node.tag}>, not <simulation>"
        raise IpiUnitsError(message, node.place, Rule.UNKNOWN_TAG)
    return Interpreter(context).element(node, spec, node.tag, None)


def _in_other_case(word: str, known: Iterable[str]) -> str | None:
    matches = [name for name in known if name.lower() == word.lower()]
    return matches[0] if len(matches) == 1 else None


def _default_text(spec: Spec) -> str:
    return str(spec.default).lower()


class Interpreter:
    def __init__(self, context: Context) -> None:
        self._context, self._report = context, context.report

    def element(
        self,
        node: Node,
        spec: Spec,
        tag: str,
        parent: Element | None,
        shadowed: bool = False,
        instance: int | None = None,
    ) -> Element:
        element = Element(node, spec, tag, parent, shadowed=shadowed, instance=instance, used=not shadowed)
        if parent:
            element.shadowed |= parent.shadowed
            element.used &= parent.used and grammar.is_used(parent.tag, parent.mode, tag, spec)
            element.instance = parent.instance if instance is None else instance
        if spec.role == "template":
            return element
        errors = len(self._report.errors)
        with self._report.recovering():
            if spec.role in ("cell", "initial-cell"):
                element.node = self._with_h_unwrapped(node)
            self._read_attributes(element)
            if spec.type and len(self._report.errors) == errors:
                element.value = self._read_value(element)
        self._read_children(element)
        if tag == "system_template" and len(self._report.errors) == errors:
            self._expand(element)
        element.broken = len(self._report.errors) > errors
        return element

    def _note_case(self, place: Place, written: str, proper: str, fix: Fix | None, refused: bool = True) -> None:
        message = f"i-PI knows '{written}' only as '{proper}'"
        self._report.add(Rule.WRONG_LETTER_CASE, place, message, ipi="refuses" if refused else None, fix=fix)

    def _with_h_unwrapped(self, node: Node) -> Node:
        if [child.tag.lower() for child in node.children] != ["h"] or node.text.strip():
            return node
        inner = node.children[0]
        outer, own = (
            Named(text, each.attribute_place("units")) if (text := each.get("units")) else None
            for each in (node, inner)
        )
        reconcile("the cell", "length", outer, own)
        attributes = inner.attributes | node.attributes
        node = replace(
            node,
            attributes=attributes,
            text=inner.text,
            pieces=inner.pieces,
            children=inner.children,
            inner=inner,
            templated=inner.templated,
        )
        message = f"the manual shows <h>, but i-PI's parser wants the array directly in <{node.tag}>"
        self._report.add(Rule.H_ELEMENT, inner.place, message, ipi="refuses", fix=NodeEdit(node).fix())
        return node

    def _read_attributes(self, element: Element) -> None:
        node, specs = element.node, element.spec.attributes
        for written in [name for name in node.attributes if name not in specs]:
            self._settle_attribute_name(element, written)
        node = element.node
        if element.spec.role == "checkpoint":
            node = self._without_swallowed_faults(element)
        for name, spec in specs.items():
            if name in node.attributes:
                with self._report.recovering():
                    element.attributes[name] = self._read_scalar(element, spec, name)
            elif spec.has_default:
                element.attributes[name] = tuple(spec.default) if spec.type == "tuple" else spec.default
            else:
                self._report.add(
                    Rule.MISSING_FIELD,
                    node.place,
                    f"<{element.tag}> needs the attribute {name}",
                    ipi="refuses",
                )

    def _without_swallowed_faults(self, element: Element) -> Node:
        """At a value that it cannot read in <checkpoint>, i-PI goes on with defaults for it and for all after it."""
        node, specs = element.node, element.spec.attributes
        kept, names = dict(node.attributes), [name for name in node.attributes if name in specs]
        for index, name in enumerate(names):
            text, place, scratch, value = node.attributes[name].value, node.attribute_place(name), Report(), None
            with scratch.recovering():
                value = literals.read_scalar(specs[name].type or "str", text, place, lambda new: None, scratch)
            if not scratch.entries:
                continue
            lost = [name] * bool(text.strip())
            lost += [
                each for each in names[index + 1 :] if (node.get(each) or "").lower() != _default_text(specs[each])
            ]
            taken = ", ".join(f"{each}='{_default_text(specs[each])}'" for each in dict.fromkeys([name, *lost]))
            plain = None if value is None else str(value)
            self._report.add(
                Rule.WRONG_TYPE,
                place,
                f"i-PI cannot read this value, and goes on with {taken}",
                ipi=element.verdict("misreads") if lost else None,
                help=f"write {plain or ('true or false' if specs[name].type == 'bool' else 'a whole number')}",
                fix=NodeEdit(node, attributes={name: plain}).fix() if lost and (plain or not text.strip()) else None,
                severity=None if lost else "note",
            )
            kept[name] = kept[name]._replace(value=plain or _default_text(specs[name]))
        element.node = replace(node, attributes=kept)
        return element.node

    def _settle_attribute_name(self, element: Element, written: str) -> None:
        node, known = element.node, element.spec.attributes
        span = node.attributes[written].name_span
        place, proper = node.source.place(*span), _in_other_case(written, known)
        if proper and proper not in node.attributes:
            self._note_case(place, written, proper, Fix.of([node.source.edit(*span, proper)]))
            element.node = replace(node, attributes=node.attributes | {proper: node.attributes[written]})
        elif written.startswith(("xmlns", "xsi:")):
            schema = {name: None for name in node.attributes if name.startswith(("xmlns", "xsi:"))}
            self._report.add(
                Rule.UNKNOWN_ATTRIBUTE,
                place,
                f"i-PI takes {written} for an attribute that it does not know",
                ipi="refuses",
                help='to name a schema, put <?xml-model href="ipi-input.xsd"?> above the root',
                fix=NodeEdit(node, attributes=schema).fix(),
                once="namespace",
            )
        else:
            message, help = (
                f"<{element.tag}> has no attribute {quoted(written)}",
                did_you_mean(written, known),
            )
            self._report.fail(IpiUnitsError(message, place, Rule.UNKNOWN_ATTRIBUTE, help=help, ipi="refuses"))

    def _read_scalar(self, element: Element, spec: Spec, attribute: str | None = None) -> Any:
        node = element.node
        text, place = (
            (node.attributes[attribute].value, node.attribute_place(attribute))
            if attribute
            else (node.text, node.text_place())
        )

        def fix_with(new: str) -> Fix | None:
            return (NodeEdit(node, attributes={attribute: new}) if attribute else NodeEdit(node, new)).fix()

        value = literals.read_scalar(spec.type or "str", text, place, fix_with, self._report)
        if spec.options is None or value in spec.options:
            return value
        if proper := _in_other_case(value, spec.options):
            self._note_case(place, value, proper, fix_with(proper), element.used)
            return proper
        message = f"{quoted(value)} is no option for {f'{attribute} in ' if attribute else ''}<{element.tag}>"
        help = did_you_mean(value, spec.options)
        # Outside a system no number depends on an option, so the input still has a reading.
        if element.used and (element.within("system") or not element.within("simulation")):
            raise IpiUnitsError(message, place, Rule.UNKNOWN_OPTION, help=help, ipi="refuses")
        severity: Severity | None = None if element.used else "note"
        self._report.add(
            Rule.UNKNOWN_OPTION, place, message, ipi=element.verdict("refuses"), help=help, severity=severity
        )
        return value

    def _read_value(self, element: Element) -> Any:
        node, spec, kind = element.node, element.spec, element.spec.type or "str"
        if spec.role == "checkpoint" or (spec.is_array and element.mode not in ("manual", "file")):
            return None
        if not spec.is_array:
            return self._read_scalar(element, spec)
        if element.mode == "file":
            element.array_file = required_file(element, self._context)
            value = literals.read_array_file(self._context.files, element.array_file, kind, self._report)
        elif kind == "str":
            value = literals.read_words(node, self._report, _LISTS_OF_WORDS.get(element.tag))
        else:
            value = literals.read_numbers(node, kind, self._report)
        shape = element.attributes["shape"]
        fits = prod(shape) == len(value) or (shape.count(-1) == 1 and prod(shape) < 0 and len(value) % prod(shape) == 0)
        if element.used and shape != (0,) and not fits:
            raise literals.wrong_size(node, f"{abs(prod(shape))} items for the shape {shape}", len(value))
        return value

    def _read_children(self, element: Element) -> None:
        spec, known = element.spec, []
        for child in element.node.children:
            tag = (
                child.tag
                if child.tag in spec.fields or child.tag in spec.repeatable
                else _in_other_case(child.tag, spec.tags)
            )
            if tag is None:
                self._report.fail(_unknown_tag(child, element))
                continue
            if tag != child.tag:
                self._note_case(child.place, child.tag, tag, rename_tag(child, tag))
            known.append((tag, child))
        last = dict(known)
        for tag, child in known:
            shadowed = tag in spec.fields and child is not last[tag]
            if shadowed:
                message = f"<{tag}> is given again on line {last[tag].place.line}, and i-PI keeps only the last"
                self._report.add(Rule.FIELD_GIVEN_TWICE, child.place, message, help="remove one", fix=remove(child))
            element.children.append(self.element(child, spec.child(tag), tag, element, shadowed))
        if missing := [f"<{tag}>" for tag in spec.required if tag not in last]:
            message = f"<{element.tag}> needs {' and '.join(missing)}"
            self._report.add(Rule.MISSING_FIELD, element.node.place, message, ipi="refuses")

    def _expand(self, element: Element) -> None:
        template, labels = element.find("template"), element.find("labels")
        if template is None or labels is None:
            return
        if len(template.node.children) != 1:
            message = f"a <template> holds one <system>, and this one holds {len(template.node.children)} elements"
            self._report.fail(IpiUnitsError(message, template.node.place, Rule.WRONG_SHAPE, ipi="refuses"))
            return
        system, instances = template.node.children[0], element.all("instance")
        limits.TEMPLATE_LABELS.enforce(len(labels.value), labels.node.place)
        self._context.nodes += len(instances) * sum(1 + len(node.attributes) for node in system.walk())
        limits.ELEMENTS.enforce(self._context.nodes, element.node.place)
        size = system.span[1] - system.span[0]
        limits.TEMPLATE_CHARACTERS.enforce(len(instances) * size, element.node.place)
        characters = 0
        for index, instance in enumerate(instances):
            if len(instance.value) != len(labels.value):
                self._report.fail(
                    literals.wrong_size(instance.node, f"{len(labels.value)} values, one a label", len(instance.value))
                )
                continue
            substitution = Substitution(labels.value, instance.value)
            substitution.characters = characters
            node = substitution.apply(system)
            characters = substitution.characters
            template.children.append(
                self.element(node, grammar.simulation().child("system"), "system", template, instance=index)
            )


def _unknown_tag(node: Node, parent: Element) -> IpiUnitsError:
    elsewhere = list(dict.fromkeys(home for home, _ in grammar.homes().get(node.tag, [])))
    if elsewhere and not nearest(node.tag, parent.spec.tags, 0.85):
        help: str | None = f"it belongs in {' or '.join(f'<{home}>' for home in elsewhere[:4])}"
    else:
        help = did_you_mean(node.tag, parent.spec.tags)
    message = f"i-PI {grammar.reference_version()} has no tag <{node.tag}> in <{parent.tag}>"
    return IpiUnitsError(message, node.place, Rule.UNKNOWN_TAG, help=help, ipi="refuses")


def required_file(element: Element, context: Context) -> str:
    name = element.node.text.strip()
    if path := context.locate(name):
        return path
    folders = " or ".join(dict.fromkeys(repr(folder or ".") for folder in context.files.folders(context.path)))
    help = "for numbers written here, give mode='manual'" if name.startswith("[") else f"looked in {folders}"
    raise IpiUnitsError(
        f"there is no file {quoted(name)}",
        element.node.text_place(),
        Rule.MISSING_FILE,
        help=help,
        ipi="refuses",
    )
