"""Going through a script in the order in which Python would, with only what is certain."""

from __future__ import annotations

import ast
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ipi_units.clients.ase.atoms import atoms_of_file, atoms_of_formula, may_change, set_periodicity
from ipi_units.clients.ase.names import by_name, names_set, outer_names, shared_names
from ipi_units.clients.ase.values import (
    Atoms,
    Connection,
    Constant,
    Function,
    Imported,
    Member,
    Opaque,
    Run,
    Value,
    reason,
)
from ipi_units.clients.description import Unknown
from ipi_units.clients.following import NotFollowedError
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import quoted
from ipi_units.text.files import Files

SOCKET_MODULE = "ase.calculators.socketio"
_STAR_IMPORTS = {
    SOCKET_MODULE: ("SocketClient",),
    "ase.io": ("read", "write"),
    "ase": ("Atoms",),
}
_HARMLESS_CALLS = ("print", "len", "ase.io.write", "os.path.exists", "os.path.isfile")
_CALLS_THAT_HIDE_CODE = ("exec", "eval", "globals", "locals")
_MOST_STEPS = 200_000
_LONGEST_TEXT = 4096
_DEEPEST_CALL = 8


class Walk:
    """Its result is `runs`, and `unknowns` for the runs that may not happen."""

    def __init__(self, files: Files, path: str, tree: ast.Module) -> None:
        self.runs: list[Run] = []
        self.unknowns: list[Unknown] = []
        self._files = files
        self._path = path
        self._globals: dict[str, Value] = {"__name__": Constant("__main__")}
        self._names = self._globals
        self._shared = shared_names(tree)
        self._exposed: set[str] = set()
        """The names that code which we do not follow can reach."""
        self._texts_handed_on: list[str] = []
        self._folder_is_known = True
        self._in_branch = False
        self._call_depth = 0
        self._steps = 0

    def block(self, statements: Sequence[ast.stmt]) -> Value | None:
        """Follow statements. The result is what they return, or None if they may go on."""
        for statement in statements:
            result = self._statement(statement)
            if result is not None:
                return result
        return None

    def _place(self, node: ast.stmt | ast.expr) -> Place:
        length = 0
        if node.end_lineno == node.lineno and node.end_col_offset:
            length = node.end_col_offset - node.col_offset
        return Place(self._path, node.lineno, node.col_offset + 1, length)

    def _statement(self, node: ast.stmt) -> Value | None:
        if isinstance(node, ast.Import | ast.ImportFrom):
            self._import(node)
        elif isinstance(node, ast.Assign):
            value = self._value(node.value)
            for target in node.targets:
                self._assign(target, value)
        elif isinstance(node, ast.AnnAssign) and node.value:
            self._assign(node.target, self._value(node.value))
        elif isinstance(node, ast.Expr):
            self._value(node.value)
        elif isinstance(node, ast.Return):
            return self._value(node.value) if node.value else Constant(None)
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            self._define(node)
        elif isinstance(node, ast.If):
            return self._if(node)
        elif isinstance(node, ast.Try):
            return self._try(node)
        elif isinstance(node, ast.With):
            for item in node.items:
                self._hand_on(self._value(item.context_expr), item.context_expr)
                self._forget(names_set(item), "it is set by a with statement")
            return self.block(node.body)
        elif isinstance(node, ast.For):
            self._hand_on(self._value(node.iter), node.iter)
            self._forget(names_set(node), "it is set in a loop")
            self._maybe(node.body + node.orelse)
        else:
            self._other_statement(node)
        return None

    def _other_statement(self, node: ast.AST) -> None:
        """Such as `del`, `+=`, `while` and `match`: all that they touch becomes unknown."""
        for child in ast.iter_child_nodes(node):
            if isinstance(child, ast.expr):
                self._hand_on(self._value(child), child)
        self._forget(names_set(node), "the script changes it")
        for child in ast.iter_child_nodes(node):
            if isinstance(child, ast.stmt):
                self._maybe([child])
            elif not isinstance(child, ast.expr):
                self._other_statement(child)

    def _import(self, node: ast.Import | ast.ImportFrom) -> None:
        for alias in node.names:
            if isinstance(node, ast.Import):
                package = alias.name.partition(".")[0]
                imported = alias.name if alias.asname else package
                self._names[alias.asname or package] = Imported(imported)
                continue
            module = "." * node.level + (node.module or "")
            if alias.name != "*":
                self._names[alias.asname or alias.name] = Imported(f"{module}.{alias.name}")
            elif module in _STAR_IMPORTS:
                for name in _STAR_IMPORTS[module]:
                    self._names[name] = Imported(f"{module}.{name}")
            else:
                constants = {
                    name for name, value in self._names.items() if isinstance(value, Constant)
                }
                self._forget(constants - {"__name__"}, f"{module} may set it again")

    def _define(self, node: ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef) -> None:
        is_plain = not node.decorator_list and self._names is self._globals
        if not isinstance(node, ast.FunctionDef) or not is_plain or _is_generator(node):
            self._exposed |= outer_names(node)
            self._names[node.name] = Opaque()
            return
        parameters = node.args.posonlyargs + node.args.args
        pairs = [
            *zip(reversed(parameters), reversed(node.args.defaults), strict=False),
            *zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True),
        ]
        defaults = {name.arg: self._value(default) for name, default in pairs if default}
        self._names[node.name] = Function(node, defaults)

    def _if(self, node: ast.If) -> Value | None:
        test = self._value(node.test)
        if isinstance(test, Constant):
            return self.block(node.body if test.value else node.orelse)
        self._maybe(node.body)
        self._maybe(node.orelse)
        return None

    def _try(self, node: ast.Try) -> Value | None:
        result = self.block(node.body + node.orelse)
        for handler in node.handlers:
            self._maybe(handler.body)
        return self.block(node.finalbody) or result

    def _maybe(self, statements: Sequence[ast.stmt]) -> None:
        """Follow statements that may not run, or may run many times."""
        with self._branch():
            result = self.block(statements)
        for statement in statements:
            self._forget(names_set(statement), "it is set in a branch or a loop")
        if result is not None:
            # What comes after a return that may be taken is itself a branch.
            self._hand_on(result, statements[-1])
            self._in_branch = True

    @contextmanager
    def _branch(self) -> Iterator[None]:
        before = self._in_branch
        self._in_branch = True
        yield
        self._in_branch = before

    def _forget(self, names: set[str], why: str) -> None:
        for name in names:
            value = self._names.get(name)
            if isinstance(value, Atoms):
                # Other names may stand for these atoms, and this one may still change them.
                may_change(value, value.count.place)
            self._names[name] = Opaque(f"{name} is not certain, as {why}")

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            if self._in_branch or target.id in self._shared:
                self._hand_on(value, target)
            self._names[target.id] = value
            return
        self._hand_on(value, target)
        member = self._value(target)
        if isinstance(member, Imported) and member.name.startswith(SOCKET_MODULE):
            raise NotFollowedError(self._place(target), "the script changes ASE's own code")
        if isinstance(member, Member) and member.name == "pbc":
            self._set_pbc(member, value, self._place(target))
            return
        self._hand_on(member, target)
        self._forget(names_set(target), "it is one of several values")

    def _set_pbc(self, member: Member, value: Value, place: Place) -> None:
        if self._in_branch:
            value = Opaque("it is set in a branch or a loop")
        if isinstance(member.owner, Atoms):
            set_periodicity(member.owner, value, place)

    def _hand_on(self, value: Value, node: ast.stmt | ast.expr) -> None:
        """The value goes to code that we do not follow."""
        may_change(value, self._place(node))
        if isinstance(value, Function):
            self._exposed |= outer_names(value.definition)

    def _look_up(self, name: str) -> Value:
        if name in self._shared:
            return Opaque(f"a function may set {name}")
        return self._names.get(name) or self._globals.get(name) or Imported(name)

    def _value(self, node: ast.expr) -> Value:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise NotFollowedError(self._place(node), "the script is too long to follow")
        if isinstance(node, ast.Constant):
            return Constant(node.value)
        if isinstance(node, ast.Name):
            return self._look_up(node.id)
        if isinstance(node, ast.Call):
            return self._call(node)
        if isinstance(node, ast.Attribute):
            owner = self._value(node.value)
            if isinstance(owner, Imported):
                return Imported(f"{owner.name}.{node.attr}")
            if isinstance(owner, Atoms | Connection):
                return Member(owner, node.attr)
            self._hand_on(owner, node)
            return Opaque()
        if isinstance(node, ast.FormattedValue):
            value = self._value(node.value)
            is_plain = node.conversion == -1 and node.format_spec is None
            return _as_text(value) if is_plain else Opaque()
        children = [part for part in ast.iter_child_nodes(node) if isinstance(part, ast.expr)]
        if isinstance(node, ast.Tuple | ast.List | ast.JoinedStr | ast.BinOp | ast.Compare):
            values = [self._value(child) for child in children]
            for value in values:
                self._hand_on(value, node)
            return _combined(node, values)
        if isinstance(node, ast.Lambda):
            self._exposed |= outer_names(node)
            return Opaque()
        if isinstance(node, ast.Subscript | ast.UnaryOp):
            values = [self._value(child) for child in children]
            for value in values:
                self._hand_on(value, node)
            if isinstance(node, ast.Subscript) and isinstance(node.value, ast.Name):
                self._forget_list(node.value.id, node)
            return _combined(node, values)
        with self._branch():
            self._other_statement(node)
        return Opaque()

    def _forget_list(self, name: str, node: ast.Subscript) -> None:
        if not isinstance(node.ctx, ast.Load) and isinstance(self._look_up(name), Constant):
            # Any other name may stand for the same list.
            for names in (self._names, self._globals):
                for other, value in names.items():
                    if isinstance(value, Constant) and isinstance(value.value, tuple):
                        names[other] = Opaque(f"the script changes {name}")

    def _call(self, node: ast.Call) -> Value:
        called = self._value(node.func)
        positional = [self._value(argument) for argument in node.args]
        keywords = {keyword.arg or "**": self._value(keyword.value) for keyword in node.keywords}
        is_plain = "**" not in keywords and not any(
            isinstance(argument, ast.Starred) for argument in node.args
        )
        if isinstance(called, Imported) and called.name in _CALLS_THAT_HIDE_CODE:
            raise NotFollowedError(self._place(node), f"the script uses {called.name}()")
        result = None
        if is_plain and isinstance(called, Imported):
            result = self._call_import(called.name, positional, keywords, self._place(node))
        elif is_plain and isinstance(called, Member):
            result = self._call_method(called, positional, keywords, self._place(node))
        elif is_plain and isinstance(called, Function) and self._call_depth < _DEEPEST_CALL:
            result = self._call_function(called, positional, keywords)
        if result is not None:
            return result
        for value in (called, *positional, *keywords.values()):
            self._hand_on(value, node)
            if isinstance(value, Constant):
                self._note_texts(value)
        return Opaque()

    def _note_texts(self, constant: Constant) -> None:
        """A call that is given the name of a file may write that file."""
        items = constant.value if isinstance(constant.value, tuple) else (constant.value,)
        self._texts_handed_on += [item for item in items if isinstance(item, str)]

    def _call_import(
        self, name: str, positional: list[Value], keywords: dict[str, Value], place: Place
    ) -> Value | None:
        if name == f"{SOCKET_MODULE}.SocketClient":
            return Connection(place, by_name(("host", "port", "unixsocket"), positional, keywords))
        if name in ("ase.io.read", "ase.io.formats.read"):
            return self._read(by_name(("filename", "index", "format"), positional, keywords), place)
        if name in ("ase.Atoms", "ase.atoms.Atoms") and len(positional) <= 2:
            return atoms_of_formula(by_name(("symbols",), positional, keywords), place)
        if name == "str" and len(positional) == 1:
            return _as_text(positional[0])
        if name.endswith(".chdir"):
            self._folder_is_known = False
        if name not in _HARMLESS_CALLS:
            return None
        if name == "ase.io.write":
            target = by_name(("filename",), positional, keywords).get("filename")
            if isinstance(target, Constant):
                self._note_texts(target)
        return Opaque()

    def _read(self, arguments: dict[str, Value], place: Place) -> Value:
        index = arguments.get("index", Constant(None))
        if not isinstance(index, Constant) or not isinstance(index.value, int | None):
            return Opaque("the script may read several frames")
        name = arguments.get("filename", Opaque())
        if not isinstance(name, Constant) or not isinstance(name.value, str):
            return Atoms.unknown(place, f"the file's name is not known: {reason(name)}")
        if not self._folder_is_known:
            return Atoms.unknown(place, "the script changes its folder")
        if any(name.value in text for text in self._texts_handed_on):
            return Atoms.unknown(place, f"the script may write {quoted(name.value)} first")
        return atoms_of_file(self._files, name.value, arguments, place)

    def _call_method(
        self, method: Member, positional: list[Value], keywords: dict[str, Value], place: Place
    ) -> Value | None:
        owner = method.owner
        if isinstance(owner, Atoms) and method.name == "copy":
            return replace(owner)
        if isinstance(owner, Atoms) and method.name == "set_pbc":
            pbc = by_name(("pbc",), positional, keywords).get("pbc", Opaque())
            self._set_pbc(method, pbc, place)
            return Constant(None)
        if isinstance(owner, Connection) and method.name in ("run", "irun"):
            default = Constant(False if method.name == "run" else None)
            arguments = by_name(("atoms", "use_stress"), positional, keywords)
            atoms = arguments.get("atoms", Opaque())
            self._run(replace(owner), atoms, arguments.get("use_stress", default), place)
            return Opaque()
        return None

    def _run(self, connection: Connection, atoms: Value, use_stress: Value, place: Place) -> None:
        if self._in_branch:
            self.unknowns.append(Unknown("the client", place, "it runs in a branch or a loop"))
            return
        self._hand_on_exposed(place)
        if not isinstance(atoms, Atoms):
            why = atoms.why if isinstance(atoms, Opaque) else "they come from other code"
            atoms = Atoms.unknown(place, why)
        self.runs.append(Run(place, connection, replace(atoms), use_stress))

    def _hand_on_exposed(self, place: Place) -> None:
        waiting = set(self._exposed)
        seen = set()
        while waiting:
            name = waiting.pop()
            seen.add(name)
            value = self._look_up(name)
            may_change(value, place)
            if isinstance(value, Function):
                waiting |= outer_names(value.definition) - seen

    def _call_function(
        self, function: Function, positional: list[Value], keywords: dict[str, Value]
    ) -> Value | None:
        definition = function.definition
        signature = definition.args
        if signature.vararg or signature.kwarg:
            return None
        parameters = [parameter.arg for parameter in signature.posonlyargs + signature.args]
        outer = self._names
        was_in_branch = self._in_branch
        self._names = function.defaults | by_name(parameters, positional, keywords)
        self._call_depth += 1
        result = self.block(definition.body) or Constant(None)
        if self._in_branch:
            self._hand_on(result, definition)
            result = Opaque(f"what {definition.name}() returns depends on a branch")
        self._call_depth -= 1
        self._names = outer
        self._in_branch = was_in_branch
        return result


def _is_generator(node: ast.FunctionDef) -> bool:
    return any(isinstance(part, ast.Yield | ast.YieldFrom) for part in ast.walk(node))


def _as_text(value: Value) -> Value:
    if not isinstance(value, Constant):
        return Opaque(reason(value))
    if isinstance(value.value, str) or _is_small_number(value.value):
        return Constant(str(value.value))
    return Opaque()


def _is_small_number(value: object) -> bool:
    return isinstance(value, int) and abs(value) < 10**18


def _combined(node: ast.expr, values: list[Value]) -> Value:
    """Work out a list, a sum, an f-string or a comparison of constants."""
    items = []
    for value in values:
        if not isinstance(value, Constant):
            return Opaque(reason(value))
        items.append(value.value)
    if isinstance(node, ast.Tuple | ast.List):
        is_flat = not any(isinstance(item, tuple) for item in items)
        return Constant(tuple(items)) if is_flat else Opaque()
    if isinstance(node, ast.Compare) and len(items) == 2 and not isinstance(items[0], tuple):
        if isinstance(node.ops[0], ast.Eq):
            return Constant(items[0] == items[1])
        if isinstance(node.ops[0], ast.NotEq):
            return Constant(items[0] != items[1])
    if isinstance(node, ast.UnaryOp):
        if isinstance(node.op, ast.Not):
            return Constant(not items[0])
        if isinstance(node.op, ast.USub) and isinstance(items[0], int):
            return Constant(-items[0])
    is_sum = isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add)
    texts = [item for item in items if isinstance(item, str)]
    numbers = [item for item in items if isinstance(item, int)]
    if (is_sum or isinstance(node, ast.JoinedStr)) and len(texts) == len(items):
        text = "".join(texts)
        return Constant(text) if len(text) <= _LONGEST_TEXT else Opaque()
    if is_sum and len(numbers) == 2:
        return Constant(sum(numbers))
    return Opaque()
