"""A self-contained copy of an input, which i-PI reads exactly as we resolved it."""

import os
import shutil
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Literal

from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Finding, NewFile, Place
from ipi_units.findings.report import Entry, Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs import later_files
from ipi_units.inputs.fix_rounds import fix_in_rounds
from ipi_units.inputs.loading import is_input, read_simulation
from ipi_units.inputs.output_files import output_files
from ipi_units.inputs.quantities.input_file import InputFile
from ipi_units.inputs.quantities.measures import Measure
from ipi_units.inputs.quantities.outputs import REFERENCE_FILE
from ipi_units.inputs.quantities.template_merge import TemplateMerger
from ipi_units.inputs.resolution import Resolution, of_simulation, same_numbers
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.start.plain_form import PlainForm, stem_of
from ipi_units.inputs.syntax.located_tree import Span
from ipi_units.inputs.syntax.node_edits import NodeEdit
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.text.editing import apply_changes
from ipi_units.text.files import Files, PathLike, on_disk
from ipi_units.text.saving import Transaction, require_apart, require_free
from ipi_units.units.numbers import shortest
from ipi_units.units.table import Constants

READABLE = {
    "temperature": "kelvin",
    "time": "femtosecond",
    "length": "angstrom",
    "energy": "electronvolt",
    "pressure": "bar",
    "frequency": "inversecm",
    "mass": "dalton",
}
# i-PI files these under a dimension that is not what they mean: charges, angles, a friction matrix.
_NEVER_READABLE = ("charge_array", "values", "A")
_TEMPERATURES_AS_ENERGY = ("t_start", "t_end")
_TAGS_THAT_NAME_FILES = (
    "plumed_dat",
    "pes_path",
    "yaffpara",
    "yaffsys",
    "sGDML_model",
    "ecache_file",
    "qcache_file",
)


def normalize(
    source: PathLike,
    folder: PathLike,
    *,
    units: Literal["atomic", "readable"] = "atomic",
    constants: Constants = "ipi",
    workdir: PathLike | None = None,
    force: bool = False,
    ipi_version: str | None = None,
) -> list[Finding]:
    """Write the copy into `folder`, under the input's own file name. Returns the original's findings."""
    files, report, path = Files(workdir), Report(), os.fspath(source)
    if units not in ("atomic", "readable"):
        raise CallError(f"units must be 'atomic' or 'readable', not {units!r}")
    files.open(path).close()
    if not is_input(files, path):
        raise IpiUnitsError(
            "this is no i-PI input or checkpoint",
            Place(path),
            help="for a structure file, use convert",
        )
    with report.recovering():
        original = read_simulation(files, path, report, constants, ipi_version)
    report.raise_first_error()
    _fix_documents(files, original)
    simulation = read_simulation(files, path, Report(), constants, ipi_version)
    copy = _Copy(simulation, READABLE if units == "readable" else {})
    written = _verified(copy, of_simulation(original))
    _save(
        copy,
        written,
        os.fspath(folder),
        {path, *original.context.named_files, *simulation.context.named_files},
        force,
    )
    return list(report.findings)


def _fix_documents(files: Files, simulation: Simulation) -> None:
    """Spelling and syntax are fixed as by --fix. Structure files are restated anyway."""
    context = simulation.context

    def read(report: Report) -> Resolution | None:
        with report.recovering():
            return of_simulation(
                read_simulation(files, context.path, report, ipi_version=context.release.series)
            )
        return None

    def in_place(entry: Entry) -> bool:
        # These two convert numbers with i-PI's constants, and the copy may be made with others.
        converts = entry.rule in (Rule.IGNORED_UNITS, Rule.GENERAL_ORIENTATION)
        return not converts and not any(isinstance(change, NewFile) for change in entry.changes())

    if any(entry.fixes for entry in context.report.entries):
        fix_in_rounds(files, read, in_place)


def _leads_up(name: str) -> bool:
    return os.path.normpath(name).split(os.sep)[0] == os.pardir


def _must_stay_exact(measure: Measure) -> bool:
    """i-PI holds tolerances against limits, and knows -1 for "not set", so a last digit can stop a run."""
    element = measure.element
    return (
        element.tag in _NEVER_READABLE
        or bool(element.within("tolerances"))
        or bool((measure.value == -1).all())
    )


class _Copy:
    """The files of the copy, by their names in the folder: `made` anew, or `copied` from a path."""

    def __init__(self, simulation: Simulation, units: dict[str, str]) -> None:
        self.simulation, self._units = simulation, units
        self.name = os.path.basename(simulation.context.path)
        self.made: dict[str, bytes] = {self.name: b""}
        self.copied: dict[str, str] = {}
        self._plain_form = PlainForm(
            lambda element, content: self._add(
                stem_of(element.node.text.strip()) + ".xyz", content
            ),
            units,
        )
        # Files that are copied go first, so that they keep their names.
        self.made[self.name] = self._rewritten(
            simulation, [*self._copies(), *self._structures(), *self._measures(simulation)]
        )

    def _free_name(self, wanted: str, content: bytes | str) -> str:
        """A name inside the folder that is unused, or already holds this content or this path's copy."""
        name = os.path.normpath(wanted)
        if os.path.isabs(name) or _leads_up(name):
            name = os.path.basename(name)
        stem, suffix = os.path.splitext(name)
        candidates = (f"{stem}-{number}{suffix}" if number > 1 else name for number in count(1))
        return next(
            each
            for each in candidates
            if self.made.get(each, self.copied.get(each, content)) == content
        )

    def _add(self, wanted: str, content: bytes) -> str:
        self.made[name := self._free_name(wanted, content)] = content
        return name

    def _copy(self, written: str) -> str:
        """The name to write in place of `written`, if that names a file."""
        if not (path := self.simulation.context.locate(written)) or not os.path.isfile(path):
            return written
        self.copied[name := self._free_name(written, path)] = path
        return (
            written
            if os.path.normpath(written) == name and os.pardir not in written.split(os.sep)
            else name
        )

    def _copies(self) -> Iterator[tuple[Element, NodeEdit]]:
        simulation = self.simulation
        for element in simulation.root.walk():
            node, text = element.node, element.node.text.strip()
            if isinstance(element.value, dict):
                renamed = {key: self._copy(value) for key, value in element.value.items()}
                pairs = ", ".join(f"{key}: {value}" for key, value in renamed.items())
                yield element, NodeEdit(node, None if renamed == element.value else f"{{{pairs}}}")
            elif later_files.is_later_file(element) and not simulation.context.locate(text):
                paths = later_files.paths_of(element, simulation.context)
                self.copied |= {
                    self._free_name(os.path.basename(path), path): path for path in paths
                }
                yield element, NodeEdit(node, os.path.basename(text) if paths else None)
            elif (
                element.tag in _TAGS_THAT_NAME_FILES
                or (element.array_file and element not in simulation.measures)
                or (later_files.is_later_file(element) and element not in simulation.misread_files)
                or (element.tag == "gle" and element.mode == "chk")
            ):
                yield element, NodeEdit(node, self._copy(text))
            elif element.tag == "properties" and element.value and not element.array_file:
                yield (
                    element,
                    NodeEdit(
                        node,
                        REFERENCE_FILE.sub(lambda match: match[1] + self._copy(match[2]), text),
                    ),
                )
            elif element.tag == "output" and _leads_up(
                prefix := element.attributes.get("prefix", "")
            ):
                yield (
                    element,
                    NodeEdit(node, attributes={"prefix": os.path.basename(prefix) or "i-pi"}),
                )
            elif element.tag == "scp" and element.used and element.get("random_type") == "file":
                self._copy("SOBOL-RNG")
            elif element.tag in ("ffplumed", "ffyaff"):  # these read files of a default name
                for tag in set(_TAGS_THAT_NAME_FILES) & set(element.spec.fields):
                    if not element.find(tag):
                        self._copy(element.get(tag))

    def _structures(self) -> Iterator[tuple[Element, NodeEdit]]:
        for start in self.simulation.starts:
            for step in start.steps:
                if step.checkpoint and not step.report.entries:
                    content = self._rewritten(
                        step.checkpoint, list(self._measures(step.checkpoint))
                    )
                    yield (
                        step.element,
                        NodeEdit(
                            step.element.node, self._add(step.element.node.text.strip(), content)
                        ),
                    )
                elif step.checkpoint or (
                    step.file
                    and (step.vectors or step.element.tag != "cell" or step.cell is not None)
                ):
                    yield step.element, self._plain_form.step(step)
        for element, path in self.simulation.misread_files.items():
            yield (
                element,
                later_files.restated(element, path, self.simulation.context, self._plain_form),
            )

    def _measures(self, file: InputFile) -> Iterator[tuple[Element, NodeEdit]]:
        for element, measure in file.measures.items():
            units = {} if _must_stay_exact(measure) else self._units
            if units and element.tag in _TEMPERATURES_AS_ENERGY:
                units = {"energy": "kelvin"}
            rewrite = PlainForm(self._plain_form.save, units).measure(measure)
            yield (
                element,
                self._with_array_file(measure, rewrite) if element.array_file else rewrite,
            )

    def _with_array_file(self, measure: Measure, rewrite: NodeEdit) -> NodeEdit:
        """An array that came from a file stays in one."""
        name = measure.element.node.text.strip()
        if rewrite.text is None:
            return NodeEdit(rewrite.node, self._copy(name), rewrite.attributes)
        numbers = "".join(
            f"{shortest(float(word))}\n" for word in rewrite.text.strip("[]").split(",")
        )
        return NodeEdit(
            rewrite.node, self._add(name, numbers.encode()), {**rewrite.attributes, "mode": "file"}
        )

    @staticmethod
    def _rewritten(file: InputFile, rewrites: list[tuple[Element, NodeEdit]]) -> bytes:
        plain = [rewrite for element, rewrite in rewrites if element.instance is None]
        templates: dict[Element, dict[Span, list[NodeEdit]]] = defaultdict(
            lambda: defaultdict(list)
        )
        for element, rewrite in rewrites:
            if element.instance is not None and (template := element.within("system_template")):
                templates[template][rewrite.node.span].append(rewrite)
        for template, groups in templates.items():
            plain += TemplateMerger(template).merge(list(groups.values()))
        path, scratch = file.document.root.source.path, Files()
        scratch.pending = dict(file.context.files.pending)
        apply_changes(scratch, [[edit for rewrite in plain for edit in rewrite.edits()]])
        with scratch.open(path) as stream:
            return stream.read()


def _spoils_the_copy(entry: Entry) -> bool:
    """Other refusals, such as of an unknown output, are the original's too, and are only reported."""
    about_numbers = entry.rule in (Rule.UNIT_SPELLING, Rule.NUMBER_SPELLING, Rule.ARRAY_SYNTAX)
    return entry.ipi == "misreads" or (entry.ipi == "refuses" and about_numbers)


def _verified(copy: _Copy, original: Resolution) -> Simulation:
    """Read the copy before it is written: it must give the original's numbers, and i-PI must get them too."""
    home, source = os.path.join(os.sep, "<normalized>"), copy.simulation.context
    files, report = Files(home), Report()
    for name, content in copy.made.items():
        files.put(os.path.join(home, on_disk(name)), content)
    files.aliases = {os.path.join(home, on_disk(name)): path for name, path in copy.copied.items()}
    files.pending |= source.files.pending
    with report.recovering():
        written = read_simulation(
            files, os.path.join(home, copy.name), report, ipi_version=source.release.series
        )
    left = next((entry.message for entry in report.entries if _spoils_the_copy(entry)), None)
    if report.errors or left or not same_numbers(original, of_simulation(written)):
        reason = report.errors[0].message if report.errors else left or "its numbers would change"
        raise IpiUnitsError(
            f"this input cannot be normalised as it stands: {reason}", Place(source.path)
        )
    return written


def _save(copy: _Copy, written: Simulation, folder: str, inputs: set[str], force: bool) -> None:
    home = os.path.join(os.path.realpath(folder), "")
    if os.path.exists(folder) and not os.path.isdir(folder):
        raise CallError("the output must be a folder", Place(folder))
    targets = [os.path.join(folder, on_disk(name)) for name in (*copy.made, *copy.copied)]
    require_apart(targets, inputs, "choose another folder")
    for target in targets:
        if not os.path.realpath(target).startswith(home):
            raise CallError(
                "this is reached through a link that leads out of the folder", Place(target)
            )
        require_free(target, force)
    with Transaction() as transaction:
        # i-PI makes no folder for its outputs.
        for place in {
            os.path.join(folder, on_disk(os.path.dirname(each.name)))
            for each in output_files(written)
        }:
            if os.path.realpath(place).startswith(home):
                transaction.make_folders(place)
        for name in (*copy.made, *copy.copied):
            target = os.path.join(folder, on_disk(name))
            if name in copy.made:
                transaction.write(target, copy.made[name])
            else:
                with (
                    copy.simulation.context.files.open(copy.copied[name]) as source,
                    transaction.open(target) as stream,
                ):
                    shutil.copyfileobj(source, stream)
