"""Some defaults of i-PI depend on whether the element around the field is written."""

from pathlib import Path

from ipi.inputs.simulation import InputSimulation
from ipi.utils.io.inputs.io_xml import xml_parse_string
from support.inputs import make_input

import ipi_units

ROTATIONS = (
    "<ffrotations name='lj'> <ffsocket name='inner' mode='inet'> {} </ffsocket> </ffrotations>"
)
ADDRESS = "<address> localhost </address>"


def inner_socket_of_ipi(path):
    simulation = InputSimulation()
    simulation.parse(xml_parse_string(path.read_text()).fields[0][1])
    return dict(simulation.extra)["ffrotations"].ffsocket


def test_the_defaults_of_an_inner_socket_are_ipis():
    path = make_input(".", ROTATIONS.format(ADDRESS))
    socket = inner_socket_of_ipi(path)
    defaults = {each.path: each.value[0] for each in ipi_units.resolve(path).defaults}
    for tag in ("latency", "timeout"):
        assert defaults[f"/simulation/ffrotations/ffsocket/{tag}"] == getattr(socket, tag).fetch()


def test_a_client_on_the_default_port_of_an_inner_socket_draws_no_alarm():
    path = make_input(".", ROTATIONS.format(ADDRESS))
    port = inner_socket_of_ipi(path).port.fetch()

    def findings_with(port):
        Path("job.sh").write_text(f"i-pi input.xml &\nsleep 5\ni-pi-py_driver -p {port} -m dummy\n")
        return {(each.code, each.severity) for each in ipi_units.check(path, client="job.sh")}

    assert findings_with(port) < findings_with(31415)


def test_writing_out_the_defaults_of_an_inner_socket_changes_nothing():
    path = make_input("a", ROTATIONS.format(ADDRESS))
    socket = inner_socket_of_ipi(path)
    fields = [ADDRESS]
    for tag in ("port", "latency", "timeout"):
        fields.append(f"<{tag}> {getattr(socket, tag).fetch()} </{tag}>")
    assert ipi_units.diff(path, make_input("b", ROTATIONS.format(" ".join(fields)))) == []
