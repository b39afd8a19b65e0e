"""Write a property table, in i-PI's layout or as CSV."""

import csv
import io
from typing import BinaryIO

import numpy as np

from ipi_units.arrays import Floats
from ipi_units.formats.tables.columns import Column, component_names
from ipi_units.text.digits import text_rows

_STARTS_OF_A_FORMULA = ("=", "+", "-", "@")


def write_header(stream: BinaryIO, columns: tuple[Column, ...], *, as_csv: bool) -> None:
    """Write the names and the units of the columns."""
    header = _csv_header(columns) if as_csv else _ipi_header(columns)
    stream.write(header.encode())


def _csv_header(columns: tuple[Column, ...]) -> str:
    names = []
    for column in columns:
        for name in component_names(column):
            # A spreadsheet would run a cell that starts like a formula.
            if name.startswith(_STARTS_OF_A_FORMULA):
                name = "'" + name
            names.append(name)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(names)
    return text.getvalue()


def _ipi_header(columns: tuple[Column, ...]) -> str:
    header = ""
    first = 1
    for column in columns:
        last = first + column.width - 1
        span = f"column {first:3d}    "
        if column.width > 1:
            span = f"cols.  {first:3d}-{last:<3d}"
        line = f"# {span} --> {column.heading()} : {column.description}"
        header += line.rstrip() + "\n"
        first = last + 1
    return header


def write_rows(stream: BinaryIO, numbers: Floats, *, digits: int, as_csv: bool) -> None:
    """Write numbers of shape (rows, columns), with this many significant digits."""
    row_count, column_count = numbers.shape
    if as_csv:
        row_template = ",".join([f"%.{digits}g"] * column_count) + "\n"
        template = row_template * row_count
        text = template % tuple(numbers.ravel().tolist())
        stream.write(text.encode())
    elif row_count:
        line_ends = np.full((row_count, 1), ord("\n"), dtype=np.uint8)
        stream.write(np.hstack([text_rows(numbers, digits), line_ends]).tobytes())
