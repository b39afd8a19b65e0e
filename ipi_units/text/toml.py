"""Read TOML, in which the settings and the pages of the rules are written."""

import re
import sys
from typing import Any

from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import why_not_quoted


def read_toml(text: str, path: str) -> dict[str, Any]:
    """Parse `text`. If it is not valid, raise an error that points into the file at `path`."""
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib
    try:
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except (ValueError, RecursionError) as error:
        raise CallError(
            f"this is not valid TOML: {error}", _place_of(error, path), help=why_not_quoted(text)
        ) from None


def _place_of(error: Exception, path: str) -> Place:
    """Return the place that the message of the parser names, or else the start of the file."""
    point = re.search(r"at line (?P<line>\d+), column (?P<column>\d+)", str(error))
    if point is None:
        return Place(path)
    return Place(path, int(point["line"]), int(point["column"]))
