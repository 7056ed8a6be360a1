"""Asking an archive for lines by pattern or by time."""

import io
import logging
import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Literal, NamedTuple, TypeAlias

from . import _native
from ._base import Bases, handles
from ._files import Input, check_process, source_of

Time: TypeAlias = str | date | timedelta
Syntax: TypeAlias = Literal["basic", "extended", "fixed", "perl"]

_LOG = logging.getLogger("bwz")


@dataclass(frozen=True, slots=True)
class Line:
    """A line that `grep` or `lines` found."""

    number: int
    """Counting from 1."""
    text: bytes
    """Without its line feed."""
    selected: bool
    """False for a line of context, or of the header."""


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
    time_field: str | None
    time_format: str | None
    header: bool
    describes_clock: bool


def grep(
    pattern: str | bytes | Iterable[str | bytes],
    file: Input,
    *,
    syntax: Syntax = "extended",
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
    time_field: str | int | None = None,
    time_format: str | None = None,
    header: bool = False,
    base: Bases = None,
) -> Iterator[Line]:
    """Gives the lines of the archive `file` that match `pattern`, or any of several, in order and as they are found.

    The keywords are grep's `-G`, `-E`, `-F` or `-P`, and `-i`, `-v`, `-w`, `-x`, `-m`, `-B` and `-A`. A fault in the
    archive is raised after the lines that come before it. With `any_format`, `file` may also be plain text, gzip, zstd,
    xz or bzip2. The other keywords are as for `lines`. An original that is itself compressed, or is BAM, gives a
    `RuntimeWarning`.
    """
    matching = (_patterns(pattern), syntax, ignore_case, invert, word, whole_line, *_counts(limit, before, after))
    scope = (_time_text(since), _time_text(until), follow, any_format, *_clock(time_field, time_format, header))
    request = Request(*matching, *scope)
    search = _native.Search(
        request, source_of(file), _native.Options(threads=threads, memory=memory, bases=handles(base))
    )
    if clock := search.clock():
        _LOG.info("times are read from %s", clock)
    _warn(problems := search.warnings())
    return _lines(search, len(problems), os.getpid())


def lines(
    file: Input,
    *,
    since: Time | None = None,
    until: Time | None = None,
    follow: bool = False,
    threads: int = 0,
    memory: int | None = None,
    time_field: str | int | None = None,
    time_format: str | None = None,
    header: bool = False,
    base: Bases = None,
) -> Iterator[Line]:
    """Gives the lines of the archive `file` that have `since <= time < until`, as `bwz cat` does.

    A time is text as for `--since`, a `date` or `datetime`, or an age as a `timedelta`. With `follow`, lines are given
    as they arrive, until the writer finishes the archive. `time_field`, `time_format` and `header` are the command's
    flags of those names. Times that are in doubt give a `RuntimeWarning`, which may come as the lines are read. The
    logger `bwz` tells at level INFO where the times are read from.
    """
    return grep(
        [],
        file,
        invert=True,
        since=since,
        until=until,
        follow=follow,
        threads=threads,
        memory=memory,
        time_field=time_field,
        time_format=time_format,
        header=header,
        base=base,
    )


def merge(
    files: Iterable[Input],
    pattern: str | bytes | Iterable[str | bytes] | None = None,
    *,
    syntax: Syntax = "extended",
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
    time_field: str | int | None = None,
    time_format: str | None = None,
    header: bool = False,
    base: Bases = None,
) -> Iterator[tuple[int, Line]]:
    """Gives the lines of several logs in the order of their times, each after the index of its file in `files`.

    With a `pattern` it gives the lines that `grep` would, whose keywords it has. A fault in a file is raised after the
    lines that could be read, or at once with `follow`.
    """
    if isinstance(files, str | bytes) or hasattr(files, "read"):
        raise TypeError("files must be several paths or file objects, and not one")
    patterns, invert = ([], True) if pattern is None else (_patterns(pattern), invert)
    matching = (patterns, syntax, ignore_case, invert, word, whole_line, *_counts(limit, before, after))
    scope = (_time_text(since), _time_text(until), follow, any_format, *_clock(time_field, time_format, header))
    request = Request(*matching, *scope)
    merger = _native.Merge(request, _native.Options(threads=threads, memory=memory, bases=handles(base)))
    for file in files:
        merger.add(source_of(file))
    return _merged_lines(merger, follow, os.getpid())


def _patterns(pattern: str | bytes | Iterable[str | bytes]) -> list[bytes]:
    given = [pattern] if isinstance(pattern, str | bytes) else pattern
    return [each.encode(errors="surrogateescape") if isinstance(each, str) else each for each in given]


def _counts(limit: int | None, before: int, after: int) -> tuple[int | None, int, int]:
    if min(limit or 0, before, after) < 0:
        raise ValueError("limit, before and after must not be negative")
    return limit, before, after


def _clock(field: str | int | None, form: str | None, header: bool) -> tuple[str | None, str | None, bool, bool]:
    return None if field is None else str(field), form, header, _LOG.isEnabledFor(logging.INFO)


def _time_text(time: Time | None) -> str | None:
    if isinstance(time, timedelta):
        time = datetime.now(UTC) - time
    return time.isoformat() if isinstance(time, date) else time


def _warn(problems: list[str]) -> None:
    for problem in problems:
        warnings.warn(problem, RuntimeWarning, stacklevel=3)


def _lines(search: _native.Search, warned: int, process: int) -> Iterator[Line]:
    while True:
        check_process(process)
        try:
            runs = search.step()
        finally:
            _warn(problems := search.warnings()[warned:])
        warned += len(problems)
        if runs is None:
            return
        for run in runs:
            yield from _lines_of_run(*run)


def _merged_lines(merger: _native.Merge, follow: bool, process: int) -> Iterator[tuple[int, Line]]:
    faults: list[Exception] = []
    more = True
    while more and not (follow and faults):
        check_process(process)
        runs, more = merger.step()
        for index, fault, warning, clock in merger.notices():
            if fault:
                fault.add_note(f"in file {index} of the merge")
                faults.append(fault)
            if warning:
                _warn([f"file {index}: {warning}"])
            if clock:
                _LOG.info("file %d: times are read from %s", index, clock)
        for index, run in runs:
            yield from ((index, line) for line in _lines_of_run(*run))
    if faults:
        raise faults[0]


def _lines_of_run(first: int, text: bytes, selected: bool) -> Iterator[Line]:
    for number, line in enumerate(io.BytesIO(text), first):
        yield Line(number, line.removesuffix(b"\n"), selected)
