import random

import pytest
from fuzz import SEEDS, damaged, exercise


@pytest.mark.parametrize("seed", range(4))
def test_damaged_files_raise_only_our_errors(seed):
    generator = random.Random(seed)
    outcomes = [exercise(name, damaged(text, generator)) for name, text in generator.sample(SEEDS, 50)]
    assert any(outcomes)
