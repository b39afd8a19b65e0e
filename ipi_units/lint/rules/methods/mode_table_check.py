"""Holding each element that has a mode against the table of modes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.simulation import Simulation
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.methods.modes import (
    ANY,
    FAILING_SWITCHES,
    HARMFUL_DEFAULTS,
    MODES,
    OPTIONAL,
    POSITIVE,
    TELLING,
    Mode,
)
from ipi_units.lint.rules.system_view import SystemView, force_fields, is_set, leaves


class Part(NamedTuple):
    """i-PI builds every thermostat and barostat, and so stops at some faults of those that it never applies."""

    element: Element
    is_applied: bool = True


def name_of(element: Element) -> str:
    has_choice = element.mode not in (None, "dummy") or element.tag == "barostat"
    return f"<{element.tag} mode='{element.mode}'>" if has_choice else f"<{element.tag}>"


def parts_of(system: SystemView) -> Iterator[Part]:
    top = system.element.find("motion")
    yield from map(
        Part, dict.fromkeys([*([top] if top else []), *system.motions, *system.branches])
    )
    for dynamics in system.dynamics:
        reads = MODES[dynamics.tag].get(dynamics.mode or "", Mode()).reads
        for tag in ("thermostat", "barostat"):
            if (child := dynamics.find(tag)) and child.mode is not None:
                is_applied = reads is None or tag in reads
                yield from (
                    Part(each, is_applied) for each in child.in_use("thermostat", "barostat")
                )


def check_modes(simulation: Simulation, systems: list[SystemView], report: Report) -> None:
    for system in systems:
        for part in parts_of(system):
            _Check(part, simulation, system, report).run()
    smotion = simulation.root.find("smotion")
    for element in dict.fromkeys(
        [*force_fields(simulation).values(), *([smotion] if smotion else []), *leaves(smotion)]
    ):
        _Check(Part(element), simulation, None, report).run()


class _Check:
    def __init__(
        self, part: Part, simulation: Simulation, system: SystemView | None, report: Report
    ) -> None:
        self._element, self._is_applied = part
        self._simulation, self._system, self._report = simulation, system, report
        self._name, self._place = name_of(part.element), part.element.node.place

    def run(self) -> None:
        element = self._element
        modes = MODES.get(element.tag, {})
        if "mode" in element.spec.attributes and element.mode is None:
            return
        for mode in filter(None, (modes.get(ANY), modes.get(element.mode or ""))):
            if mode.fails and not (element.tag == "file" and not element.value):
                message = f"i-PI lists {self._name}, and stops at it"
                place = element.node.attribute_place("mode")
                self._report.add(
                    Rule.FEATURE_DOES_NOT_RUN, place, message, ipi="refuses", help=mode.fails
                )
            self._needs(mode)
            self._forbids(mode)
            self._least(mode)
            self._counts(mode)
            if self._is_applied:
                self._wants(mode)
                self._ignores(mode)
        for path in FAILING_SWITCHES.get(element.tag, ()):
            if switch := self._set(path):
                message = f"i-PI lists <{switch.tag}>, and stops when it is true"
                self._report.add(
                    Rule.FEATURE_DOES_NOT_RUN,
                    switch.node.place,
                    message,
                    ipi="refuses",
                    help="write false",
                )

    def _follow(self, path: str) -> tuple[Element, bool]:
        """As far along the path as there are elements, and whether that is its end."""
        element = self._system.element if path.startswith("/") and self._system else self._element
        for tag in path.partition("=")[0].partition("@")[0].strip("/").split("/"):
            if not (following := element.parent if tag == ".." else element.find(tag)):
                return element, False
            element = following
        return element, True

    def _set(self, path: str) -> Element | None:
        element, found = self._follow(path)
        subject, _, options = path.partition("=")
        attribute = subject.partition("@")[2] or "mode"
        if options and found and not element.broken:
            members = leaves(element) if attribute == "mode" else [element]
            return next(
                (each for each in members if each.attributes.get(attribute) in options.split("|")),
                None,
            )
        return element if found and is_set(element) else None

    def _lacking(self, paths: tuple[str, ...]) -> Iterator[tuple[str, str]]:
        """Each tag and its words. Beside a tag that is not known, this one may only be misspelt."""
        for path in paths:
            element, found = self._follow(path)
            if not self._set(path) and not (element.broken if found else element.is_incomplete):
                subject, _, options = path.partition("=")
                *parents, tag = subject.strip("/").split("/")
                modes = " or ".join(f"'{option}'" for option in options.split("|")[:3])
                yield (
                    tag,
                    f"<{tag}>"
                    + f" of mode {modes}" * bool(options)
                    + "".join(f" in <{p}>" for p in parents),
                )

    def _needs(self, mode: Mode) -> None:
        for tag, words in self._lacking(mode.needs):
            # A missing tau is a tau of zero.
            rule = Rule.VALUE_OUT_OF_RANGE if tag == "tau" else Rule.MISSING_FIELD
            self._report.add(
                rule,
                self._place,
                f"{self._name} needs {words}",
                ipi="refuses",
                once=f"{self._place}{tag}",
            )

    def _wants(self, mode: Mode) -> None:
        for tag, words in self._lacking(mode.wants):
            outcome, addition = HARMFUL_DEFAULTS[tag]
            message = f"{self._name} has no {words}, so {outcome}"
            self._report.add(
                Rule.HARMFUL_DEFAULT,
                self._place,
                message,
                help=f"add {addition}",
                once=f"{self._place}{tag}",
            )

    def _forbids(self, mode: Mode) -> None:
        for path in mode.forbids:
            if other := self._set(path):
                what = name_of(other) if other.tag == "thermostat" else f"<{other.tag}>"
                if "@" in path:
                    what = f"<{other.tag} style='{other.attributes['style']}'>"
                self._report.add(
                    Rule.INCOMPATIBLE_SETTINGS,
                    other.node.place,
                    f"{self._name} does not go with {what}",
                    ipi="refuses",
                    help="use mode='langevin', as a cell has no normal modes"
                    if "thermostat=" in path
                    else "remove one",
                    related=(self._place,),
                )

    def _least(self, mode: Mode) -> None:
        for path, least in mode.least.items():
            if field := self._set(path):
                measure = self._simulation.measures.get(field)
                if (measure.value[0] if measure else field.value) < least:
                    bound = (
                        "positive"
                        if least == POSITIVE
                        else f"at least {least:g}" + " atomic units" * bool(measure)
                    )
                    message = f"in {self._name}, <{field.tag}> must be {bound}"
                    self._report.add(
                        Rule.VALUE_OUT_OF_RANGE, field.node.place, message, ipi="refuses"
                    )

    def _counts(self, mode: Mode) -> None:
        if not (system := self._system) or not system.start:
            return
        if mode.beads and not mode.beads.allows(system.beads):
            message = f"{self._name} needs {mode.beads.words}, and the system has {system.beads}"
            self._report.add(
                Rule.WRONG_BEAD_COUNT, self._place, message, ipi="refuses", help="change nbeads"
            )
        for force in system.forces()[1:2] if mode.one_force else ():
            message, help = f"{self._name} works with one force only", "let one client add them up"
            self._report.add(
                Rule.INCOMPATIBLE_SETTINGS, force.node.place, message, ipi="refuses", help=help
            )
        for tag, size in mode.sizes.items():
            field, count = self._set(tag), size.of(system.atoms, system.beads)
            if field and field.value is not None and len(field.value) != count:
                message = f"<{tag}> needs {count} numbers, {size.words}, and has {len(field.value)}"
                self._report.add(Rule.WRONG_SIZE, field.node.place, message, ipi="refuses")

    def _ignores(self, mode: Mode) -> None:
        for tag in OPTIONAL.get(self._element.tag, ()) if mode.reads is not None else ():
            field = self._element.find(tag)
            if not field or tag in (mode.reads or ()) or not (is_set(field) or tag == "fixcom"):
                continue
            message = f"{self._name} never reads <{tag}>"
            if tag in TELLING and self._would_matter(field):
                self._report.add(
                    Rule.SETTING_NOT_APPLIED, field.node.place, message, help=TELLING[tag]
                )
            elif not self._simulation.is_checkpoint:
                self._report.add(
                    Rule.NO_EFFECT, field.node.place, message, help="remove it, or change the mode"
                )

    def _would_matter(self, field: Element) -> bool:
        system = self._system
        if field.broken or system is None or self._simulation.is_checkpoint:
            return False
        if field.tag in ("A", "C"):
            return True
        if self._element.tag == "thermostat":
            return system.beads > 1 and field.value != field.spec.default
        moving = [
            each.parent
            for each in system.branches
            if not each.tag.endswith("_ramp") and each.parent
        ]
        if field.tag == "fixcom":
            return (
                any(d.parent and not d.parent.find("fixcom") for d in system.dynamics)
                and not field.value
            )
        return any(
            not (is_set(each.find("fixatoms")) or is_set(each.find("fixatoms_dof")))
            for each in moving
        )
