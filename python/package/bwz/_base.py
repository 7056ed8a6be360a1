"""The files that archives build on."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import IO, TypeAlias, cast

from . import _native
from ._files import File, check_process, is_same_file, name_of, read_some
from ._url import Url

BaseSource: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | Url


class Base:
    """A file that an archive builds on, and can't be read without.

    `source` is a path or a URL, the base's own bytes, or a binary file, which is read to its end now. An archive stands
    for its contents. A `Base` is prepared once, however many calls and threads use it.
    """

    def __init__(self, source: BaseSource) -> None:
        if isinstance(source, str | os.PathLike):
            name = os.fsdecode(source)
            # The handle may be opened again by a process that has another working folder.
            source = os.path.abspath(name) if os.path.exists(name) else name
        elif isinstance(source, bytearray | memoryview):
            source = bytes(source)
        elif not isinstance(source, bytes | Url) and not hasattr(source, "read"):
            raise TypeError("a base must be a path, bytes or a binary file object")
        self._source: str | bytes | Url | IO[bytes] = source
        self._open()

    def _open(self) -> None:
        source = self._source
        self._native = _native.Base(source if isinstance(source, str | bytes | Url) else read_some(source))
        self._process = os.getpid()

    def _handle(self) -> _native.Base:
        """A forked child lacks the threads of its parent's handle, so it opens one of its own."""
        if os.getpid() != self._process and isinstance(self._source, str | bytes | Url):
            self._open()
        check_process(self._process)
        return self._native

    def _is(self, file: File) -> bool:
        # A file object may have been closed since it was read, and then only its name is left.
        sources = [] if isinstance(self._source, bytes) else [self._source, name_of(self._source)]
        return any(source is not None and is_same_file(source, file) for source in sources)

    def __reduce__(self) -> tuple[type[Base], tuple[str | bytes | Url]]:
        if not isinstance(self._source, str | bytes | Url):
            raise TypeError("a base from a file object can't be sent to another process; give its path")
        return Base, (self._source,)


Bases: TypeAlias = Base | BaseSource | Sequence[Base | BaseSource] | None


def opened(base: Bases) -> list[Base]:
    """Each base that a `base` argument gives."""
    if base is None:
        return []
    given = base if isinstance(base, list | tuple) else [cast("Base | BaseSource", base)]
    return [each if isinstance(each, Base) else Base(each) for each in given]


def handles(base: Bases, *, output: File | None = None) -> list[_native.Base]:
    """The same for the native module, provided that none of them is the `output` that is about to be written."""
    bases = opened(base)
    if output is not None and any(each._is(output) for each in bases):
        raise ValueError("the base and the output are one file")
    return [each._handle() for each in bases]
