"""Reduced temperature and pressure of the frames in a dump or data file."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.findings.errors import CallError, IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.report import Report
from ipi_units.formats.catalogue import detect_format
from ipi_units.formats.lammps import data_reader as lammps_data
from ipi_units.formats.lammps import dump_reader as lammps_dump
from ipi_units.formats.lammps.snapshot import Snapshot, style_name
from ipi_units.lammps.thermo import pressure, temperature
from ipi_units.text.decoding import open_text
from ipi_units.text.files import Files
from ipi_units.text.lines import Lines
from ipi_units.units.lammps_styles import Style, style


@dataclass
class ThermoRequest:
    lj: Style | None
    cutoff: float | None
    tail: bool
    virial: float | None
    periodic: bool | None
    dimension: int
    extra_dof: float | None
    type_masses: Floats | None
    lammps_units: str | None
    atom_style: str | None


def thermo_of_file(
    path: str, request: ThermoRequest
) -> Iterator[tuple[int | None, float, float | None]]:
    """Each frame's step, temperature and, if there is a source for the virial, pressure."""
    files = Files()
    with open_text(files, path) as stream:
        lines, format = Lines(stream), detect_format(files, path)
        if format not in ("lammps-dump", "lammps-data"):
            raise IpiUnitsError("this is neither a LAMMPS text dump nor a data file", Place(path))
        if format == "lammps-data":
            snapshots = iter(
                [lammps_data.read_atoms(lines, lammps_data.read_header(lines), request.atom_style)]
            )
        else:
            snapshots = lammps_dump.snapshots(lines, Report())
        count = 0
        for count, snapshot in enumerate(snapshots, 1):
            if count > 1 and request.virial is not None:
                raise CallError("one virial cannot serve several frames", snapshot.place)
            yield snapshot.step, *_thermo(snapshot, request)
        if not count:
            raise IpiUnitsError("the file holds no atoms", Place(path))


def _masses(snapshot: Snapshot, given: Floats | None, is_reduced: bool) -> Floats:
    types = np.ones(len(snapshot.ids), np.intp) if snapshot.types is None else snapshot.types
    if given is not None and 1 <= types.min() <= types.max() <= len(given):
        return given[types - 1]
    if given is None and snapshot.masses is not None:
        return snapshot.masses
    if given is None and is_reduced and (types == 1).all():
        return np.ones(len(types))  # one species, whose mass is the unit of mass
    raise IpiUnitsError(
        "the masses are not known", snapshot.place, help="give one for each type with --type-masses"
    )


def _thermo(snapshot: Snapshot, request: ThermoRequest) -> tuple[float, float | None]:
    name = style_name(
        snapshot.mark, request.lammps_units or (None if snapshot.mark else "lj"), snapshot.place
    )
    if name != "lj" and request.lj is None:
        raise IpiUnitsError(
            f"the file is in {name} units",
            snapshot.place,
            help="to reduce them, give --sigma, --epsilon and --mass",
        )

    def reduced(values: Floats, quantity: str) -> Floats:
        return (
            values
            if name == "lj" or request.lj is None
            else style(name).convert(values, quantity, request.lj)
        )

    if "velocities" not in snapshot.vectors:
        raise IpiUnitsError("the file has no velocities", snapshot.place)
    masses = reduced(_masses(snapshot, request.type_masses, name == "lj"), "mass")
    velocities = reduced(snapshot.vectors["velocities"], "velocity")
    kinetic = temperature(
        masses, velocities, dimension=request.dimension, extra_dof=request.extra_dof
    )
    periodic = snapshot.periodic if request.periodic is None else (request.periodic,) * 3
    forces = None
    if request.cutoff is None and request.virial is None and not request.tail:
        if any(periodic[: request.dimension]) or "forces" not in snapshot.vectors:
            return kinetic, None
        forces = reduced(snapshot.vectors["forces"], "force")
    if "positions" not in snapshot.vectors:
        raise IpiUnitsError("the file has no positions", snapshot.place)
    return kinetic, pressure(
        masses,
        velocities,
        reduced(snapshot.vectors["positions"], "distance"),
        reduced(snapshot.cell, "distance"),
        cutoff=request.cutoff,
        tail=request.tail,
        virial=request.virial,
        forces=forces,
        periodic=periodic,
        dimension=request.dimension,
    )
