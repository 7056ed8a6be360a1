"""Filling in the benchmarks' page, the plots and the README's table from the results."""

import re
from collections.abc import Iterable
from pathlib import Path
from string import Template

from . import coding, process, questions
from .catalog import FILES, KINDS, MB
from .measure import SECTIONS
from .plot import plot
from .process import Failure
from .race import WAYS, Race, ratio, speed
from .results import Results, Row
from .tools import TOOLS

# For each kind that the README shows, the setting that the manual advises.
ADVISED = {"logs": "bwz", "genomic": "bwz", "artifacts": "bwz --long"}
YARDSTICK = "zstd -3"
HEADLINE = re.compile(r"(?<=<!-- made by scripts/figures -->\n).*(?=<!-- end -->)", re.DOTALL)
IS_TUNED_ON = {file.name: file.is_tuned_on for file in FILES}
SPEEDS = ["Compress MB/s", "Decompress MB/s"]


def table(head: list[str], rows: Iterable[list[str]], text_columns: int = 1) -> str:
    rule = "|" + "---|" * text_columns + "--:|" * (len(head) - text_columns)
    first, *rest = ("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in [head, *rows])
    return "\n".join([first, rule, *rest])


def rounded(number: float) -> str:
    return f"{number:,.{(number < 100) + (number < 10)}f}"


def tuning(is_tuned_on: bool) -> str:
    return "yes" if is_tuned_on else "never"


def speeds(row: Row) -> list[str]:
    return [rounded(speed(way)(row)) for way in WAYS]


def headline(races: dict[str, Race]) -> str:
    peers = list(dict.fromkeys(tool.name for tool in TOOLS if tool.program != "bwz"))
    peers = [peer for peer in peers if any(peer in races[kind].tools for kind in ADVISED)]
    rows = []
    for kind, ours in ADVISED.items():
        race = races[kind]
        for is_tuned_on in True, False:
            files = [file for file in race.files if IS_TUNED_ON[file] == is_tuned_on]
            row = [f"{KINDS[kind]}, `{ours}`", f"{tuning(is_tuned_on)} ({len(files)})"]
            for peer in peers:
                shared = [file for file in race.files_of(peer) if file in files]
                row.append(f"{race.mean(ratio, peer, shared) / race.mean(ratio, ours, shared):.2f}" if shared else "")
            leads = (race.mean(speed(way), ours, files) / race.mean(speed(way), YARDSTICK, files) for way in WAYS)
            rows.append(row + [f"{lead:.2f}×" for lead in leads])
    return table(["Files", "Tuned on", *peers, "Compress", "Decompress"], rows, 2)


def race_tables(race: Race) -> str:
    def ratios(file: str) -> list[str]:
        found = {tool: ratio(race.rows[file, tool]) for tool in race.tools if (file, tool) in race.rows}
        cells = {tool: rounded(value) for tool, value in found.items()}
        best = max(found, key=found.__getitem__)
        cells[best] = f"**{cells[best]}**"
        return [cells.get(tool, "") for tool in race.tools]

    def both_speeds(file: str) -> list[str]:
        return [" / ".join(speeds(race.rows[file, tool])) if (file, tool) in race.rows else "" for tool in race.tools]

    sizes = {file: rounded(race.rows[file, "bwz"]["bytes"] / MB) for file in race.files}
    by_ratio = ([file, tuning(IS_TUNED_ON[file]), sizes[file], *ratios(file)] for file in race.files)
    by_speed = ([file, *both_speeds(file)] for file in race.files)
    return f"{table(['Ratio', 'Tuned on', 'MB', *race.tools], by_ratio, 2)}\n\n{table(['MB/s', *race.tools], by_speed)}"


def levels_table(race: Race) -> str:
    head = [f"{file}, {what}" for file in race.files for what in ("ratio", "MB/s")]
    rows = []
    for tool in race.tools:
        trials = [race.rows[file, tool] for file in race.files]
        rows.append([tool, *(cell for row in trials for cell in (f"{ratio(row):.2f}", " / ".join(speeds(row))))])
    return table(["Level", *head], rows)


def questions_table(subject: str, rows: list[Row]) -> str:
    def cells(row: Row) -> list[str]:
        figures = (row["bwz"] * 1000, row["peer"] * 1000, row["peer"] / row["bwz"])
        return [row["question"], f"{row['lines']:,}", *map(rounded, figures)]

    return table([subject, "Lines", "bwz, ms", "Peer, ms", "Times as fast"], map(cells, rows))


def scale_cells(row: Row) -> list[str]:
    seconds, peaks = (f"{row[way]:.2f}" for way in WAYS), (f"{kib / 1024:.0f}" for kib in row["peak_kib"])
    return [f"{row['file']}, `{row['tool']}`", rounded(row["bytes"] / MB), " / ".join(seconds), " / ".join(peaks)]


def caveats(results: Results) -> str:
    notes = []
    if results.settings.shrink > 1:
        notes.append(f"**This is a trial on 1/{results.settings.shrink} of each input.**")
    if results.unpinned:
        notes.append(f"These differ from the pinned files: {', '.join(results.unpinned)}.")
    if "bsc" not in results.versions:
        notes.append("bsc was not installed.")
    return "".join(f"\n{note}" for note in notes)


def page(results: Results, races: dict[str, Race]) -> str:
    sections, threads = results.sections, results.settings.threads
    commands = ([tool.name, f"`{tool.compress.format(file='FILE', threads=threads)}`"] for tool in TOOLS)
    sources = (
        [file.name, tuning(file.is_tuned_on), file.contents, ", ".join(f"`{name}`" for name in file.packages)]
        for file in FILES
    )
    seeks = ([row["tool"], f"{row['compressed']:,}", rounded(row["seconds"] * 1000)] for row in sections["seeks"])
    degenerate = ([row["file"], f"{row['compressed']:,}", *speeds(row)] for row in sections["degenerate"])
    return Template(Path(__file__).with_name("benchmarks.template").read_text()).substitute(
        machine=results.machine,
        threads=threads,
        versions=", ".join(f"{program} {version}" for program, version in results.versions.items()),
        caveats=caveats(results),
        max_runs=process.MAX_RUNS,
        enough_seconds=process.ENOUGH_SECONDS,
        races="\n\n".join(f"### {KINDS[kind]}\n\n{race_tables(race)}" for kind, race in races.items()),
        levels=levels_table(Race(sections["levels"])),
        searched=questions.SEARCHED,
        index_growth=next(f"{row['index_growth']:.1%}" for row in sections["search"] if "index_growth" in row),
        search=questions_table("Question", sections["search"]),
        region_bases=f"{questions.REGION_BASES:,}",
        region_block=questions.REGION_BLOCK,
        regions=questions_table("File and peer", sections["regions"]),
        sought=questions.SOUGHT,
        seeks=table(["Tool", "Compressed", "ms"], seeks),
        scale=table(["Input", "MB", "Seconds", "Peak MiB"], map(scale_cells, sections["scale"])),
        degenerate_mb=coding.DEGENERATE_BYTES // MB,
        degenerate=table(["Input", "Compressed", *SPEEDS], degenerate),
        commands=table(["Name", "Command"], commands, 2),
        sources=table(["File", "Tuned on", "Contents", "Package"], sources, 4),
    )


def render(folder: Path, project: Path, into: Path) -> None:
    results = Results.load(folder)
    missing = [section for section in SECTIONS if not results or section not in results.sections]
    if not results or missing:
        raise Failure(f"measure these first: {', '.join(missing)}")
    races = {kind: Race(results.sections[kind]) for kind in KINDS}
    readme, count = HEADLINE.subn(lambda _: f"{headline(races)}\n", (project / "README.md").read_text())
    if count != 1:
        raise Failure("README.md has lost the comments that mark its table")
    outputs = {"README.md": readme, "docs/benchmarks.md": page(results, races)}
    outputs |= {f"docs/plots/{kind}.svg": plot(KINDS[kind], races[kind]) for kind in ADVISED}
    for name, contents in outputs.items():
        (into / name).parent.mkdir(parents=True, exist_ok=True)
        (into / name).write_text(contents)
