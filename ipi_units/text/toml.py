"""TOML, for settings and the rules' pages."""

import re
import sys
from typing import Any

from ipi_units.findings.errors import CallError
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import why_not_quoted


def read_toml(text: str, path: str) -> dict[str, Any]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib
    try:
        return tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))
    except (ValueError, RecursionError) as error:
        point = re.search(r"at line (\d+), column (\d+)", str(error))
        place = Place(path, int(point[1]), int(point[2])) if point else Place(path)
        raise CallError(
            f"this is not valid TOML: {error}", place, help=why_not_quoted(text)
        ) from None
