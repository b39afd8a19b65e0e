"""A pattern that waits is the pattern that `re` makes."""

import importlib
import pkgutil
import re

import pytest

import ipi_units
from ipi_units.lazy_pattern import lazy_pattern


def test_flags_and_bytes_are_passed_on():
    assert lazy_pattern("a+", re.IGNORECASE).findall("aA b A") == ["aA", "A"]
    assert lazy_pattern(rb"\d").sub(b"#", b"a1") == b"a#"


def test_nothing_is_compiled_before_it_is_used():
    faulty = lazy_pattern("(")
    with pytest.raises(re.error):
        faulty.match("")


def test_every_pattern_of_the_product_compiles():
    names = [module.name for module in pkgutil.walk_packages(ipi_units.__path__, "ipi_units.")]
    values = [value for name in names if "__" not in name for value in vars(importlib.import_module(name)).values()]
    patterns = [value for value in values if isinstance(value, type(lazy_pattern("")))]
    assert len(patterns) > 20
    assert all(isinstance(pattern.match.__self__, re.Pattern) for pattern in patterns)
