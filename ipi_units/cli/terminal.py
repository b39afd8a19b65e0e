"""The names that `convert_run` imports from `output`."""

from ipi_units.cli.output.findings import show_findings
from ipi_units.cli.output.terminal import progress_bar, say

__all__ = ["progress_bar", "say", "show_findings"]
