"""Archives on the web."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from . import _native

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


class Url:
    """An `http` or `https` URL with the headers that its server wants. It serves wherever a URL does.

    The headers go only to the URL's own scheme, host and port, and no exception or `repr` shows them.
    """

    def __init__(self, url: str, headers: Mapping[str, str] | None = None) -> None:
        self.url, self.headers = url, dict(headers or {})
        if not all(isinstance(text, str) for text in (url, *self.headers, *self.headers.values())):
            raise TypeError("a URL, and the names and values of its headers, must be str")


def as_url(name: object) -> Url | None:
    """`name` as a URL, unless it is none or a file has that name."""
    if isinstance(name, str) and name.lower().startswith(("http://", "https://")) and not os.path.lexists(name):
        return Url(name)
    return name if isinstance(name, Url) else None


class RemoteFile(io.RawIOBase):
    """The stored bytes at a URL. They can be sought if the server heeds ranges."""

    def __init__(self, url: Url) -> None:
        self._remote: _native.Remote | None = _native.Remote(url)
        self._size, self._position, self._run_start = self._remote.size, 0, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._size is not None

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if self._size is None:
            raise io.UnsupportedOperation("the server does not heed ranges")
        offset += (0, self._position, self._size)[whence]
        if offset != self._position:
            self._position = self._run_start = offset
        return offset

    def readinto(self, buffer: WriteableBuffer) -> int:
        if self._remote is None:
            raise ValueError("I/O operation on closed file")
        with memoryview(buffer) as view:
            # Each request of a run is as long as the run so far. That keeps them few, and wastes at most half.
            data = self._remote.read(self._position, len(view), self._position - self._run_start)
            view[: len(data)] = data
        self._position += len(data)
        return len(data)

    def close(self) -> None:
        self._remote = None
        super().close()
