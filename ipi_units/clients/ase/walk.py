"""Goes through a script's statements in the order in which Python would."""

from __future__ import annotations

import ast
from collections.abc import Sequence

from ipi_units.clients.ase.expressions import Expressions
from ipi_units.clients.ase.library import SOCKET_MODULE, Library, require_ase_unchanged
from ipi_units.clients.ase.names import names_set, outer_names
from ipi_units.clients.ase.state import State
from ipi_units.clients.ase.values import (
    Atoms,
    Constant,
    Function,
    Imported,
    Member,
    Opaque,
    Value,
)

_STAR_IMPORTS = {
    SOCKET_MODULE: ("SocketClient",),
    "ase.io": ("read", "write"),
    "ase": ("Atoms",),
}


class Walk:
    """Each statement gives the value that it returns, or None if the script may go on after it."""

    def __init__(self, state: State, library: Library) -> None:
        self._state = state
        self._library = library
        self._expressions = Expressions(state, library, self.block)

    def block(self, statements: Sequence[ast.stmt]) -> Value | None:
        for statement in statements:
            result = self._statement(statement)
            if result is not None:
                return result
            if _ends_script(statement) and self._state.is_certain:
                return Opaque()
        return None

    def _statement(self, node: ast.stmt) -> Value | None:
        self._state.count_steps(1)
        if isinstance(node, ast.Import):
            self._import(node)
        elif isinstance(node, ast.ImportFrom):
            self._import_from(node)
        elif isinstance(node, ast.Assign):
            value = self._expressions.value(node.value)
            for target in node.targets:
                self._assign(target, value)
        elif isinstance(node, ast.AnnAssign) and node.value:
            self._assign(node.target, self._expressions.value(node.value))
        elif isinstance(node, ast.Expr):
            self._expressions.value(node.value)
        elif isinstance(node, ast.Return):
            return self._expressions.value(node.value) if node.value else Constant(None)
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            self._define(node)
        elif isinstance(node, ast.If):
            return self._if(node)
        elif isinstance(node, ast.Try):
            return self._try(node)
        elif isinstance(node, ast.With):
            return self._with(node)
        elif isinstance(node, ast.For):
            self._expressions.hand_on(node.iter)
            self._forget_names(node, "it is set in a loop")
            self._maybe(node.body)
            self._maybe(node.orelse)
        else:
            # Such as `del`, `+=`, `while` and `match`: all that they touch becomes unknown.
            self._forget_names(node, "the script changes it")
            with self._state.branch():
                self._hand_on_parts(node)
        return None

    def _forget_names(self, node: ast.stmt | ast.expr, why: str) -> None:
        self._state.forget(names_set(node), why, self._state.place(node))

    def _hand_on_parts(self, node: ast.AST) -> None:
        for part in ast.iter_child_nodes(node):
            if isinstance(part, ast.expr):
                self._expressions.hand_on(part)
            elif isinstance(part, ast.stmt):
                self._maybe([part])
            else:
                self._hand_on_parts(part)

    def _import(self, node: ast.Import) -> None:
        for alias in node.names:
            if alias.asname:
                self._state.names[alias.asname] = Imported(alias.name)
            else:
                package = alias.name.partition(".")[0]
                self._state.names[package] = Imported(package)

    def _import_from(self, node: ast.ImportFrom) -> None:
        names = self._state.names
        module = "." * node.level + (node.module or "")
        for alias in node.names:
            if alias.name != "*":
                names[alias.asname or alias.name] = Imported(f"{module}.{alias.name}")
            elif module in _STAR_IMPORTS:
                for name in _STAR_IMPORTS[module]:
                    names[name] = Imported(f"{module}.{name}")
            else:
                self._state.count_steps(len(names))
                constants = {name for name, value in names.items() if isinstance(value, Constant)}
                why = f"{module} may set it again"
                self._state.forget(constants - {"__name__"}, why, self._state.place(node))

    def _define(self, node: ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef) -> None:
        state = self._state
        parts = list(ast.walk(node))
        is_generator = any(isinstance(part, ast.Yield | ast.YieldFrom) for part in parts)
        is_plain = not node.decorator_list and not is_generator and state.call_depth == 0
        if not isinstance(node, ast.FunctionDef) or not is_plain or node.name in state.shared:
            state.exposed |= outer_names(node)
            state.names[node.name] = Opaque()
            return
        parameters = node.args.posonlyargs + node.args.args
        pairs = [
            *zip(reversed(parameters), reversed(node.args.defaults), strict=False),
            *zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True),
        ]
        defaults = {}
        for parameter, default in pairs:
            if default is not None:
                defaults[parameter.arg] = self._expressions.value(default)
        self._set_name(node.name, Function(node, defaults, size=len(parts)), node)

    def _if(self, node: ast.If) -> Value | None:
        test = self._expressions.value(node.test)
        if isinstance(test, Constant):
            return self.block(node.body if test.value else node.orelse)
        self._maybe(node.body)
        self._maybe(node.orelse)
        return None

    def _try(self, node: ast.Try) -> Value | None:
        body = node.body + node.orelse
        if all(_ends_script(handler.body[-1]) for handler in node.handlers):
            result = self.block(body)
        else:
            self._may_be_cut_short(body)
            result = None
        for handler in node.handlers:
            self._maybe(handler.body)
        return self.block(node.finalbody) or result

    def _with(self, node: ast.With) -> Value | None:
        for item in node.items:
            self._expressions.hand_on(item.context_expr)
            if item.optional_vars:
                self._forget_names(item.optional_vars, "it is set by a with statement")
        if any("suppress" in ast.unparse(item) for item in node.items):
            self._may_be_cut_short(node.body)
            return None
        return self.block(node.body)

    def _may_be_cut_short(self, statements: Sequence[ast.stmt]) -> None:
        """Follow statements after which the script goes on even if one of them fails."""
        earlier_count = len(self._state.atoms_with_new_pbc)
        self._doubt_results(statements, self.block(statements))
        for atoms in self._state.atoms_with_new_pbc[earlier_count:]:
            place = self._state.place(statements[0])
            atoms.forget_periodicity(place, "the statement that sets it may be skipped")

    def _maybe(self, statements: Sequence[ast.stmt]) -> None:
        """Follow statements that may not run, or may run many times."""
        with self._state.branch():
            self._doubt_results(statements, self.block(statements))

    def _doubt_results(self, statements: Sequence[ast.stmt], result: Value | None) -> None:
        for statement in statements:
            self._forget_names(statement, "the statement that sets it may be skipped or repeated")
        if result is not None:
            self._state.hand_on(result, self._state.place(statements[-1]))
            self._state.may_have_returned = True

    def _set_name(self, name: str, value: Value, node: ast.stmt | ast.expr) -> None:
        state = self._state
        place = state.place(node)
        if name in state.exposed:
            state.hand_on_exposed(place)
        if not state.is_certain or name in state.shared:
            state.hand_on(value, place)
        if not state.is_certain:
            state.forget([name], "it is set in a branch or a loop", place)
        state.names[name] = value

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            self._set_name(target.id, value, target)
            return
        place = self._state.place(target)
        self._state.hand_on(value, place)
        member = self._expressions.value(target)
        require_ase_unchanged(member, place)
        if isinstance(member, Member) and isinstance(member.owner, Atoms) and member.name == "pbc":
            self._library.set_pbc(member.owner, value, place)
            return
        self._state.hand_on(member, place)
        self._forget_names(target, "it is one of several values")


def _ends_script(node: ast.stmt) -> bool:
    if isinstance(node, ast.Raise):
        return True
    if not isinstance(node, ast.Expr) or not isinstance(node.value, ast.Call):
        return False
    return ast.unparse(node.value.func) in ("sys.exit", "exit", "quit")
