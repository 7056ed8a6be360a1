"""One large file compressed by many workers.

Each part becomes a stream of its own, and streams end to end are one archive. A part's bytes and its place depend only
on the input, so a task that Dask runs again after losing a worker writes the same bytes to the same place.
"""

import hashlib
import operator
import os
from typing import Any

from dask.base import compute
from dask.delayed import delayed
from fsspec.core import url_to_fs
from fsspec.implementations.local import LocalFileSystem

from .. import compress as compress_bytes
from .._base import Bases, handles, opened
from .._errors import BwzError
from .._files import is_same_file, mode_like, temporary_beside
from ._source import Source

# By default a file has this many parts, within these sizes.
_PARTS = 32
_LEAST_PART_SIZE = 16 << 20
_MOST_PART_SIZE = 128 << 20

# A part ends at a line end if there is one this near.
_LINE_SEARCH_SIZE = 64 << 10


def compress(
    src: str | os.PathLike[str],
    dst: str | os.PathLike[str],
    compresslevel: int = 5,
    *,
    block_size: int | None = None,
    part_size: int | None = None,
    verify: bool = False,
    parity: int = 0,
    storage_options: dict[str, Any] | None = None,
    base: Bases = None,
) -> None:
    """Compresses `src` to the archive `dst` on the current Dask scheduler, with a task for each `part_size` bytes.

    `src` is a path or an fsspec URL. `dst` is a path on a file system that the caller and the workers share. It
    appears, replacing any file of that name, only once it is whole. A `base` is opened again by each worker.
    """
    options: dict[str, Any] = {
        "compresslevel": compresslevel,
        "block_size": block_size,
        "verify": verify,
        "parity": parity,
        "threads": 1,
        "base": opened(base),
    }
    compress_bytes(b"", **options)  # Refuses bad options here, and not on the workers.
    if part_size is not None and part_size < 1:
        raise ValueError("part_size must be positive")
    if "://" in os.fspath(dst):
        raise ValueError("dst must be a path on a file system that the workers share, not a URL")
    dst = os.path.abspath(dst)
    handles(options["base"], output=dst)  # Refuses to overwrite a base.
    fs, path = url_to_fs(os.fspath(src), **(storage_options or {}))
    source = Source.as_it_is(fs, path)
    is_local = isinstance(fs, LocalFileSystem)
    size = source.size
    if size is None:
        raise ValueError(f"{path} is not a regular file of known size")
    if is_local and is_same_file(path, dst):
        raise ValueError(f"{path} is both the source and the destination")
    part_size = part_size or max(block_size or _LEAST_PART_SIZE, min(size // _PARTS, _MOST_PART_SIZE))

    temporary, mode = temporary_beside(dst), mode_like(path) if is_local else 0o666
    os.close(os.open(temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode))
    try:
        spans = [(start, min(start + part_size, size), size) for start in range(0, max(size, 1), part_size)]
        offset, lengths, digests, writes = 0, [], [], []
        for span in spans:
            part, digest = delayed(_compress_part, nout=2)(source, *span, options)
            lengths.append(delayed(len)(part))
            digests.append(digest)
            writes.append(delayed(_write_part)(temporary, offset, part))
            offset = delayed(operator.add)(offset, lengths[-1])
        # Keeping every length means that a lost offset is found again without compressing all that came before it.
        lengths, digests, _ = compute(lengths, digests, writes)
        if source.has_changed() or not source.shows_changes and digests != _digests(source, spans):
            raise BwzError(f"{path} changed while it was being compressed")
        with open(temporary, "rb") as archive:
            if os.fstat(archive.fileno()).st_size != sum(lengths):
                raise BwzError(f"{dst} is not on a file system that the workers share")
        os.replace(temporary, dst)
    except BaseException:
        os.unlink(temporary)
        raise


def _compress_part(source: Source, start: int, end: int, size: int, options: dict[str, Any]) -> tuple[bytes, bytes]:
    """Gives the part's stream, and its digest if only that can show a change."""
    data = _read_part(source, start, end, size)
    return compress_bytes(data, **options), b"" if source.shows_changes else _digest(data)


def _digests(source: Source, spans: list[tuple[int, int, int]]) -> list[bytes]:
    """Reads all the parts again."""
    return list(compute(*(delayed(_digest)(delayed(_read_part)(source, *span)) for span in spans)))


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def _read_part(source: Source, start: int, end: int, size: int) -> bytes:
    return source.read(_line_start(source, start, size), _line_start(source, end, size))


def _line_start(source: Source, offset: int, size: int) -> int:
    """Moves a boundary on to the start of a line, as the workers on both sides of it do. The order is kept."""
    if offset in (0, size):
        return offset
    found = source.read(offset - 1, min(offset + _LINE_SEARCH_SIZE, size)).find(b"\n")
    return offset + max(found, 0)


def _write_part(path: str, offset: int, part: bytes) -> None:
    # This never creates the file, so a task that outlives a failed job leaves nothing behind.
    with open(path, "r+b") as archive:
        archive.seek(offset)
        archive.write(part)
        archive.flush()
        os.fsync(archive.fileno())
