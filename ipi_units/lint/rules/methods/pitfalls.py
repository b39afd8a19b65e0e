"""Settings that stop or spoil a run of i-PI 3.3.1 under a condition that the table of modes cannot state."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ipi_units.findings.finding import Verdict
from ipi_units.findings.report import Report
from ipi_units.findings.rules import Rule
from ipi_units.inputs.validation.typed_tree import Element
from ipi_units.lint.rules.methods.mode_table_check import parts_of
from ipi_units.lint.rules.methods.motions import instanton_method, is_collapsed
from ipi_units.lint.rules.system_view import SystemView, child_or_default, is_set, items


class Pitfall(NamedTuple):
    """`where` lists the tags that it is looked for in, each with the child at which it is shown."""

    where: str
    applies: Callable[[Element, SystemView], object]
    rule: Rule
    message: str
    help: str


def _fixed_coordinates(branch: Element) -> int:
    return 3 * len(items(branch.parent, "fixatoms")) + len(items(branch.parent, "fixatoms_dof"))


def _has_a_contracted_force(branch: Element, system: SystemView) -> bool:
    return any(0 < force.attributes.get("nbeads", 0) < system.beads for force in system.forces())


def _spreads_from_a_minimum(instanton: Element, system: SystemView) -> bool:
    hessian, size = np.array(items(instanton, "hessian")), 3 * system.atoms
    if (
        system.beads == 1
        or not is_collapsed(system)
        or len(hessian) != size**2
        or not np.isfinite(hessian).all()
    ):
        return False
    return bool(np.linalg.eigvalsh(hessian.reshape(size, size))[0] > 0)


def _is_logarithmic_from_zero(ramp: Element, system: SystemView) -> bool:
    return (
        bool(ramp.get("logscale"))
        and ramp.get(f"{ramp.tag[0]}_start") == 0
        and ramp.get("total_steps") > 1
    )


def _has_only_lj(system: SystemView) -> bool:
    return {field.tag for field in system.force_fields()} == {"fflj"}


def _charges(dynamics: Element) -> Element:
    return child_or_default(dynamics, "bec")


STOPS = (
    Pitfall(
        "driven_dynamics/bec",
        lambda each, _: _charges(each).mode == "none" and "[" not in _charges(each).node.text,
        Rule.MISSING_FIELD,
        "driven dynamics needs the Born charges",
        "add <bec> with mode='manual', 'file' or 'driver'",
    ),
    Pitfall(
        "driven_dynamics/bec",
        lambda each, system: _charges(each).mode == "driver" and _has_only_lj(system),
        Rule.INCOMPATIBLE_SETTINGS,
        "<fflj> sends no Born charges",
        "give them with mode='manual' or 'file'",
    ),
    Pitfall(
        "driven_dynamics/efield",
        lambda each, _: (
            is_set(each.find("efield", "amp")) and len(items(each.find("efield"), "amp")) != 3
        ),
        Rule.WRONG_SIZE,
        "the field's <amp> needs three numbers",
        "write [x, y, z]",
    ),
    Pitfall(
        "neb_optimizer instanton",
        _has_a_contracted_force,
        Rule.INCOMPATIBLE_SETTINGS,
        "this method needs every force on all the beads",
        "remove nbeads from <force>",
    ),
    Pitfall(
        "instanton",
        lambda each, system: (
            instanton_method(each) == "lbfgs" and system.beads > 1 and _fixed_coordinates(each)
        ),
        Rule.INCOMPATIBLE_SETTINGS,
        "an instanton by lbfgs does not go with fixed atoms",
        "free them, or choose another <opt>",
    ),
    Pitfall(
        "instanton",
        lambda each, _: _fixed_coordinates(each) % 3,
        Rule.INCOMPATIBLE_SETTINGS,
        "under an instanton, the fixed coordinates must be a multiple of three",
        "fix whole atoms",
    ),
    Pitfall(
        "optimizer neb_optimizer",
        lambda each, _: each.mode == "damped_bfgs" and _fixed_coordinates(each) % 3,
        Rule.INCOMPATIBLE_SETTINGS,
        "under damped_bfgs, the fixed coordinates must be a multiple of three",
        "fix whole atoms, or use another mode",
    ),
    Pitfall(
        "optimizer",
        lambda each, system: (
            "bfgs" in str(each.mode) and system.beads > 1 and _fixed_coordinates(each)
        ),
        Rule.WRONG_BEAD_COUNT,
        "with fixed atoms, this optimiser needs one bead",
        "change nbeads, or use mode='cg'",
    ),
    Pitfall(
        "optimizer/scale_lbfgs",
        lambda each, _: each.mode == "lbfgs" and each.get("scale_lbfgs") not in (0, 1, 2),
        Rule.VALUE_OUT_OF_RANGE,
        "<scale_lbfgs> is 0, 1 or 2",
        "remove it for the default, 2",
    ),
    Pitfall(
        "instanton/hessian",
        lambda each, system: (
            instanton_method(each) == "lbfgs"
            and system.beads > 1
            and is_collapsed(system)
            and not items(each, "hessian")
        ),
        Rule.MISSING_FIELD,
        "beads at one point are spread along a <hessian>, and there is none",
        "give the transition state's, or a file with a frame for each bead",
    ),
    Pitfall(
        "instanton/hessian",
        _spreads_from_a_minimum,
        Rule.VALUE_OUT_OF_RANGE,
        "this Hessian has no imaginary mode to spread the beads along",
        "give that of the transition state",
    ),
    Pitfall(
        "instanton/friction",
        lambda each, _: (
            instanton_method(each) == "nichols"
            and each.get("friction")
            and not items(each, "fric_spec_dens")
        ),
        Rule.MISSING_FIELD,
        "friction needs a spectral density",
        "add <fric_spec_dens>",
    ),
    Pitfall(
        "scp/nparallel normalmodes/nparallel",
        lambda each, _: each.get("nparallel") > 1,
        Rule.FEATURE_DOES_NOT_RUN,
        "i-PI lists <nparallel>, and stops when it is above 1",
        "remove it",
    ),
    Pitfall(
        "scp/max_steps",
        lambda each, _: each.find("max_steps") and each.get("max_steps") % 2,
        Rule.VALUE_OUT_OF_RANGE,
        "<max_steps> must be even, as configurations are drawn in pairs",
        "add one",
    ),
    Pitfall(
        "scp/random_type",
        lambda each, system: (
            each.get("random_type") == "file" and not system.simulation.context.locate("SOBOL-RNG")
        ),
        Rule.MISSING_FILE,
        "there is no file SOBOL-RNG, which i-PI reads these numbers from",
        "provide it, or write pseudo",
    ),
    Pitfall(
        "t_ramp/logscale p_ramp/logscale",
        _is_logarithmic_from_zero,
        Rule.VALUE_OUT_OF_RANGE,
        "a logarithmic ramp cannot start from 0",
        "start above 0, or write false",
    ),
)

SPOILS = (
    Pitfall(
        "vibrations/asr",
        lambda each, _: each.get("asr") == "lin",
        Rule.FEATURE_DOES_NOT_RUN,
        "i-PI lists the sum rule 'lin', and stops at it after the last displacement",
        "write none",
    ),
    Pitfall(
        "driven_dynamics/bec",
        lambda each, _: _charges(each).mode == "none" and "[" in _charges(each).node.text,
        Rule.SETTING_NOT_APPLIED,
        "without a mode these charges are not read, and the results are NaN",
        "write mode='manual'",
    ),
    Pitfall(
        "dynamics/thermostat",
        lambda each, _: each.node.get("mode") is None and is_set(each.find("thermostat")),
        Rule.SETTING_NOT_APPLIED,
        "with no mode the dynamics is nve, and never reads this thermostat",
        "write <dynamics mode='nvt'>, or mode='nve' if that is meant",
    ),
    Pitfall(
        "optimizer neb_optimizer instanton vibrations",
        lambda _, system: system.forces("ensemble", "bias") and not system.dynamics,
        Rule.SETTING_NOT_APPLIED,
        "this method never reads the <bias>",
        "move its force to <forces>",
    ),
    Pitfall(
        "atomswap/names",
        lambda each, system: any(
            0 <= atom < system.atoms and system.labels[int(atom)] in items(each, "names")
            for motion in system.motions
            for atom in items(motion, "fixatoms")
        ),
        Rule.SETTING_NOT_APPLIED,
        "swaps move fixed atoms too, and one has such a label",
        "give the fixed atoms labels of their own",
    ),
    Pitfall(
        "neb_optimizer/stage",
        lambda each, _: (
            each.get("stage") == "endpoints"
            and not child_or_default(each, "endpoints").get("optimize")
        ),
        Rule.NOTHING_MOVES,
        "in the stage 'endpoints' the band is never optimised",
        "remove <stage>",
    ),
    Pitfall(
        "dynamics/timestep driven_dynamics/timestep",
        lambda each, _: each.get("timestep") == 0,
        Rule.NOTHING_MOVES,
        "with a time step of 0 no atom moves",
        "give it a time",
    ),
    Pitfall(
        "thermostat",
        lambda each, _: each.mode == "cl" and not any(map(each.get, ("tau", "intau", "idtau"))),
        Rule.HARMFUL_DEFAULT,
        "this thermostat has no time, so nothing keeps the temperature",
        "add <tau units='femtosecond'>",
    ),
    Pitfall(
        "thermostat/pile_lambda",
        lambda each, system: (
            str(each.mode).startswith("pile") and system.beads > 1 and each.get("pile_lambda") < 0
        ),
        Rule.VALUE_OUT_OF_RANGE,
        "with a negative <pile_lambda> the results are NaN",
        "give a positive number, such as 0.5",
    ),
    Pitfall(
        "barostat",
        lambda each, system: (
            each.mode in ("isotropic", "flexible", "anisotropic")
            and system.number("ensemble", "temperature") == 0
        ),
        Rule.VALUE_OUT_OF_RANGE,
        "at a temperature of 0 the cell has no mass, and the results are NaN",
        "give a temperature",
    ),
)
"""These runs start. One or two stop only at their end."""


def check_pitfalls(system: SystemView, report: Report) -> None:
    tables: dict[Verdict | None, tuple[Pitfall, ...]] = {"refuses": STOPS, None: SPOILS}
    for element, is_applied in parts_of(system) if system.start else ():
        if (
            element.broken
            or element.is_incomplete
            or not is_applied
            or (element.parent and element.parent.broken)
        ):
            continue
        for verdict, pitfall in (
            (verdict, each) for verdict, table in tables.items() for each in table
        ):
            for tag, _, child in (path.partition("/") for path in pitfall.where.split()):
                if tag == element.tag and pitfall.applies(element, system):
                    place = (element.find(child) or element).node.place
                    report.add(pitfall.rule, place, pitfall.message, ipi=verdict, help=pitfall.help)
