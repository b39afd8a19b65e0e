"""Forces, and the force fields that they name."""

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.placeholders import marks_in


def check_names_of_force_fields(simulation: Simulation, report: Report) -> None:
    # Nodes, so that a force field under a tag of another release still counts as named.
    names = [
        name
        for node in simulation.root.node.children
        for key in node.attributes
        if key.lower() == "name" and (name := node.get(key))
    ]
    for force in simulation.elements("force"):
        name = force.attributes.get("forcefield")
        may_be_filled_in = marks_in(
            " ".join([simulation.root.node.text, name or "", *names]), "name"
        )
        if name is not None and name not in names and not may_be_filled_in:
            report.add(
                Rule.UNKNOWN_FORCE_FIELD,
                force.node.attribute_place("forcefield"),
                f"no force field is named {quoted(name)}"
                if name
                else "this force names no force field",
                ipi="refuses",
                help=did_you_mean(name, names) or "add one, such as <ffsocket name='...'>",
            )
