"""Asking an archive for lines by pattern or by time."""

import io
import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Literal, NamedTuple, TypeAlias

from . import _native
from ._files import File, check_process, source_of

Time: TypeAlias = str | date | timedelta


@dataclass(frozen=True, slots=True)
class Line:
    """A line that `grep` or `lines` found."""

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
    since: str | None
    until: str | None
    follow: bool
    any_format: bool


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
    since: Time | None = None,
    until: Time | None = None,
    follow: bool = False,
    any_format: bool = False,
) -> Iterator[Line]:
    """Gives the lines of the archive `file` that match `pattern`, or any of several, in order and as they are found.

    The keywords are grep's `-G`, `-E`, `-F` or `-P`, and `-i`, `-v`, `-w`, `-x`, `-m`, `-B` and `-A`. A fault in the
    archive is raised after the lines that come before it. `since`, `until` and `follow` are as for `lines`. With
    `any_format`, `file` may also be plain text or gzip.
    """
    if min(limit or 0, before, after) < 0:
        raise ValueError("limit, before and after must not be negative")
    given = [pattern] if isinstance(pattern, str | bytes) else pattern
    patterns = [each.encode(errors="surrogateescape") if isinstance(each, str) else each for each in given]
    matching = (patterns, syntax, ignore_case, invert, word, whole_line)
    request = Request(*matching, limit, before, after, _time_text(since), _time_text(until), follow, any_format)
    search = _native.Search(request, source_of(file), _native.Options(threads=threads, memory=memory))
    _warn(search.warnings())
    return _lines(search, os.getpid())


def lines(
    file: File,
    *,
    since: Time | None = None,
    until: Time | None = None,
    follow: bool = False,
    threads: int = 0,
    memory: int | None = None,
) -> Iterator[Line]:
    """Gives the lines of the archive `file` that have `since <= time < until`, as `bwz cat` does.

    A time is text as for `--since`, a `date` or `datetime`, or an age as a `timedelta`. With `follow`, lines are given
    as they arrive, until the writer finishes the archive.
    """
    return grep([], file, invert=True, since=since, until=until, follow=follow, threads=threads, memory=memory)


def _time_text(time: Time | None) -> str | None:
    if isinstance(time, timedelta):
        time = datetime.now(UTC) - time
    return time.isoformat() if isinstance(time, date) else time


def _warn(problems: list[str]) -> None:
    for problem in problems:
        warnings.warn(problem, RuntimeWarning, stacklevel=3)


def _lines(search: _native.Search, process: int) -> Iterator[Line]:
    while True:
        check_process(process)
        if (runs := search.step()) is None:
            return
        for first, text, selected in runs:
            for number, line in enumerate(io.BytesIO(text), first):
                yield Line(number, line.removesuffix(b"\n"), selected)
