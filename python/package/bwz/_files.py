"""Paths and file objects, as the native module takes them."""

from __future__ import annotations

import errno
import io
import os
import stat
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from typing import IO, TYPE_CHECKING, TypeAlias

from ._native import BaseKeeper
from ._url import Url, as_url

if TYPE_CHECKING:
    from ._native import Source

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
File: TypeAlias = Path | IO[bytes]
# What an archive can be read from.
Input: TypeAlias = File | Url

# Their files reach the end by reading all that comes before it, which a pipe underneath can't give again.
_DECOMPRESSORS = {"gzip", "bz2", "lzma", "compression.zstd"}


def check_process(opened_in: int) -> None:
    """A forked child has none of the threads that it would wait for."""
    if os.getpid() != opened_in:
        raise io.UnsupportedOperation("a bwz file can't be used after a fork; open it in the process that uses it")


def position_of(file: IO[bytes]) -> int | None:
    """Where `file` stands, if it claims to seek."""
    try:
        return file.tell() if file.seekable() else None
    except (AttributeError, OSError):
        return None


def random_access(file: IO[bytes], start: int) -> tuple[Callable[[int, int], bytes], int] | None:
    """A function that reads `file` at any offset after `start`, and the size, unless it can't seek to its end."""

    def read_at(offset: int, size: int) -> bytes:
        file.seek(start + offset)
        return file.read(size)

    if any(kind.__module__ in _DECOMPRESSORS for kind in type(getattr(file, "raw", file)).__mro__):
        return None
    try:
        file.seek(0, io.SEEK_END)
    except (OSError, ValueError, TypeError, NotImplementedError):
        return None
    return read_at, max(0, file.tell() - start)


def read_some(file: IO[bytes]) -> Callable[[int], bytes]:
    """Where there is a read1, read would wait for a pipe to fill the whole request."""
    inherits_a_stub = getattr(type(file), "read1", None) is io.BufferedIOBase.read1
    return file.read if inherits_a_stub else getattr(file, "read1", file.read)


def write_some(file: IO[bytes], data: bytes) -> int:
    written: int | None = file.write(data)
    if written is None and isinstance(file, io.RawIOBase):
        raise BlockingIOError(errno.EAGAIN, os.strerror(errno.EAGAIN))
    # Many simple file-like objects take everything and return nothing.
    return len(data) if written is None else written


def source_of(file: Input) -> Source:
    """The archive at a path or a URL, or from where a file object stands."""
    if isinstance(file, str | bytes | os.PathLike):
        return os.fsdecode(file)
    if isinstance(file, Url):
        return file
    if not hasattr(file, "read"):
        raise TypeError("file must be a path or a binary file object")
    start = position_of(file)
    return start is not None and random_access(file, start) or read_some(file)


@contextmanager
def output_to(file: File, *, overwrite: bool, mode: int = 0o666) -> Iterator[tuple[Callable[[bytes], int], list[str]]]:
    """Gives a function that writes to `file`, and the paths that the output is at or will replace.

    A new file gets its name only if the block ends without an exception.
    """
    if not isinstance(file, str | bytes | os.PathLike):
        yield partial(write_some, file), [name] if (name := name_of(file)) else []
        if hasattr(file, "flush"):
            file.flush()
        return
    path = os.fsdecode(file)
    if os.path.exists(path) and not os.path.isfile(path):
        # Renaming a file over a device or a pipe would be wrong.
        with open(path, "wb") as stream:
            yield partial(write_some, stream), []
        return

    def refuse_existing() -> None:
        if not overwrite and os.path.lexists(path):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), path)

    refuse_existing()
    temporary, bases = temporary_beside(path), BaseKeeper()
    try:
        with open(temporary, "xb", opener=partial(os.open, mode=mode)) as stream:
            yield partial(write_some, stream), [temporary] if os.path.islink(path) else [temporary, path]
        refuse_existing()
        # Only the job can tell which base it finds in BWZ_BASE_PATH.
        if bases.keeps(path):
            raise ValueError("the base and the output are one file")
        os.replace(temporary, path)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def temporary_beside(path: str) -> str:
    return os.path.join(os.path.dirname(path), f".bwz-{uuid.uuid4().hex}.tmp")


def name_of(file: Input) -> str | None:
    """The path or the URL of `file`, if it has one."""
    if isinstance(file, Url):
        return file.url
    name = file if isinstance(file, str | bytes | os.PathLike) else getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else None


def is_same_file(one: Input, other: File) -> bool:
    first, second = _status_of(one), _status_of(other)
    return bool(first and second and stat.S_ISREG(first.st_mode) and os.path.samestat(first, second))


def _status_of(file: Input) -> os.stat_result | None:
    if isinstance(file, Url):
        return None
    try:
        return os.stat(file if isinstance(file, str | bytes | os.PathLike) else file.fileno())
    except (AttributeError, OSError, TypeError, ValueError):
        return None


def mode_like(source: Input) -> int:
    """The mode for a file made from `source`: what comes of a private file is private."""
    if isinstance(source, str | bytes | os.PathLike) and not as_url(source):
        return os.stat(source).st_mode & 0o066 | 0o600
    return 0o666


def output_for(
    file: Input, output: File, overwrite: bool
) -> AbstractContextManager[tuple[Callable[[bytes], int], list[str]]]:
    """As `output_to`, for what is made from the archive `file`: it gets that file's mode, and never replaces it."""
    if is_same_file(file, output):
        raise ValueError("the archive and the output are one file")
    return output_to(output, overwrite=overwrite, mode=mode_like(file))
