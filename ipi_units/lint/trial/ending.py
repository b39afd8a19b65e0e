"""How a run of i-PI ended, read from what it printed. Its exit status is 0 after many a stop."""

import re
from typing import NamedTuple

from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element

# The tag that each of i-PI's modules serves.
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
_TRACEBACK = re.compile(r"Traceback \(most recent call last\):\n((?:[ \t].*\n)+)(.*(?:\n[ \t].*)*)")
_SOFT_EXIT = re.compile(
    r"Soft exit has been requested with message: '(.*?)'\. Cleaning up", re.DOTALL
)
_OF_NUMBERS = re.compile(
    r"LinAlgError|ZeroDivisionError|FloatingPointError|\b(?:nan|NaNs?|non-finite|isfinite)\b"
)
_OF_THE_CLIENT = re.compile(
    r"(?i)\b(?:extras?|dipole|BEC|friction|max_e|committee_\w+)\b|ImportError|ModuleNotFoundError"
)


class Stop(NamedTuple):
    reason: str
    trace: str = ""

    @property
    def is_of_numbers(self) -> bool:
        return bool(_OF_NUMBERS.search(self.reason))

    @property
    def is_of_the_client(self) -> bool:
        """Whether something that the real client or machine has is lacking here."""
        return bool(_OF_THE_CLIENT.search(self.reason))

    def element(self, simulation: Simulation) -> Element:
        """That of the deepest module in the trace which serves one element of this input."""
        for module in reversed(re.findall(r'File ".*?(\w+)\.py", line', self.trace)):
            tag = _TAG_OF_MODULE.get(module, "")
            tags = [
                "trajectory" if re.search(r"trajs\[|write_traj", self.trace) else "properties"
            ] * (tag == "output")
            for found in map(simulation.elements, [*tags, tag]):
                if len({each.node.span for each in found}) == 1:
                    return found[0]
        return simulation.root


def stop_in(log: str) -> Stop | None:
    """None if the run reached its end."""
    soft_exit = _SOFT_EXIT.search(log)
    traces = list(_TRACEBACK.finditer(log, 0, soft_exit.start() if soft_exit else len(log)))
    if traces:
        trace, reason = traces[-1].groups()
        if reason == "AssertionError":  # which says nothing without its line
            reason += ": " + "".join(re.findall(r"assert .*", trace)[-1:])
        return Stop(_one_line(reason), trace)
    if soft_exit:
        has_succeeded = re.search("reports success|Exiting cleanly", soft_exit[1])
        return (
            None
            if has_succeeded
            else Stop(_one_line(re.split("I-PI reports|Restartable as is", soft_exit[1])[0]))
        )
    return Stop(_one_line(log.strip().rpartition("\n")[2]) or "it gives no reason")


def _one_line(text: str) -> str:
    return " ".join(re.sub(r"!W!|^\s*@ ?\w+ ?:", "", text).split())[:300]
