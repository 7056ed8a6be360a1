"""Reading an archive as a file."""

from __future__ import annotations

import io
import os
from typing import IO, TYPE_CHECKING

from . import _native

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# Copies of this size stay in the cache, and cost little in calls.
PIECE_SIZE = 1 << 18


def read_index(file: IO[bytes], start: int, options: _native.Options) -> _native.Reader:
    """Opens the archive that runs from `start` to the end of `file`."""

    def read_at(offset: int, size: int) -> bytes:
        file.seek(start + offset)
        return file.read(size)

    file.seek(0, io.SEEK_END)
    return _native.Reader(read_at, max(0, file.tell() - start), options)


def open_reader(file: IO[bytes], options: _native.Options, *, owns_file: bool, is_local: bool) -> io.BufferedReader:
    """The original bytes of the archive in `file`, buffered."""
    return io.BufferedReader(RawReader(file, options, owns_file=owns_file, is_local=is_local), PIECE_SIZE)


class RawReader(io.RawIOBase):
    """The original bytes of an archive, unbuffered.

    Reading from the start is done in one pass, which decodes ahead on every core at once. After a seek, and on a file
    object that may be remote, reads go through the index and fetch only the blocks that they need.
    """

    mode = "rb"

    def __init__(self, file: IO[bytes], options: _native.Options, *, owns_file: bool, is_local: bool) -> None:
        self._file, self._options, self._owns_file, self._is_local = file, options, owns_file, is_local
        self._coder: _native.Decoder | _native.Reader | None = None
        self._process = os.getpid()
        self._position = 0
        self._start = file.tell() if hasattr(file, "seekable") and file.seekable() else None

    @property
    def name(self) -> str:
        return self._file.name

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._start is not None

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            offset += self._indexed().length()
        elif whence == io.SEEK_CUR:
            offset += self._position
        elif whence != io.SEEK_SET:
            raise ValueError(f"invalid whence: {whence}")
        if offset < 0:
            raise ValueError(f"negative seek position: {offset}")
        if offset != self._position:
            self._indexed()
            self._position = offset
        return offset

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

    def _current(self, *, one_pass: bool) -> _native.Decoder | _native.Reader:
        if self.closed:
            raise ValueError("I/O operation on closed file")
        check_process(self._process)
        if self._coder is None and (one_pass or self._start is None):
            if self._start is not None:
                self._file.seek(self._start)
            # Where there is a read1, read would wait for a pipe to fill the whole request.
            self._coder = _native.Decoder(getattr(self._file, "read1", self._file.read), self._options)
        return self._coder or self._indexed()

    def _indexed(self) -> _native.Reader:
        if self._start is None:
            raise io.UnsupportedOperation("the underlying file is not seekable")
        if not isinstance(self._coder, _native.Reader):
            # If the index can't be read, a pass that is under way must be able to carry on.
            resume = self._file.tell()
            try:
                self._coder = read_index(self._file, self._start, self._options)
            except BaseException:
                self._file.seek(resume)
                raise
        return self._coder


def check_process(opened_in: int) -> None:
    """A forked child has none of the threads that it would wait for."""
    if os.getpid() != opened_in:
        raise io.UnsupportedOperation("a bwz file can't be used after a fork; open it in the process that uses it")
