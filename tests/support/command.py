"""Calling the command, in this process or as one of its own."""

import subprocess
import sys

from click.testing import CliRunner

from ipi_units.cli.app import app

COMMAND = [sys.executable, "-m", "ipi_units"]


def run(*words):
    return CliRunner().invoke(
        app, list(map(str, words)), catch_exceptions=False, prog_name="ipi-units"
    )


def run_process(*words, **options):
    options = {"capture_output": True, "encoding": "utf-8", "timeout": 120} | options
    return subprocess.run([*COMMAND, *map(str, words)], check=False, **options)
