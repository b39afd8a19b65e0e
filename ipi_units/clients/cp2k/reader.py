"""What a CP2K input says of CP2K as a client of i-PI."""

from __future__ import annotations

import math
import re
from dataclasses import replace

from ipi_units.clients.cp2k.atoms import comment_in_file_name, elements_fact, read_atoms
from ipi_units.clients.cp2k.sections import Keyword, Section, read_sections
from ipi_units.clients.description import (
    Boundaries,
    Client,
    ClientFile,
    Fact,
    Fault,
    ReleasePrefix,
    Socket,
    SocketMode,
    Unknown,
)
from ipi_units.clients.following import (
    NotFollowedError,
    following,
    literal_name,
    placeholder,
    whole_number,
)
from ipi_units.text.files import Files

DEFAULT_HOST = "localhost"
DEFAULT_PORT = 12345
QISKIT_PREFIX = ReleasePrefix("/tmp/qiskit_", "2024.1 to 2026.2")

_FIRST_CODE = re.compile(r"(?m)^[ \t]*([^\s!#])")
_TYPICAL_LINE = re.compile(r"(?im)^[ \t]*(&(GLOBAL|FORCE_EVAL|MOTION)\b|@INCLUDE[ \t])")

_TRUE = ("T", ".T.", "TRUE", ".TRUE.", "Y", "YES", "ON", "1")
_FALSE = ("F", ".F.", "FALSE", ".FALSE.", "N", "NO", "OFF", "0")
_STRESS_METHODS = ("ANALYTICAL", "NUMERICAL", "DIAGONAL_ANALYTICAL", "DIAGONAL_NUMERICAL")
_OTHER_RUN_TYPES = (
    *("NONE", "ENERGY", "ENERGY_FORCE", "WFN_OPT", "WAVEFUNCTION_OPTIMIZATION", "DEBUG"),
    *("MD", "MOLECULAR_DYNAMICS", "MC", "MONTECARLO", "TMC", "TAMC", "PINT", "BAND", "BSSE"),
    *("GEO_OPT", "GEOMETRY_OPTIMIZATION", "CELL_OPT", "VIBRATIONAL_ANALYSIS", "NORMAL_MODES"),
    *("LR", "LINEAR_RESPONSE", "SPECTRA", "ELECTRONIC_SPECTRA", "RT_PROPAGATION"),
    *("EHRENFEST_DYN", "NEGF"),
)


def is_cp2k_input(text: str) -> bool:
    """Return whether a text is a CP2K input, and not a script that holds one."""
    first = _FIRST_CODE.search(text.removeprefix("\ufeff"))
    if first is None or first[1] not in "&@":
        return False
    return _TYPICAL_LINE.search(text.removeprefix("\ufeff")) is not None


def read_cp2k(files: Files, path: str) -> ClientFile:
    """Return the client that a CP2K input describes, with the faults of the input itself."""
    root = read_sections(files, path)
    faults: list[Fault] = []
    unknowns: list[Unknown] = []
    with following("the run type", unknowns):
        fault = _other_run_type(root)
        if fault:
            return ClientFile(faults=(fault,))
    if unknowns and not _has_driver_section(root):
        return ClientFile(unknowns=tuple(unknowns))

    socket = _socket(root, unknowns)
    client = Client("CP2K", socket, forces_served=Fact(math.inf, socket.place))
    with following("the virial", unknowns):
        client = replace(client, sends_virial=_sends_virial(root))
    with following("the periodicity", unknowns):
        client = replace(client, boundaries=_boundaries(_main_force_eval(root)))
    with following("the atoms", unknowns):
        subsys = _main_force_eval(root).section("SUBSYS")
        fault = comment_in_file_name(subsys)
        if fault:
            faults.append(fault)
        atoms = read_atoms(files, path, subsys)
        client = replace(client, atom_count=atoms.count_fact())
        with following("the order of the atoms", unknowns):
            client = replace(client, elements=elements_fact(atoms, subsys))
    return ClientFile((client,), tuple(faults), tuple(unknowns))


def _has_driver_section(root: Section) -> bool:
    motions = [section for section in root.sections if section.name == "MOTION"]
    return any(section.name == "DRIVER" for motion in motions for section in motion.sections)


def _other_run_type(root: Section) -> Fault | None:
    settings = root.section("GLOBAL")
    keyword = settings.keyword("RUN_TYPE")
    if keyword and keyword.value().upper() == "DRIVER":
        return None
    program = settings.keyword("PROGRAM_NAME", "PROGRAM")
    if program and program.value().upper() != "CP2K":
        raise NotFollowedError(program.place, "this input runs another program of CP2K's")
    advice = "set RUN_TYPE DRIVER in &GLOBAL"
    if not _has_driver_section(root):
        advice += ", and give the socket in a &DRIVER section of &MOTION"
    if keyword is None:
        names = {section.name for section in root.sections}
        if "GLOBAL" not in names and not names >= {"MOTION", "FORCE_EVAL"}:
            raise NotFollowedError(root.place, "this file may be only a part of an input")
        message = "with no RUN_TYPE, CP2K makes one calculation and never connects to i-PI"
        return Fault("never connects", settings.place, message, advice)
    run_type = keyword.value()
    if run_type.upper() not in _OTHER_RUN_TYPES:
        raise placeholder(run_type, keyword.place)
    message = f"with RUN_TYPE {run_type}, CP2K does its own job and never connects to i-PI"
    return Fault("never connects", keyword.place, message, advice)


def _socket(root: Section, unknowns: list[Unknown]) -> Socket:
    try:
        driver = root.section("MOTION").section("DRIVER")
    except NotFollowedError as error:
        unknowns.append(Unknown("the socket", error.place, error.why))
        return Socket(error.place, prefix=None)
    socket = Socket(driver.place)
    with following("the kind of socket", unknowns):
        socket = replace(socket, mode=_mode(driver.keyword("UNIX")))
    with following("the socket's address", unknowns):
        host = driver.keyword("HOST")
        address = literal_name(host.value(), host.place) if host else DEFAULT_HOST
        socket = replace(socket, address=address)
    if socket.mode != "unix":
        with following("the socket's port", unknowns):
            port = driver.keyword("PORT")
            number = whole_number(port.value(), port.place) if port else DEFAULT_PORT
            socket = replace(socket, port=number)
    if socket.mode != "inet":
        socket = _with_prefix(socket, driver, unknowns)
    return socket


def _mode(unix: Keyword | None) -> SocketMode:
    if unix is None:
        return "inet"
    if not unix.words or unix.value().upper() in _TRUE:
        return "unix"
    if unix.value().upper() in _FALSE:
        return "inet"
    raise placeholder(unix.value(), unix.place)


def _with_prefix(socket: Socket, driver: Section, unknowns: list[Unknown]) -> Socket:
    with following("the socket's prefix", unknowns):
        prefix = driver.keyword("PREFIX")
        if prefix is None:
            return replace(socket, other_prefixes=(QISKIT_PREFIX,))
        return replace(socket, prefix=f"/tmp/{literal_name(prefix.value(), prefix.place)}_")
    return replace(socket, prefix=None)


def _force_evals(root: Section) -> list[Section]:
    force_evals = root.all_sections("FORCE_EVAL")
    if not force_evals:
        raise NotFollowedError(root.place, "there is no &FORCE_EVAL")
    return force_evals


def _main_force_eval(root: Section) -> Section:
    """Return the &FORCE_EVAL whose atoms and cell are those that i-PI sends."""
    force_evals = _force_evals(root)
    for restart in root.all_sections("EXT_RESTART"):
        if restart.keywords or restart.gap:
            raise NotFollowedError(restart.place, "&EXT_RESTART may replace the atoms and the cell")
    if len(force_evals) == 1:
        return force_evals[0]
    mixing = [force_eval for force_eval in force_evals if _is_mixed(force_eval)]
    if len(mixing) != 1:
        raise NotFollowedError(force_evals[1].place, "there are several &FORCE_EVAL sections")
    return mixing[0]


def _is_mixed(force_eval: Section) -> bool:
    method = force_eval.keyword("METHOD")
    return method is not None and method.value().upper() == "MIXED"


def _sends_virial(root: Section) -> Fact[bool]:
    first, *others = [_computes_stress(force_eval) for force_eval in _force_evals(root)]
    for other in others:
        if other.value != first.value:
            raise NotFollowedError(other.place, "only some &FORCE_EVAL sections have STRESS_TENSOR")
    return first


def _computes_stress(force_eval: Section) -> Fact[bool]:
    advice = "set STRESS_TENSOR ANALYTICAL in &FORCE_EVAL"
    keyword = force_eval.keyword("STRESS_TENSOR")
    if keyword is None:
        return Fact(False, force_eval.place, advice)
    method = keyword.value().upper()
    if method == "NONE":
        return Fact(False, keyword.place, advice)
    if method not in _STRESS_METHODS:
        raise placeholder(keyword.value(), keyword.place)
    return Fact(True, keyword.place)


def _boundaries(force_eval: Section) -> Fact[Boundaries]:
    """Return the boundaries. As a client, CP2K makes i-PI's cell periodic, whatever &CELL says."""
    cell = force_eval.section("SUBSYS").section("CELL")
    periodic = cell.keyword("PERIODIC")
    if periodic is None or periodic.value().upper() == "XYZ":
        periodic = force_eval.section("DFT").section("POISSON").keyword("PERIODIC")
    if periodic is None or periodic.value().upper() == "XYZ":
        return Fact("periodic", cell.place)
    if periodic.value().upper() != "NONE":
        raise NotFollowedError(periodic.place, "PERIODIC is neither XYZ nor NONE")
    advice = (
        "for a periodic system, set PERIODIC XYZ in &CELL and &POISSON; "
        "for an isolated one, give i-PI a large cell and no barostat"
    )
    return Fact("cluster with images", periodic.place, advice)
