"""Reading a DFTB+ input as a client of i-PI."""

import math
from itertools import islice
from pathlib import Path

import pytest
from support.client_inputs import DFTB_GEOMETRIES, cp2k_text, damaged_texts, dftb, dftb_text, gen

from ipi_units import IpiUnitsError
from ipi_units.clients.dftb import is_dftb_input, read_dftb
from ipi_units.text.files import Files

FUZZ_TEXTS = [
    *(dftb_text(geometry=geometry) for geometry, _ in DFTB_GEOMETRIES.values()),
    dftb_text(socket='Host = "a"; Port = 1\nProtocol = i-PI {}\nMaxSteps = 4'),
]
FUZZ_PIECES = [
    *"{}=;#<+[]'\"\n\0-90 \u00b2\u2028",
    *("\n<<< dftb_in.hsd\n", "\n<<+ dftb_in.hsd\n", "\n<<+ lost\n", "\nPrefix = ", " {} "),
    "9" * 5000,
]


def read(text):
    Path("dftb_in.hsd").write_text(text)
    return read_dftb(Files(), "dftb_in.hsd")


def test_the_kind_is_told_from_the_content():
    assert is_dftb_input("# water\n" + dftb_text(driver=""))
    assert is_dftb_input('<<+ "all.hsd"\n')
    assert not is_dftb_input(f"cat > dftb_in.hsd <<END\n{dftb_text()}END\n")
    assert not is_dftb_input(f'TEMPLATE = """\n{dftb_text()}"""\n')
    assert not is_dftb_input('driver = {"mode": "unix"}\n')
    assert not is_dftb_input(cp2k_text())


@pytest.mark.parametrize(
    ("socket", "expected"),
    [
        ('File="water" # } {', ("unix", "water", None, "/tmp/ipi_")),
        ("file = water; Prefix = '/run/a_'", ("unix", "water", None, "/run/a_")),
        ('File = "/tmp/ipi_water"\nPrefix = ""', ("unix", "water", None, "/tmp/ipi_")),
        ("Host = '127.0.0.1'\nPort = 2000", ("inet", "127.0.0.1", 2000, "/tmp/ipi_")),
        ("Host = HOSTNAME\nPort = PORT", ("inet", None, None, "/tmp/ipi_")),
        ("File = ${name}", ("unix", None, None, "/tmp/ipi_")),
        ("File = {name}", ("unix", None, None, "/tmp/ipi_")),
        ('File = "water_%d"', ("unix", None, None, "/tmp/ipi_")),
        ("<<+ lost.hsd", (None, None, None, None)),
        ("ADDRESS_LINE", (None, None, None, None)),
    ],
)
def test_the_socket(socket, expected):
    found = dftb(socket=socket)
    socket = found.clients[0].socket
    assert (socket.mode, socket.address, socket.port, socket.prefix) == expected
    assert bool(found.unknowns) == (socket.address is None)
    assert not found.faults


@pytest.mark.parametrize(
    ("line", "expected"),
    [("", 201), ("MaxSteps = 7", 8), ("maxsteps=-1", math.inf), ("MaxSteps = N", None)],
)
def test_the_forces_served(line, expected):
    served = dftb(socket=f"File = a\n{line}").clients[0].forces_served
    assert (served and served.value) == expected


@pytest.mark.parametrize("form", DFTB_GEOMETRIES)
def test_each_form_of_geometry(form):
    geometry, periodic = DFTB_GEOMETRIES[form]
    (client,) = dftb(geometry=geometry).clients
    assert (client.atom_count.value, client.elements.value) == (3, ("O", "H", "H"))
    assert client.boundaries.value == ("periodic" if periodic else "cluster")
    assert client.sends_virial.value is periodic


def test_includes_count_from_the_folder_of_the_input():
    Path("job/parts").mkdir(parents=True)
    Path("job/parts/geometry.hsd").write_text("GenFormat {\n<<< 'water.gen' # start\n}\n")
    Path("job/water.gen").write_text(gen(types="2 2 1"))
    Path("job/in.hsd").write_text(dftb_text(geometry='{\n<<+ "parts/geometry.hsd"\n}'))
    (client,) = read_dftb(Files(), "job/in.hsd").clients
    assert client.elements.value == ("H", "H", "O")
    assert client.elements.place.path == "job/parts/geometry.hsd"


@pytest.mark.parametrize(
    "geometry",
    [
        "GenFormat {\n<<< lost.gen\n}",
        "GenFormat {\nATOMS\n}",
        f"GenFormat {{\n{gen()}{gen()}}}",
        f"GenFormat {{\n{gen(types='1 2 3')}}}",
        "LammpsFormat {}",
    ],
)
def test_a_geometry_that_cannot_be_followed_is_unknown(geometry):
    found = dftb(geometry=geometry)
    (client,) = found.clients
    assert {client.atom_count, client.elements, client.boundaries, client.sends_virial} == {None}
    assert len(found.unknowns) == 1
    assert client.socket.address == "water"


@pytest.mark.parametrize(
    ("driver", "outcome"),
    [
        ("", "never connects"),
        ("Driver {}", "never connects"),
        ("Driver = VelocityVerlet {}", "never connects"),
        ('Driver = Socket { File = "/tmp/ipi_a" }', "never connects"),
        ("Driver = Socket { File = a; Host = b }", "stops"),
        ("Driver = Socket {}", "stops"),
        ("Driver = Socket { Host = b }", "stops"),
        ("Driver = Socket { File = a; Protocol = ipi {} }", "stops"),
    ],
)
def test_the_faults(driver, outcome):
    (fault,) = dftb(driver=driver).faults
    assert fault.outcome == outcome
    assert fault.advice


@pytest.mark.parametrize(
    "text",
    [
        dftb_text(driver="<<+ lost.hsd"),
        dftb_text(driver="DRIVER_BLOCK"),
        dftb_text(driver="Driver = KIND {}"),
        dftb_text(driver="Driver = {}\n!Driver = Socket { File = a }"),
        dftb_text(driver="Driver = {}\n<<+ lost.hsd"),
        "Hamiltonian = xTB {}\n",
    ],
)
def test_a_driver_that_is_not_known_is_no_fault(text):
    found = read(text)
    assert (found.clients, found.faults) == ((), ())
    assert found.unknowns[0].what == "the driver"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("\nDriver = Socket {\n", 2, "has no"),
        ("Driver {}\n}\n", 2, "closes no block"),
        ("<<+ dftb_in.hsd\n", 1, "levels of include"),
        ("A {\n" * 70, 65, "levels of nesting"),
    ],
)
def test_a_damaged_file_gets_a_located_error(text, line, words):
    with pytest.raises(IpiUnitsError, match=words) as caught:
        read(text)
    assert caught.value.place[:2] == ("dftb_in.hsd", line)


def test_any_damage_is_read_or_gets_a_located_error():
    for text in islice(damaged_texts(FUZZ_TEXTS, FUZZ_PIECES, seed=1), 300):
        is_dftb_input(text)
        try:
            found = read(text)
        except IpiUnitsError as error:
            assert error.place.path == "dftb_in.hsd"
        else:
            assert found.clients or found.faults or found.unknowns
