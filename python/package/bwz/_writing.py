"""Writing an archive as a file."""

from __future__ import annotations

import errno
import io
import os
import threading
import warnings
from collections.abc import Callable
from functools import partial
from types import TracebackType
from typing import IO, TYPE_CHECKING

from . import _native
from ._reading import PIECE_SIZE, check_process

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class Writer(io.BufferedIOBase):
    """Compresses what is written to it. Only `close` finishes the archive."""

    mode = "wb"
    _encoder: _native.Encoder | None = None

    def __init__(self, open_file: Callable[[], IO[bytes]], options: _native.Options, *, owns_file: bool) -> None:
        self._owns_file, self._process, self._position = owns_file, os.getpid(), 0
        self._lock = threading.RLock()
        # Bad options must be refused before opening truncates anything.
        _native.Encoder(len, options)
        self._file = open_file()
        self._encoder = _native.Encoder(partial(_write_some, self._file), options)

    @property
    def name(self) -> str:
        return self._file.name

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        """How many bytes have been written, before compression."""
        self._open_encoder()
        return self._position

    def write(self, data: ReadableBuffer) -> int:
        with self._lock:
            encoder = self._open_encoder()
            if isinstance(data, bytes) and len(data) <= PIECE_SIZE:
                encoder.write(data)
                self._position += len(data)
                return len(data)
            view = memoryview(data)
            view = view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())
            return sum(self.write(bytes(view[at : at + PIECE_SIZE])) for at in range(0, len(view), PIECE_SIZE))

    def flush(self) -> None:
        """Ends the current block and writes it, so that a reader can decode everything so far."""
        with self._lock:
            if self._encoder is not None or self.closed:
                self._open_encoder().flush()
                self._flush_file()

    def close(self) -> None:
        """Finishes the archive."""
        self._end(_native.Encoder.finish)

    def _abandon(self) -> None:
        """Closes without writing more. Readers report what was written as unfinished."""
        self._end(None)

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if kind is None:
            self.close()
        else:
            self._abandon()

    def __del__(self) -> None:
        # Nobody has said that the data is complete, so it is saved but the archive does not claim to be whole.
        if self._encoder is not None and self._process == os.getpid():
            self._end(_native.Encoder.flush)
            warnings.warn("a bwz file was never closed, and is left unfinished", ResourceWarning, stacklevel=2)

    def _end(self, last_step: Callable[[_native.Encoder], None] | None) -> None:
        with self._lock:
            if self._encoder is None:
                return
            encoder, self._encoder = self._open_encoder(), None
            try:
                if last_step is not None:
                    last_step(encoder)
                    self._flush_file()
            finally:
                super().close()
                if self._owns_file:
                    self._file.close()

    def _open_encoder(self) -> _native.Encoder:
        if self._encoder is None:
            raise ValueError("I/O operation on closed file")
        check_process(self._process)
        return self._encoder

    def _flush_file(self) -> None:
        if hasattr(self._file, "flush"):
            self._file.flush()


class TextWriter(io.TextIOWrapper):
    """Text over a `Writer`, which it too finishes only on `close`."""

    buffer: Writer

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if kind is not None:
            self.buffer._abandon()
        self.close()

    def __del__(self) -> None:
        try:
            self.flush()
        except ValueError:
            pass  # Closed or detached.


def _write_some(file: IO[bytes], data: bytes) -> int:
    written: int | None = file.write(data)
    if written is None and isinstance(file, io.RawIOBase):
        raise BlockingIOError(errno.EAGAIN, os.strerror(errno.EAGAIN))
    # Many simple file-like objects take everything and return nothing.
    return len(data) if written is None else written
