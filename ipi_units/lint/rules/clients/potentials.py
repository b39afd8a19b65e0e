"""Which of i-PI's potentials take a template or a model, and what they make of it."""

from typing import Literal, NamedTuple


class Potential(NamedTuple):
    """A potential that takes its elements from the file in its parameter `template`."""

    model: str | None = None
    """The parameter that names the model."""
    file_in_model: str | None = None
    """If the model is a folder, this is a file that it holds."""
    periodicity: Literal["template", "parameter"] | None = None
    """What decides whether the atoms are periodic. None means that the input has no say."""
    replaces_template: str | None = None
    """A parameter with which the template is not read."""


ASE_BASED = Potential(periodicity="template")
POTENTIALS = {
    "ase": ASE_BASED,
    "so3lr": ASE_BASED,
    "mace": Potential(model="model"),
    "metatomic": Potential(model="model"),
    "rascal": Potential(model="model"),
    "pet": Potential(model="model_path", file_in_model="hypers_used.yaml", periodicity="template"),
    "psiflow": Potential(model="hamiltonian", periodicity="template"),
    "xtb": Potential(periodicity="parameter"),
    "Spherical_LJ": Potential(replaces_template="symbols"),
}
