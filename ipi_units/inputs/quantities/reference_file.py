"""Find the name of a file in a list of properties."""

import re

REFERENCE_FILE = re.compile(
    r"""
    (
        \bvirial_fq \s* (?:\{[^{}]*\}\s*)?  # The name of the property, and any unit.
        \( (?:[^()]*\bref\s*=)? \s*         # The file is the first argument, or follows ref=.
    )
    ([^\s;=()]+) (?=\s*[;)])
    """,
    re.VERBOSE,
)
"""Matches `virial_fq(ref.xyz)`. Group 2 is the reference file, and group 1 is all before it."""
