"""TOML, for settings and the rules' pages."""

import re
import sys
from typing import Any

from ipi_units.errors import CallError
from ipi_units.findings import Place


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
        help = "write straight quotes, not curly ones" if re.search("[\u2018\u2019\u201c\u201d]", text) else None
        raise CallError(f"this is not valid TOML: {error}", place, help=help) from None
