"""The `UNITS:` tag of a potential file, and what LAMMPS does if the script has other units."""

import os
import re
from typing import NamedTuple

from ipi_units.text.decoding import first_text
from ipi_units.text.files import Files

# A pair style that is in neither list has not been tried on LAMMPS.
_PAIR_STYLES_THAT_CONVERT = """
    eam eam/alloy eam/fs eam/he eam/cd eim sw sw/mod tersoff tersoff/mod tersoff/mod/c tersoff/zbl
    tersoff/table vashishta vashishta/table gw gw/zbl nb3b/screened nb3b/harmonic ilp/graphene/hbn
    kolmogorov/crespi/full table
"""
_PAIR_STYLES_THAT_REFUSE = """
    adp agni airebo airebo/morse rebo rebomos lcbop bop comb comb3 edip edip/multi extep polymorphic
    meam meam/spline meam/sw/spline snap uf3 reaxff
"""
_ACCELERATOR_SUFFIX = re.compile(r"/(omp|opt|gpu|intel|kk)(/.*)?$")
_LOOSE_TAG = re.compile(r"units:\s*(lj|real|metal|si|cgs|electron|micro|nano)\b", re.IGNORECASE)
_LINES_SEARCHED = 5


class PotentialTag(NamedTuple):
    """The unit style that a potential file says it is in."""

    style: str
    is_seen: bool
    """True if the tag is written so that LAMMPS finds it: in capitals, on the first line."""


def locate_potential(files: Files, name: str, script_path: str) -> str | None:
    """Find a potential file as LAMMPS does: by its name, and then in $LAMMPS_POTENTIALS."""
    candidates = [name]
    for folder in os.environ.get("LAMMPS_POTENTIALS", "").split(os.pathsep):
        if folder:
            candidates.append(os.path.join(folder, os.path.basename(name)))
    for candidate in candidates:
        path = files.locate(candidate, script_path)
        if path:
            return path
    return None


def units_tag(files: Files, path: str) -> PotentialTag | None:
    """Return the tag at the top of a potential file, or None if it has none."""
    lines = first_text(files, path).split("\n")
    words = lines[0].split()
    if "UNITS:" in words[:-1]:
        style = words[words.index("UNITS:") + 1]
        return PotentialTag(style, is_seen=True)
    loose_tag = _LOOSE_TAG.search("\n".join(lines[:_LINES_SEARCHED]))
    if loose_tag:
        return PotentialTag(loose_tag[1].lower(), is_seen=False)
    return None


def converts(interaction: str, style: str) -> bool | None:
    """Return whether a style converts its file between metal and real units, or None if unknown.

    `interaction` is "pair", "bond", "angle" or "dihedral".
    """
    plain_style = _ACCELERATOR_SUFFIX.sub("", style)
    if interaction == "pair":
        if plain_style in _PAIR_STYLES_THAT_CONVERT.split():
            return True
        if plain_style in _PAIR_STYLES_THAT_REFUSE.split():
            return False
    elif plain_style == "table":
        return False
    return None
