"""The codec as fsspec sees it."""

import io
import sys
from typing import IO

from . import _native
from ._reading import open_reader
from ._writing import Writer


def register_fsspec() -> None:
    """Makes fsspec know `compression="bwz"`, and infer it from the extension `.bwz`. It may be called again."""
    from fsspec.compression import register_compression

    register_compression("bwz", _wrap, "bwz", force=True)


def _wrap(file: IO[bytes], mode: str = "r") -> io.BufferedIOBase:
    # `AbstractFileSystem.open` hands back only the wrapper, so closing that has to close and commit the file.
    if mode.startswith("r"):
        return open_reader(file, _native.Options(), owns_file=True, is_local=False)
    return _Writer(file)


class _Writer(Writer):
    """fsspec leaves a `with` block by calling `close` either way, so a failure shows only as a pending exception."""

    def __init__(self, file: IO[bytes]) -> None:
        self._exception_at_start = sys.exception()
        super().__init__(lambda: file, _native.Options(), owns_file=True)

    def close(self) -> None:
        if sys.exception() is self._exception_at_start:
            super().close()
        else:
            self._abandon()
