"""The values of a script's expressions, and what its calls do."""

from __future__ import annotations

import ast
from collections.abc import Callable, Sequence

from ipi_units.clients.ase.constants import as_text, combined
from ipi_units.clients.ase.library import Library
from ipi_units.clients.ase.names import names_set, outer_names
from ipi_units.clients.ase.state import State
from ipi_units.clients.ase.values import (
    Arguments,
    Atoms,
    Connection,
    Constant,
    Function,
    Imported,
    Member,
    Opaque,
    Value,
)

FollowBlock = Callable[[Sequence[ast.stmt]], Value | None]

# Each part of these is worked out exactly once.
_COMBINATIONS = (
    *(ast.Tuple, ast.List, ast.JoinedStr, ast.BinOp),
    *(ast.Compare, ast.Subscript, ast.UnaryOp),
)
_DEEPEST_CALL = 8
_LONGEST_NAME = 200


class Expressions:
    """Works out the value of each expression, and follows the calls in it."""

    def __init__(self, state: State, library: Library, follow_block: FollowBlock) -> None:
        self._state = state
        self._library = library
        self._follow_block = follow_block

    def value(self, node: ast.expr) -> Value:
        self._state.count_steps(1)
        if isinstance(node, ast.Constant):
            return Constant(node.value)
        if isinstance(node, ast.Name):
            return self._state.look_up(node.id)
        if isinstance(node, ast.Call):
            return self._call(node)
        if isinstance(node, ast.Attribute):
            return self._attribute(node)
        if isinstance(node, ast.FormattedValue):
            value = self.value(node.value)
            is_plain = node.conversion == -1 and node.format_spec is None
            return as_text(value) if is_plain else Opaque()
        if isinstance(node, ast.Lambda):
            self._state.exposed |= outer_names(node)
            return Opaque()
        if isinstance(node, _COMBINATIONS):
            parts = [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]
            return combined(node, [self.hand_on(part) for part in parts])
        # The parts of a conditional expression or a comprehension may not run, or run many times.
        self._state.forget(names_set(node), "an expression sets it", self._state.place(node))
        with self._state.branch():
            self._hand_on_parts(node)
        return Opaque()

    def hand_on(self, node: ast.expr) -> Value:
        """Work out a value that then goes to code that we do not follow."""
        value = self.value(node)
        self._state.hand_on(value, self._state.place(node))
        return value

    def _hand_on_parts(self, node: ast.AST) -> None:
        for part in ast.iter_child_nodes(node):
            if isinstance(part, ast.expr):
                self.hand_on(part)
            else:
                self._hand_on_parts(part)

    def _attribute(self, node: ast.Attribute) -> Value:
        owner = self.value(node.value)
        if isinstance(owner, Imported) and len(owner.name) < _LONGEST_NAME:
            return Imported(f"{owner.name}.{node.attr}")
        if isinstance(owner, Atoms | Connection):
            return Member(owner, node.attr)
        self._state.hand_on(owner, self._state.place(node))
        return Opaque()

    def _call(self, node: ast.Call) -> Value:
        place = self._state.place(node)
        called = self.value(node.func)
        arguments = self._arguments(node)
        result = None
        if isinstance(called, Imported):
            result = self._library.call(called.name, arguments, place)
        elif isinstance(called, Member):
            result = self._library.call_method(called, arguments, place)
        elif isinstance(called, Function):
            result = self._call_function(called, arguments)
        if result is not None:
            return result
        for value in (called, *arguments.positional, *arguments.keywords.values()):
            self._state.hand_on(value, place)
            self._library.note_texts(value)
        return Opaque()

    def _arguments(self, node: ast.Call) -> Arguments:
        positional = [self.value(argument) for argument in node.args]
        keywords = {keyword.arg or "**": self.value(keyword.value) for keyword in node.keywords}
        has_star = any(isinstance(argument, ast.Starred) for argument in node.args)
        return Arguments(positional, keywords, are_plain=not has_star and "**" not in keywords)

    def _call_function(self, function: Function, arguments: Arguments) -> Value | None:
        """Follow a function of the script's own."""
        state = self._state
        definition = function.definition
        signature = definition.args
        takes_any = signature.vararg or signature.kwarg
        if takes_any or not arguments.are_plain or state.call_depth >= _DEEPEST_CALL:
            return None
        state.count_steps(function.size)
        parameters = [parameter.arg for parameter in signature.posonlyargs + signature.args]
        names_before = state.names
        may_have_returned = state.may_have_returned
        state.names = function.defaults | arguments.by_name(*parameters)
        state.call_depth += 1
        result = self._follow_block(definition.body) or Constant(None)
        state.hand_on_exposed(state.place(definition))
        if not state.is_certain:
            state.hand_on(result, state.place(definition))
            result = Opaque(f"what {definition.name}() returns depends on a branch")
        state.call_depth -= 1
        state.names = names_before
        state.may_have_returned = may_have_returned
        return result
