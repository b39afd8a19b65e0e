"""The parts of a system's motion: its methods, their thermostats and their barostats."""

from typing import NamedTuple

from ipi_units.lint.rules.input_view import SystemView
from ipi_units.lint.rules.methods.mode_table import MODES, Mode
from ipi_units.lint.rules.tag_view import TagView


class Part(NamedTuple):
    """A motion, a method, a thermostat or a barostat.

    i-PI builds every thermostat and barostat, even one that the mode of the dynamics never
    applies. So it stops at some faults of those too.
    """

    tag: TagView
    is_applied: bool = True


def name_with_mode(tag: TagView) -> str:
    """Return how a message names a tag, such as `<thermostat mode='svr'>` or `<t_ramp>`."""
    if tag.name != "barostat" and tag.mode in (None, "dummy"):
        return f"<{tag.name}>"
    return f"<{tag.name} mode='{tag.mode}'>"


def parts_of(system: SystemView) -> list[Part]:
    """Return all the parts of a system's motion."""
    outer_motion = system.tag.child("motion")
    if outer_motion is None:
        return []
    # Unless its mode is 'multi', the outer motion is among `system.motions` too.
    tags = dict.fromkeys([outer_motion, *system.motions, *system.methods])
    parts = [Part(tag) for tag in tags]
    for dynamics in system.dynamics:
        parts += _thermostats_and_barostats(dynamics)
    return parts


def _thermostats_and_barostats(dynamics: TagView) -> list[Part]:
    mode = MODES[dynamics.name].get(dynamics.mode or "", Mode())
    parts = []
    for name in ("thermostat", "barostat"):
        child = dynamics.child(name)
        if child is None or child.mode is None:
            continue
        is_applied = mode.reads is None or name in mode.reads
        for tag in child.tags("thermostat", "barostat"):
            parts.append(Part(tag, is_applied=is_applied))
    return parts


def motion_of_own_thermostat(thermostat: TagView) -> TagView | None:
    """Return the <motion> whose dynamics holds this thermostat directly.

    Return None for a thermostat inside a barostat or inside a thermostat of mode 'multi'.
    i-PI does not tell such a thermostat what the motion fixes.
    """
    holder = thermostat.parent
    if holder is None or holder.name in ("thermostat", "barostat"):
        return None
    return holder.parent


def understood_parts(system: SystemView, name: str) -> list[Part]:
    """Return the parts of this name that can be read in full, whether they are applied or not."""
    return [part for part in parts_of(system) if part.tag.name == name and part.tag.is_understood]


def understood_methods(system: SystemView, *names: str) -> list[TagView]:
    """Return the methods of these names that can be read in full, if the start is known."""
    if system.start is None:
        return []
    return [method for method in system.methods if method.name in names and method.is_understood]


def applied_parts(system: SystemView, *names: str) -> list[TagView]:
    """Return the parts of these names that i-PI applies, if the start is known.

    Each can be read in full. So can the tag around it, which holds for example the fixed atoms.
    """
    if system.start is None:
        return []
    tags = []
    for tag, is_applied in parts_of(system):
        if tag.name not in names or not is_applied or not tag.is_understood:
            continue
        if tag.parent is None or tag.parent.is_readable:
            tags.append(tag)
    return tags
