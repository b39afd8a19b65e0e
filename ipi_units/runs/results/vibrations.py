"""Find and read the frequencies and the Hessian of a run of vibrations."""

from collections.abc import Callable

import numpy as np

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.output_files import OutputFile
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.runs.finding_files import paths_of
from ipi_units.runs.results.found_run import FoundRun
from ipi_units.trajectories.properties import Property
from ipi_units.trajectories.vibrations import read_frequencies, read_hessian

_READERS: dict[str, Callable[..., Property]] = {".eigval": read_frequencies, ".hess": read_hessian}
_REFINING_MODES = ("nmfd", "enmfd")
_DEFAULT_PREFIX = "phonons"


def read_vibrations(run: FoundRun, suffix: str, report: Report) -> Property:
    """Return the contents of a system's .eigval or .hess file."""
    outputs = run.outputs
    motion = _only_motion(run.simulation, run.system)
    settings = motion.find("vibrations")
    if settings and settings.mode in _REFINING_MODES:
        raise IpiUnitsError(
            f"in the mode '{settings.mode}' i-PI writes the results of the input's <dynmat>, "
            "and not the refined ones",
            settings.node.place,
            help="use mode='fd'; read_properties reads the unrefined .eigval file",
        )

    name = _prefix_of(motion) + suffix
    if outputs.history.named.prefix:
        name = f"{outputs.history.named.prefix}.{name}"
    file = OutputFile(name, "vibrations", element=motion, system=None)
    try:
        (path,) = paths_of([file], outputs.context, report)
    except IpiUnitsError as error:
        error.help = "i-PI writes it at the end, so <total_steps> must exceed three times the atoms"
        raise
    result = _READERS[suffix](path, constants=outputs.context.constants)

    start = outputs.history.start
    if start and not _has_fixed_atoms(motion) and len(result) != 3 * len(start.labels):
        raise IpiUnitsError(
            f"this file has {len(result)} rows, and the input has {3 * len(start.labels)} "
            "coordinates",
            Place(path),
            Rule.FILES_OF_ANOTHER_RUN,
            help="it is cut short or of another run; run the calculation again",
        )
    return result


def _only_motion(simulation: Simulation, system: int) -> Element:
    """Return the system's <motion mode='vibrations'>, if no other writes the same files."""
    element = simulation.elements("system")[system]
    every_motion = [each for each in simulation.elements("motion") if each.mode == "vibrations"]
    own = [motion for motion in every_motion if motion.within("system") is element]
    if len(own) != 1:
        message = f"expected one <motion mode='vibrations'> in this system, and found {len(own)}"
        raise CallError(message, element.node.place, help="only such a run has frequencies")
    (motion,) = own
    prefixes = [_prefix_of(each) for each in every_motion]
    if prefixes.count(_prefix_of(motion)) > 1:
        raise IpiUnitsError(
            "several systems write their vibrations to the same files",
            motion.node.place,
            Rule.FILES_OF_ANOTHER_RUN,
            help="give each <vibrations> its own <prefix>",
        )
    return motion


def _prefix_of(motion: Element) -> str:
    settings = motion.find("vibrations")
    if settings is None:
        return _DEFAULT_PREFIX
    return str(settings.get("prefix") or "")


def _has_fixed_atoms(motion: Element) -> bool:
    for tag in ("fixatoms", "fixatoms_dof"):
        indices = motion.get(tag)
        if indices is not None and np.size(indices):
            return True
    return False
