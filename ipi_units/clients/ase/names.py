"""The names that a piece of a script sets or uses."""

from __future__ import annotations

import ast

_NAMED_NODES = (ast.FunctionDef, ast.ClassDef, ast.MatchAs, ast.MatchStar, ast.ExceptHandler)


def names_set(node: ast.AST) -> set[str]:
    """Return the names that a piece of a script sets."""
    names = set()
    for part in ast.walk(node):
        if isinstance(part, ast.Name) and not isinstance(part.ctx, ast.Load):
            names.add(part.id)
        elif isinstance(part, _NAMED_NODES) and part.name:
            names.add(part.name)
        elif isinstance(part, ast.alias):
            names.add(part.asname or part.name)
    return names


def outer_names(node: ast.AST) -> set[str]:
    """Return the names that a function or a class may take from the code around it."""
    names = {node.id} if isinstance(node, ast.Name) else set()
    for part in ast.iter_child_nodes(node):
        names |= outer_names(part)
    if isinstance(node, ast.FunctionDef | ast.Lambda):
        names -= {part.arg for part in ast.walk(node.args) if isinstance(part, ast.arg)}
        names |= outer_names(node.args)  # A default, as in `atoms=atoms`, comes from outside.
    return names


def shared_names(tree: ast.AST) -> set[str]:
    """Return the names that a function can set for the code around it."""
    names = set()
    for part in ast.walk(tree):
        if isinstance(part, ast.Global | ast.Nonlocal):
            names.update(part.names)
    return names
