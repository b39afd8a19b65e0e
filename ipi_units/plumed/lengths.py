"""Lengths that are absurd as written, and ordinary in the other of angstrom and nanometres.

Each length is compared with the structure that the run starts from. All are in angstrom here.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ipi_units.plumed.actions import Action
from ipi_units.plumed.reader import PlumedInput
from ipi_units.plumed.settings import dimensions_of_variables
from ipi_units.plumed.switching import switch_of
from ipi_units.plumed.table import keywords_meaning, words_meaning
from ipi_units.plumed.variables import Start
from ipi_units.plumed.words import Word

_ANGSTROM_PER_UNIT = {1.0: 10.0, 0.1: 1.0}
"""The keys are the sizes of PLUMED's units in nm. No other unit is judged."""

_SHORTER_THAN_ANY_BOND = 0.6
_SHORTEST_USUAL_BOND = 0.9
_ROOM_AROUND_A_CLUSTER = 15.0
_GROWTH_OF_A_CELL = 1.2
_WIDE_HILL = 1.0
_NARROW_HILL = 0.01
_LONG_RANGE = 10.0
_LONGER_THAN_ANY_CONTACT = 12.0
_LONGEST_ORDINARY_RANGE = 8.0
_SHARPEST_SWITCH = 0.1
_SHAPES_WITH_A_RANGE = ("RATIONAL", "EXP", "GAUSSIAN", "TANH", "SMAP", "CUBIC", "COSINUS")


class Sizes(NamedTuple):
    """How large the system is."""

    atom_count: int
    atoms: float
    """The diagonal of a box around the atoms."""
    cell: float
    """The longest distance that the cell allows."""

    @property
    def system(self) -> float:
        return min(self.atoms, self.cell)


class LengthSlip(NamedTuple):
    """`words` are the numbers to rescale. `evidence` says what they were compared with."""

    keyword: str
    words: list[Word]
    as_written: float
    as_meant: float
    evidence: str


class _Variable(NamedTuple):
    """A variable that is a length."""

    start: float
    room: float
    """How far it can ordinarily go: from 0 if it is a distance, and from its start if not."""
    system_size: float
    is_distance: bool
    """False if it may be 0 or negative, as a component or a difference may."""
    is_between_atoms: bool
    """Whether it is the distance of two real atoms, which cannot come close."""

    def distance_to(self, value: float) -> float:
        """Return the number that is compared with `room`."""
        if self.is_distance:
            return value
        return abs(value - self.start)

    def can_reach(self, value: float) -> bool:
        return self.distance_to(value) <= self.room


def _is_target_a_slip(written: float, other: float, variable: _Variable) -> bool:
    """Judge a value that a restraint moves to during the run."""
    if not variable.can_reach(other):
        return False
    if 0 < written < other:
        is_impossible = written < min(_SHORTER_THAN_ANY_BOND, variable.start / 2)
        return variable.is_between_atoms and is_impossible and other > _SHORTER_THAN_ANY_BOND
    if variable.is_between_atoms and other < min(_SHORTEST_USUAL_BOND, 0.8 * variable.start):
        return False  # Nobody pulls two atoms so close, so the other reading is no better.
    return not variable.can_reach(written)


def _is_restraint_a_slip(written: float, other: float, variable: _Variable) -> bool:
    """Judge a value that a restraint pulls to from the first step."""
    if _is_target_a_slip(written, other, variable):
        return True
    if not variable.is_distance:
        return False
    # Umbrella windows often share one start, so only a close match counts.
    highest_ratio = 2 if other < written else 1.25
    return 0.8 <= other / variable.start <= highest_ratio


def _is_upper_wall_a_slip(written: float, other: float, variable: _Variable) -> bool:
    if other < variable.start - 0.15 * abs(variable.start) or not variable.can_reach(other):
        return False
    if not variable.can_reach(written):
        return True
    return variable.is_distance and written < variable.start / 2


def _is_lower_wall_a_slip(written: float, other: float, variable: _Variable) -> bool:
    if other > variable.start + 0.15 * abs(variable.start) or not variable.can_reach(other):
        return False
    if not variable.can_reach(written):
        return True
    if variable.is_distance and written > 3 * variable.start:
        return other > _SHORTER_THAN_ANY_BOND
    # A wall a little below the length of a bond is usual, so the limit is lower here.
    if variable.is_between_atoms and written < 0.75 * _SHORTER_THAN_ANY_BOND:
        return other > max(_SHORTER_THAN_ANY_BOND, variable.start / 3)
    return False


def _is_width_a_slip(written: float, other: float, variable: _Variable) -> bool:
    if written < other:
        return variable.is_between_atoms and written <= min(_NARROW_HILL, variable.start / 200)
    if written < _WIDE_HILL or other >= _WIDE_HILL:
        return False
    if variable.is_distance and written < variable.start / 3:
        return False
    if variable.is_distance and written > variable.start * 0.8 and written > 2 * _WIDE_HILL:
        return True
    return written > variable.system_size / 8


def _is_end_of_grid_a_slip(written: float, other: float, variable: _Variable) -> bool:
    """Judge GRID_MAX."""
    if other < variable.start or variable.distance_to(other) > 2 * variable.room:
        return False
    if written < variable.start:
        return written < variable.start / 2
    # A generous grid is usual, and does no harm.
    return variable.distance_to(written) > 4 * variable.room


def _is_beginning_of_grid_a_slip(written: float, other: float, variable: _Variable) -> bool:
    """Judge GRID_MIN."""
    if 0 < other <= variable.start < written / 2:
        return True
    if variable.is_distance:
        return False
    mirrored = variable._replace(start=-variable.start)
    return _is_end_of_grid_a_slip(-written, -other, mirrored)


_Judge = Callable[[float, float, _Variable], bool]
_JUDGES_OF_A_GRID: dict[str, _Judge] = {
    "SIGMA": _is_width_a_slip,
    "GRID_MIN": _is_beginning_of_grid_a_slip,
    "GRID_MAX": _is_end_of_grid_a_slip,
}
_JUDGES: dict[str, dict[str, _Judge]] = {
    "RESTRAINT": {"AT": _is_restraint_a_slip},
    "MOVINGRESTRAINT": {"AT0": _is_restraint_a_slip, "AT": _is_target_a_slip},
    "UPPER_WALLS": {"AT": _is_upper_wall_a_slip},
    "LOWER_WALLS": {"AT": _is_lower_wall_a_slip},
    "METAD": _JUDGES_OF_A_GRID,
    "PBMETAD": _JUDGES_OF_A_GRID,
    "OPES_METAD": {"SIGMA": _is_width_a_slip},
    "OPES_METAD_EXPLORE": {"SIGMA": _is_width_a_slip},
}


def length_slips(plumed: PlumedInput, start: Start, sizes: Sizes) -> list[LengthSlip]:
    """Return the lengths that seem to be in the other of angstrom and nanometres."""
    unit = plumed.units.get("length")
    if unit is None or unit.size not in _ANGSTROM_PER_UNIT:
        return []
    search = _Search(plumed, start, sizes, angstrom_per_unit=_ANGSTROM_PER_UNIT[unit.size])
    slips = []
    for action in plumed.actions:
        slips += search.slips_in_bias(action)
        slips += search.slips_in_switches(action)
    return slips


class _Search:
    def __init__(
        self, plumed: PlumedInput, start: Start, sizes: Sizes, *, angstrom_per_unit: float
    ) -> None:
        self._plumed = plumed
        self._start = start
        self._sizes = sizes
        self._dimensions = dimensions_of_variables(plumed)
        self._size_as_written = angstrom_per_unit
        self._size_as_meant = 10 / angstrom_per_unit

    def slips_in_bias(self, action: Action) -> list[LengthSlip]:
        judges = _JUDGES.get(action.name, {})
        slips = []
        for keyword in keywords_meaning(action, "argument"):
            is_a_slip = judges.get(keyword) or judges.get(keyword.rstrip("0123456789"))
            if is_a_slip is None:
                continue
            for name, word in action.with_arguments(keyword):
                variable = self._variable(name)
                if variable is None or not word.number:
                    continue
                written = word.number * self._size_as_written
                other = word.number * self._size_as_meant
                if is_a_slip(written, other, variable):
                    evidence = f"{name} starts at {variable.start:.3g} Å"
                    slips.append(LengthSlip(keyword, [word], written, other, evidence=evidence))
        return slips

    def _variable(self, name: str) -> _Variable | None:
        value = self._start.values.get(name)
        if value is None or self._dimensions.get(name) != "length":
            return None
        action = self._plumed.labels[name.partition(".")[0]]
        start = value.number * self._size_as_written
        is_distance = action.name in ("DISTANCE", "GYRATION") and "." not in name
        if is_distance and start < _SHORTER_THAN_ANY_BOND:
            is_distance = False  # Such centres lie on top of each other, so ratios say nothing.
        if not is_distance and self._sizes.atom_count <= 2:
            return None  # This is a particle in a model potential, whose lengths may be anything.

        room = max(_ROOM_AROUND_A_CLUSTER, self._sizes.atoms, 2 * abs(start))
        if action.name == "DISTANCE" and "NOPBC" not in action.flags:
            longest = _GROWTH_OF_A_CELL * self._sizes.cell
            room = min(room, longest if is_distance else longest + abs(start))
        elif action.name == "POSITION":  # An atom may wander through the whole cell.
            room = max(room, 2 * self._sizes.cell)

        atoms = [word.text for _, word in words_meaning(action, "atoms")]
        has_real_atoms = len(atoms) == 2 and all(atom.isdecimal() for atom in atoms)
        return _Variable(
            start=start,
            room=room,
            system_size=self._sizes.system,
            is_distance=is_distance,
            is_between_atoms=is_distance and action.name == "DISTANCE" and has_real_atoms,
        )

    def slips_in_switches(self, action: Action) -> list[LengthSlip]:
        keywords = keywords_meaning(action, "switch")
        if not keywords and "R_0" in keywords_meaning(action, "length"):
            keywords = ["SWITCH"]
        slips = []
        for keyword in keywords:
            switch = switch_of(action, keyword)
            if switch is None or switch.name not in _SHAPES_WITH_A_RANGE:
                continue
            slip = self._slip_in_switch(action, switch)
            if slip is not None:
                slips.append(slip)
        return slips

    def _slip_in_switch(self, action: Action, switch: Action) -> LengthSlip | None:
        width = switch.number("R_0", default=0.0)
        offset = switch.number("D_0", default=0.0)
        end = switch.number("D_MAX", default=float("inf"))
        if width is None or offset is None or end is None or switch.has_placeholder:
            return None
        reach = offset + width
        if width < 0 or offset < 0 or not 0 < reach <= end:
            return None
        written = reach * self._size_as_written
        other = reach * self._size_as_meant
        evidence = self._evidence_against_range(action, written, other)
        if evidence is None:
            return None
        keyword = " + ".join(name for name in ("D_0", "R_0") if switch.number(name))
        words = self._lengths_of_switch(action, switch, reach)
        return LengthSlip(keyword, words, written, other, evidence=evidence)

    def _evidence_against_range(self, action: Action, written: float, other: float) -> str | None:
        """Say why the range of a switching function is absurd, or return None if it is not."""
        if not _SHORTER_THAN_ANY_BOND < other <= _LONGEST_ORDINARY_RANGE:
            return None
        distances = self._start.pair_distances.get(action.label or "")
        if distances is None or not len(distances):
            if written < _SHORTER_THAN_ANY_BOND and _has_only_real_atoms(action):
                return "no two atoms come so close"
            if written >= max(_LONG_RANGE, 1.2 * self._sizes.system):
                return "that is more than the size of the system"
            return None

        nearest = distances.min() * self._size_as_written
        farthest = distances.max() * self._size_as_written
        counts_no_pair = written < _SHORTER_THAN_ANY_BOND and 2 * written < nearest < 3 * other
        counts_every_pair = written >= max(_LONG_RANGE, 1.2 * farthest)
        is_no_contact = written >= _LONGER_THAN_ANY_CONTACT and other >= 0.9 * nearest
        if counts_no_pair or counts_every_pair or is_no_contact:
            return f"its pairs of atoms start {nearest:.3g} to {farthest:.3g} Å apart"
        return None

    def _lengths_of_switch(self, action: Action, switch: Action, reach: float) -> list[Word]:
        """Return the lengths to rescale. One that is out of proportion is right as it stands."""
        words = []
        for word in (switch.word("D_0"), switch.word("R_0")):
            if word and word.number and word.number * self._size_as_meant >= _SHARPEST_SWITCH:
                words.append(word)
        for word in (switch.word("D_MAX"), action.word("NL_CUTOFF")):
            if word and word.number and reach <= word.number < 10 * reach:
                words.append(word)
        return words


def _has_only_real_atoms(action: Action) -> bool:
    return all(word.text[0].isdecimal() for _, word in words_meaning(action, "atoms"))
