"""The raw results, which `measure` writes and `render` reads."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

Row = dict[str, Any]


@dataclass(frozen=True)
class Settings:
    threads: int
    shrink: int


@dataclass
class Results:
    settings: Settings
    machine: str = ""
    versions: dict[str, str] = field(default_factory=dict)
    unpinned: list[str] = field(default_factory=list)
    """The files that differ from their checksums."""
    sections: dict[str, list[Row]] = field(default_factory=dict)

    def save(self, folder: Path) -> None:
        partial = folder / "results.partial"
        partial.write_text(json.dumps(asdict(self), indent=1))
        partial.replace(folder / "results.json")

    @staticmethod
    def load(folder: Path) -> "Results | None":
        path = folder / "results.json"
        if not path.exists():
            return None
        fields = json.loads(path.read_text())
        return Results(**fields | {"settings": Settings(**fields["settings"])})
