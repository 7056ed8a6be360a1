"""Reading and writing bwz archives as the standard library's `bz2` does, and searching, packing and recovery."""

from __future__ import annotations

import builtins
import codecs
import io
import os
from collections.abc import Iterable
from typing import IO, TYPE_CHECKING, Literal, cast, overload

from . import _native, _reading, _writing
from ._base import Base, Bases, handles
from ._bgzf import decompress_to_bgzf
from ._errors import BaseError, BwzError, DamagedError, UnfinishedError
from ._files import File, Input
from ._fsspec import register_fsspec
from ._recovery import Loss, Recovery, Repair, recover, repair
from ._region import region
from ._search import Line, grep, lines, merge
from ._tar import Member, members, pack, unpack
from ._url import RemoteFile, Url, as_url

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

__all__ = [
    "Base",
    "BaseError",
    "BwzError",
    "DamagedError",
    "Line",
    "Loss",
    "Member",
    "Recovery",
    "Repair",
    "UnfinishedError",
    "Url",
    "compress",
    "decompress",
    "decompress_to_bgzf",
    "grep",
    "lines",
    "members",
    "merge",
    "open",
    "pack",
    "recover",
    "region",
    "register_fsspec",
    "repair",
    "unpack",
]
__version__: str = _native.VERSION


def compress(
    data: ReadableBuffer,
    compresslevel: int = 5,
    *,
    block_size: int | None = None,
    threads: int = 0,
    memory: int | None = None,
    verify: bool = False,
    index: bool = False,
    long: bool | int = False,
    recompress: bool = False,
    transcode: bool | str | Iterable[str] = False,
    parity: int = 0,
    base: Bases = None,
) -> bytes:
    """Compresses `data` into an archive. The options are those of `open`."""
    archive = io.BytesIO()
    with open(
        archive,
        "wb",
        compresslevel,
        block_size=block_size,
        threads=threads,
        memory=memory,
        verify=verify,
        index=index,
        long=long,
        recompress=recompress,
        transcode=transcode,
        parity=parity,
        base=base,
    ) as f:
        f.write(data)
    return archive.getvalue()


def decompress(
    data: ReadableBuffer,
    *,
    threads: int = 0,
    memory: int | None = None,
    base: Bases = None,
) -> bytes:
    """Decompresses an archive, or several end to end."""
    archive = io.BytesIO(data if isinstance(data, bytes) else memoryview(data))
    with open(archive, threads=threads, memory=memory, base=base) as f:
        return f.read()


@overload
def open(
    filename: Input,
    mode: Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"] = "rb",
    compresslevel: int = 5,
    *,
    block_size: int | None = None,
    threads: int = 0,
    memory: int | None = None,
    verify: bool = False,
    index: bool = False,
    long: bool | int = False,
    recompress: bool = False,
    transcode: bool | str | Iterable[str] = False,
    parity: int = 0,
    base: Bases = None,
    frames: bool = False,
) -> io.BufferedIOBase: ...
@overload
def open(
    filename: Input,
    mode: Literal["rt", "wt", "xt", "at"],
    compresslevel: int = 5,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    block_size: int | None = None,
    threads: int = 0,
    memory: int | None = None,
    verify: bool = False,
    index: bool = False,
    long: bool | int = False,
    recompress: bool = False,
    transcode: bool | str | Iterable[str] = False,
    parity: int = 0,
    base: Bases = None,
    frames: bool = False,
) -> io.TextIOWrapper: ...
def open(
    filename: Input,
    mode: str = "rb",
    compresslevel: int = 5,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    block_size: int | None = None,
    threads: int = 0,
    memory: int | None = None,
    verify: bool = False,
    index: bool = False,
    long: bool | int = False,
    recompress: bool = False,
    transcode: bool | str | Iterable[str] = False,
    parity: int = 0,
    base: Bases = None,
    frames: bool = False,
) -> io.BufferedIOBase | io.TextIOWrapper:
    """Opens an archive, given its path, its URL to read from, or a binary file object, which is then left open.

    `mode` is `r`, `w`, `x` or `a`, with `t` for text. A file opened for reading seeks through the index. One opened
    for writing is finished by `close`, or by a `with` block that ends without an exception.

    `compresslevel` is from 1 to 9, and `block_size` replaces the level's own. `threads` is 0 for one on each CPU.
    `memory` is a cap in bytes. `verify` decodes each block before it is written.

    `long` lets blocks copy from this many bytes back, or from 2 GiB if it is `True`. `recompress` shrinks gzip and zip
    data, and gives the same bytes back. `transcode` replaces compressed data by its contents: gzip if it is `True`, and
    otherwise `"all"` or some of `"gzip"`, `"zstd"`, `"xz"` and `"bzip2"`. It warns of BGZF and of any other format.
    `index` adds a filter of each block's words, with which `grep` for whole words skips blocks.
    `parity` adds that many percent, up to 50, from which `recover` and `repair` mend damage.

    `base` is a file to build on, such as an older version, which reading then needs too. It is a `Base`, anything that
    one is made from, or a list of those.
    `frames` makes `flush` add a small frame to the open block, which suits a log, instead of ending the block.
    """
    if mode[:1] not in ("r", "w", "x", "a") or mode[1:] not in ("", "b", "t"):
        raise ValueError(f"invalid mode: {mode!r}")
    is_text = mode.endswith("t")
    if not is_text and (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are not supported in binary mode")
    if is_text:
        # Bad arguments must be refused before opening truncates anything.
        encoding = io.TextIOWrapper(io.BytesIO(), io.text_encoding(encoding), errors, newline).encoding
        codecs.lookup_error(errors or "strict")
    url = as_url(filename)
    if url and mode[0] != "r":
        raise ValueError("a URL can only be read")
    file = cast("File", filename)
    formats = _format_list(transcode)
    options = _native.Options(
        level=compresslevel,
        block_size=block_size,
        threads=threads,
        memory=memory,
        verify=verify,
        index=index,
        long=long,
        recompress=recompress,
        transcode=formats,
        parity=parity,
        bases=handles(base, output=None if mode[0] == "r" else file),
        frames=frames,
    )
    owns_file = url is not None or isinstance(file, str | bytes | os.PathLike)
    if not owns_file and not hasattr(file, "read" if mode[0] == "r" else "write"):
        raise TypeError("filename must be a path or a binary file object")

    def open_file() -> IO[bytes]:
        if url:
            return cast("IO[bytes]", RemoteFile(url))
        if isinstance(file, str | bytes | os.PathLike):
            return builtins.open(file, mode[0] + "b", buffering=0)
        return file

    if mode[0] == "r":
        reader = _reading.Reader(open_file(), options, owns_file=owns_file, is_local=owns_file and not url)
        return _reading.TextReader(reader, encoding, errors, newline) if is_text else reader
    writer = _writing.Writer(open_file, options, owns_file=owns_file, transcode=formats)
    return _writing.TextWriter(writer, encoding, errors, newline) if is_text else writer


def _format_list(transcode: bool | str | Iterable[str]) -> str | None:
    """The formats to transcode, as `--transcode=` lists them."""
    if isinstance(transcode, str):
        return transcode or None
    if isinstance(transcode, Iterable):
        return ",".join(transcode) or None
    return "gzip" if transcode else None
