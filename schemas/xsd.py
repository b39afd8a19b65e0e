"""The XML Schema that gives editors i-PI's tags, options and each field's units."""

from lxml import etree
from lxml.builder import ElementMaker

from ipi_units.units.table import ATOMIC_UNIT, PREFIXES, UNITS

NAMESPACE = "http://www.w3.org/2001/XMLSchema"
XS = ElementMaker(namespace=NAMESPACE, nsmap={"xs": NAMESPACE})
ROLE_DIMENSIONS = {
    "initial-cell": ["length"],
    "file": ["length"],
    "positions": ["length"],
    "velocities": ["velocity", "temperature"],
    "momenta": ["momentum", "temperature"],
    "masses": ["mass"],
}


def choices(words, **names):
    return XS.simpleType(
        XS.restriction(*(XS.enumeration(value=word) for word in words), base="xs:token"), **names
    )


def unit_type(dimension):
    """Offers the everyday prefixes, and accepts every prefix and letter case that i-PI does."""
    names = [name for name, unit in UNITS[dimension].items() if unit.ipi_name]
    everyday = ("giga", "mega", "kilo", "milli", "nano", "pico", "femto")
    metric = ("second", "meter", "pascal", "hertz", "electronvolt", "newton", "j/mol", "cal/mol")
    offered = names + [prefix + name for name in names if name in metric for prefix in everyday]

    def any_case(name):
        return "".join(
            f"[{c}{c.upper()}]" if c.isalpha() else "\\" + c if c in "*^-" else c for c in name
        )

    pattern = f"({'|'.join(PREFIXES)})?({'|'.join(map(any_case, [*names, 'automatic']))})?"
    accepted = XS.simpleType(XS.restriction(XS.pattern(value=pattern), base="xs:token"))
    return XS.simpleType(XS.union(choices(offered), accepted), name=f"unit-of-{dimension}")


def attribute(name, facts, element):
    words = {"name": name} if "default" in facts else {"name": name, "use": "required"}
    if name in ("units", "cell_units"):
        own = (
            [element["dimension"]]
            if "dimension" in element
            else ROLE_DIMENSIONS.get(element.get("role"))
        )
        dimensions = ["length"] if name == "cell_units" else own
        if not dimensions:  # i-PI would ignore the unit
            return XS.attribute(choices([ATOMIC_UNIT, "automatic", ""]), **words)
        members = " ".join(f"unit-of-{dimension}" for dimension in dimensions)
        return XS.attribute(XS.simpleType(XS.union(memberTypes=members)), **words)
    if "options" in facts:
        return XS.attribute(choices(facts["options"]), **words)
    return XS.attribute(type="truth" if facts["type"] == "bool" else "xs:string", **words)


def element_types(index, facts):
    name = f"element-{index}"
    attributes = [
        attribute(key, value, facts) for key, value in facts.get("attributes", {}).items()
    ]
    if facts.get("role") == "template":  # placeholders may stand anywhere
        anything = XS.any(processContents="skip", minOccurs="0", maxOccurs="unbounded")
        yield XS.complexType(XS.sequence(anything), name=name, mixed="true")
    elif "type" in facts:
        base = "truth" if facts["type"] == "bool" and not facts.get("array") else "xs:string"
        if "options" in facts:
            base = f"options-{index}"
            yield choices(facts["options"], name=base)
        yield XS.complexType(XS.simpleContent(XS.extension(*attributes, base=base)), name=name)
    else:
        children = facts.get("repeatable", {}) | facts.get("fields", {})
        tags = [XS.element(name=tag, type=f"element-{kind}") for tag, kind in children.items()]
        yield XS.complexType(
            XS.choice(*tags, minOccurs="0", maxOccurs="unbounded"),
            *attributes,
            name=name,
            mixed="true",
        )


def editor_schema(grammar):
    used = {facts["dimension"] for facts in grammar["elements"] if "dimension" in facts}
    used |= {dimension for dimensions in ROLE_DIMENSIONS.values() for dimension in dimensions}
    schema = XS.schema(
        etree.Comment(f" The input of i-PI {grammar['ipi']}. Made by schemas/generate.py. "),
        XS.element(name="simulation", type=f"element-{grammar['root']}"),
        choices(["true", "false", "True", "False", "TRUE", "FALSE"], name="truth"),
        *map(unit_type, sorted(used)),
        *(
            made
            for index, facts in enumerate(grammar["elements"])
            for made in element_types(index, facts)
        ),
    )
    return etree.tostring(schema, encoding="unicode", pretty_print=True)
