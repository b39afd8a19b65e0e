"""The actions that we know, and what their keywords mean."""

from __future__ import annotations

from typing import Literal, NamedTuple, get_args

from ipi_units.plumed.actions import Action
from ipi_units.plumed.words import Word

Meaning = Literal[
    "atoms", "length", "energy", "temperature", "time", "argument", "stiffness", "slope",
    "switch", "reads", "writes",
]  # fmt: skip
"""An `argument` is in the unit of its ARG. A `slope` is an energy over that unit, and a
`stiffness` an energy over its square (for a wall, over the power EXP)."""


class Kind(NamedTuple):
    """`components` lists all that the action may have, or is None if they are not known."""

    keywords: dict[str, Meaning]
    components: tuple[str, ...] | None = None


def _kind(components: str | None = None, **keywords: str) -> Kind:
    meanings: dict[str, Meaning] = {}
    for meaning in _MEANINGS:
        meanings.update(dict.fromkeys(keywords.get(meaning, "").split(), meaning))
    return Kind(meanings, None if components is None else tuple(components.split()))


_MEANINGS: tuple[Meaning, ...] = get_args(Meaning)
_UPDATES = "UPDATE_FROM UPDATE_UNTIL"
_WIDTHS = "SIGMA SIGMA_MIN SIGMA_MAX GRID_MIN GRID_MAX GRID_SPACING"
_WALL = _kind("bias force2", argument="AT OFFSET", stiffness="KAPPA")
_OPES = _kind(
    argument="SIGMA SIGMA_MIN", energy="BARRIER", temperature="TEMP", time=_UPDATES,
    reads="STATE_RFILE", writes="FILE STATE_WFILE",
)  # fmt: skip
_EXPANSION = _kind(temperature="TEMP")
_OUTPUT = _kind("", writes="FILE", time=_UPDATES)

KINDS = {
    "GROUP": _kind("", atoms="ATOMS REMOVE", reads="NDX_FILE"),
    "COM": _kind(atoms="ATOMS"),
    "CENTER": _kind(atoms="ATOMS"),
    "FIXEDATOM": _kind(),
    "GHOST": _kind(atoms="ATOMS", length="COORDINATES"),
    "WHOLEMOLECULES": _kind("", atoms="ENTITY"),
    "WRAPAROUND": _kind("", atoms="ATOMS AROUND"),
    "DISTANCE": _kind("x y z a b c", atoms="ATOMS"),
    "POSITION": _kind("x y z a b c", atoms="ATOM ATOMS"),
    "ANGLE": _kind("", atoms="ATOMS"),
    "TORSION": _kind("", atoms="ATOMS AXIS VECTOR1 VECTOR2 VECTORA VECTORB"),
    "GYRATION": _kind(atoms="ATOMS"),
    "COORDINATION": _kind("", atoms="GROUPA GROUPB", length="R_0 D_0 NL_CUTOFF", switch="SWITCH"),
    "COORDINATIONNUMBER": _kind(
        atoms="SPECIES SPECIESA SPECIESB", length="R_0 D_0", switch="SWITCH"
    ),
    "DISTANCES": _kind(atoms="ATOMS GROUP GROUPA GROUPB", switch="LESS_THAN MORE_THAN"),
    "VOLUME": _kind(""),
    "CELL": _kind("ax ay az bx by bz cx cy cz"),
    "ENERGY": _kind(""),
    "DIPOLE": _kind("x y z", atoms="GROUP"),
    "DHENERGY": _kind("", atoms="GROUPA GROUPB", temperature="TEMP"),
    "COMBINE": _kind("", argument="PARAMETERS"),
    "RESTRAINT": _kind("bias force2", argument="AT", stiffness="KAPPA", slope="SLOPE"),
    "MOVINGRESTRAINT": _kind(argument="AT", stiffness="KAPPA"),
    "UPPER_WALLS": _WALL,
    "LOWER_WALLS": _WALL,
    "METAD": _kind(
        "bias rbias rct work acc maxbias transbias pace nlker nlsteps",
        argument=_WIDTHS, energy="HEIGHT", temperature="TEMP", time=f"TAU {_UPDATES}",
        reads="GRID_RFILE TARGET ACCELERATION_RFILE", writes="FILE GRID_WFILE",
    ),
    "PBMETAD": _kind(
        argument=_WIDTHS, energy="HEIGHT", temperature="TEMP", time=f"TAU {_UPDATES}",
        reads="GRID_RFILES", writes="FILE GRID_WFILES",
    ),
    "OPES_METAD": _OPES,
    "OPES_METAD_EXPLORE": _OPES,
    "OPES_EXPANDED": _kind(time=_UPDATES, reads="STATE_RFILE", writes="FILE STATE_WFILE"),
    "ECV_MULTITHERMAL": _EXPANSION,
    "ECV_MULTITHERMAL_MULTIBARIC": _EXPANSION,
    "ECV_LINEAR": _EXPANSION,
    "ECV_CUSTOM": _EXPANSION,
    "ECV_UMBRELLAS_FILE": _kind(temperature="TEMP", reads="FILE"),
    "ECV_UMBRELLAS_LINE": _kind(
        argument="CV_MIN CV_MAX SIGMA", energy="BARRIER", temperature="TEMP"
    ),
    "EXTERNAL": _kind("bias", reads="FILE"),
    "REWEIGHT_BIAS": _kind("", temperature="TEMP"),
    "REWEIGHT_METAD": _kind("", temperature="TEMP"),
    "REWEIGHT_TEMP_PRESS": _kind("", temperature="TEMP"),
    "PRINT": _OUTPUT,
    "DUMPFORCES": _OUTPUT,
    "DUMPDERIVATIVES": _OUTPUT,
    "DUMPATOMS": _kind("", atoms="ATOMS", writes="FILE", time=_UPDATES),
    "MOLINFO": _kind(reads="STRUCTURE"),
    "RMSD": _kind(reads="REFERENCE"),
    "FIT_TO_TEMPLATE": _kind(reads="REFERENCE"),
    "FLUSH": _kind(""),
}  # fmt: skip

_HILLS = {
    "METAD": "HILLS",
    "OPES_METAD": "KERNELS",
    "OPES_METAD_EXPLORE": "KERNELS",
    "OPES_EXPANDED": "DELTAFS",
}
_NEEDS = {"COM": "masses", "DIPOLE": "charges", "DHENERGY": "charges", "ENERGY": "energy"}
_DIMENSIONS = {
    "DISTANCE": "length",
    "POSITION": "length",
    "ANGLE": "angle",
    "TORSION": "angle",
    "COORDINATION": "number",
    "VOLUME": "volume",
    "ENERGY": "energy",
}


def dimension_of(action: Action) -> str | None:
    """Return the dimension of a variable and its components, even if its value is unknown."""
    if action.has_placeholder or action.flags & {"SCALED_COMPONENTS", "COSINE"}:
        return None
    return _DIMENSIONS.get(action.name)


def kind_of(action: Action) -> Kind | None:
    """Return the action's row of the table, or None if we do not know the action."""
    return KINDS.get(action.name)


def keywords_meaning(action: Action, meaning: Meaning) -> list[str]:
    """Return the action's keywords that have this meaning, numbered ones such as AT0 too."""
    kind = kind_of(action)
    found = []
    for keyword in action.keywords if kind else ():
        # With ADAPTIVE, SIGMA is a number of steps or a length, whatever ARG is.
        if keyword == "SIGMA" and "ADAPTIVE" in action.keywords:
            continue
        stem = keyword.rstrip("0123456789")
        if kind and kind.keywords.get(keyword, kind.keywords.get(stem)) == meaning:
            found.append(keyword)
    return found


def needs(action: Action) -> str | None:
    """Return "masses", "charges" or "energy" if the action takes that from the MD code."""
    if action.name in ("CENTER", "GYRATION") and action.flags & {"MASS", "MASS_WEIGHTED"}:
        return "masses"
    return _NEEDS.get(action.name)


def needs_temperature(action: Action) -> bool:
    """Return whether the action surely makes use of the temperature of the run."""
    if action.name not in KINDS:
        return False
    if action.name in ("METAD", "PBMETAD"):
        if "DAMPFACTOR" in action.keywords or "ACCELERATION" in action.flags:
            return True
        return (action.number("BIASFACTOR") or 1) > 1
    # OPES_EXPANDED takes the temperature from its ECV actions.
    return action.name.startswith(("REWEIGHT_", "OPES_METAD", "ECV_"))


def words_meaning(action: Action, meaning: Meaning) -> list[tuple[str, Word]]:
    """Return each item of the keywords that have this meaning, with its keyword."""
    found = []
    for keyword in keywords_meaning(action, meaning):
        for item in action.items(keyword) or []:
            found.append((keyword, item))
    return found


def hills_files(action: Action) -> list[str]:
    """Return the files in which a bias keeps its history, as far as their names are known."""
    if "WALKERS_N" in action.keywords or "WALKERS_DIR" in action.keywords:
        return []
    if "FILE" in action.keywords and action.name in (*_HILLS, "PBMETAD"):
        return [item.text for item in action.items("FILE") or []]
    if action.name in _HILLS and not action.has_placeholder:
        return [_HILLS[action.name]]
    return []
