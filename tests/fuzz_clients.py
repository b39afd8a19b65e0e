"""Damaged files of clients may raise only our own errors. Run this file for a longer search."""

import os
import random
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

from support import ase_scripts, shell_scripts
from support.client_inputs import DFTB_GEOMETRIES, cp2k_text, damaged_texts, dftb_text

from ipi_units.clients.ase import is_ase_script, read_ase_script
from ipi_units.clients.cp2k import is_cp2k_input, read_cp2k
from ipi_units.clients.dftb import is_dftb_input, read_dftb
from ipi_units.clients.jobs import is_job_script, read_job_script
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.text.files import Files

RECOGNISERS = {
    "job": is_job_script,
    "ase": is_ase_script,
    "cp2k": is_cp2k_input,
    "dftb": is_dftb_input,
}
READERS = {"job": read_job_script, "ase": read_ase_script, "cp2k": read_cp2k, "dftb": read_dftb}
_SOCKETS = SimpleNamespace(stem="water-", port=2000)
_LAUNCHES = (
    "#SBATCH -n 4\nsed -i s/a/b/ input.xml\ncp ../x .\nsrun -n 1 i-pi -S /tmp/a input.xml &\n"
    "mpirun -np 2 lmp -in client -var a 1\ncp2k.psmp -E A=1 -i client\npython -u run.py\n"
    "i-pi-py_driver --address=a -p 12 -m harmonic -o 1\ni-pi-driver -m lj -o 1,2,3\n"
)
SEEDS = {
    "job": [shell_scripts.random_script(seed) for seed in range(6)] + [_LAUNCHES] * 3,
    "ase": [ase_scripts.random_script(seed, _SOCKETS) for seed in range(12)],
    "cp2k": [
        cp2k_text(driver="UNIX\nHOST water"),
        cp2k_text(top="@SET P 12\n@IF ${P} == 12\n@INCLUDE more\n@ENDIF", driver="PORT ${P}"),
    ],
    "dftb": [dftb_text(geometry=geometry) for geometry, _ in DFTB_GEOMETRIES.values()],
}
PIECES = [
    *"\n\t\r\0 '\"`\\(){}[]$&|;<>=#!@*:,.-²٣\x85\x0c",
    *("$(", "${", "((", "<<E\n", "$'", "-1", "9" * 30, "done", "return", "\\ud800", "\\0"),
    *("@INCLUDE client\n", "<<+ client\n", "&END\n"),
]


def damaged_files(kind, seed):
    return damaged_texts(SEEDS[kind], PIECES, seed=seed)


def exercise(kind, content):
    """Runs in the current folder. Returns whether the file is read, or else gets an error."""
    Path("client").write_bytes(content)
    for recognises in RECOGNISERS.values():
        recognises(content.decode(errors="replace"))
    try:
        READERS[kind](Files(), "client")
    except IpiUnitsError as error:
        assert error.place.path
        return False
    return True


def search(kind, flags):
    import atheris

    for name, module in list(sys.modules.items()):
        if name.startswith("ipi_units.clients"):
            for function in _functions_of(module):
                atheris.instrument_func(function)

    def mutate(data, size, seed):
        if not data or seed % 20 == 0:
            return random.Random(seed).choice(SEEDS[kind]).encode()[:size]
        if seed % 2:
            return atheris.Mutate(data, size)
        return next(damaged_texts([data.decode(errors="ignore")], PIECES, seed=seed)).encode()[
            :size
        ]

    flags = ["-max_len=4000", "-timeout=20", f"-artifact_prefix={Path.cwd()}/", *flags]
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        ase_scripts.write_structures()
        atheris.Setup(["fuzz", *flags], lambda data: exercise(kind, data), custom_mutator=mutate)
        atheris.Fuzz()


def _functions_of(module):
    """The functions and methods that the module itself defines."""
    members = list(vars(module).values())
    for member in members.copy():
        if isinstance(member, type):
            members += vars(member).values()
    functions = [member for member in members if hasattr(member, "__code__")]
    return [function for function in functions if function.__code__.co_filename == module.__file__]


if __name__ == "__main__":
    search(sys.argv[1], sys.argv[2:])
