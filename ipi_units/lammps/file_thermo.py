"""The reduced temperature and pressure of the frames in a dump or data file."""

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
    """The options of the command `ipi-units lammps thermo`."""

    lj: Style | None
    """The reduced units to convert to, for a file that is in other units."""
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
    """Yield each frame's step, temperature and pressure. With no virial, the pressure is None."""
    files = Files()
    with open_text(files, path) as stream:
        lines = Lines(stream)
        file_format = detect_format(files, path)
        if file_format == "lammps-data":
            header = lammps_data.read_header(lines)
            snapshots = iter([lammps_data.read_atoms(lines, header, request.atom_style)])
        elif file_format == "lammps-dump":
            snapshots = lammps_dump.snapshots(lines, Report())
        else:
            raise IpiUnitsError("this is neither a LAMMPS text dump nor a data file", Place(path))
        has_frames = False
        for snapshot in snapshots:
            if has_frames and request.virial is not None:
                raise CallError("one virial cannot serve several frames", snapshot.place)
            has_frames = True
            frame_temperature, frame_pressure = _thermo_of_frame(snapshot, request)
            yield snapshot.step, frame_temperature, frame_pressure
        if not has_frames:
            raise IpiUnitsError("the file holds no atoms", Place(path))


def _thermo_of_frame(snapshot: Snapshot, request: ThermoRequest) -> tuple[float, float | None]:
    """Return the reduced temperature and pressure of one frame."""
    file_units = _unit_style(snapshot, request)

    def reduced(values: Floats, quantity: str) -> Floats:
        if file_units == "lj" or request.lj is None:
            return values
        return style(file_units).convert(values, quantity, request.lj)

    if "velocities" not in snapshot.vectors:
        raise IpiUnitsError("the file has no velocities", snapshot.place)
    file_masses = _masses(snapshot, request.type_masses, is_reduced=file_units == "lj")
    masses = reduced(file_masses, "mass")
    velocities = reduced(snapshot.vectors["velocities"], "velocity")
    frame_temperature = temperature(
        masses, velocities, dimension=request.dimension, extra_dof=request.extra_dof
    )

    periodic = snapshot.periodic
    if request.periodic is not None:
        periodic = (request.periodic,) * 3
    forces = None
    if request.cutoff is None and request.virial is None and not request.tail:
        # The forces in the file give the virial only if no boundary is periodic.
        if any(periodic[: request.dimension]) or "forces" not in snapshot.vectors:
            return frame_temperature, None
        forces = reduced(snapshot.vectors["forces"], "force")
    if "positions" not in snapshot.vectors:
        raise IpiUnitsError("the file has no positions", snapshot.place)
    frame_pressure = pressure(
        masses,
        velocities,
        positions=reduced(snapshot.vectors["positions"], "distance"),
        cell=reduced(snapshot.cell, "distance"),
        cutoff=request.cutoff,
        tail=request.tail,
        virial=request.virial,
        forces=forces,
        periodic=periodic,
        dimension=request.dimension,
    )
    return frame_temperature, frame_pressure


def _unit_style(snapshot: Snapshot, request: ThermoRequest) -> str:
    """Return the unit style of a frame. It is lj if neither the file nor the user names one."""
    requested = request.lammps_units
    if not requested and not snapshot.mark:
        requested = "lj"
    name = style_name(snapshot.mark, requested, snapshot.place)
    if name != "lj" and request.lj is None:
        raise IpiUnitsError(
            f"the file is in {name} units",
            snapshot.place,
            help="to reduce them, give --sigma, --epsilon and --mass",
        )
    return name


def _masses(snapshot: Snapshot, type_masses: Floats | None, *, is_reduced: bool) -> Floats:
    """Return the mass of each atom, in the units of the file."""
    types = snapshot.types
    if types is None:
        _require_one_species(snapshot, type_masses)
        types = np.ones(len(snapshot.ids), np.intp)
    if type_masses is not None:
        if not (type_masses > 0).all():
            raise CallError("the masses of --type-masses must be positive")
        if types.min() >= 1 and types.max() <= len(type_masses):
            return type_masses[types - 1]
    elif snapshot.masses is not None:
        return snapshot.masses
    elif is_reduced and (types == 1).all():
        return np.ones(len(types))  # There is one species, and its mass is the unit of mass.
    raise IpiUnitsError(
        "the masses are not known",
        snapshot.place,
        help="give one for each type with --type-masses",
    )


def _require_one_species(snapshot: Snapshot, type_masses: Floats | None) -> None:
    """Raise an error if a frame without types would need them to give each atom its mass."""
    if type_masses is None and snapshot.masses is not None:
        return
    has_several_masses = type_masses is not None and len(np.unique(type_masses)) > 1
    has_several_elements = len(set(snapshot.names or ())) > 1
    if has_several_masses or has_several_elements:
        raise IpiUnitsError(
            "the atoms are of several kinds, and the file has no column of types",
            snapshot.place,
            help="add type or mass to the columns of the dump command",
        )
