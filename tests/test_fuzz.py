import random

import pytest
from fuzz import SEEDS, damaged, exercise
from support.samples import SAMPLES


@pytest.mark.parametrize("seed", range(4))
def test_damaged_files_raise_only_our_errors(seed):
    generator = random.Random(seed)
    outcomes = [
        exercise(name, damaged(text, generator)) for name, text in generator.sample(SEEDS, 50)
    ]
    assert any(outcomes)


# What longer searches have found.
FOUND = {
    "utf-16 that ends in half a character": (
        "input.xml",
        SAMPLES["input.xml"].encode("utf-16")[:-1],
    ),
    "pdb atom of two words": ("init.pdb", b"ATOM\t" + b"1" * 70),
    "heading with a long run of blanks": (
        "run.out",
        b"# column 1 --> a" + b" " * 10**6 + b"x\n1 2\nx\n",
    ),
}


@pytest.mark.parametrize("fault", FOUND)
def test_a_fault_once_found(fault):
    assert exercise(*FOUND[fault])
