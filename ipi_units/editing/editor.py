"""The function `edit`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping

from ipi_units.editing.draft import Draft
from ipi_units.editing.requests import Request, carry_out
from ipi_units.editing.saving import check_in_place
from ipi_units.findings.errors import CallError
from ipi_units.inputs.grammar.releases import release_named
from ipi_units.lint.settings import Choices, SettingsFinder
from ipi_units.text.files import Files, PathLike


def edit(
    source: PathLike | bytes,
    changes: Mapping[str, object],
    *,
    system: int | str | None = None,
    workdir: PathLike | None = None,
    ipi_version: str | None = None,
) -> str:
    """Return the text of an input with some of its values changed.

    All else stays as it is written, and no file is changed. Thermal velocities that were at the
    ensemble's temperature follow it. The result is checked as if it lay in the place of `source`.

    Parameters
    ----------
    source : path, str or bytes
        An input or a checkpoint, in XML or JSON. Bytes, or a string that starts with ``<`` or
        ``{``, are the input itself.
    changes : mapping
        The new value for each name. A name is the end of the path to an element or an attribute,
        such as ``"timestep"`` or ``"barostat/tau"``. A value that has a dimension names its unit,
        as ``"0.25 fs"`` does. None removes the field, and ``"+= 1000"`` adds to a number.
    system : int or str, optional
        The system to change, if there are several: its number from 0, its prefix, or ``"all"``.
    workdir : path, optional
        The only folder in which to look for the files that the input names. By default they are
        looked for beside the input, and then in the current folder.
    ipi_version : str, optional
        The release of i-PI that will run, such as ``"3.1"``. The default is the one in the
        settings file, or else the latest.

    Returns
    -------
    str
        The whole input, with its own line ends.

    Raises
    ------
    IpiUnitsError
        If a name is unknown or fits several places, if a value has the wrong type or dimension,
        if the state in a checkpoint would no longer fit, or if the result has a new error. In the
        last case, the attribute `findings` holds all that is new.

    Warns
    -----
    UserWarning
        For each warning that the result has, and that the original did not have.

    Examples
    --------
    >>> text = ipi_units.edit("examples/run/input.xml", {"timestep": "0.25 fs", "nbeads": 8})
    >>> for line in text.splitlines():
    ...     if "timestep" in line or "nbeads" in line:
    ...         print(line.strip())
    <initialize nbeads='8'>
    <timestep units='femtosecond'> 0.25 </timestep>
    """
    if not isinstance(changes, Mapping):
        raise CallError("the changes are a dictionary, such as {'temperature': '250 K'}")
    requests = [Request.of(name, value) for name, value in changes.items()]
    draft = open_draft(source, workdir=workdir, ipi_version=ipi_version)
    carry_out(draft, requests, system)

    checked = check_in_place(draft)
    if checked.errors:
        raise checked.refusal()
    for finding in checked.findings:
        if finding.severity == "warning":
            warnings.warn(str(finding), UserWarning, stacklevel=2)
    return draft.text


def open_draft(
    source: PathLike | bytes, *, workdir: PathLike | None, ipi_version: str | None
) -> Draft:
    """Read an input for editing, for the release that the call or else the settings name."""
    if not isinstance(source, str | bytes | os.PathLike):
        raise CallError(f"an input is a path, text or bytes, and not {type(source).__name__}")
    files = Files(workdir)
    path = files.path_of(source)
    settings = SettingsFinder(Choices(ipi_version=ipi_version)).for_folder(os.path.dirname(path))
    return Draft(files, path, release_named(settings.ipi_version))
