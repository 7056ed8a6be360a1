"""Filling in the benchmarks' page, the plots and the README's table from the results."""

import re
from collections.abc import Iterable
from pathlib import Path
from string import Template

from . import coding, live, process, questions
from .catalog import BY_NAME, FILES, KINDS, LONG_FILES, MB
from .measure import SECTIONS
from .plot import plot
from .process import Failure
from .race import WAYS, Race, ratio, speed
from .results import Results, Row
from .tools import ALL_TOOLS

HEADLINE_LEVELS = (1, 5)
# The first is also the yardstick of speed. For a tar, the braces hold --long.
HEADLINE_PEERS = ("zstd{} -3", "zstd{} -19", "xz -6", "CRAM", "bsc")
HEADLINE = re.compile(r"(?<=<!-- made by scripts/figures -->\n).*(?=<!-- end -->)", re.DOTALL)
SPEEDS = ["Compress MB/s", "Decompress MB/s"]


def table(head: list[str], rows: Iterable[list[str]], text_columns: int = 1) -> str:
    rule = "|" + "---|" * text_columns + "--:|" * (len(head) - text_columns)
    first, *rest = ("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in [head, *rows])
    return "\n".join([first, rule, *rest])


def rounded(number: float) -> str:
    return f"{number:,.{(number < 100) + (number < 10)}f}"


def tuning(name: str) -> str:
    return "yes" if BY_NAME[name].is_tuned_on else "never"


def speeds(row: Row) -> list[str]:
    return [rounded(speed(way)(row)) for way in WAYS]


def headline(race: Race) -> str:
    rows = []
    for file in race.files:
        flags = " --long" if file.endswith(".tar") else ""
        peers = [race.rows.get((file, peer.format(flags))) for peer in HEADLINE_PEERS]
        yardstick = race.rows[file, HEADLINE_PEERS[0].format(flags)]
        for level in HEADLINE_LEVELS:
            ours = race.rows[file, f"bwz{flags} -{level}"]
            sizes = (f"{ours['compressed'] / peer['compressed']:.2f}" if peer else "" for peer in peers)
            leads = (f"{yardstick[way] / ours[way]:.2f}×" for way in WAYS)
            label = f"{file}, {ours['bytes'] / MB:.0f} MB"
            rows.append([label, tuning(file), f"`{ours['tool']}`", *sizes, *leads])
    names = (peer.format("") for peer in HEADLINE_PEERS)
    return table(["File", "Tuned on", "Command", *names, "Compress", "Decompress"], rows, 3)


def long_table(race: Race) -> str:
    """A row for each tool, since there are many tools and few files."""

    def cell(row: Row | None) -> str:
        return f"{rounded(ratio(row))} at {' / '.join(speeds(row))}" if row else ""

    rows = ([tool, *(cell(race.rows.get((file, tool))) for file in race.files)] for tool in race.tools)
    return table(["Ratio at MB/s", *race.files], rows)


def ratios_table(race: Race) -> str:
    def cells(file: str) -> list[str]:
        rows = race.rows_of(file)
        best = max(rows, key=ratio)
        found = {row["tool"]: f"**{rounded(ratio(row))}**" if row is best else rounded(ratio(row)) for row in rows}
        return [file, tuning(file), rounded(best["bytes"] / MB), *(found.get(tool, "") for tool in race.tools)]

    return table(["Ratio", "Tuned on", "MB", *race.tools], map(cells, race.files), 2)


def race_tables(race: Race) -> str:
    def cells(file: str) -> list[str]:
        found = {row["tool"]: " / ".join(speeds(row)) for row in race.rows_of(file)}
        return [file, *(found.get(tool, "") for tool in race.tools)]

    return f"{ratios_table(race)}\n\n{table(['MB/s', *race.tools], map(cells, race.files))}"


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


def page(results: Results) -> str:
    sections, threads = results.sections, results.settings.threads
    # One level stands for each curve.
    named = {(tool.name, tool.compress): None for tool in ALL_TOOLS if not tool.curve or tool.name.endswith(" -1")}
    commands = ([name, f"`{command.format(file='FILE', base='BASE', threads=threads)}`"] for name, command in named)
    sources = (
        [file.name, tuning(file.name), file.contents, ", ".join(f"`{name}`" for name in file.packages)]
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
        long=long_table(Race(sections["long"])),
        races="\n\n".join(f"### {title}\n\n{race_tables(Race(sections[kind]))}" for kind, title in KINDS.items()),
        deltas=race_tables(Race(sections["deltas"])),
        reads=race_tables(Race(sections["reads"])),
        lines_per_flush=live.LINES_PER_FLUSH,
        max_flushes=f"{live.MAX_FLUSHES:,}",
        live=ratios_table(Race(sections["live"])),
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
    long = Race(results.sections["long"])
    readme, count = HEADLINE.subn(lambda _: f"{headline(long)}\n", (project / "README.md").read_text())
    if count != 1:
        raise Failure("README.md has lost the comments that mark its table")
    outputs = {"README.md": readme, "docs/benchmarks.md": page(results)}
    for kind in set(LONG_FILES.values()):
        outputs[f"docs/plots/{kind}.svg"] = plot(long, [file for file in long.files if LONG_FILES[file] == kind])
    for name, contents in outputs.items():
        (into / name).parent.mkdir(parents=True, exist_ok=True)
        (into / name).write_text(contents)
