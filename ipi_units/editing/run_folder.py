"""What a run needs in its own folder: files that the input cannot point at, and subfolders."""

from __future__ import annotations

import os
from dataclasses import dataclass, field

from ipi_units.editing.draft import Draft
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import quoted
from ipi_units.inputs.grammar.special_fields import CACHE_FILE_TAGS
from ipi_units.inputs.later_files import paths_of
from ipi_units.inputs.output_files import output_files
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.plumed.actions import Action
from ipi_units.plumed.reader import PlumedInput, read_plumed
from ipi_units.text.files import on_disk

_RANDOM_NUMBERS_OF_SCP = "SOBOL-RNG"
# For these actions of PLUMED, FILE is read. For all others it is written.
_ACTIONS_THAT_READ = ("INCLUDE", "LOAD", "EXTERNAL", "READ", "PYTORCH_MODEL")
# These read their FILE on a restart, and go on writing it. The values are its default names.
_BIASES = {
    "METAD": "HILLS",
    "PBMETAD": "HILLS",
    "OPES_METAD": "KERNELS",
    "OPES_METAD_EXPLORE": "KERNELS",
    "OPES_EXPANDED": "DELTAFS",
}
_ENDS_OF_OUTPUT_KEYWORDS = ("WFILE", "WFILES", "OFILE", "OUTFILE")
# A keyword of PLUMED names a file only if it has one of these words in it.
_WORDS_IN_FILE_KEYWORDS = ("FILE", "REFERENCE", "STRUCTURE", "MODEL", "TEMPLATE", "PDB")


@dataclass
class Needs:
    """What must be in a new folder. All names are as seen from there."""

    copies: dict[str, str] = field(default_factory=dict)
    """For each name, the path of the file to copy."""
    folders: set[str] = field(default_factory=set)
    """The folders that outputs go to. Neither i-PI nor PLUMED makes them."""


def needs_of(draft: Draft, folder: str) -> Needs:
    """Return what a draft needs to run in `folder`. Its names must not be rewritten yet."""
    search = _Search(draft, folder)
    file = draft.file
    simulation = Simulation(file.document, file.root, file.context)
    for output in output_files(simulation):
        search.add_output(output.name)
    for element in file.elements(*CACHE_FILE_TAGS):
        search.add_copy(element.value or "", element.node.place)
    for element in file.elements("scp"):
        if element.get("random_type") == "file":
            search.add_copy(_RANDOM_NUMBERS_OF_SCP, element.node.place)
    for element in file.elements("file"):
        search.add_files_of_pattern(element)
    for element in file.elements("ffplumed"):
        search.add_files_of_plumed(element)
    return search.needs


class _Search:
    def __init__(self, draft: Draft, folder: str) -> None:
        self._draft = draft
        self._folder = folder
        self.needs = Needs()

    def add_output(self, name: str) -> None:
        if os.path.dirname(name) and self._stays_in_folder(name):
            self.needs.folders.add(os.path.dirname(name))

    def add_copy(self, name: str, place: Place) -> None:
        """Take note of a file that is needed under this very name, if the file exists."""
        path = self._draft.files.locate(name, self._draft.path)
        if path is None:
            return
        if os.path.realpath(self._in_folder(name)) == os.path.realpath(path):
            return
        if not self._stays_in_folder(name):
            raise IpiUnitsError(
                f"from the new folder, {quoted(name)} would not lead to the same file",
                place,
                Rule.MISSING_FILE,
                help="write its whole path, or save the input in a folder beside the present one",
            )
        self.needs.copies[os.path.normpath(name)] = path

    def add_files_of_pattern(self, element: Element) -> None:
        """Take note of the files of a replay's wildcard. i-PI matches it only where it runs."""
        context = self._draft.file.context
        pattern = element.node.text.strip()
        if not element.is_later_file or os.path.dirname(pattern) or context.locate(pattern):
            return
        for path in paths_of(element, context):
            self.add_copy(os.path.basename(path), element.node.place)

    def add_files_of_plumed(self, element: Element) -> None:
        """Take note of the files that PLUMED's input names. It seeks them where i-PI runs."""
        name = element.get("plumed_dat") or element.get("plumeddat") or ""
        path = self._draft.files.locate(name, self._draft.path)
        if path is None:
            return
        plumed = read_plumed(self._draft.files, path, self._draft.path)
        is_continued = bool(element.get("plumed_step") or element.get("plumedstep"))
        for action in plumed.actions:
            self._add_files_of_action(action, plumed, is_continued=is_continued)

    def _add_files_of_action(
        self, action: Action, plumed: PlumedInput, *, is_continued: bool
    ) -> None:
        reads_its_bias = (
            action.name in _BIASES
            and plumed.restarts(action, is_continued=is_continued) is not False
        )
        if reads_its_bias and "FILE" not in action.keywords:
            self.add_copy(_BIASES[action.name], action.place)
        for keyword in action.keywords:
            if not any(word in keyword for word in _WORDS_IN_FILE_KEYWORDS):
                continue
            is_output = _is_output(action, keyword)
            for item in action.items(keyword) or []:
                if is_output:
                    self.add_output(item.text)
                if not is_output or (reads_its_bias and keyword == "FILE"):
                    self.add_copy(item.text, item.place)

    def _in_folder(self, name: str) -> str:
        return os.path.join(os.path.realpath(self._folder), on_disk(name))

    def _stays_in_folder(self, name: str) -> bool:
        folder_with_separator = os.path.join(os.path.realpath(self._folder), "")
        return os.path.realpath(self._in_folder(name)).startswith(folder_with_separator)


def _is_output(action: Action, keyword: str) -> bool:
    if keyword == "FILE":
        return action.name not in _ACTIONS_THAT_READ
    return keyword.endswith(_ENDS_OF_OUTPUT_KEYWORDS)
