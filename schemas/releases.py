"""Install the earlier releases of i-PI that `--ipi-version` knows, beside the current one."""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

EARLIER = {"2.6": "2.6.3", "3.0": "3.0", "3.1": "3.1.12", "3.2": "3.2.0"}
"""The last release of each series."""


def installed(series):
    """The folder to put first on Python's path."""
    folder = Path(sys.prefix, "ipi-releases", EARLIER[series])
    if not folder.exists():
        folder.parent.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            install = [
                "install",
                "--quiet",
                "--no-deps",
                "--target",
                f"{scratch}/new",
                f"ipi=={EARLIER[series]}",
            ]
            subprocess.run([sys.executable, "-m", "pip", *install], check=True)
            with suppress(OSError):  # another process was quicker
                os.rename(f"{scratch}/new", folder)
    return folder


def run_under(series, *arguments, **options):
    """Run Python with that release as `ipi`."""
    environment = os.environ | {"PYTHONPATH": str(installed(series))}
    return subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True, **options
    )


if __name__ == "__main__":
    for series in EARLIER:
        installed(series)
