"""An <ffplumed> with its PLUMED file, as a check sees it.

This module loads the PLUMED reader, so it is imported only for an input with an <ffplumed>. The
modules of the checks are imported for every input, and reach the reader only through this view.
"""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.report import Report
from ipi_units.inputs import later_files, plumed_files
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.input_view import InputView, SystemView
from ipi_units.lint.rules.tag_view import TagView
from ipi_units.plumed import table
from ipi_units.plumed.actions import Action
from ipi_units.plumed.atoms import absent_atoms
from ipi_units.plumed.lengths import LengthSlip, Sizes, length_slips
from ipi_units.plumed.reader import PlumedInput
from ipi_units.plumed.settings import settings_in
from ipi_units.plumed.variables import Start
from ipi_units.plumed.words import Word
from ipi_units.text.decoding import open_text
from ipi_units.text.lines import Lines
from ipi_units.units.elements import masses_of

_NM_PER_BOHR = 0.052917721  # This is the factor that i-PI gives to PLUMED.


@lru_cache(maxsize=1)
def plumed_views(input: InputView) -> list[PlumedView]:
    """Return a view of each <ffplumed>. The checks of one input share them."""
    simulation = input.simulation
    return [PlumedView(input, element, simulation) for element in simulation.elements("ffplumed")]


class PlumedView:
    """One <ffplumed>. If its PLUMED file is not found, `file` holds no actions."""

    def __init__(self, input: InputView, element: Element, simulation: Simulation) -> None:
        self.input = input
        self.tag = TagView(element, simulation)
        self.name = self.tag.attribute_text("name")
        self.file_name = plumed_files.file_name_of(element)
        self.step = plumed_files.step_of(element)
        self._element = element
        self._context = simulation.context
        file = plumed_files.read_file_of(element, simulation.context)
        self.is_found = file is not None
        self.file = file or PlumedInput(input.path, is_complete=False)

    # The PLUMED file.

    @property
    def tag_of_file_name(self) -> TagView | None:
        """The <plumed_dat>, if it is written."""
        return self.tag.child(plumed_files.tag_of_file_name(self._element))

    @cached_property
    def is_template(self) -> bool:
        """Whether a script has yet to fill in the job, which may then run in another folder."""
        if self.input.has_placeholders:
            return True
        for action in self.file.actions:
            is_hidden = any(action.items(keyword) is None for keyword in action.keywords)
            if action.has_placeholder or is_hidden:
                return True
        numbers = [setting.word for setting in settings_in(self.file)]
        return any(word.text.isupper() and word.text.isidentifier() for word in numbers)

    def words_meaning(self, meaning: table.Meaning) -> list[tuple[Action, str, Word]]:
        """Return each value that has this meaning, with its action and its keyword."""
        found = []
        for action in self.file.actions:
            for keyword, word in table.words_meaning(action, meaning):
                found.append((action, keyword, word))
        return found

    def actions_needing(self, what: str) -> list[Action]:
        """Return the actions that take "masses", "charges" or "energy" from i-PI."""
        return [action for action in self.file.actions if table.needs(action) == what]

    def is_used(self, action: Action) -> bool:
        """Return whether another action, or i-PI's <plumed_extras>, takes an action's value."""
        if self.file.users_of(action.label or ""):
            return True
        extras = self.tag.child("plumed_extras")
        if extras is None:
            return False
        return any(name.partition(".")[0] == action.label for name in extras.words() or [])

    @property
    def actions_with_temperature(self) -> list[Action]:
        """The actions that make use of the temperature of the run."""
        return [action for action in self.file.actions if table.needs_temperature(action)]

    @property
    def absent_atoms(self) -> list[tuple[Word, int]]:
        """The serial numbers that name no atom."""
        return absent_atoms(self.file, self.atom_count)

    @property
    def hills_files(self) -> list[tuple[Action, Word]]:
        """Each bias that keeps a history, with the name of the file that holds it."""
        found = []
        for action in self.file.actions:
            found += [(action, name) for name in plumed_files.names_of_hills(action)]
        return found

    # The folder of the run.

    def advice_on(self, name: str) -> str | None:
        """Return help for a file that is not found, if a folder further up has it."""
        return self.input.files.advice_on(name, self.input.path)

    def has_rows(self, name: str) -> bool:
        """Return whether a file is there, and holds more than a header."""
        path = self.input.locate(name)
        if path is None:
            return False
        with Report().recovering(), open_text(self.input.files, path) as stream:
            return any(line.strip() and not line.startswith("#") for _, line in Lines(stream))
        return False

    # How the input uses the force field.

    @cached_property
    def systems(self) -> list[SystemView]:
        """The systems that name this force field, even with a weight of 0."""
        return [system for system in self.input.systems if self.tag in system.force_fields]

    def biases_in(self, system: SystemView) -> list[TagView]:
        """Return each <force> in the <bias> that names this force field and has a weight."""
        ensemble = system.tag.child_or_default("ensemble")
        weights = ensemble.numbers("bias_weights")
        if weights is None and ensemble.child("bias_weights"):
            return []
        biases = []
        for index, force in enumerate(system.biases):
            is_off = weights is not None and index < len(weights) and weights[index] == 0
            if force.attribute_text("forcefield") == self.name and not is_off:
                biases.append(force)
        return biases

    @cached_property
    def biased_systems(self) -> list[SystemView]:
        """The systems on which the force field acts. A replica feels only its own bias."""
        systems = []
        for system in self.systems:
            names = [force.attribute_text("forcefield") for force in system.forces]
            if self.name in names or self.biases_in(system):
                systems.append(system)
        return systems

    @cached_property
    def metad(self) -> TagView | None:
        """The <metad> that lets PLUMED add hills, count steps and write its files."""
        for metad in self.input.tags("metad"):
            if self.name in (metad.words("metaff") or []):
                return metad
        return None

    @property
    def is_sure_of_metad(self) -> bool:
        """Whether no placeholder or unknown tag can hide a <metad> or its settings."""
        if self.input.root.has_unknown_parts:
            return False
        smotions = self.input.tags("smotion")
        return all(tag.is_readable and not tag.has_unknown_parts_inside for tag in smotions)

    # The atoms.

    @cached_property
    def own_atoms(self) -> tuple[list[str], Floats] | None:
        """The labels and the masses in the force field's own <file>, if it can be read."""
        file = self._element.find("file")
        if file is None or file.broken or file.mode == "chk":
            return None
        for path in later_files.paths_of(file, self._context):
            for block in later_files.readable_blocks(file, path, self._context):
                labels = list(block.frames.labels)
                if block.masses is None:
                    return labels, masses_of(labels)
                return labels, block.masses
        return None

    @property
    def atom_count(self) -> int | None:
        """The number of atoms in the system, or else in the force field's <file>."""
        counts = [system.atoms for system in self.systems if system.atoms]
        if counts:
            return max(counts)
        if self.own_atoms is None:
            return None
        labels, _ = self.own_atoms
        return len(labels)

    @cached_property
    def first_system(self) -> SystemView | None:
        """The first biased system whose start is known."""
        return next((system for system in self.biased_systems if system.start), None)

    @cached_property
    def start(self) -> Start | None:
        """PLUMED's variables at the start, for the centroid of the first biased system."""
        system = self.first_system
        if system is None or system.start is None:
            return None
        masses = None
        if self.own_atoms is not None and len(self.own_atoms[0]) == system.atoms:
            _, masses = self.own_atoms
        positions = system.start.state.positions.mean(axis=0) * _NM_PER_BOHR
        return Start(self.file, positions, masses=masses, cell=system.start.cell * _NM_PER_BOHR)

    @cached_property
    def length_slips(self) -> list[LengthSlip]:
        """The lengths that seem to be in the other of angstrom and nanometres."""
        system = self.first_system
        if self.start is None or system is None or system.start is None:
            return []
        angstrom_per_bohr = 10 * _NM_PER_BOHR
        centroid = system.start.state.positions.mean(axis=0)
        with np.errstate(all="ignore"):
            diagonal_of_atoms = np.linalg.norm(np.ptp(centroid, axis=0))
            # Some image of each atom is within half of this, whatever the shape of the cell.
            diagonal_of_cell = np.linalg.norm(system.start.cell)
        sizes = Sizes(
            atom_count=system.atoms,
            atoms=float(diagonal_of_atoms) * angstrom_per_bohr,
            cell=float(diagonal_of_cell) / 2 * angstrom_per_bohr,
        )
        return length_slips(self.file, self.start, sizes)
