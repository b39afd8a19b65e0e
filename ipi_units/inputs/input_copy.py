"""The files of a self-contained copy of an input, made in memory."""

import os
import re
from fnmatch import fnmatch

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Change, Edit
from ipi_units.findings.wording import quoted
from ipi_units.inputs import later_files
from ipi_units.inputs.grammar.special_fields import (
    CACHE_FILE_TAGS,
    TAGS_OF_FILES_TO_READ,
    TAGS_WITH_A_WRONG_DIMENSION,
    TEMPERATURES_AS_ENERGY,
)
from ipi_units.inputs.quantities.input_file import InputFile
from ipi_units.inputs.quantities.measures import Measure
from ipi_units.inputs.quantities.reference_file import REFERENCE_FILE
from ipi_units.inputs.quantities.template_merge import TemplateMerger
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.plain_form import PlainForm
from ipi_units.inputs.start.step import Step
from ipi_units.inputs.syntax.located_tree import Span
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.text.editing import apply_changes
from ipi_units.text.files import Files, stem_of
from ipi_units.units.numbers import shortest

_TAGS_THAT_NAME_FILES = (*TAGS_OF_FILES_TO_READ, *CACHE_FILE_TAGS)
# <A> is a friction matrix, which i-PI lists among the frequencies.
_TAGS_IN_ATOMIC_UNITS = (*TAGS_WITH_A_WRONG_DIMENSION, "A")

ElementEdit = tuple[Element, NodeEdit]


class InputCopy:
    """A copy of an input and of the files that it names, for one folder.

    `units` maps dimensions to the units to write. Other dimensions are written in atomic units.
    """

    def __init__(self, simulation: Simulation, units: dict[str, str]) -> None:
        self.simulation = simulation
        self.name = os.path.basename(simulation.context.path)
        """The name of the input itself."""
        self.new_files: dict[str, bytes] = {self.name: b""}
        """The content of each rewritten file, by its name in the folder."""
        self.copied_files: dict[str, str] = {}
        """The path of each file that is copied unchanged, by its name in the folder."""
        self.plumed_outputs: list[str] = []
        """The names of the files that PLUMED will write."""
        self._units = units
        self._wildcards: list[Element] = []
        self._plain_form = PlainForm(self._add_xyz_file, units)

        # Files that are copied go first, so that they keep their names.
        renamings = self._copy_files_of_plumed()
        edits = self._copy_named_files()
        edits += self._rewrite_structure_files()
        edits += self._rewrite_measures(simulation)
        self.new_files[self.name] = _edited_text(simulation, edits)
        self._edit_copied_files(renamings)
        for element in self._wildcards:
            self._require_same_matches(element)

    def _free_name(self, wanted: str, content_or_path: bytes | str) -> str:
        """Return a name in the folder that is unused, or that is already used for this file."""
        first_choice = os.path.normpath(wanted)
        if os.path.isabs(first_choice) or _leads_to_parent_folder(first_choice):
            first_choice = os.path.basename(first_choice)
        stem, suffix = os.path.splitext(first_choice)
        name = first_choice
        number = 1
        while self._holds_another_file(name, content_or_path):
            number += 1
            name = f"{stem}-{number}{suffix}"
        return name

    def _holds_another_file(self, name: str, content_or_path: bytes | str) -> bool:
        if name in self.new_files:
            return self.new_files[name] != content_or_path
        if name in self.copied_files:
            return self.copied_files[name] != content_or_path
        return False

    def _add_file(self, wanted_name: str, content: bytes) -> str:
        """Add a new file, and return the name that it gets."""
        name = self._free_name(wanted_name, content)
        self.new_files[name] = content
        return name

    def _add_xyz_file(self, element: Element, content: bytes) -> str:
        name = stem_of(element.node.text.strip()) + ".xyz"
        if any(fnmatch(name, _pattern_of(wildcard)) for wildcard in self._wildcards):
            name = f"start-{name}"  # Else the replay would take this file for a bead.
        return self._add_file(name, content)

    def _copy_file(self, written: str) -> str:
        """Copy the file that `written` names, if there is one. Return the text to write for it."""
        path = self.simulation.context.locate(written)
        if not path or not os.path.isfile(path):
            return written
        name = self._free_name(written, path)
        self.copied_files[name] = path
        if os.path.normpath(written) == name and os.pardir not in written.split(os.sep):
            return written
        return name

    def _copy_files_of_plumed(self) -> list[Edit]:
        """Copy what PLUMED's files name in turn, and return the edits that name the copies."""
        force_fields = self.simulation.elements("ffplumed")
        if not force_fields:
            return []
        from ipi_units.inputs import plumed_files

        edits = []
        for force_field in force_fields:
            plumed = plumed_files.read_file_of(force_field, self.simulation.context)
            if plumed is None:
                continue
            self._copy_file(plumed_files.file_name_of(force_field) or "")
            self.plumed_outputs += [word.text for word in plumed_files.names_written(plumed)]
            is_continued = bool(plumed_files.step_of(force_field))
            for word in plumed_files.names_read(plumed, is_continued=is_continued):
                name = self._copy_file(word.text)
                if name != word.text and word.place.length:
                    edits.append(Edit.at(word.place, name))
        return edits

    def _edit_copied_files(self, edits: list[Edit]) -> None:
        """Make edits in files that would otherwise be copied unchanged."""
        scratch = Files()
        apply_changes(scratch, [edits])
        for name, path in list(self.copied_files.items()):
            content = scratch.pending.get(os.path.realpath(path))
            if content is not None:
                self.new_files[name] = content
                del self.copied_files[name]

    def _copy_named_files(self) -> list[ElementEdit]:
        """Copy the files that need no rewriting, and return the edits that name the copies."""
        edits = []
        for element in self.simulation.root.walk():
            edit = self._copy_files_of(element)
            if edit is not None:
                edits.append((element, edit))
        return edits

    def _copy_files_of(self, element: Element) -> NodeEdit | None:
        node = element.node
        text = node.text.strip()
        if isinstance(element.value, dict):
            return self._copy_files_in_parameters(element)
        if element.is_later_file and not self.simulation.context.locate(text):
            return self._copy_wildcard_matches(element)
        if self._names_a_file_to_copy(element):
            return NodeEdit(node, self._copy_file(text))
        if element.tag == "properties" and element.value and not element.array_file:
            return NodeEdit(node, REFERENCE_FILE.sub(self._copy_reference_file, text))
        if element.tag == "output":
            return _keep_outputs_in_folder(element)
        self._copy_files_with_default_names(element)
        return None

    def _copy_files_in_parameters(self, element: Element) -> NodeEdit:
        """Copy each file that is a value in a dictionary, such as {model: model.pt}."""
        parameters = {key: self._copy_file(value) for key, value in element.value.items()}
        if parameters == element.value:
            return NodeEdit(element.node, None)
        pairs = ", ".join(f"{key}: {value}" for key, value in parameters.items())
        return NodeEdit(element.node, "{" + pairs + "}")

    def _copy_wildcard_matches(self, element: Element) -> NodeEdit:
        paths = later_files.paths_of(element, self.simulation.context)
        if not paths:
            return NodeEdit(element.node, None)
        for path in paths:
            self.copied_files[self._free_name(os.path.basename(path), path)] = path
        self._wildcards.append(element)
        return NodeEdit(element.node, _pattern_of(element))

    def _require_same_matches(self, element: Element) -> None:
        """Raise an error if a replay's wildcard would match other files in the copy."""
        pattern = _pattern_of(element)
        names = [name for name in [*self.new_files, *self.copied_files] if os.sep not in name]
        matches = [name for name in names if fnmatch(name, pattern)]
        paths = later_files.paths_of(element, self.simulation.context)
        if sorted(matches) != sorted(os.path.basename(path) for path in paths):
            raise IpiUnitsError(
                f"in the copy, {quoted(pattern)} would not match the same files as it does here",
                element.node.text_place(),
                help="give the files of the replay names of their own, as in replay_*.xyz",
            )

    def _names_a_file_to_copy(self, element: Element) -> bool:
        """Return whether the element's text is the name of a file that is not rewritten."""
        if element.tag in _TAGS_THAT_NAME_FILES:
            return True
        if element.array_file and element not in self.simulation.measures:
            return True
        if element.is_later_file:
            return element not in self.simulation.misread_files
        return element.tag == "gle" and element.mode == "chk"

    def _copy_reference_file(self, match: re.Match[str]) -> str:
        """Copy the file in a property such as virial_fq(ref.dat), and return the new text."""
        text_before_name, name = match.groups()
        return text_before_name + self._copy_file(name)

    def _copy_files_with_default_names(self, element: Element) -> None:
        """Copy the files that i-PI reads for an element although the input does not name them."""
        if element.tag == "scp" and element.used and element.get("random_type") == "file":
            self._copy_file("SOBOL-RNG")
        elif element.tag in ("ffplumed", "ffyaff"):
            for tag in _TAGS_THAT_NAME_FILES:
                if tag in element.spec.fields and not element.find(tag):
                    self._copy_file(element.get(tag))

    def _rewrite_structure_files(self) -> list[ElementEdit]:
        """Rewrite the structure files and checkpoints, and return the edits that name them."""
        edits = []
        for start in self.simulation.starts:
            for step in start.steps:
                edit = self._rewrite_file_of(step)
                if edit is not None:
                    edits.append((step.element, edit))
        context = self.simulation.context
        for element, path in self.simulation.misread_files.items():
            edit = later_files.rewrite_file(element, path, context, plain_form=self._plain_form)
            edits.append((element, edit))
        return edits

    def _rewrite_file_of(self, step: Step) -> NodeEdit | None:
        node = step.element.node
        if step.checkpoint and not step.report.entries:
            # i-PI reads this checkpoint correctly, so it stays a checkpoint.
            content = _edited_text(step.checkpoint, self._rewrite_measures(step.checkpoint))
            return NodeEdit(node, self._add_file(node.text.strip(), content))
        gives_nothing = step.element.tag == "cell" and step.cell is None and not step.vectors
        if step.checkpoint or (step.file and not gives_nothing):
            return self._plain_form.rewrite_step(step)
        return None

    def _rewrite_measures(self, file: InputFile) -> list[ElementEdit]:
        """Return the edits that write each number and array of a file in the chosen units."""
        edits = []
        for element, measure in file.measures.items():
            plain_form = PlainForm(self._add_xyz_file, self._units_for(measure))
            edit = plain_form.rewrite_measure(measure)
            if element.array_file:
                edit = self._move_into_array_file(element, edit)
            edits.append((element, edit))
        return edits

    def _units_for(self, measure: Measure) -> dict[str, str]:
        if _must_stay_in_atomic_units(measure) or not self._units:
            return {}
        if measure.element.tag in TEMPERATURES_AS_ENERGY:
            return {"energy": "kelvin"}
        return self._units

    def _move_into_array_file(self, element: Element, edit: NodeEdit) -> NodeEdit:
        """Return the edit with its numbers in a file, for an array that came from a file."""
        name = element.node.text.strip()
        if edit.text is None:  # The numbers are unchanged.
            return NodeEdit(edit.node, self._copy_file(name), edit.attributes)
        words = edit.text.strip("[]").split(",")
        content = "".join(f"{shortest(float(word))}\n" for word in words)
        new_name = self._add_file(name, content.encode())
        return NodeEdit(edit.node, new_name, {**edit.attributes, "mode": "file"})


def _pattern_of(element: Element) -> str:
    """Return a replay's wildcard without its folder, as i-PI matches it only where it runs."""
    return os.path.basename(element.node.text.strip())


def _leads_to_parent_folder(name: str) -> bool:
    first_part = os.path.normpath(name).split(os.sep)[0]
    return first_part == os.pardir


def _keep_outputs_in_folder(output: Element) -> NodeEdit | None:
    """Return the edit that shortens a prefix such as "../run", if <output> has one."""
    prefix = output.attributes.get("prefix", "")
    if not _leads_to_parent_folder(prefix):
        return None
    return NodeEdit(output.node, attributes={"prefix": os.path.basename(prefix) or "i-pi"})


def _must_stay_in_atomic_units(measure: Measure) -> bool:
    """Return whether a readable unit would mislead, or could stop the run by its last digit.

    i-PI compares tolerances with exact limits, and takes exactly -1 to mean "not set".
    """
    element = measure.element
    if element.tag in _TAGS_IN_ATOMIC_UNITS or element.within("tolerances"):
        return True
    return bool((measure.value == -1).all())


def _edited_text(file: InputFile, edits: list[ElementEdit]) -> bytes:
    """Return the text of an input or checkpoint with the edits made. The file is not changed."""
    changes: list[Change] = []
    for node_edit in _merge_template_edits(edits):
        changes.extend(node_edit.edits())
    scratch = Files()
    scratch.pending = dict(file.context.files.pending)
    apply_changes(scratch, [changes])
    with scratch.open(file.document.root.source.path) as stream:
        return stream.read()


def _merge_template_edits(edits: list[ElementEdit]) -> list[NodeEdit]:
    """Return the edits, with those for the instances of a template merged, as they share a text."""
    merged = []
    edits_by_template: dict[Element, dict[Span, list[NodeEdit]]] = {}
    for element, edit in edits:
        if element.instance is None:
            merged.append(edit)
            continue
        template = element.within("system_template")
        if template:
            edits_by_span = edits_by_template.setdefault(template, {})
            edits_by_span.setdefault(edit.node.span, []).append(edit)
    for template, edits_by_span in edits_by_template.items():
        merged += TemplateMerger(template).merge(list(edits_by_span.values()))
    return merged
