"""Bring the many ways to print a power, a minus and a degree to one form each."""

from __future__ import annotations

import re
import unicodedata

# These are replaced before Unicode's normalisation, which would turn the ordinal sign into an o.
_LOOK_ALIKES = str.maketrans(
    {
        "\N{MASCULINE ORDINAL INDICATOR}": "°",
        "\N{RING ABOVE}": "°",
        "\N{MINUS SIGN}": "-",
        "\N{EN DASH}": "-",
        "\N{SUPERSCRIPT MINUS}": "-",
        "\N{BULLET OPERATOR}": "·",
    }
)
_SUPERSCRIPT = r"""(?x)
    (?<![(⁰¹²³⁴⁵⁶⁷⁸⁹-])             # not inside an exponent that has already begun
    (?: \^ | \*\* )?                # a power sign that may be there as well
    (?P<exponent> -?[⁰¹²³⁴⁵⁶⁷⁸⁹]+ )
"""

WORD_START = r"(?<![^\W\d])"
"""A pattern for a position with no letter before it. Unlike `\\b`, it allows a digit there."""
WORD_END = r"(?![^\W\d])"
"""A pattern for a position with no letter after it."""

# This matches °, deg, deg., degs, degree and degrees, with any blanks that follow.
_DEGREE = WORD_START + r"(?:°|deg(?:rees?|s|\.)?)[\s_]*"
_DEGREES_KELVIN = rf"(?i){_DEGREE}(?:kelvins?|k){WORD_END}"
_SHIFTED_SCALE = rf"(?i){_DEGREE}[cf]\b|celsius|centigrade|fahrenheit"


def with_plain_signs(text: str) -> str:
    """Write `cm⁻¹` as `cm^-1`, and `deg K` as `K`."""
    if text.isascii() and "deg" not in text.lower():
        return text
    text = text.translate(_LOOK_ALIKES)
    text = re.sub(_SUPERSCRIPT, r"^\g<exponent>", text)
    # Among other things, this turns superscript digits into plain digits.
    text = unicodedata.normalize("NFKC", text)
    return re.sub(_DEGREES_KELVIN, "K", text)


def names_shifted_scale(text: str) -> bool:
    """Return whether `text` names degrees Celsius or Fahrenheit, which no factor can convert."""
    return bool(re.search(_SHIFTED_SCALE, with_plain_signs(text)))
