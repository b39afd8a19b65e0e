"""The paths that a repository tracks, read from its index as `man gitformat-index` describes it."""

from __future__ import annotations

import os
import re
import struct
from typing import NamedTuple

_HEADER_BYTES = 12
_FILE_STATUS_BYTES = 40
_HAS_MORE_FLAGS = 0x4000
_SHA1_BYTES = 20
_SHA256_BYTES = 32


class _Index(NamedTuple):
    paths: list[bytes]
    extensions: dict[bytes, bytes]


def content_of(path: str) -> bytes:
    """Return the bytes of a file. A missing or unreadable file, a pipe or a device has none."""
    if not os.path.isfile(path):
        return b""
    try:
        with open(path, "rb") as stream:
            return stream.read(os.path.getsize(path))
    except OSError:
        return b""


def tracked_paths(git_folder: str, settings: bytes) -> list[bytes]:
    """Return the paths from the top of the repository. A damaged or missing index has none."""
    uses_sha256 = re.search(rb"(?im)^\s*objectformat\s*=\s*sha256", settings)
    hash_bytes = _SHA256_BYTES if uses_sha256 else _SHA1_BYTES
    try:
        index = _read_index(os.path.join(git_folder, "index"), hash_bytes)
        link = index.extensions.get(b"link", b"")
        if not any(link[:hash_bytes]):
            return index.paths
        # A split index holds only the changes to a shared one.
        shared_name = f"sharedindex.{link[:hash_bytes].hex()}"
        shared = _read_index(os.path.join(git_folder, shared_name), hash_bytes)
        removed = _set_bits(link[hash_bytes:], most=len(shared.paths))
        kept = [path for number, path in enumerate(shared.paths) if number not in removed]
        return kept + index.paths
    except (ValueError, IndexError, struct.error):
        return []


def _read_index(path: str, hash_bytes: int) -> _Index:
    content = content_of(path)
    signature, version, count = struct.unpack_from(">4sII", content)
    if signature != b"DIRC" or version not in (2, 3, 4):
        raise ValueError("this is no index of a known version")

    paths = []
    previous = b""
    position = _HEADER_BYTES
    for _ in range(count):
        entry_start = position
        position += _FILE_STATUS_BYTES + hash_bytes
        (flags,) = struct.unpack_from(">H", content, position)
        position += 4 if flags & _HAS_MORE_FLAGS else 2
        common_start = b""
        if version == 4:
            # A path is given as the previous one, less some bytes, and a new ending.
            dropped, position = _read_number(content, position)
            common_start = previous[: len(previous) - dropped]
        end = content.index(b"\0", position)
        previous = common_start + content[position:end]
        paths.append(previous)
        position = end + 1
        if version < 4:
            position += (entry_start - position) % 8

    extensions = {}
    while position < len(content) - hash_bytes:
        name, size = struct.unpack_from(">4sI", content, position)
        position += 8
        extensions[name] = content[position : position + size]
        position += size
    return _Index(paths, extensions)


def _read_number(content: bytes, start: int) -> tuple[int, int]:
    """Return a number that is stored seven bits to a byte, and the position after it."""
    number = 0
    for position in range(start, start + 8):
        number += content[position] % 128
        if content[position] < 128:
            return number, position + 1
        number = (number + 1) * 128
    raise ValueError("the number has no end")


def _set_bits(bitmap: bytes, *, most: int) -> set[int]:
    """Return which bits are set in a bitmap with git's compression, EWAH."""
    (word_count,) = struct.unpack_from(">I", bitmap, 4)
    words = struct.unpack_from(f">{word_count}Q", bitmap, 8)
    set_bits: set[int] = set()
    first_bit = 0
    position = 0
    while position < len(words):
        # A marker stands for a run of words whose bits are all alike. Plain words follow it.
        marker = words[position]
        run_bits = 64 * ((marker >> 1) & 0xFFFFFFFF)
        plain_count = marker >> 33
        if marker & 1:
            set_bits.update(range(first_bit, min(first_bit + run_bits, most)))
        first_bit += run_bits
        for word in words[position + 1 : position + 1 + plain_count]:
            set_bits.update(first_bit + bit for bit in range(64) if (word >> bit) & 1)
            first_bit += 64
        position += 1 + plain_count
    return set_bits
