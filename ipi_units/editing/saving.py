"""Check an edited input where it is to lie, and save it if it has no new error."""

from __future__ import annotations

import filecmp
import os
import shutil

from ipi_units.editing.draft import Changed, Draft
from ipi_units.editing.named_files import names_a_file, point_back_at_files
from ipi_units.editing.new_findings import Checked, check_edit
from ipi_units.editing.run_folder import Needs, needs_of
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.text.files import Files, on_disk, suffix_of, tidy
from ipi_units.text.saving import Transaction, is_read_only, require_apart, require_free


class _NewError(Exception):
    """This ends a transaction, so that the folders which it has made are removed again."""


def check_in_place(draft: Draft) -> Checked:
    """Check a draft in the place of its original."""
    return check_edit(draft, Files(draft.files.workdir), draft.path)


def save_in_place(draft: Draft) -> Checked:
    """Replace the original by the draft, unless the result has errors."""
    if draft.path in draft.files.texts:
        raise CallError("this input is no file, so it cannot be edited in place", help="use -o")
    _require_writable(draft.path)
    checked = check_in_place(draft)
    if not checked.errors and draft.content != draft.original_content:
        # The pending file is compressed if the original was.
        with draft.files.open(draft.path) as stream, Transaction() as transaction:
            transaction.write(draft.path, stream.read())
    return checked


def save_as(draft: Draft, target: str, *, force: bool) -> Checked:
    """Save a draft as another file, unless the result has errors.

    In another folder, it is made to find its files when i-PI is run there.
    """
    _require_fitting_target(draft, target, force=force)
    folder = os.path.dirname(target)
    files = Files(draft.files.workdir)
    needs = Needs()
    if not _is_in_old_folder(draft, folder):
        needs = needs_of(draft, folder)
        point_back_at_files(draft, folder)
        files = Files(folder)
    copies = _copies_to_make(draft, needs, target, force=force)
    files.aliases.update(copies)

    try:
        with Transaction() as transaction:
            # A name such as ../init.xyz leads to its file only once the folder exists.
            transaction.make_folders(folder)
            for name in sorted(needs.folders):
                transaction.make_folders(os.path.join(folder, on_disk(name)))
            checked = check_edit(draft, files, target)
            if checked.errors:
                raise _NewError
            _write(draft, target, copies, transaction)
    except _NewError:
        pass
    return checked


def _write(draft: Draft, target: str, copies: dict[str, str], transaction: Transaction) -> None:
    with transaction.open(target, compress=True) as stream:
        stream.write(draft.content)
    for copy, original in copies.items():
        with draft.files.open(original) as source, transaction.open(copy) as stream:
            shutil.copyfileobj(source, stream)


def _is_in_old_folder(draft: Draft, folder: str) -> bool:
    old_folders = [os.path.dirname(draft.path)]
    if draft.files.workdir is not None:
        old_folders.append(draft.files.workdir)
    return os.path.realpath(folder) in [os.path.realpath(old) for old in old_folders]


def _require_writable(path: str) -> None:
    if is_read_only(path):
        raise IpiUnitsError("the file is read-only", Place(path), help="save a copy with -o")


def _require_fitting_target(draft: Draft, target: str, *, force: bool) -> None:
    if not target or "\0" in target:
        raise CallError("the target has no name that a file can have")
    require_apart([target], [draft.path], "to change the input itself, use --in-place")
    require_apart([target], _files_that_are_read(draft), "choose another name")
    require_free(target, force=force)
    _require_writable(target)

    is_json = draft.file.document.root.is_json
    looks_like_json = suffix_of(target) == ".json"
    if is_json != looks_like_json:
        language = "JSON" if is_json else "XML"
        raise CallError(
            f"the input is {language}, and i-PI takes a file for JSON just if it ends in .json",
            Place(target),
            help="choose another name",
        )


def _files_that_are_read(draft: Draft) -> list[str]:
    paths = []
    for element in draft.file.root.walk():
        names = []
        if isinstance(element.value, dict):
            names = list(element.value.values())
        elif names_a_file(element):
            names = [element.node.text.strip()]
        paths += [draft.files.locate(name, draft.path) for name in names]
    return [path for path in paths if path]


def _copies_to_make(draft: Draft, needs: Needs, target: str, *, force: bool) -> dict[str, str]:
    """Return the original of each copy, by the copy's path. One that is there already is left."""
    copies = {}
    for name, original in needs.copies.items():
        copy = os.path.join(os.path.dirname(target), on_disk(name))
        if os.path.isfile(copy) and filecmp.cmp(copy, original, shallow=False):
            continue
        require_apart([copy], [draft.path, target, *needs.copies.values()], "choose another folder")
        require_free(copy, force=force)
        _require_writable(copy)
        copies[copy] = original
        reason = "copied, as the run needs it in its own folder"
        draft.changes.append(Changed(name, original, tidy(copy), reason))
    return copies
