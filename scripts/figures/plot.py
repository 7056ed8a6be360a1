"""Ratio against speed, as SVG."""

import math
from collections.abc import Iterator
from html import escape
from itertools import groupby, pairwise

from .catalog import BY_NAME, MB
from .race import WAYS, Race, ratio, speed
from .tools import LONG_TOOLS

WIDTH, PANEL_WIDTH, ROW_HEIGHT = 900, 450, 300
LEFT, RIGHT, TOP, BOTTOM = 52, 18, 34, 44
LETTER_WIDTH, LINE_HEIGHT = 6.6, 13
INK, FAINT = "#334155", "#e2e8f0"
COLOURS = {"bwz": "#c2410c", "zstd": "#1d4ed8", "xz": "#15803d"}

Box = tuple[float, float, float, float]


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(words)}</text>'


def overlap(a: Box, b: Box) -> float:
    return max(0, min(a[2], b[2]) - max(a[0], b[0])) * max(0, min(a[3], b[3]) - max(a[1], b[1]))


def dots(start: tuple[float, float], end: tuple[float, float]) -> Iterator[Box]:
    """Small boxes along a line, which keep labels off it."""
    count = math.ceil(math.dist(start, end) / 4)
    for step in range(count):
        x, y = (a + (b - a) * step / count for a, b in zip(start, end))
        yield x - 1, y - 1, x + 1, y + 1


def label_box(x: float, y: float, name: str, taken: list[Box], frame: Box) -> Box:
    """The place beside a point where its name covers the least, and stays most within the frame."""
    width = LETTER_WIDTH * len(name)
    beside = [(left, down) for down in (-6.5, -16, 3) for left in (7, -7 - width)]
    corners = [*beside, (-width / 2, -20), (-width / 2, 7)]
    boxes = [(x + left, y + down, x + left + width, y + down + LINE_HEIGHT) for left, down in corners]
    return min(boxes, key=lambda box: round(sum(overlap(box, other) for other in taken) - overlap(box, frame)))


def panel(points: dict[str, tuple[float, float]], way: str, x: int, y: int) -> Iterator[str]:
    left, top, right, bottom = frame = (x + LEFT, y + TOP, x + PANEL_WIDTH - RIGHT, y + ROW_HEIGHT - BOTTOM)
    speeds, ratios = zip(*points.values())
    slowest, fastest, highest = min(speeds) / 1.6, max(speeds) * 2.5, max(ratios) * 1.12

    def place(speed: float, ratio: float) -> tuple[float, float]:
        across = math.log(speed / slowest) / math.log(fastest / slowest)
        return left + (right - left) * across, bottom - (bottom - top) * ratio / highest

    round_numbers = [digit * 10.0**power for power in range(-2, 6) for digit in (1, 2, 5)]
    for tick in (tick for tick in round_numbers if slowest <= tick <= fastest):
        at = place(tick, 0)[0]
        yield f'<path d="M{at:.0f} {top}V{bottom}" stroke="{FAINT}"/>'
        yield text(at, bottom + 15, f"{tick:g}", 'text-anchor="middle"')
    step = next(step for step in round_numbers if highest / step < 7)
    for tick in (count * step for count in range(int(highest / step) + 1)):
        at = place(slowest, tick)[1]
        yield f'<path d="M{left} {at:.0f}H{right}" stroke="{FAINT}"/>'
        yield text(left - 6, at + 4, f"{tick:g}", 'text-anchor="end"')
    yield text((left + right) / 2, bottom + 32, f"MB/s to {way}", 'text-anchor="middle"')
    yield text(-(top + bottom) / 2, x + 18, "ratio", 'text-anchor="middle" transform="rotate(-90)"')

    places = {tool: place(*point) for tool, point in points.items()}
    taken: list[Box] = [(across - 5, down - 5, across + 5, down + 5) for across, down in places.values()]
    tools = {tool.name: tool for tool in LONG_TOOLS if tool.name in places}.values()
    curves = {curve: list(levels) for curve, levels in groupby(tools, lambda tool: tool.curve or tool.name)}
    for levels in curves.values():
        taken += (box for one, other in pairwise(levels) for box in dots(places[one.name], places[other.name]))
    for curve, levels in curves.items():
        colour = COLOURS.get(levels[0].program, INK)
        corners = " ".join(f"{across:.1f},{down:.1f}" for across, down in (places[tool.name] for tool in levels))
        yield f'<polyline points="{corners}" fill="none" stroke="{colour}" stroke-width="1.5"/>'
        for tool in reversed(levels):
            # The highest level bears the whole name, and the others only their number.
            label = tool.name if tool is levels[-1] else tool.name.removeprefix(curve).strip()
            across, down = places[tool.name]
            taken.append(box := label_box(across, down, label, taken, frame))
            yield f'<circle cx="{across:.1f}" cy="{down:.1f}" r="3.5" fill="{colour}"/>'
            yield text(box[0], box[3] - 3, label, f'fill="{colour}"')


def plot(race: Race, files: list[str]) -> str:
    """A row of two panels for each file, in which a line joins the levels of a tool."""
    height = ROW_HEIGHT * len(files)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}"'
        f' font-family="sans-serif" font-size="12" fill="{INK}">',
        f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
    ]
    for index, file in enumerate(files):
        rows = race.rows_of(file)
        heading = f"{file}, {rows[0]['bytes'] / MB:.0f} MB: {BY_NAME[file].contents}"
        parts.append(text(LEFT, index * ROW_HEIGHT + 20, heading, 'font-size="14" font-weight="bold"'))
        for column, way in enumerate(WAYS):
            points = {row["tool"]: (speed(way)(row), ratio(row)) for row in rows}
            parts += panel(points, way, column * PANEL_WIDTH, index * ROW_HEIGHT)
    return "\n".join([*parts, "</svg>\n"])
