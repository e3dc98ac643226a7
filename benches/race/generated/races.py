"""Each race takes names of the form FAMILY[:SIZE[:SEED]], or runs all its problems."""

import math
from collections.abc import Collection, Iterator
from functools import partial

from numpy.random import default_rng

from ..score import Race, print_row
from ..timing import isolated
from . import known, large, models
from .conic import Conic
from .solvers import SOLVERS, Settings

# Only the fastest peer counts, so a later one is stopped at this times (1 s + the best time).
PATIENCE = 3


def parsed(names: list[str], families: Collection[str]) -> list[tuple[str, list[int]]]:
    parts = [name.split(":") for name in names or families]
    for family, *numbers in parts:
        if family not in families:
            raise SystemExit(f"{family} is none of {', '.join(families)}")
        if len(numbers) > 2 or not all(map(str.isdecimal, numbers)):
            raise SystemExit(f"{family} takes at most two whole numbers, as in {family}:SIZE:SEED")
    return [(family, [*map(int, numbers)]) for family, *numbers in parts]


def instances(
    given: list[int], sizes: Collection[int], seeds: Collection[int] = (0,)
) -> Iterator[tuple[int, int]]:
    """Each size with each seed, of those that a name gives or else of the defaults."""
    return ((size, seed) for size in given[:1] or sizes for seed in given[1:] or seeds)


def race_models(names: list[str], solvers: list[str], settings: Settings, tolerance: float) -> Race:
    race: Race = {}
    for family, given in parsed(names, models.FAMILIES):
        build, default = models.FAMILIES[family]
        for size, seed in instances(given, [default]):
            name, model = f"{family}:{size}:{seed}", Conic.of(build(default_rng(seed), size))
            runs, limit = race.setdefault(name, {}), settings.limit
            for solver in solvers:
                work = partial(SOLVERS[solver], model, settings)
                runs[solver] = run = isolated(work, limit)
                if solver != solvers[0] and run.error <= tolerance:
                    limit = min(limit, PATIENCE * (1 + run.seconds))
            ended = {s: r for s, r in runs.items() if s == solvers[0] or math.isfinite(r.seconds)}
            print_row(name, ended, tolerance)
    return race


def race_large(names: list[str], _: list[str], settings: Settings, tolerance: float) -> Race:
    race: Race = {}
    for family, given in parsed(names, large.FAMILIES):
        for order, seed in instances(given, large.ORDERS):
            name = f"{family}:{order}:{seed}"
            problem = large.FAMILIES[family](default_rng(seed), order)
            work = partial(large.solve_dikin, problem, settings)
            race[name] = {"dikin": isolated(work, settings.limit)}
            print_row(name, race[name], tolerance)
    return race


def race_known(names: list[str], solvers: list[str], settings: Settings, tolerance: float) -> Race:
    """Prints only the cases that the first solver misses."""
    race: Race = {}
    for family, given in parsed(names, known.FAMILIES):
        for decades, seed in instances(given, known.DECADES, known.SEEDS):
            name = f"{family}:{decades}:{seed}"
            case = known.FAMILIES[family](default_rng([decades, seed]), decades)
            race[name] = {
                solver: isolated(partial(known.run, solver, case, settings), settings.limit)
                for solver in solvers
            }
            if (first := race[name][solvers[0]]).error > tolerance:
                print(f"{name} is {case.least:.8g}, not {first.objective:.8g}", flush=True)
    return race


RACES = {"model": race_models, "large": race_large, "known": race_known}
