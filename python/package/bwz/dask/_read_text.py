"""The lines of archives as a bag, partitioned by their indexes."""

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import dask.bag
from fsspec.core import get_fs_token_paths

from .. import _native
from .._base import Base, Bases, handles, opened
from .._errors import BwzError
from .._files import random_access
from ._source import Source

# By default small blocks are grouped, to keep a file to about this many partitions of at most this size.
_PARTITIONS = 256
_PARTITION_SIZE = 64 << 20

# The index is read in a few exact ranges, so a remote file should fetch little beyond them.
_INDEX_READ_SIZE = 4096


class _Block(NamedTuple):
    compressed_offset: int
    compressed_size: int
    offset: int
    size: int
    newlines: int
    ends_with_newline: bool
    is_independent: bool


@dataclass(frozen=True)
class _Partition:
    """The lines that start in some blocks. It has all that a worker needs, unless they have far copies."""

    source: Source
    first_number: int
    blocks: list[_Block]
    # Whether the first block starts with the end of the previous partition's last line.
    starts_in_line: bool
    # Whether the last block is the next partition's first, and is here only for the end of a line.
    borrows_last: bool


def read_text(
    paths: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    blocksize: int | None = None,
    encoding: str = "utf-8",
    errors: str = "strict",
    storage_options: dict[str, Any] | None = None,
    base: Bases = None,
) -> dask.bag.Bag:
    """Gives a bag of the lines of one or more archives, in order and with their line ends.

    `paths` are paths, fsspec URLs or globs that every worker can read. Only the indexes are read now. A partition is
    whole blocks, up to `blocksize` original bytes or else one block. Lines end at `\\n`. A `base` is opened again
    by each worker, which reads only the parts of it that it needs.
    """
    if b"\n".decode(encoding, "replace") != "\n":
        raise ValueError(f"{encoding} does not end lines with the byte 0x0A, so the index can't find them")
    if blocksize is not None and blocksize < 1:
        raise ValueError("blocksize must be positive")
    fs, _, names = get_fs_token_paths(paths, storage_options=storage_options)
    if not names:
        raise FileNotFoundError(f"no file matches {paths}")
    partitions: list[_Partition] = []
    for name in names:
        source = Source.as_it_is(fs, name)
        with _naming(name), fs.open(name, "rb", block_size=_INDEX_READ_SIZE) as file:
            if not (access := random_access(file, 0)):
                raise BwzError("can't be read by ranges, since its size is unknown; use bwz.open")
            blocks = [_Block(*fields) for fields in _native.Reader(*access, _native.Options()).blocks()]
        partitions += _partition(source, blocks, blocksize)
    bag: dask.bag.Bag = dask.bag.from_sequence(partitions, partition_size=1)
    bag = bag.map_partitions(_read_lines, encoding, errors, opened(base))
    return bag


def _partition(source: Source, blocks: list[_Block], most: int | None) -> Iterator[_Partition]:
    sizes = [block.size for block in blocks]
    most = most or max([*sizes, min(sum(sizes) // _PARTITIONS, _PARTITION_SIZE)])
    first = size = 0
    for number, block in enumerate(blocks):
        size += block.size
        following = blocks[number + 1 : number + 2]
        borrowed = [] if block.ends_with_newline else following
        # No partition ends where its last line would run on through the whole of the next block.
        if not following or size + following[0].size > most and all(block.newlines for block in borrowed):
            starts_in_line = first > 0 and not blocks[first - 1].ends_with_newline
            yield _Partition(source, first, blocks[first : number + 1] + borrowed, starts_in_line, bool(borrowed))
            first, size = number + 1, 0


def _read_lines(partitions: Sequence[_Partition], encoding: str, errors: str, bases: list[Base]) -> list[str]:
    # Dask gives each task one core.
    options = _native.Options(threads=1, bases=handles(bases))
    lines: list[str] = []
    for partition in partitions:
        pieces = _decode_all(partition, options)
        if partition.source.was_replaced_on_web():
            raise BwzError(f"{partition.source.path} has changed since its index was read")
        if partition.starts_in_line:
            pieces[0] = pieces[0][pieces[0].index(b"\n") + 1 :]
        if partition.borrows_last:
            pieces[-1] = pieces[-1][: pieces[-1].index(b"\n") + 1]
        lines += io.TextIOWrapper(io.BytesIO(b"".join(pieces)), encoding, errors, newline="\n")
    return lines


def _decode_all(partition: _Partition, options: _native.Options) -> list[bytes]:
    source, blocks, first = partition.source, partition.blocks, partition.first_number
    if all(block.is_independent for block in blocks):
        return [_decode(source, *block, options) for block in enumerate(blocks, first)]
    # Only the index tells where the blocks are that these copy from.
    with _naming(source.path):
        reader = _native.Reader(lambda at, size: source.read(at, at + size), source.size or 0, options)
        if reader.blocks()[first : first + len(blocks)] != blocks:
            raise BwzError("the index is not the one that was read; has the file changed?")
        pieces = [bytearray(block.size) for block in blocks]
        # Going backwards, the reader decodes nothing ahead.
        for block, piece in zip(reversed(blocks), reversed(pieces), strict=True):
            reader.readinto(memoryview(piece), block.offset)
    return [bytes(piece) for piece in pieces]


def _decode(source: Source, number: int, block: _Block, options: _native.Options) -> bytes:
    frame = source.read(block.compressed_offset, block.compressed_offset + block.compressed_size)
    with _naming(source.path):
        data = _native.decode_block(frame, number, block.compressed_offset, options)
        if (len(data), data.count(b"\n"), data.endswith(b"\n")) != (
            block.size,
            block.newlines,
            block.ends_with_newline,
        ):
            raise BwzError(f"block {number} is not the one that the index listed; has the file changed?")
    return data


@contextmanager
def _naming(path: str) -> Iterator[None]:
    """Says which of many archives an error is about."""
    try:
        yield
    except BwzError as error:
        raise type(error)(f"{path}: {error}") from None
