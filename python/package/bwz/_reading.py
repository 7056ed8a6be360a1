"""Reading an archive as a file."""

from __future__ import annotations

import io
import os
import sys
from contextlib import suppress
from typing import IO, TYPE_CHECKING

from . import _native
from ._errors import BwzError
from ._files import check_process, position_of, random_access, read_some

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# Copies of this size stay in the cache, and cost little in calls.
PIECE_SIZE = 1 << 18


class Reader(io.BufferedIOBase):
    """The original bytes of the archive in `file`, buffered.

    Like `bz2.BZ2File`, it holds an `io.BufferedReader` and must not be one. numpy and polars take that class for a
    plain file, and would read the compressed bytes through `fileno`.
    """

    mode = "rb"

    def __init__(self, file: IO[bytes], options: _native.Options, *, owns_file: bool, is_local: bool) -> None:
        self._buffer = io.BufferedReader(RawReader(file, options, owns_file=owns_file, is_local=is_local), PIECE_SIZE)

    @property
    def name(self) -> str:
        name: str = self._buffer.name
        return name

    @property
    def closed(self) -> bool:
        return self._buffer.closed

    def fileno(self) -> int:
        return self._buffer.fileno()

    def readable(self) -> bool:
        return self._buffer.readable()

    def seekable(self) -> bool:
        return self._buffer.seekable()

    def tell(self) -> int:
        return self._buffer.tell()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        return self._buffer.seek(offset, whence)

    def peek(self, size: int = 0, /) -> bytes:
        return self._buffer.peek(size)

    def read(self, size: int | None = -1, /) -> bytes:
        return self._buffer.read(size)

    def read1(self, size: int = -1, /) -> bytes:
        return self._buffer.read1(size)

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        return self._buffer.readinto(buffer)

    def readinto1(self, buffer: WriteableBuffer, /) -> int:
        return self._buffer.readinto1(buffer)

    def readline(self, size: int | None = -1, /) -> bytes:
        return self._buffer.readline(size)

    def readlines(self, hint: int = -1, /) -> list[bytes]:
        return self._buffer.readlines(hint)

    def __next__(self) -> bytes:
        return next(self._buffer)

    def close(self) -> None:
        self._buffer.close()


class TextReader(io.TextIOWrapper):
    """Text over a `Reader`. It is a class of its own because polars takes an `io.TextIOWrapper` for a plain file."""


class RawReader(io.RawIOBase):
    """The original bytes of an archive, unbuffered.

    Reading from the start is done in one pass, which decodes ahead on every core at once. After a seek, and on a file
    object that may be remote, reads go through the index and fetch only the blocks that they need. A file that can't
    seek to its end is always read in one pass.
    """

    mode = "rb"

    def __init__(self, file: IO[bytes], options: _native.Options, *, owns_file: bool, is_local: bool) -> None:
        self._file, self._options, self._owns_file, self._is_local = file, options, owns_file, is_local
        self._coder: _native.Decoder | _native.Reader | None = None
        self._process = os.getpid()
        self._position = 0
        self._start = position_of(file)
        self._may_have_index = self._start is not None

    @property
    def name(self) -> str:
        return self._file.name

    def fileno(self) -> int:
        self._check_usable()
        return self._file.fileno()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._start is not None

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._check_usable()
        if whence == io.SEEK_END:
            index = self._index()
            offset += index.length() if index else self._read_on_to(sys.maxsize)
        elif whence == io.SEEK_CUR:
            offset += self._position
        elif whence != io.SEEK_SET:
            raise ValueError(f"invalid whence: {whence}")
        if offset < 0:
            raise ValueError(f"negative seek position: {offset}")
        if offset == self._position:
            return offset
        if index := self._index():
            # An archive that is not whole has no known end, and says so when it is read.
            with suppress(BwzError):
                offset = min(offset, index.length())
            self._position = offset
            return offset
        if offset < self._position:
            self._coder, self._position = self._one_pass(), 0
        return self._read_on_to(offset)

    def readinto(self, buffer: WriteableBuffer) -> int:
        coder = self._current(one_pass=self._is_local)
        with memoryview(buffer) as whole, whole.cast("B") as view:
            size = coder.readinto(view) if isinstance(coder, _native.Decoder) else coder.readinto(view, self._position)
        self._position += size
        return size

    def readall(self) -> bytes:
        self._current(one_pass=True)
        data, piece = io.BytesIO(), memoryview(bytearray(PIECE_SIZE))
        while size := self.readinto(piece):
            data.write(piece[:size])
        return data.getvalue()

    def close(self) -> None:
        self._coder = None
        try:
            if self._owns_file:
                self._file.close()
        finally:
            super().close()

    def _check_usable(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")
        check_process(self._process)

    def _current(self, *, one_pass: bool) -> _native.Decoder | _native.Reader:
        self._check_usable()
        if self._coder is None:
            self._coder = not one_pass and self._index() or self._one_pass()
        return self._coder

    def _one_pass(self) -> _native.Decoder:
        if self._start is not None and self._file.tell() != self._start:
            self._file.seek(self._start)
        return _native.Decoder(read_some(self._file), self._options)

    def _read_on_to(self, offset: int) -> int:
        piece = memoryview(bytearray(PIECE_SIZE))
        while self._position < offset and self.readinto(piece[: offset - self._position]):
            pass
        return self._position

    def _index(self) -> _native.Reader | None:
        """Turns to reading through the index, unless the file can't seek to it."""
        if self._start is not None and self._may_have_index and not isinstance(self._coder, _native.Reader):
            # If the index can't be read, a pass that is under way must be able to carry on.
            resume, access = self._file.tell(), random_access(self._file, self._start)
            self._may_have_index = access is not None
            try:
                self._coder = _native.Reader(*access, self._options) if access else self._coder
            except BaseException:
                self._file.seek(resume)
                raise
        return self._coder if isinstance(self._coder, _native.Reader) else None
