"""Pieces of messages: the nearest spelling, and users' text at a readable length."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    from difflib import get_close_matches  # only a faulty input pays for the import

    by_folded = {name.lower(): name for name in reversed(list(known))}
    matches = get_close_matches(word.lower()[:80], by_folded, 1, cutoff)
    return by_folded[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    """Name the nearest spelling or, failing that, a short list of all the choices."""
    choices = [name for name in known if name]
    if match := nearest(word, choices):
        return f"did you mean '{match}'?"
    return f"expected one of: {', '.join(choices)}" if 0 < len(choices) <= 24 else None


def quoted(text: str) -> str:
    brief = " ".join(text.strip()[:200].split())
    return f"'{brief}'" if len(brief) <= 60 else f"'{brief[:57]}...'"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def why_not_quoted(text: str) -> str | None:
    curly = set(text) & set("\u2018\u2019\u201c\u201d\u201e")
    return (
        "these are curly quotes, as word processors make them: write straight ones"
        if curly
        else None
    )


def formula(labels: Iterable[str]) -> str:
    """Such as `3 atoms (2 H, 1 O)`."""
    kinds = Counter(labels)
    listed = ", ".join(f"{count} {label}" for label, count in kinds.most_common(8))
    return f"{counted(kinds.total(), 'atom')} ({listed}{', ...' * (len(kinds) > 8)})"
