"""Writing an archive as a file."""

from __future__ import annotations

import atexit
import io
import os
import sys
import threading
import warnings
import weakref
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from types import TracebackType
from typing import IO, TYPE_CHECKING

from . import _native
from ._files import check_process, write_some
from ._reading import PIECE_SIZE

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

# At exit, how many seconds to wait for another thread that is writing.
_PATIENCE = 5

_writers: weakref.WeakSet[Writer | TextWriter] = weakref.WeakSet()


class _Stream:
    """An archive being written, and the ways in which it can end.

    Writing and ending use no global name, since at exit the modules may be emptied first.
    """

    _getpid, _warn = staticmethod(os.getpid), staticmethod(warnings.warn)
    encoder: _native.Encoder | None = None
    # Set for all, when the program comes to its end with no exception.
    is_exiting_normally = False

    def __init__(self, file: IO[bytes], options: _native.Options, *, owns_file: bool) -> None:
        self.file, self._owns_file, self.process = file, owns_file, os.getpid()
        self.lock = threading.RLock()
        self.encoder = _native.Encoder(partial(write_some, file), options)

    def open_encoder(self) -> _native.Encoder:
        if self.encoder is None:
            raise ValueError("I/O operation on closed file")
        if self.process != self._getpid():
            check_process(self.process)
        return self.encoder

    def is_ours_and_open(self) -> bool:
        return self.encoder is not None and self.process == self._getpid()

    def flush_file(self) -> None:
        if hasattr(self.file, "flush"):
            self.file.flush()

    def finish(self) -> None:
        self._end(lambda encoder: encoder.finish())

    def abandon(self, why: str | None) -> None:
        """Saves the data, but the archive does not claim to be whole. With no `why`, an exception is telling of it."""
        if self.is_ours_and_open():
            try:
                self._end(lambda encoder: encoder.flush())
            except Exception as error:
                why = why and f"{why}, and its last data is lost: {error}"
            if why:
                name = getattr(self.file, "name", "a bwz file")
                self._warn(f"{name} is left unfinished: {why}", RuntimeWarning, stacklevel=3)

    def __del__(self) -> None:
        if not self.is_ours_and_open():
            return
        if self.is_exiting_normally:
            self.finish()
        else:
            self.abandon("it was never closed")
            self._warn("unclosed bwz file", ResourceWarning, stacklevel=2)

    def _end(self, last_step: Callable[[_native.Encoder], None]) -> None:
        # In a forked child the lock may be held for ever.
        if self.encoder is not None:
            self.open_encoder()
        with self.lock:
            encoder, self.encoder = self.encoder, None
            if encoder is not None:
                try:
                    last_step(encoder)
                    self.flush_file()
                finally:
                    if self._owns_file:
                        self.file.close()


class Writer(io.BufferedIOBase):
    """Compresses what is written to it."""

    mode = "wb"
    _piece_size = PIECE_SIZE

    def __init__(
        self,
        open_file: Callable[[], IO[bytes]],
        options: _native.Options,
        *,
        owns_file: bool,
        transcode: str | None = None,
    ) -> None:
        # Bad options must be refused before opening truncates anything.
        _native.Encoder(len, options)
        self._stream, self._position = _Stream(open_file(), options, owns_file=owns_file), 0
        # These are the first bytes written, for as long as they may yet call for a warning.
        self._head = b"" if transcode else None
        self._transcode = transcode or ""
        # The objects of a cycle are finalized in any order, and the owner's `__del__` may yet write and close.
        self._anchor = _native.Anchor(self._stream)
        _writers.add(self)

    @property
    def name(self) -> str:
        return self._stream.file.name

    @property
    def closed(self) -> bool:
        return self._stream.encoder is None

    def fileno(self) -> int:
        self._stream.open_encoder()
        return self._stream.file.fileno()

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        """How many bytes have been written, before compression."""
        self._stream.open_encoder()
        return self._position

    def write(self, data: ReadableBuffer) -> int:
        encoder = self._stream.open_encoder()
        with self._stream.lock:
            if isinstance(data, bytes) and len(data) <= self._piece_size:
                if self._head is not None:
                    self._warn_of_transcoding(self._head + data)
                encoder.write(data)
                self._position += len(data)
                return len(data)
            view = memoryview(data)
            view = view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())
            return sum(self.write(bytes(view[at : at + PIECE_SIZE])) for at in range(0, len(view), PIECE_SIZE))

    def _warn_of_transcoding(self, head: bytes) -> None:
        warning, needs_more = _native.transcode_warning(head, self._transcode)
        self._head = head if needs_more else None
        if warning:
            warnings.warn(warning, RuntimeWarning, stacklevel=3)

    def flush(self) -> None:
        """Ends the current block, or adds a frame to it, so that a reader can decode everything so far."""
        encoder = self._stream.open_encoder()
        with self._stream.lock:
            encoder.flush()
            self._stream.flush_file()

    def close(self) -> None:
        """Finishes the archive."""
        self._stream.finish()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if kind is None:
            self.close()
        else:
            # Nobody sees the exception that closes a generator.
            self._stream.abandon("its generator was closed" if kind is GeneratorExit else None)

    def __del__(self) -> None:
        """Leaves the end to the stream, in place of closing."""


class TextWriter(io.TextIOWrapper):
    """Text over a `Writer`, which it too finishes only on `close`."""

    buffer: Writer

    def __init__(self, writer: Writer, encoding: str | None, errors: str | None, newline: str | None) -> None:
        super().__init__(writer, encoding, errors, newline)
        _writers.add(self)

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if kind is None:
            self.close()
        else:
            # The text that waits here is saved too, unless writing is what failed.
            with suppress(Exception):
                self.flush()
            self.buffer.__exit__(kind, error, traceback)

    def __del__(self) -> None:
        try:
            self.flush()
        except ValueError:
            pass  # Closed, detached, or another process's.


@atexit.register
def _save_all() -> None:
    """Saves the data of every open writer, since the interpreter does not promise to finalize them.

    They stay open for the exit handlers and the `__del__` methods that are yet to run.
    """
    # The interpreter keeps the exception that ended the program, or the last one at a prompt.
    _Stream.is_exiting_normally = not hasattr(sys, "last_value") or hasattr(sys, "ps1")
    with ExitStack() as each:
        for writer in list(_writers):
            each.callback(_save, writer)


def _save(writer: Writer | TextWriter) -> None:
    # A detached text file has no buffer.
    stream = getattr(getattr(writer, "buffer", writer), "_stream", None)
    if stream is not None and stream.is_ours_and_open() and stream.lock.acquire(timeout=_PATIENCE):
        try:
            writer.flush()
        finally:
            stream.lock.release()
