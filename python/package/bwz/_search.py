"""Searching an archive."""

import io
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from . import _native
from ._files import File, check_process, source_of


@dataclass(frozen=True, slots=True)
class Line:
    """A line that `grep` found."""

    number: int
    """Counting from 1."""
    text: bytes
    """Without its line feed."""
    selected: bool
    """False for a line of context."""


class Request(NamedTuple):
    patterns: list[bytes]
    syntax: str
    ignore_case: bool
    invert: bool
    word: bool
    whole_line: bool
    limit: int | None
    before: int
    after: int


def grep(
    pattern: str | bytes | Iterable[str | bytes],
    file: File,
    *,
    syntax: Literal["basic", "extended", "fixed", "perl"] = "extended",
    ignore_case: bool = False,
    invert: bool = False,
    word: bool = False,
    whole_line: bool = False,
    limit: int | None = None,
    before: int = 0,
    after: int = 0,
    threads: int = 0,
    memory: int | None = None,
) -> Iterator[Line]:
    """Gives the lines of the archive `file` that match `pattern`, or any of several, in order and as they are found.

    The keywords are grep's `-G`, `-E`, `-F` or `-P`, and `-i`, `-v`, `-w`, `-x`, `-m`, `-B` and `-A`. A fault in the
    archive is raised after the lines that come before it.
    """
    if min(limit or 0, before, after) < 0:
        raise ValueError("limit, before and after must not be negative")
    given = [pattern] if isinstance(pattern, str | bytes) else pattern
    patterns = [each.encode(errors="surrogateescape") if isinstance(each, str) else each for each in given]
    request = Request(patterns, syntax, ignore_case, invert, word, whole_line, limit, before, after)
    options = _native.Options(threads=threads, memory=memory)
    return _lines(_native.Search(request, source_of(file), options), os.getpid())


def _lines(search: _native.Search, process: int) -> Iterator[Line]:
    while True:
        check_process(process)
        if (runs := search.step()) is None:
            return
        for first, text, selected in runs:
            for number, line in enumerate(io.BytesIO(text), first):
                yield Line(number, line.removesuffix(b"\n"), selected)
