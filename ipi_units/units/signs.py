"""The many ways to print a power, a minus and a degree, each brought to one form."""

from __future__ import annotations

import re
import unicodedata

# These come before Unicode's own folding, which would make the letter o of the ordinal sign.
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
_SUPERSCRIPT = re.compile(r"(?<![(⁰¹²³⁴⁵⁶⁷⁸⁹-])(?:\^|\*\*)?(-?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)")
_DEGREE = r"(?<![^\W\d])(?:°|deg(?:rees?|s|\.)?)[\s_]*"
_DEGREES_KELVIN = re.compile(_DEGREE + r"(?:kelvins?|k)(?![^\W\d])", re.IGNORECASE)
_SHIFTED_SCALE = re.compile(_DEGREE + r"[cf]\b|celsius|centigrade|fahrenheit", re.IGNORECASE)


def with_plain_signs(text: str) -> str:
    """Write `cm⁻¹` as `cm^-1`, and `deg K` as `K`."""
    text = text.translate(_LOOK_ALIKES)
    text = _SUPERSCRIPT.sub(r"^\1", text)
    text = unicodedata.normalize("NFKC", text)
    return _DEGREES_KELVIN.sub("K", text)


def names_shifted_scale(text: str) -> bool:
    """Tell whether `text` names degrees Celsius or Fahrenheit, which no factor converts."""
    return bool(_SHIFTED_SCALE.search(with_plain_signs(text)))
