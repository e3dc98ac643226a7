"""What one solver did on one problem, and the summary of a race."""

import gzip
import math
import shutil
from dataclasses import dataclass
from pathlib import Path

CLAIMS = "optimal", "locally_optimal", "infeasible", "unbounded"  # among Dikin's statuses
FALSE_CLAIM = 100.0  # a claimed answer this many times over the tolerance is a false claim


@dataclass
class Run:
    seconds: float = math.inf
    error: float = math.inf  # recomputed from the solution, never taken from the solver
    objective: float = math.nan
    iterations: int = 0
    claimed: bool = False  # the solver said: optimal, infeasible or unbounded


Race = dict[str, dict[str, Run]]  # problem -> solver -> run


def problem_name(path: Path) -> str:
    return path.name.split(".")[0]


def unpacked(path: Path, folder: Path) -> Path:
    """The file itself, or a decompressed copy of it in `folder`."""
    if path.suffix != ".gz":
        return path.resolve()
    plain = folder / path.stem
    with gzip.open(path) as source, plain.open("wb") as target:
        shutil.copyfileobj(source, target)
    return plain


def print_row(name: str, runs: dict[str, Run], tolerance: float) -> None:
    cells = (
        f"{solver} {run.seconds:9.4g}s {run.iterations:3d}it {run.error:7.0e}"
        + (" " if run.error <= tolerance else "!")
        for solver, run in runs.items()
    )
    print(f"{name:12}", " | ".join(cells), flush=True)


def speedup(pairs: list[tuple[float, float]], shift: float) -> float:
    """Shifted geometric mean of theirs / ours."""
    logs = [math.log((theirs + shift) / (ours + shift)) for ours, theirs in pairs]
    return math.exp(sum(logs) / len(logs)) if logs else math.nan


def summarise(race: Race, tolerance: float, shift: float) -> dict[str, object]:
    """Counts for every solver; speed of the first against the rest, where both solved."""
    solvers = list(next(iter(race.values())))
    solved = {
        s: {p: runs[s].seconds for p, runs in race.items() if runs[s].error <= tolerance}
        for s in solvers
    }
    ours, peers = solved[solvers[0]], {s: solved[s] for s in solvers[1:]}
    if peers:
        peers["fastest peer"] = {
            p: min(times[p] for times in peers.values() if p in times)
            for p in {p for times in peers.values() for p in times}
        }
    return {
        "problems": len(race),
        "solved": {s: len(times) for s, times in (solved | peers).items()},
        "false claims": {
            s: sum(
                r[s].claimed and not r[s].error <= FALSE_CLAIM * tolerance for r in race.values()
            )
            for s in solvers
        },
        "speedup": {
            s: round(speedup([(ours[p], times[p]) for p in ours if p in times], shift), 2)
            for s, times in peers.items()
        },
        "lost": {
            p: round(seconds / ours.get(p, math.inf), 2)
            for p, seconds in sorted(peers.get("fastest peer", {}).items())
            if seconds < ours.get(p, math.inf)
        },
    }
