"""The PLUMED file of an <ffplumed>, and the files that it names in turn.

This module loads the PLUMED reader, so it is imported only for an input with an <ffplumed>.
"""

from ipi_units.inputs.validation.typed_tree import Context, Element
from ipi_units.plumed.actions import Action
from ipi_units.plumed.reader import PlumedInput, read_plumed
from ipi_units.plumed.table import hills_files, kind_of, words_meaning
from ipi_units.plumed.words import Word

# In an action that we do not know, a keyword that ends in one of these may name a file to read.
_ENDS_OF_FILE_KEYWORDS = ("FILE", "FILES", "REFERENCE", "MODEL", "STRUCTURE", "TEMPLATE")


def tag_of_file_name(force_field: Element) -> str:
    """Return the tag that names the PLUMED file, which i-PI 3.1 renamed."""
    if "plumeddat" in force_field.spec.fields:
        return "plumeddat"
    return "plumed_dat"


def file_name_of(force_field: Element) -> str | None:
    """Return the name of the PLUMED file, or None if a placeholder or an unknown tag hides it."""
    name = _value_of(force_field, tag_of_file_name(force_field))
    return name if isinstance(name, str) else None


def step_of(force_field: Element) -> int | None:
    """Return the step that PLUMED starts from. If it is above 0, i-PI tells PLUMED to restart."""
    tag = "plumedstep" if "plumedstep" in force_field.spec.fields else "plumed_step"
    step = _value_of(force_field, tag)
    return max(step, 0) if isinstance(step, int) else None


def _value_of(force_field: Element, tag: str) -> object:
    child = force_field.find(tag)
    if child is None and force_field.is_incomplete:
        return None
    if child is not None and (child.broken or child.is_incomplete):
        return None
    return force_field.get(tag)


def read_file_of(force_field: Element, context: Context) -> PlumedInput | None:
    """Read the PLUMED file with its includes. Return None if it is not found."""
    path = context.locate(file_name_of(force_field) or "")
    if path is None:
        return None
    return read_plumed(context.files, path, beside=context.path)


def names_written(plumed: PlumedInput) -> list[Word]:
    """Return the names of the files that the known actions write."""
    names = []
    for action in plumed.actions:
        names += [word for _, word in words_meaning(action, "writes")]
    return names


def names_read(plumed: PlumedInput, *, is_continued: bool) -> list[Word]:
    """Return every name of a file that PLUMED may read. The file need not exist."""
    names = [name for name, _ in plumed.includes]
    for action in plumed.actions:
        names += [word for _, word in words_meaning(action, "reads")]
        if plumed.restarts(action, is_continued=is_continued) is not False:
            names += names_of_hills(action)
        if kind_of(action) is None and not action.name.startswith(("DUMP", "INCLUDE")):
            names += _possible_file_names(action)
    return names


def names_of_hills(action: Action) -> list[Word]:
    """Return the files in which a bias keeps its history. A default name has a length of 0."""
    names = hills_files(action)
    if names and "FILE" in action.keywords:
        return action.items("FILE") or []
    return [Word(name, action.place._replace(length=0)) for name in names]


def _possible_file_names(action: Action) -> list[Word]:
    names = []
    for keyword in action.keywords:
        if keyword.rstrip("0123456789").endswith(_ENDS_OF_FILE_KEYWORDS):
            names += action.items(keyword) or []
    return names
