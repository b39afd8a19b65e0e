"""A program that is not LAMMPS needs only a reader and a row to be compared with the input."""

import math
from dataclasses import replace

import pytest
from support.inputs import SOCKET, make_input

from ipi_units import check
from ipi_units.clients.description import Client, Fact, Socket
from ipi_units.findings.finding import Place
from ipi_units.lint.rules.clients import kinds

PLACE = Place("job.toy")
SOUND_CLIENT = Client("Toy", Socket(PLACE, mode="unix", address="water"))
WORDING = replace(
    kinds.LAMMPS.wording,
    other_prefix="the prefixes differ",
    client_has_more_atoms="it stops",
    client_element="{element}",
    forces_needed="one client must serve {forces}",
)


@pytest.fixture
def findings_with(monkeypatch):
    def findings(**facts):
        toy = kinds.ClientKind(
            name="a toy",
            recognises=lambda files, path: path.endswith(".toy"),
            read=lambda files, path, report: [replace(SOUND_CLIENT, **facts)],
            wording=WORDING,
        )
        monkeypatch.setattr(kinds, "KINDS", (toy, kinds.LAMMPS))
        return check(make_input(".", SOCKET, files={"job.toy": ""}), client="job.toy")

    return findings


@pytest.mark.parametrize(
    "facts",
    [
        {"socket": Socket(PLACE)},
        {"socket": Socket(PLACE, mode="unix", address="other", prefix=None)},
        {"atom_count": Fact(3, PLACE), "elements": Fact(("O", "H", "H"), PLACE)},
        {"forces_served": Fact(math.inf, PLACE)},
    ],
)
def test_sound_and_unknown_facts_raise_no_alarm(findings_with, facts):
    assert findings_with(**facts) == []


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("atom_count", 4, "i-PI sends 3 atoms and Toy has 4; it stops"),
        ("elements", ("H", "O", "H"), "atom 1 is O in i-PI, but H in Toy; 2 of 3 atoms differ"),
        ("forces_served", 2.0, "1 client will give 2; then Toy ends"),
    ],
)
def test_a_finding_has_the_program_and_its_advice(findings_with, name, value, words):
    (finding,) = findings_with(**{name: Fact(value, PLACE, advice="edit the toy")})
    assert words in finding.message
    assert "edit the toy" in finding.help


def test_a_client_with_a_prefix_of_its_own(findings_with):
    (finding,) = findings_with(socket=replace(SOUND_CLIENT.socket, prefix="/tmp/toy_"))
    assert finding.message.startswith(
        "Toy connects to /tmp/toy_water, but i-PI listens on /tmp/ipi_water (the prefixes differ)"
    )
