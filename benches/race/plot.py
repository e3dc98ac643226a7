"""Draws the performance profile of races as SVG, after Dolan and Moré.

A solver's curve gives the share of the problems that it solves within a factor of the time of
the fastest solver on each. It needs only the standard library.
"""

import argparse
import csv
import math
from collections.abc import Iterator
from html import escape
from pathlib import Path

Times = dict[str, dict[str, float]]  # solver -> problem -> seconds, infinite if not solved

WIDTH, HEIGHT = 720, 400
LEFT, RIGHT, TOP, BOTTOM = 64, 570, 44, 346
# Okabe and Ito's colours, which stay apart for the colour-blind.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
DASHES = ["none", "7 4", "2 3", "9 3 2 3"]
NAMES = {"dikin": "Dikin", "clarabel": "Clarabel"}


def read_times(tables: list[Path], tolerance: float, shift: float) -> Times:
    """A later row for the same problem and solver replaces an earlier one."""
    times: Times = {}
    for table in tables:
        with table.open(encoding="utf-8-sig", newline="") as file:
            for row in csv.DictReader(file):
                solved = float(row["error"]) <= tolerance
                seconds = float(row["seconds"]) + shift if solved else math.inf
                times.setdefault(row["solver"], {})[row["name"]] = seconds
    return times


def ratios(times: Times) -> tuple[dict[str, list[float]], int]:
    """Each solver's finite ratios in ascending order, and the number of problems that all ran."""
    problems = set.intersection(*(set(own) for own in times.values()))
    best = {name: min(own[name] for own in times.values()) for name in problems}
    return {
        solver: sorted(own[name] / best[name] for name in problems if math.isfinite(own[name]))
        for solver, own in times.items()
    }, len(problems)


def text(x: float, y: float, words: str, anchor: str = "middle", style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {style}>{escape(words)}</text>'


def axes(doublings: int) -> Iterator[str]:
    for power in range(0, doublings + 1, math.ceil(doublings / 10)):
        x = LEFT + (RIGHT - LEFT) * power / doublings
        yield f'<path d="M{x:.1f} {TOP}V{BOTTOM}" stroke="#ddd"/>'
        yield text(x, BOTTOM + 18, str(2**power))
    for percent in range(0, 101, 20):
        y = BOTTOM - (BOTTOM - TOP) * percent / 100
        yield f'<path d="M{LEFT} {y:.1f}H{RIGHT}" stroke="#ddd"/>'
        yield text(LEFT - 8, y + 4, f"{percent}%", "end")
    yield text((LEFT + RIGHT) / 2, BOTTOM + 40, "time, as a multiple of the fastest solver's")
    yield text(-(TOP + BOTTOM) / 2, 18, "problems solved", style='transform="rotate(-90)"')


def curves(found: dict[str, list[float]], count: int, doublings: int) -> Iterator[str]:
    for index, (solver, own) in enumerate(found.items()):
        steps = "".join(
            f"H{LEFT + (RIGHT - LEFT) * math.log2(ratio) / doublings:.1f}"
            f"V{BOTTOM - (BOTTOM - TOP) * solved / count:.1f}"
            for solved, ratio in enumerate(own, 1)
        )
        colour, dashes = COLOURS[index % len(COLOURS)], DASHES[index % len(DASHES)]
        pen = f'fill="none" stroke="{colour}" stroke-width="2.2" stroke-dasharray="{dashes}"'
        y = TOP + 8 + 22 * index
        yield f'<path d="M{LEFT} {BOTTOM}{steps}H{RIGHT}" {pen}/>'
        yield f'<path d="M{RIGHT + 14} {y}h28" {pen}/>'
        yield text(RIGHT + 48, y + 4, f"{NAMES.get(solver, solver.upper())} ({len(own)})", "start")


def draw(found: dict[str, list[float]], count: int, title: str) -> str:
    worst = max((own[-1] for own in found.values() if own), default=1.0)
    doublings = math.floor(math.log2(worst)) + 1
    elements = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" '
        f'viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="13">',
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
        text(LEFT, 26, f"{title}: {count} problems", "start", 'font-size="15"'),
        *axes(doublings),
        *curves(found, count, doublings),
        "</svg>\n",
    ]
    return "\n".join(elements)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python3 -m benches.race.plot", description=__doc__)
    add = parser.add_argument
    add("tables", nargs="+", type=Path, help="what races wrote with --csv")
    add("--output", type=Path, required=True, metavar="FILE.svg")
    add("--title", default="Performance profile")
    add("--tolerance", type=float, default=1e-6, help="the largest error of a solved problem")
    add("--shift", type=float, default=0, help="seconds added to each time; races of SDPs add 0.02")
    args = parser.parse_args()
    try:
        times = read_times(args.tables, args.tolerance, args.shift)
    except (OSError, KeyError, ValueError) as error:
        parser.error(f"a table needs the columns name, solver, seconds and error: {error!r}")
    found, count = ratios(times) if times else ({}, 0)
    if count == 0:
        parser.error("no problem was run by every solver")
    args.output.write_text(draw(found, count, args.title), encoding="utf-8")


if __name__ == "__main__":
    main()
