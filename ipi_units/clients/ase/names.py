"""The names that a piece of a script sets or uses, and the arguments of its calls."""

from __future__ import annotations

import ast
from collections.abc import Sequence

from ipi_units.clients.ase.values import Value


def names_set(node: ast.AST) -> set[str]:
    names = set()
    for part in ast.walk(node):
        if isinstance(part, ast.Name) and not isinstance(part.ctx, ast.Load):
            names.add(part.id)
        elif isinstance(part, ast.FunctionDef | ast.ClassDef | ast.MatchAs) and part.name:
            names.add(part.name)
    return names


def outer_names(node: ast.AST) -> set[str]:
    """The names that a function or a class may take from the code around it."""
    used = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
    parameters = {part.arg for part in ast.walk(node) if isinstance(part, ast.arg)}
    return used - parameters


def shared_names(tree: ast.AST) -> set[str]:
    """The names that a function can set for the code around it."""
    names = set()
    for part in ast.walk(tree):
        if isinstance(part, ast.Global | ast.Nonlocal):
            names.update(part.names)
    return names


def by_name(
    parameters: Sequence[str], positional: Sequence[Value], keywords: dict[str, Value]
) -> dict[str, Value]:
    return dict(zip(parameters, positional, strict=False)) | keywords
