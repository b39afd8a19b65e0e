"""Build parts of messages, such as the nearest spelling or a short quotation of the user's text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

# These two keep a very long text from taking a long time.
_CHARACTERS_COMPARED = 80
_CHARACTERS_READ_FOR_QUOTATION = 200

_LONGEST_QUOTATION = 60
_MOST_CHOICES_LISTED = 24
_MOST_LABELS_LISTED = 8
_CURLY_QUOTES = "\u2018\u2019\u201c\u201d\u201e"


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the known name that is most like `word`, in any letter case.

    Return None if no name reaches the similarity `cutoff`, which is between 0 and 1.
    """
    from difflib import get_close_matches  # Only a faulty input pays for this import.

    # Of names that differ only in letter case, the first is kept.
    names_by_lower_case: dict[str, str] = {}
    for name in known:
        names_by_lower_case.setdefault(name.lower(), name)
    compared = word.lower()[:_CHARACTERS_COMPARED]
    matches = get_close_matches(compared, names_by_lower_case, n=1, cutoff=cutoff)
    if not matches:
        return None
    return names_by_lower_case[matches[0]]


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    """Return help that names the nearest spelling, or else all the choices if they are few."""
    choices = [name for name in known if name]
    match = nearest(word, choices)
    if match:
        return f"did you mean '{match}'?"
    if 0 < len(choices) <= _MOST_CHOICES_LISTED:
        return f"expected one of: {', '.join(choices)}"
    return None


def quoted(text: str) -> str:
    """Put text in quotes, on one line, and shorten it if it is long."""
    words = text.strip()[:_CHARACTERS_READ_FOR_QUOTATION].split()
    quotation = " ".join(words)
    if len(quotation) > _LONGEST_QUOTATION:
        quotation = quotation[: _LONGEST_QUOTATION - len("...")] + "..."
    return f"'{quotation}'"


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as `1 atom` or `3 atoms`."""
    if count == 1:
        return f"{count} {noun}"
    return f"{count} {noun}s"


def why_not_quoted(text: str) -> str | None:
    """Return help if the text has curly quotes, which may be why it cannot be parsed."""
    if any(quote in text for quote in _CURLY_QUOTES):
        return "these are curly quotes, as word processors make them: write straight ones"
    return None


def formula(labels: Iterable[str]) -> str:
    """Describe a set of atoms by its commonest labels, such as `3 atoms (2 H, 1 O)`."""
    counts = Counter(labels)
    parts = [f"{count} {label}" for label, count in counts.most_common(_MOST_LABELS_LISTED)]
    if len(counts) > _MOST_LABELS_LISTED:
        parts.append("...")
    return f"{counted(counts.total(), 'atom')} ({', '.join(parts)})"
