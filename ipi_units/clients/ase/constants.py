"""Works out the plain expressions whose parts are all constants."""

from __future__ import annotations

import ast
from collections.abc import Sequence

from ipi_units.clients.ase.values import Constant, Opaque, Value, reason

_LONGEST_TEXT = 4096
_LARGEST_NUMBER = 10**18


def as_text(value: Value) -> Value:
    """Return what `str` makes of a text or of a whole number."""
    if not isinstance(value, Constant):
        return Opaque(reason(value))
    is_number = isinstance(value.value, int) and abs(value.value) < _LARGEST_NUMBER
    if isinstance(value.value, str) or is_number:
        return Constant(str(value.value))
    return Opaque()


def combined(node: ast.expr, values: Sequence[Value]) -> Value:
    """Return the value of a list, a sum, an f-string or a comparison of constants."""
    items = []
    for value in values:
        if not isinstance(value, Constant):
            return Opaque(reason(value))
        items.append(value.value)
    if isinstance(node, ast.BinOp):
        return _arithmetic(node.op, items[0], items[1])
    if any(isinstance(item, tuple | list) for item in items):
        return Opaque()
    if isinstance(node, ast.Tuple):
        return Constant(tuple(items))
    if isinstance(node, ast.List):
        return Constant(items)
    if isinstance(node, ast.JoinedStr):
        return _joined([str(item) for item in items])
    if isinstance(node, ast.Compare) and len(items) == 2:
        return _comparison(node.ops[0], items[0], items[1])
    if isinstance(node, ast.UnaryOp):
        return _unary(node.op, items[0])
    return Opaque()


def _joined(texts: list[str]) -> Value:
    if sum(len(text) for text in texts) > _LONGEST_TEXT:
        return Opaque()
    return Constant("".join(texts))


def _arithmetic(operator: ast.operator, left: object, right: object) -> Value:
    if isinstance(operator, ast.Add) and isinstance(left, str) and isinstance(right, str):
        return _joined([left, right])
    if isinstance(operator, ast.Add) and isinstance(left, int) and isinstance(right, int):
        return Constant(left + right) if abs(left + right) < _LARGEST_NUMBER else Opaque()
    # This is for pbc = [True] * 3.
    if isinstance(operator, ast.Mult) and isinstance(left, list) and len(left) == 1 and right == 3:
        return Constant(left * 3)
    return Opaque()


def _comparison(operator: ast.cmpop, left: object, right: object) -> Value:
    if isinstance(operator, ast.Eq):
        return Constant(left == right)
    if isinstance(operator, ast.NotEq):
        return Constant(left != right)
    return Opaque()


def _unary(operator: ast.unaryop, item: object) -> Value:
    if isinstance(operator, ast.Not):
        return Constant(not item)
    if isinstance(operator, ast.USub) and isinstance(item, int):
        return Constant(-item)
    return Opaque()
