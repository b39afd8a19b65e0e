"""The target `-`, which stands for standard output."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place

STANDARD_OUTPUT = "-"


@contextmanager
def file_for(target: str) -> Iterator[str]:
    """Yield the path to write to.

    For `-` this is a temporary file, which is printed when it is complete. Some of ASE's writers
    need a real file. Besides, a pipe then gets nothing from a conversion that fails.
    """
    if target != STANDARD_OUTPUT:
        yield target
        return
    with tempfile.TemporaryDirectory(prefix="ipi-units-") as folder:
        path = os.path.join(folder, "output")
        try:
            yield path
        except IpiUnitsError as error:
            if error.place and error.place.path == path:
                error.place = Place(STANDARD_OUTPUT)
            raise
        if sys.stdout is not None:
            with open(path, "rb") as written:
                shutil.copyfileobj(written, sys.stdout.buffer)
