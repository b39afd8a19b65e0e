"""The commands that the manual shows, and running them."""

import os
import re
import subprocess
import sys
from pathlib import Path

from support.inputs import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(text, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)


def commands(block):
    """Each command, with the output that is shown for it."""
    return re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block)


def output_of(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {
        "stdout": subprocess.PIPE,
        "stderr": subprocess.STDOUT,
        "encoding": "utf-8",
        "timeout": 120,
    }
    return subprocess.run(
        command, shell=True, env=os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1"}, **options
    ).stdout
