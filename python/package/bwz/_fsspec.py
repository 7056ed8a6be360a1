"""The codec as fsspec sees it."""

import io
import opcode
import sys
from types import FrameType, TracebackType
from typing import IO

from . import _native
from ._reading import Reader
from ._writing import Writer

_FAILED = "its with block ended in an exception"
_LEAVES_WITH_BLOCK_ON_ERROR = opcode.opmap.get("WITH_EXCEPT_START")


def register_fsspec() -> None:
    """Makes fsspec know `compression="bwz"`, and infer it from the extension `.bwz`. It may be called again."""
    from fsspec.compression import register_compression

    register_compression("bwz", _wrap, "bwz", force=True)


def _wrap(file: IO[bytes], mode: str = "r") -> io.BufferedIOBase:
    # `AbstractFileSystem.open` hands back only the wrapper, so closing that has to close and commit the file.
    if mode.startswith("r"):
        return Reader(file, _native.Options(), owns_file=True, is_local=False)
    return _Writer(lambda: file, _native.Options(), owns_file=True)


class _Writer(Writer):
    """fsspec leaves a `with` block by calling `close` however the block ended, so only the caller shows a failure."""

    def close(self) -> None:
        if sys.exception() is not None and _is_leaving_failed_block(sys._getframe().f_back):
            self._stream.abandon(_FAILED)
        else:
            super().close()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if kind is None:
            self._stream.finish()
        else:
            self._stream.abandon(_FAILED)


def _is_leaving_failed_block(caller: FrameType | None) -> bool:
    """Whether `caller` closes the file because its own `with` block has raised, and not amid some other exception."""
    # The `__exit__` of a text file is in C, so the caller is the `with` statement itself.
    if caller is not None and caller.f_code.co_code[caller.f_lasti] == _LEAVES_WITH_BLOCK_ON_ERROR:
        return True
    while caller is not None and caller.f_globals.get("__package__") == "fsspec":
        if caller.f_code.co_name == "__exit__":
            return any(caller.f_locals.get("args", ()))
        caller = caller.f_back
    return False
