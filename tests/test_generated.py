"""What `make generate` writes is up to date, and the editors' schema works."""

import generate
import pytest
import references
from lxml import etree
from support.inputs import ROOT, with_parts

SCHEMA = etree.XMLSchema(etree.parse(ROOT / "schemas/ipi-input.xsd"))


@pytest.mark.parametrize(
    "make", [generate.generated_data, generate.generated_schema, references.generated_pages]
)
def test_nothing_is_stale(make):
    stale = [path.name for path, text in make().items() if path.read_text(encoding="utf-8") != text]
    assert stale == [], "run `make generate`"


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("examples/*/input.xml")), ids=lambda path: path.parent.name
)
def test_schema_validates_the_examples(path):
    assert SCHEMA.validate(etree.parse(path)) == (path.parent.name != "misspelt")


@pytest.mark.parametrize(
    ("part", "valid"),
    [
        ("<timestep units='attosecond'> 500 </timestep>", True),
        ("<timestep units='angstrom'> 1 </timestep>", False),
        ("<total_time units='second'> 1 </total_time>", False),
        ("<thermostat mode='nose'/>", False),
        ("<ensemble> <temprature> 1 </temprature> </ensemble>", False),
    ],
)
def test_schema_knows_each_fields_units_and_options(part, valid):
    assert SCHEMA.validate(etree.fromstring(with_parts(part))) == valid
