"""What is known of a script's names at one point of its run."""

from __future__ import annotations

import ast
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ipi_units.clients.ase.atoms import may_change
from ipi_units.clients.ase.names import outer_names, shared_names
from ipi_units.clients.ase.values import Atoms, Constant, Function, Imported, Opaque, Value
from ipi_units.clients.following import NotFollowedError
from ipi_units.findings.finding import Place

_MOST_STEPS = 200_000


class State:
    """What the names of a script stand for, at the point that has been reached."""

    def __init__(self, path: str, tree: ast.Module) -> None:
        self.globals: dict[str, Value] = {"__name__": Constant("__main__")}
        self.names = self.globals
        """These are the names of the function that is being followed, or the global ones."""
        self.shared = shared_names(tree)
        self.exposed: set[str] = set()
        """The names that code which we do not follow can reach."""
        self.atoms_with_new_pbc: list[Atoms] = []
        self.may_have_returned = False
        self.call_depth = 0
        self._path = path
        self._in_branch = False
        self._steps = 0

    @property
    def is_certain(self) -> bool:
        """Whether the code at this point runs, and runs only once."""
        return not self._in_branch and not self.may_have_returned

    @contextmanager
    def branch(self) -> Iterator[None]:
        before = self._in_branch
        self._in_branch = True
        yield
        self._in_branch = before

    def place(self, node: ast.stmt | ast.expr) -> Place:
        length = 0
        if node.end_lineno == node.lineno and node.end_col_offset:
            length = node.end_col_offset - node.col_offset
        return Place(self._path, node.lineno, node.col_offset + 1, length)

    def count_steps(self, count: int) -> None:
        self._steps += count
        if self._steps > _MOST_STEPS:
            raise NotFollowedError(Place(self._path), "the script is too long to follow")

    def look_up(self, name: str) -> Value:
        if name in self.shared:
            return Opaque(f"a function may set {name}")
        value = self.names.get(name) or self.globals.get(name) or Imported(name)
        if isinstance(value, Constant) and isinstance(value.value, list):
            return Opaque(f"the script may change the list {name}")
        return value

    def forget(self, names: Iterable[str], why: str, place: Place) -> None:
        for name in names:
            self.count_steps(1)
            # The name may still stand for its old value, and so change that.
            self.hand_on(self.names.get(name, Opaque()), place)
            self.names[name] = Opaque(f"{name} is not certain, as {why}")

    def hand_on(self, value: Value, place: Place) -> None:
        """Note that the value goes to code that we do not follow."""
        may_change(value, place)
        if isinstance(value, Function):
            self.count_steps(value.size)
            self.exposed |= outer_names(value.definition)
            for default in value.defaults.values():
                self.hand_on(default, place)

    def hand_on_exposed(self, place: Place) -> None:
        """Allow for all that the code which we do not follow may have done by now."""
        done: set[str] = set()
        while self.exposed - done:
            for name in self.exposed - done:
                self.count_steps(1)
                done.add(name)
                self.hand_on(self.names.get(name, Opaque()), place)
                self.hand_on(self.globals.get(name, Opaque()), place)
