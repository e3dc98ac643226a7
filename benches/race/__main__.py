"""Races dikin against its peers. Every error is recomputed from the solution that was written.

A `!` marks a run that missed the tolerance. The last line is the summary, as JSON;
a speedup above 1 means that the first solver is faster.
"""

import argparse
import csv
import json
import math
import os
import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from . import lyapunov, mpc, qp, qp_peers, sdp, synth
from .library import Library
from .score import Race, Run, print_row, problem_name, summarise, unpacked
from .timing import isolated

DEFAULT_SOLVERS = {
    "sdp": "dikin,csdp,sdpa,dsdp",
    "qp": "dikin,piqp,clarabel",
    "nonconvex": "dikin,ipopt",
    "mpc": "dikin,piqp,daqp",
    "synth": "dikin",
    "model": "dikin,piqp,csdp,ecos,clarabel,scs",
    "large": "dikin",
    "known": "dikin,clarabel",
}
GENERATED = "model", "large", "known"
# Added to every time before a ratio is taken, so that process start-up decides nothing.
SHIFT_SECONDS = {"sdp": 0.02}


def load_library(args: argparse.Namespace) -> Library:
    return Library(args.build / "libdikin.so", args.options)


def judge_qp(args: argparse.Namespace, problem: qp.Qp, answer: qp.Answer) -> Run:
    error = qp.kkt_error(problem, answer.x, answer.multipliers)
    if args.kind == "nonconvex" and error <= args.tolerance:
        error = max(error, qp.curvature_error(problem, answer.x))
    objective = problem.objective(answer.x)
    return Run(answer.seconds, error, objective, answer.iterations, answer.claimed)


def run_qp(args: argparse.Namespace, solver: str, path: Path, start: Path, folder: Path) -> Run:
    problem = qp.Qp.read(path, start, folder)
    if solver == "dikin":
        return judge_qp(args, problem, load_library(args).solve(path, problem))
    return judge_qp(args, problem, qp_peers.PEERS[solver](problem))


def race_loop(args: argparse.Namespace, folder: Path) -> Race:
    paths = [unpacked(file, folder) for file in args.files]
    steps = [qp.Qp.read(path, None, folder) for path in paths]
    if not mpc.is_loop(steps):
        raise SystemExit("a loop is two or more QPs with rows Ax <= u, alike but for c and u")
    # The first step sets up, and does not count.
    race: Race = {problem_name(path): {} for path in paths[1:]}
    loops = mpc.PEERS | {"dikin": lambda *rest: mpc.loop_dikin(load_library(args), paths[0], *rest)}
    # The solvers take turns, so that a slow spell of the machine meets them all.
    rounds = [[list(loops[s](steps, folder))[1:] for s in args.solvers] for _ in range(mpc.PASSES)]
    for solver, passes in zip(args.solvers, zip(*rounds, strict=True), strict=True):
        for runs, step, answers in zip(
            race.values(), steps[1:], zip(*passes, strict=True), strict=True
        ):
            runs[solver] = judge_qp(args, step, min(answers, key=lambda answer: answer.seconds))
    for name, runs in race.items():
        print_row(name, runs, args.tolerance)
    return race


def race_generated(args: argparse.Namespace, folder: Path) -> Race:
    # This checkout's Python package loads the library as soon as it is imported.
    os.environ["DIKIN_LIBRARY"] = str(args.build / "libdikin.so")
    sys.path.insert(0, str(Path(__file__).parents[2] / "bindings/python/src"))
    from .generated.races import RACES
    from .generated.solvers import Settings

    settings = Settings(args.options, args.threads, args.limit, folder)
    return RACES[args.kind]([*map(str, args.files)], args.solvers, settings, args.tolerance)


def race_files(args: argparse.Namespace, folder: Path) -> Race:
    race: Race = {}
    for file in args.files:
        name = problem_name(file)
        race[name] = {solver: run(args, solver, file, folder) for solver in args.solvers}
        print_row(name, race[name], args.tolerance)
    return race


def run(args: argparse.Namespace, solver: str, file: Path, folder: Path) -> Run:
    path, program = unpacked(file, folder), args.build / "dikin"
    if args.kind == "sdp":
        chosen = sdp.dikin(program, args.set, path) if solver == "dikin" else sdp.PEERS[solver]
        if solver != "dikin" and path.suffix == ".json":
            flat = folder / f"{path.stem}.dat-s"
            if not flat.exists():
                lyapunov.Lyapunov.read(path).write_sdpa(flat)
            path = flat
        return sdp.run(chosen, path, folder, args.threads, args.limit)
    if args.kind == "synth":
        return synth.run(program, path, args.order, folder, args.limit)
    start = file.with_name(problem_name(file) + ".x0")
    return isolated(lambda: run_qp(args, solver, path, start, folder), args.limit)


def against_best(race: Race, reference: Path, tolerance: float) -> dict[str, list[str]]:
    """Sorts the first solver's objectives by the `best` column: within 1% is level."""
    with reference.open() as file:
        best = {row["name"]: float(row["best"]) for row in csv.DictReader(file) if row["best"]}
    verdicts: dict[str, list[str]] = {"better": [], "level": [], "worse": []}
    for name in sorted(race.keys() & best.keys()):
        ours = next(iter(race[name].values()))
        lead = best[name] - ours.objective if ours.error <= tolerance else -math.inf
        margin = 0.01 * abs(best[name]) + 1e-6
        verdicts["better" if lead > margin else "level" if lead >= -margin else "worse"] += [name]
    return verdicts


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python3 -m benches.race", description=__doc__)
    add = parser.add_argument
    add(
        "kind",
        choices=DEFAULT_SOLVERS,
        help="nonconvex is qp plus a curvature test; mpc is one loop; the last three need no files",
    )
    add("files", nargs="*", type=Path, help="files, plain or .gz; or FAMILY[:SIZE[:SEED]]")
    add("--solvers", help=f"separated by commas; defaults: {DEFAULT_SOLVERS}")
    add("--build", type=Path, default="target/release", help="holds dikin and libdikin.so")
    add("--set", action="append", default=[], metavar="OPTION=VALUE", help="an option for dikin")
    add("--threads", type=int, default=1, help="for dikin and the peers of sdp and model")
    add("--limit", type=float, default=60, help="seconds for one run")
    add("--tolerance", type=float, help="of a solved problem: 1e-6, or 1e-5 for large and known")
    add("--order", default="0", help="the controller's order, or full")
    add("--reference", type=Path, help="a table with the columns name and best")
    add("--csv", type=Path, help="write every run to this file")
    args = parser.parse_intermixed_args()
    args.tolerance = args.tolerance or (1e-5 if args.kind in ("large", "known") else 1e-6)
    args.solvers = (args.solvers or DEFAULT_SOLVERS[args.kind]).split(",")
    args.set = dict(option.split("=", 1) for option in args.set)
    args.options = {"threads": str(args.threads)} | args.set
    args.build = args.build.resolve()
    is_generated = args.kind in GENERATED
    if (is_generated or "dikin" in args.solvers) and not (args.build / "dikin").exists():
        parser.error(f"no dikin in {args.build}: run `cargo build --release`")
    peers = {"qp": [*qp_peers.PEERS], "nonconvex": [*qp_peers.PEERS], "known": ["clarabel", "scs"]}
    known = peers.get(args.kind, DEFAULT_SOLVERS[args.kind].split(",")[1:])
    for solver in set(args.solvers) - {"dikin"}:
        if solver not in known:
            parser.error(f"{solver} is none of {', '.join(['dikin', *known])}")
        if solver in sdp.PEERS and not shutil.which(sdp.PEERS[solver].command[0]):
            parser.error(f"{solver} is not installed; leave it out with --solvers")
    if is_generated:
        return args
    if not args.files:
        parser.error("name the files to race on")
    for file in args.files:
        if not file.is_file():
            parser.error(f"there is no file {file}")
    return args


def main() -> None:
    args = arguments()
    races = {"mpc": race_loop} | dict.fromkeys(GENERATED, race_generated)
    with tempfile.TemporaryDirectory() as folder:
        race = races.get(args.kind, race_files)(args, Path(folder))
    if args.csv:
        with args.csv.open("w", newline="") as file:
            table = csv.writer(file)
            table.writerow(["name", "solver", *vars(Run())])
            table.writerows([p, s, *vars(r).values()] for p in race for s, r in race[p].items())
    summary = summarise(race, args.tolerance, SHIFT_SECONDS.get(args.kind, 0))
    summary["median iterations"] = {
        solver: statistics.median(runs[solver].iterations for runs in race.values())
        for solver in args.solvers
    }
    if args.kind == "mpc":
        times = {s: [1e6 * runs[s].seconds for runs in race.values()] for s in args.solvers}
        summary["mean microseconds"] = {s: round(statistics.mean(t), 2) for s, t in times.items()}
        summary["worst microseconds"] = {s: round(max(t), 2) for s, t in times.items()}
    if args.kind == "known":
        # Its times are mostly CVXPY's.
        summary = {key: summary[key] for key in ("problems", "solved", "false claims")}
    if args.reference:
        verdicts = against_best(race, args.reference, args.tolerance)
        print("worse than the best known:", *verdicts["worse"])
        summary["against best"] = {verdict: len(names) for verdict, names in verdicts.items()}
    print(json.dumps(summary))


if __name__ == "__main__":
    main()
