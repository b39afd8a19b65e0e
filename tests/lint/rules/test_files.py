"""Faulty inputs for the rules of files, each with what the real i-PI does with it."""

import gzip

import pytest
from support.cases import (
    BOX,
    Case,
    after_file,
    structure,
)
from support.claims import assert_fault_is_found
from support.inputs import (
    CELL,
    INPUT,
    TAGS,
    WATER,
    xyz,
)

FAULTY = {
    "utf-16 input": Case("F103 refuses safe", files={"input.xml": INPUT.encode("utf-16")}),
    "latin-1 structure": structure(
        "F103 refuses safe", xyz(f"{CELL} {TAGS} 1 Å").encode("latin-1")
    ),
    "compressed structure": structure("F103 refuses safe", gzip.compress(xyz().encode())),
    "fortran row": structure("F104 refuses safe", xyz(rows=WATER.replace("0.586", "5.86D-01"))),
    "unicode minus in an array": after_file("F104 refuses safe", BOX.replace("12", "1200e\u22122")),
    "whole number with a point": Case("F104 refuses safe", "<total_steps> 3.0 </total_steps>"),
}


@pytest.mark.parametrize("name", FAULTY)
def test_fault_is_found_and_ipi_does_what_we_say(folder, name):
    assert_fault_is_found(FAULTY[name], folder)
