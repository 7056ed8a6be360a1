"""Reading and writing archives on a Dask cluster. It needs the package's `dask` extra."""

from ._compress import compress
from ._read_text import read_text

__all__ = ["compress", "read_text"]
