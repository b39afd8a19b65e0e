"""Recognise what a checkpoint holds for a temperature, pressure or stress that was never set."""

from __future__ import annotations

import re

from ipi_units.inputs.quantities.measures import Measure
from ipi_units.inputs.validation.typed_tree import Element

# By tag, the numbers that i-PI writes to mean "not set".
_MARKS = {"temperature": (1.0,), "pressure": (-1.0, -12345.0), "stress": (-1.0, -12345.0)}
# The modes of dynamics that would take the mark for a real value.
_MODES_THAT_READ = {
    "temperature": ("nvt", "nvt-cc", "npt", "nst", "sc", "scnpt", "eda-nvt"),
    "pressure": ("npt", "scnpt"),
    "stress": ("nst",),
}
_DYNAMICS_TAGS = ("dynamics", "driven_dynamics", "constrained_dynamics")
_OTHER_TAGS_THAT_READ_TEMPERATURE = ("instanton", "scp", "alchemy", "atomswap")
# A mark as i-PI writes it, such as 1.00000000e+00.
_SPELT_BY_IPI = r"\d\.\d{8}e\+0\d"


def is_unset_mark(measure: Measure) -> bool:
    """Return whether i-PI wrote this value to mean "not set", and the run makes no use of it."""
    element = measure.element
    if element.tag not in _MARKS or measure.choice.named:
        return False
    # A stress has the mark on its diagonal, and zeros elsewhere.
    nonzero_numbers = set(measure.written.tolist()) - {0.0}
    if len(nonzero_numbers) != 1:
        return False
    number = nonzero_numbers.pop()
    if number not in _MARKS[element.tag]:
        return False
    system = element.within("system")
    has_saved_beads = bool(system and system.find("beads"))
    if not has_saved_beads and not re.search(_SPELT_BY_IPI, element.node.text):
        return False
    return system is None or not _is_read(element.tag, system)


def _is_read(tag: str, system: Element) -> bool:
    """Return whether the motion of a system uses its temperature, pressure or stress."""
    if tag == "temperature" and system.in_use(*_OTHER_TAGS_THAT_READ_TEMPERATURE):
        return True
    modes = [dynamics.mode for dynamics in system.in_use(*_DYNAMICS_TAGS)]
    return any(mode in _MODES_THAT_READ[tag] for mode in modes)
