"""The differences between two inputs or checkpoints."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.inputs.comparison.meaning import meaning_of
from ipi_units.inputs.comparison.pairing import pairs_of
from ipi_units.inputs.comparison.settings import Part, Setting, Value, are_same
from ipi_units.inputs.comparison.starting_state import NBEADS
from ipi_units.inputs.loading import is_input, read_simulation
from ipi_units.text.files import Files, PathLike


@dataclass(frozen=True, eq=False)
class Difference:
    """One setting in which two inputs differ.

    Attributes
    ----------
    path : str
        Where the setting is, such as "/simulation/system/motion/dynamics/timestep". An attribute
        is the last step of its path. The starting state is at "labels", "masses", "cell",
        "positions" and "momenta" of its system.
    first, second : bool, int, float, str, list of str, ndarray or None
        The value in each input, or None if that input has no such setting or leaves it unset.
        A number with a dimension is an array in atomic units, of shape (1,) for a single one;
        wall-clock times are in seconds. Positions and momenta have the shape (beads, atoms, 3),
        and the cell (3, 3). For a whole element that only one input has, the value is a short
        description.
    dimension : str or None
        What the numbers measure, such as "time". It is None for a value with no dimension.
    """

    path: str
    first: Value
    second: Value
    dimension: str | None = None


class ChangedSetting(NamedTuple):
    """A difference, with all that is known of each side. None means that a side has no setting."""

    path: str
    first: Setting | None
    second: Setting | None

    @property
    def difference(self) -> Difference:
        either = self.first or self.second
        return Difference(
            self.path,
            first=self.first.value if self.first else None,
            second=self.second.value if self.second else None,
            dimension=either.dimension if either else None,
        )


def diff(
    first: PathLike | bytes,
    second: PathLike | bytes,
    *,
    workdir: PathLike | None = None,
    ipi_version: str | None = None,
) -> list[Difference]:
    """Compare two inputs or checkpoints by what they mean.

    Units, spelling, the order of fields and defaults that are written out make no difference.
    Numbers are the same when they agree to the nine digits that a checkpoint keeps. A file that
    an input names is compared by its content, and not by its name.

    Parameters
    ----------
    first, second : str, path or bytes
        The files to compare. Bytes, or a string that starts with `<` or `{`, are the input itself.
    workdir : str or path, optional
        The only folder in which to look for the files that the inputs name. By default they are
        looked for beside each input, and then in the current folder.
    ipi_version : str, optional
        The release of i-PI whose grammar and defaults apply, such as "3.1".

    Returns
    -------
    list of Difference
        The settings that differ, with their values in atomic units. The list is empty if the two
        mean the same.

    Raises
    ------
    IpiUnitsError
        If an input, or a file that it starts from, cannot be read.

    Examples
    --------
    >>> first = "<dynamics> <timestep units='femtosecond'> 0.5 </timestep> </dynamics>"
    >>> ipi_units.diff(first, first.replace("femtosecond'> 0.5", "attosecond'> 500"))
    []
    >>> (difference,) = ipi_units.diff(first, first.replace("0.5", "1.0"))
    >>> difference.path, difference.second.round(2)
    ('/dynamics/timestep', array([41.34]))
    """
    changes = changed_settings(first, second, workdir=workdir, ipi_version=ipi_version)
    return [change.difference for change in changes]


def changed_settings(
    first: PathLike | bytes,
    second: PathLike | bytes,
    *,
    workdir: PathLike | None,
    ipi_version: str | None,
) -> list[ChangedSetting]:
    """Read two inputs, and return the settings in which they differ."""
    files = Files(workdir)
    first_root = _read_meaning(files, files.path_of(first), ipi_version)
    second_path = files.path_of(second)
    second_root = _read_meaning(files, second_path, ipi_version)
    if first_root.tag != second_root.tag:
        message = f"this is a <{second_root.tag}>, and the other is a <{first_root.tag}>"
        raise IpiUnitsError(message, Place(second_path), help="compare two whole inputs")
    counts_forces = _counts_forces(first_root) or _counts_forces(second_root)
    comparison = _Comparison(keep_order_of_forces=counts_forces)
    return list(comparison.parts(f"/{first_root.tag}", first_root, second_root))


def _read_meaning(files: Files, path: str, ipi_version: str | None) -> Part:
    files.open(path).close()
    if not is_input(files, path):
        message = "only inputs and checkpoints can be compared, and this is neither"
        raise IpiUnitsError(message, Place(path))
    report = Report()
    simulation = read_simulation(files, path, report, ipi_version=ipi_version)
    report.raise_first_error()
    return meaning_of(simulation)


def _counts_forces(part: Part) -> bool:
    """Return whether a weight or an output refers to the forces by their order."""
    for name in ("hamiltonian_weights", "bias_weights"):
        if name in part.settings and not part.settings[name].is_default:
            return True
    if part.tag in ("properties", "trajectory") and "_component" in str(part.value("")):
        return True
    return any(_counts_forces(child) for child in [*part.parts.values(), *part.repeated_parts])


@dataclass(frozen=True)
class _Comparison:
    """A walk through the settings of two inputs, side by side."""

    keep_order_of_forces: bool

    def parts(self, path: str, first: Part, second: Part) -> Iterator[ChangedSetting]:
        """Yield the differences between two parts, at any depth."""
        yield from _changed_own_settings(path, first, second)

        # A part that one side lacks, such as the <dynamics> of an optimisation, has no settings.
        for tag in first.parts | second.parts:
            first_child = first.parts.get(tag, Part(tag))
            second_child = second.parts.get(tag, Part(tag))
            yield from self.parts(f"{path}/{tag}", first_child, second_child)

        keep_order = self.keep_order_of_forces and first.tag in ("forces", "bias")
        for pair in pairs_of(first, second, keep_order=keep_order):
            child_path = f"{path}/{pair.step}"
            if pair.first and pair.second:
                yield from self.parts(child_path, pair.first, pair.second)
            else:
                yield ChangedSetting(child_path, _summary(pair.first), _summary(pair.second))


def _changed_own_settings(path: str, first: Part, second: Part) -> Iterator[ChangedSetting]:
    beads_differ = first.value(NBEADS) != second.value(NBEADS)
    for name in first.settings | second.settings:
        first_setting = first.settings.get(name)
        second_setting = second.settings.get(name)
        if beads_differ and name in ("positions", "momenta"):
            is_changed = _is_changed(_of_centroid(first_setting), _of_centroid(second_setting))
        else:
            is_changed = _is_changed(first_setting, second_setting)
        if is_changed:
            setting_path = f"{path}/{name}".removesuffix("/")
            yield ChangedSetting(setting_path, first_setting, second_setting)


def _is_changed(first: Setting | None, second: Setting | None) -> bool:
    settings = [setting for setting in (first, second) if setting]
    if any(setting.is_implied for setting in settings):
        return False
    has_content = any(setting.content is not None for setting in settings)
    if all(setting.is_default for setting in settings) and not has_content:
        return False
    return first is None or second is None or not are_same(first, second)


def _of_centroid(setting: Setting | None) -> Setting | None:
    """Return positions or momenta in a form that does not depend on the number of beads."""
    if setting is None:
        return None
    vectors = np.array(setting.value, dtype=float)
    centroid = vectors.mean(axis=0)
    if setting.dimension == "momentum":  # The beads are hotter by their number.
        centroid /= np.sqrt(len(vectors))
    return replace(setting, value=centroid)


def _summary(part: Part | None) -> Setting | None:
    """Describe a whole part in a few words, such as `<trajectory filename='pos'> positions`."""
    if part is None:
        return None
    words = [part.tag]
    for name in ("name", "forcefield", "filename", "prefix", "mode"):
        setting = part.settings.get(name)
        if setting and not setting.is_default:
            words.append(f"{name}='{setting.value}'")
    description = "<" + " ".join(words) + ">"
    if part.tag == "trajectory":
        description += f" {part.value('')}"
    return Setting(description)
