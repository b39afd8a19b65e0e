"""Print the lowest version that pyproject.toml allows of each library, as constraints for pip."""

import re
from pathlib import Path

# Python 3.10 has no TOML reader of its own, so the requirements are found by their form.
_LOWER_BOUND = re.compile(r'"([\w-]+)>=([\d.]+)[";]')
_DEVELOPMENT_TOOLS = ("hatchling", "import-linter")

settings = (Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8")
for library, version in _LOWER_BOUND.findall(settings):
    if library not in _DEVELOPMENT_TOOLS:
        print(f"{library}=={version}")
