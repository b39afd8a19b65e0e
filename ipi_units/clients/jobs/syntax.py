"""The commands of a shell script, as a tree."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ipi_units.clients.jobs.tokens import Token, tokens_of
from ipi_units.findings import limits
from ipi_units.findings.errors import IpiUnitsError
from ipi_units.findings.finding import Place
from ipi_units.findings.wording import quoted

# These nearly always succeed, so what follows their && is no real branch.
_PREPARATIONS = ("cd", "pushd", "sleep", "mkdir", "source", ".", "export", "module", "echo", "cp")
_EXIT_LINE = re.compile(r"(?m)^exit( [0-9]+)?[ \t]*$")
_CASE_ENDS = (";;", ";&", ";;&")
_OPENING_WORDS = ("(", "{", "for", "while", "until", "if", "case")
_CLOSING_WORDS = ("then", "elif", "else", "fi", "do", "done", "esac", "}", ")", *_CASE_ENDS)


@dataclass
class Command:
    words: list[Token] = field(default_factory=list)
    redirections: list[tuple[str, Token]] = field(default_factory=list)


@dataclass
class Group:
    body: list[Node]
    in_subshell: bool = False


@dataclass
class Branch:
    """Commands that may not run."""

    body: list[Node]


@dataclass
class Loop:
    body: list[Node]
    header: list[Token]
    """All between `for` and `do`. It is empty for `while` and `until`."""
    may_end_early: bool


@dataclass
class Function:
    name: str
    body: Node
    may_end_early: bool


Node = Command | Group | Branch | Loop | Function


def parse(text: str, path: str) -> list[Node]:
    """Return the commands of a script as a list of trees."""
    try:
        return _Parser(tokens_of(text, path), path).script()
    except IpiUnitsError as error:
        # The shell reads no further than an exit, so people leave notes after it.
        exit_line = _EXIT_LINE.search(text)
        if exit_line is None:
            raise
        try:
            return _Parser(tokens_of(text[: exit_line.end()], path), path).script()
        except IpiUnitsError:
            raise error from None


class _Parser:
    def __init__(self, tokens: list[Token], path: str) -> None:
        self._tokens = tokens
        self._end = Token("", tokens[-1].place if tokens else Place(path), is_operator=True)
        self._position = 0
        self._depth = 0

    def script(self) -> list[Node]:
        nodes = self._list()
        if self._next() is not self._end:
            raise self._unexpected()
        return nodes

    def _next(self, ahead: int = 0) -> Token:
        position = self._position + ahead
        return self._tokens[position] if position < len(self._tokens) else self._end

    def _take(self) -> Token:
        token = self._next()
        self._position += 1
        return token

    def _accept(self, *texts: str) -> bool:
        if self._next().text not in texts:
            return False
        self._position += 1
        return True

    def _skip(self, *texts: str) -> None:
        while self._next().text in texts:
            self._position += 1

    def _expect(self, text: str, opening: Token) -> None:
        if not self._accept(text):
            raise IpiUnitsError(f"this {quoted(opening.text)} has no '{text}'", opening.place)

    def _unexpected(self) -> IpiUnitsError:
        token = self._next()
        found = quoted(token.text) if token.text.strip() else "the end of the line"
        return IpiUnitsError(f"a shell does not expect {found} here", token.place)

    def _words(self) -> list[Token]:
        words = []
        while not self._next().is_operator:
            words.append(self._take())
        return words

    def _has_word(self, start: int, *texts: str) -> bool:
        return any(token.text in texts for token in self._tokens[start : self._position])

    def _list(self) -> list[Node]:
        nodes: list[Node] = []
        self._skip("\n", ";")
        while self._next() is not self._end and self._next().text not in _CLOSING_WORDS:
            chain = self._chain()
            nodes.append(Group(chain, in_subshell=self._accept("&")))
            self._skip("\n", ";")
        return nodes

    def _chain(self) -> list[Node]:
        """Read pipelines that are joined by && and ||."""
        nodes = [self._pipeline()]
        while self._next().text in ("&&", "||"):
            is_certain = self._take().text == "&&" and _is_preparation(nodes[-1])
            self._skip("\n")
            node = self._pipeline()
            nodes.append(node if is_certain else Branch([node]))
        return nodes

    def _pipeline(self) -> Node:
        self._skip("!")
        nodes = [self._command()]
        while self._accept("|", "|&"):
            self._skip("\n")
            nodes.append(self._command())
        if len(nodes) == 1:
            return nodes[0]
        return Group([Group([node], in_subshell=True) for node in nodes])

    def _command(self) -> Node:
        self._depth += 1
        limits.NESTING.enforce(self._depth, self._next().place)
        if self._next().text == "time" and self._next(1).text in _OPENING_WORDS:
            self._take()
        compound = self._compound()
        self._depth -= 1
        command = Command()
        while True:
            token = self._next()
            if token.is_operator and ("<" in token.text or ">" in token.text):
                self._take()
                if self._next().is_operator:
                    raise self._unexpected()
                command.redirections.append((token.text, self._take()))
            elif not token.is_operator and compound is None:
                command.words.append(self._take())
            else:
                break
        if compound is not None:
            return Group([command, compound])
        if not command.words and not command.redirections:
            raise self._unexpected()
        return command

    def _compound(self) -> Node | None:
        opening = self._next()
        if self._accept("(", "{"):
            body = self._list()
            self._expect(")" if opening.text == "(" else "}", opening)
            return Group(body, in_subshell=opening.text == "(")
        if self._accept("if"):
            return self._if(opening)
        if self._accept("case"):
            return self._case(opening)
        if self._accept("for", "select", "while", "until"):
            return self._loop(opening)
        has_brackets = self._next(1).text == "(" and self._next(2).text == ")"
        if self._accept("function") or (has_brackets and not opening.is_operator):
            name = self._take().text
            if self._next().text == "(" and self._next(1).text == ")":
                self._position += 2
            self._skip("\n")
            start = self._position
            function_body = self._command()
            return Function(name, function_body, may_end_early=self._has_word(start, "return"))
        return None

    def _if(self, opening: Token) -> Node:
        nodes = self._list()
        self._expect("then", opening)
        nodes.append(Branch(self._list()))
        while self._accept("elif", "then", "else"):
            nodes.append(Branch(self._list()))
        self._expect("fi", opening)
        return Group(nodes)

    def _case(self, opening: Token) -> Node:
        self._take()
        self._skip("\n")
        self._expect("in", opening)
        branches: list[Node] = []
        self._skip("\n")
        while self._next() is not self._end and self._next().text != "esac":
            self._accept("(")
            self._words()
            while self._accept("|"):
                self._words()
            self._expect(")", opening)
            branches.append(Branch(self._list()))
            self._skip("\n", *_CASE_ENDS)
        self._expect("esac", opening)
        return Group(branches)

    def _loop(self, opening: Token) -> Node:
        start = self._position
        header = []
        body: list[Node] = []
        if opening.text in ("while", "until"):
            body = self._list()
        else:
            while not self._next().is_operator and self._next().text != "do":
                header.append(self._take())
            self._skip("\n", ";")
        if self._next().text == "{":
            body.append(self._command())
        else:
            self._expect("do", opening)
            body += self._list()
            self._expect("done", opening)
        may_end_early = opening.text == "select" or self._has_word(start, "break", "continue")
        return Loop(body, header, may_end_early=may_end_early)


def _is_preparation(node: Node) -> bool:
    if not isinstance(node, Command) or not node.words:
        return False
    return node.words[0].text in _PREPARATIONS
