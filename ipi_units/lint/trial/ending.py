"""How a run of i-PI ended, read from what it printed.

The exit status does not say it, because that is often 0 after i-PI has stopped early.
"""

import re
from typing import NamedTuple

from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element

# The tag of the input that each of i-PI's modules is responsible for.
_TAG_OF_MODULE = {
    "thermostats": "thermostat",
    "barostats": "barostat",
    "normalmodes": "normal_modes",
    "exchange": "bosons",
    "initializer": "initialize",
    "ensembles": "ensemble",
    "outputs": "output",
    "dynamics": "dynamics",
    "driven_dynamics": "driven_dynamics",
    "geop": "optimizer",
    "neb": "neb_optimizer",
    "instanton": "instanton",
    "phonons": "vibrations",
    "scphonons": "scp",
    "vscf": "normalmodes",
    "alchemy": "alchemy",
    "atomswap": "atomswap",
    "replay": "motion",
    "remd": "remd",
}
_TRACEBACK = re.compile(
    r"""(?x)
    Traceback\ \(most\ recent\ call\ last\):\n
    (?P<trace> (?: [ \t].*\n )+ )           # the calls, which are indented
    (?P<reason> .* (?: \n[ \t].* )* )       # the exception, with any indented lines after it
    """
)
_SOFT_EXIT = re.compile(
    r"Soft exit has been requested with message: '(?P<message>.*?)'\. Cleaning up", re.DOTALL
)
_MODULE_IN_TRACE = re.compile(r'File ".*?(\w+)\.py", line')
_NUMERICAL_FAILURE = re.compile(
    r"LinAlgError|ZeroDivisionError|FloatingPointError|\b(?:nan|NaNs?|non-finite|isfinite)\b"
)
_LACK_OF_CLIENT_OR_PACKAGE = re.compile(
    r"(?i)\b(?:extras?|dipole|BEC|friction|max_e|committee_\w+)\b|ImportError|ModuleNotFoundError"
)
# i-PI marks a warning with `!W!`, and starts many messages with their origin, as in `@SOCKET:`.
_MARKS_IN_MESSAGE = re.compile(r"!W!|^\s*@ ?\w+ ?:")
_LONGEST_REASON = 300


class Stop(NamedTuple):
    """Why i-PI stopped before its last step, with the calls of the traceback if there is one."""

    reason: str
    trace: str = ""

    @property
    def is_numerical(self) -> bool:
        """Whether the numbers went wrong, as in a NaN or a division by zero."""
        return bool(_NUMERICAL_FAILURE.search(self.reason))

    @property
    def needs_the_real_client(self) -> bool:
        """Whether the trial lacks something that the real client or machine has."""
        return bool(_LACK_OF_CLIENT_OR_PACKAGE.search(self.reason))

    def element_at_fault(self, simulation: Simulation) -> Element:
        """Return the element that the traceback points to, or else the root.

        The deepest module decides whose tag is written exactly once in this input.
        """
        for module in reversed(_MODULE_IN_TRACE.findall(self.trace)):
            for tag in self._tags_of_module(module):
                elements = simulation.elements(tag)
                # The instances of a template are several elements, but are written once.
                spans = {element.node.span for element in elements}
                if len(spans) == 1:
                    return elements[0]
        return simulation.root

    def _tags_of_module(self, module: str) -> list[str]:
        """Return the tags that a module is responsible for, with the most precise first."""
        if module not in _TAG_OF_MODULE:
            return []
        tag = _TAG_OF_MODULE[module]
        if tag != "output":
            return [tag]
        if "trajs[" in self.trace or "write_traj" in self.trace:
            return ["trajectory", tag]
        return ["properties", tag]


def stop_in(log: str) -> Stop | None:
    """Return why i-PI stopped, or None if the run reached its end."""
    soft_exit = _SOFT_EXIT.search(log)
    log_before_exit = log[: soft_exit.start()] if soft_exit else log
    tracebacks = list(_TRACEBACK.finditer(log_before_exit))
    if tracebacks:
        return _stop_of_traceback(tracebacks[-1])
    if soft_exit:
        return _stop_of_soft_exit(soft_exit["message"])
    _, _, last_line = log.strip().rpartition("\n")
    return Stop(_on_one_line(last_line) or "it gives no reason")


def _stop_of_traceback(traceback: re.Match[str]) -> Stop:
    trace = traceback["trace"]
    reason = traceback["reason"]
    if reason == "AssertionError":
        # This says nothing without the line that failed.
        assertions = re.findall(r"assert .*", trace)
        reason += ": "
        if assertions:
            reason += assertions[-1]
    return Stop(_on_one_line(reason), trace)


def _stop_of_soft_exit(message: str) -> Stop | None:
    if "reports success" in message or "Exiting cleanly" in message:
        return None
    reason, *_ = re.split("I-PI reports|Restartable as is", message)
    return Stop(_on_one_line(reason))


def _on_one_line(message: str) -> str:
    words = _MARKS_IN_MESSAGE.sub("", message).split()
    return " ".join(words)[:_LONGEST_REASON]
