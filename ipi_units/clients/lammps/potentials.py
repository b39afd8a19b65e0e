"""The `UNITS:` tag of potential files, and what each style makes of one that differs."""

import os
import re
from typing import NamedTuple

from ipi_units.text.decoding import first_text
from ipi_units.text.files import Files

# Styles not listed here have not been tried on the program.
_CONVERTING = """eam eam/alloy eam/fs eam/he eam/cd eim sw sw/mod tersoff tersoff/mod tersoff/mod/c tersoff/zbl
    tersoff/table vashishta vashishta/table gw gw/zbl nb3b/screened nb3b/harmonic ilp/graphene/hbn
    kolmogorov/crespi/full table"""
_REFUSING = """adp agni airebo airebo/morse rebo rebomos lcbop bop comb comb3 edip edip/multi extep polymorphic
    meam meam/spline meam/sw/spline snap uf3 reaxff"""


class PotentialTag(NamedTuple):
    style: str
    is_seen: bool
    """Whether it is written so that LAMMPS finds it."""


def locate_potential(files: Files, name: str, script: str) -> str | None:
    folders = filter(None, os.environ.get("LAMMPS_POTENTIALS", "").split(os.pathsep))
    names = (name, *(os.path.join(folder, os.path.basename(name)) for folder in folders))
    return next(filter(None, (files.locate(each, script) for each in names)), None)


def units_tag(files: Files, path: str) -> PotentialTag | None:
    text = first_text(files, path)
    words = text.partition("\n")[0].split()
    if "UNITS:" in words[:-1]:
        return PotentialTag(words[words.index("UNITS:") + 1], True)
    unseen = re.search(r"(?i)units:\s*(lj|real|metal|si|cgs|electron|micro|nano)\b", "\n".join(text.split("\n")[:5]))
    return PotentialTag(unseen[1].lower(), False) if unseen else None


def converts(kind: str, style: str) -> bool | None:
    """Whether a pair, bond, angle or dihedral style converts between metal and real; None if that is not known."""
    plain = re.sub(r"/(omp|opt|gpu|intel|kk)(/.*)?$", "", style)
    if kind == "pair" and plain in _CONVERTING.split():
        return True
    return False if plain in (_REFUSING.split() if kind == "pair" else ["table"]) else None
