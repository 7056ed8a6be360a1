"""The results for one kind of file, by file and by tool."""

from collections.abc import Callable
from statistics import geometric_mean

from .catalog import MB
from .results import Row

Figure = Callable[[Row], float]
WAYS = ("compress", "decompress")


def ratio(row: Row) -> float:
    return float(row["bytes"] / row["compressed"])


def speed(way: str) -> Figure:
    return lambda row: row["bytes"] / MB / row[way]


class Race:
    def __init__(self, rows: list[Row]) -> None:
        self.rows = {(row["file"], row["tool"]): row for row in rows}
        self.files: list[str] = list(dict.fromkeys(row["file"] for row in rows))
        self.tools: list[str] = list(dict.fromkeys(row["tool"] for row in rows))

    def files_of(self, tool: str) -> list[str]:
        return [file for file in self.files if (file, tool) in self.rows]

    def mean(self, figure: Figure, tool: str, files: list[str]) -> float:
        return geometric_mean(figure(self.rows[file, tool]) for file in files)
