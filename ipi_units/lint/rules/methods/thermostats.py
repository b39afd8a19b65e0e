"""Thermostats and barostats, where the table of modes has no words for a fault."""

from __future__ import annotations

import numpy as np

from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.findings.wording import did_you_mean, quoted
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.methods.mode_table_check import name_of, parts_of
from ipi_units.lint.rules.system_view import SystemView, is_set, items, shape_of
from ipi_units.units.familiar import show

_FLIPS = ("soft", "hard", "rescale", "none")
_FAILING_FLIPS = {
    **dict.fromkeys(("isotropic", "sc-isotropic"), ("rescale",)),
    **dict.fromkeys(("flexible", "anisotropic"), ("rescale", "soft")),
}
_COMPONENTS = ("xx", "yy", "zz", "xy", "xz", "yz", "yx", "zx", "zy", "offdiagonal")
_TEMPERATURES_AGREE = 0.03


def check_thermostats(system: SystemView, report: Report) -> None:
    for element, is_applied in parts_of(system):
        if element.broken or element.is_incomplete:
            continue
        if element.tag == "thermostat" and is_applied:
            _check_flips(element, report)
        if element.tag == "barostat":
            _check_barostat(element, is_applied, system, report)
        elif element.tag == "thermostat" and element.mode in ("gle", "nm_gle", "nm_gle_g"):
            if (
                _shapes_hold(element, is_applied, system, report)
                and is_applied
                and not element.within("barostat")
            ):
                _check_temperature(element, system, report)
            _check_fixed_atoms(element, report)
        elif element.mode == "ffl" and (flip := element.find("flip")) and flip.value not in _FLIPS:
            message, help = (
                f"{quoted(flip.value)} is no kind of flip",
                did_you_mean(flip.value, _FLIPS),
            )
            report.add(
                Rule.UNKNOWN_OPTION, flip.node.text_place(), message, ipi="refuses", help=help
            )


def _check_flips(thermostat: Element, report: Report) -> None:
    barostat, flip = thermostat.within("barostat"), thermostat.get("flip")
    if (
        thermostat.mode == "ffl"
        and barostat
        and flip in _FAILING_FLIPS.get(barostat.mode or "", ())
    ):
        message, help = (
            f"the flip '{flip}' cannot act on the cell of {name_of(barostat)}",
            "use mode='langevin'",
        )
        report.add(
            Rule.INCOMPATIBLE_SETTINGS, thermostat.node.place, message, ipi="refuses", help=help
        )


def _check_barostat(
    barostat: Element, is_applied: bool, system: SystemView, report: Report
) -> None:
    fixed, hfix = items(barostat, "hfix"), barostat.find("hfix")
    if (
        hfix
        and barostat.mode == "flexible"
        and barostat.get("vol_constraint")
        and set(fixed) & set(_COMPONENTS[:3])
    ):
        message = "a diagonal component cannot be fixed while <vol_constraint> keeps the volume"
        report.add(
            Rule.INCOMPATIBLE_SETTINGS, hfix.node.place, message, ipi="refuses", help="remove one"
        )
    for word in (
        word
        for word in fixed
        if word not in _COMPONENTS and barostat.mode in ("flexible", "anisotropic")
    ):
        assert hfix
        message, help = (
            f"{quoted(word)} is no component of the cell",
            did_you_mean(word, _COMPONENTS),
        )
        report.add(
            Rule.UNKNOWN_OPTION, hfix.node.text_place(word), message, ipi="refuses", help=help
        )
    ensemble = system.element.find("ensemble")
    is_unstressed = ensemble and not ensemble.is_incomplete and not ensemble.find("stress")
    if (
        barostat.mode == "anisotropic"
        and barostat.parent
        and barostat.parent.mode == "npt"
        and is_unstressed
    ):
        message, help = (
            f"{name_of(barostat)} works from a <stress>, and there is none",
            "use mode='flexible' for npt",
        )
        report.add(Rule.MISSING_FIELD, barostat.node.place, message, ipi="refuses", help=help)
    tau = barostat.find("tau")
    if (
        is_applied
        and tau
        and tau.value == 0
        and barostat.mode not in ("dummy", "stochastic-rescaling")
    ):
        message = "with a <tau> of 0 the cell has no mass, and the results are NaN"
        report.add(
            Rule.VALUE_OUT_OF_RANGE, tau.node.place, message, help="give it a time, such as 200 fs"
        )


def _shapes_hold(thermostat: Element, is_applied: bool, system: SystemView, report: Report) -> bool:
    drift, noise = thermostat.find("A"), thermostat.find("C")
    by_mode = thermostat.mode != "gle"
    if drift is None or not is_set(drift):
        if is_applied and not by_mode:
            message, help = (
                f"{name_of(thermostat)} needs <A>",
                "for a thermostat with a <tau>, use mode='langevin'",
            )
            report.add(Rule.MISSING_FIELD, thermostat.node.place, message, ipi="refuses", help=help)
        return False
    shape, fault, help = shape_of(drift), None, ""
    if by_mode and system.beads and shape[0] != system.beads and not thermostat.within("barostat"):
        fault = drift, f"<A> is for {shape[0]} beads, and the system has {system.beads}"
        help = "the matrices are made for one number of beads: get others, or change nbeads"
    if len(shape) != 2 + by_mode or shape[-1] != shape[-2]:
        form = "(beads, n, n)" if by_mode else "(n, n)"
        help = f"write shape='{form}'" + ", or use mode='gle' for one matrix" * (
            by_mode and len(shape) == 2
        )
        if is_applied or fault:
            fault = drift, f"<A> has the shape {shape}, where {name_of(thermostat)} needs {form}"
    elif not fault and is_applied and noise and is_set(noise) and shape_of(noise) != shape:
        fault, help = (
            (noise, f"<C> has the shape {shape_of(noise)}, and <A> {shape}"),
            "take both from one source",
        )
    if fault:
        report.add(Rule.WRONG_SIZE, fault[0].node.place, fault[1], ipi="refuses", help=help)
    return not fault


def _check_temperature(thermostat: Element, system: SystemView, report: Report) -> None:
    """Where the centroid is sampled canonically, its block of C is the ring polymer's temperature times one."""
    noise, temperature = thermostat.find("C"), system.number("ensemble", "temperature")
    measure = system.simulation.measures.get(noise) if noise and is_set(noise) else None
    if not (noise and measure and temperature and system.beads) or system.has_motion("t_ramp"):
        return
    size = shape_of(noise)[-1]
    block = measure.value[: size * size].reshape(size, size)
    made_for = block[0, 0] / system.beads
    is_canonical = np.allclose(block, block[0, 0] * np.eye(size), 0, 1e-3 * abs(block[0, 0]))
    is_judged = (
        measure.choice.named or system.simulation.is_checkpoint
    )  # else a slip of unit is likelier
    if is_canonical and is_judged and abs(made_for / temperature - 1) > _TEMPERATURES_AGREE:
        report.add(
            Rule.MATRICES_FOR_OTHER_TEMPERATURE,
            noise.node.place,
            f"these matrices are for {show(made_for, 'temperature')}, "
            f"and the ensemble is at {show(temperature, 'temperature')}",
            help="get matrices for the ensemble's temperature and this number of beads",
        )


def _check_fixed_atoms(thermostat: Element, report: Report) -> None:
    motion, parent = thermostat.within("motion"), thermostat.parent
    if thermostat.mode == "nm_gle_g" and motion and parent and parent.parent is motion:
        for fixed in filter(is_set, (motion.find("fixatoms"), motion.find("fixatoms_dof"))):
            assert fixed
            message, help = (
                f"{name_of(thermostat)} does not go with <{fixed.tag}>",
                "use mode='nm_gle'",
            )
            report.add(
                Rule.INCOMPATIBLE_SETTINGS, fixed.node.place, message, ipi="refuses", help=help
            )
