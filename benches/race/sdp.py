"""Semidefinite programs in SDPA form: min c'x subject to S = sum x_i F_i - F_0 >= 0, dual Y."""

import math
import os
import re
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from . import lyapunov
from .score import Run, problem_name

Blocks = list[np.ndarray]  # square arrays, or vectors for diagonal blocks
Point = tuple[np.ndarray, Blocks, Blocks]  # x, S, Y

# SDPA's defaults, with the objective bounds lifted and the solution printed in full.
SDPA_DEFAULTS = "100 1e-7 1e2 2.0 -1e30 1e30 0.1 0.2 0.9 1e-7"
SDPA_PARAMETERS = SDPA_DEFAULTS.split() + ["%+.16e"] * 4


@dataclass
class Sdp:
    c: np.ndarray
    sizes: list[int]  # negative for a diagonal block
    maps: list[sp.csr_array]  # one a block: row i is F_i, flattened

    @staticmethod
    def read(path: Path) -> "Sdp":
        lines = [s for s in path.read_text().splitlines() if s.strip() and s[0] not in '"*']
        header = [re.sub(r"[,(){}=]", " ", s).split() for s in lines[:3]]
        m, sizes = int(header[0][0]), [int(s) for s in header[2][: int(header[1][0])]]
        numbers = np.array(re.sub(r"[,(){}]", " ", " ".join(lines[3:])).split(), float)
        return Sdp(numbers[:m], sizes, flatten(numbers[m:], m + 1, sizes))

    def apply(self, x: np.ndarray, constant: float) -> Blocks:
        weights = np.concatenate([[-constant], x])
        return [shaped(f.T @ weights, n) for f, n in zip(self.maps, self.sizes, strict=True)]

    def adjoint(self, y: Blocks) -> np.ndarray:
        """The traces of F_0 Y, F_1 Y, ..."""
        parts = [f @ block.ravel() for f, block in zip(self.maps, y, strict=True)]
        return np.asarray(np.sum(parts, axis=0))


Problem = Sdp | lyapunov.Lyapunov


def flatten(entries: np.ndarray, rows: int, sizes: list[int]) -> list[sp.csr_array]:
    """Turns `matrix block i j value` records of one triangle into one sparse map a block."""
    entries = entries.reshape(-1, 5)
    maps = []
    for block, n in enumerate(sizes, 1):
        own = entries[entries[:, 1] == block]
        k, value = own[:, 0].astype(int), own[:, 4]
        i, j = own[:, 2].astype(int) - 1, own[:, 3].astype(int) - 1
        if n < 0:
            maps.append(sp.csr_array((value, (k, i)), shape=(rows, -n)))
        else:
            off = i != j
            place = np.r_[k, k[off]], np.r_[i * n + j, (j * n + i)[off]]
            maps.append(sp.csr_array((np.r_[value, value[off]], place), shape=(rows, n * n)))
    return maps


def shaped(flat: np.ndarray, n: int) -> np.ndarray:
    return flat if n < 0 else flat.reshape(n, n)


def violation(blocks: Blocks) -> float:
    return max(0.0, *(-(b.min() if b.ndim == 1 else np.linalg.eigvalsh(b)[0]) for b in blocks))


def dimacs_error(problem: Problem, x: np.ndarray, s: Blocks, y: Blocks) -> float:
    """The largest of the six DIMACS errors."""
    traces = problem.adjoint(y)
    primal, dual = problem.c @ x, traces[0]
    c_scale = 1 + abs(problem.c).max()
    f_scale = 1 + max(abs(block).max() for block in problem.apply(0 * x, 1))
    gap_scale = 1 + abs(primal) + abs(dual)
    residual = math.hypot(
        *(np.linalg.norm(a - b) for a, b in zip(problem.apply(x, 1), s, strict=True))
    )
    errors = [
        np.linalg.norm(traces[1:] - problem.c) / c_scale,
        violation(y) / c_scale,
        residual / f_scale,
        violation(s) / f_scale,
        abs(primal - dual) / gap_scale,
        abs(sum(np.vdot(a, b) for a, b in zip(s, y, strict=True))) / gap_scale,
    ]
    return float(max(errors))


def error(problem: Problem, name: str, x: np.ndarray, s: Blocks, y: Blocks) -> float:
    """Problems named infp* and infd* have no solution: they are judged by their certificate."""
    if not all(np.isfinite(part).all() for part in [x, *s, *y]):
        return math.inf
    if name.startswith("infp"):
        traces = problem.adjoint(y)
        miss, gain = max(np.linalg.norm(traces[1:]), violation(y)), traces[0]
    elif name.startswith("infd"):
        miss, gain = violation(problem.apply(x, 0)), -problem.c @ x
    else:
        return dimacs_error(problem, x, s, y)
    return miss / gain if gain > 0 else math.inf


def read_csdp_solution(problem: Sdp, text: str) -> Point:
    numbers, m = np.array(text.split(), float), len(problem.c)
    maps = list(zip(flatten(numbers[m:], 3, problem.sizes), problem.sizes, strict=True))
    s, y = ([shaped(f[[k]].toarray().ravel(), n) for f, n in maps] for k in (1, 2))
    return numbers[:m], s, y


def read_sdpa_solution(problem: Sdp, text: str) -> Point:
    body = text[text.index("xVec") : text.rindex("}")]
    numbers = np.array(re.sub(r"[{},=]|xVec|xMat|yMat", " ", body).split(), float)
    lengths = [len(problem.c)] + [f.shape[1] for f in problem.maps] * 2
    x, *flat = np.split(numbers, np.cumsum(lengths)[:-1])
    blocks = [shaped(b, n) for b, n in zip(flat, problem.sizes * 2, strict=True)]
    return x, blocks[: len(problem.sizes)], blocks[len(problem.sizes) :]


@dataclass
class Solver:
    command: list[str]  # {problem} and {threads} are filled in; it writes the file `solution`
    read: Callable[[Any, str], Point]  # takes the kind of problem that the command was given
    claim: str  # patterns over its standard output
    iterations: str


PEERS = {
    "csdp": Solver(
        ["csdp", "{problem}", "solution"], read_csdp_solution, r"\nSuccess:", r"Iter: +(\d+)"
    ),
    "sdpa": Solver(
        [
            "sdpa",
            "-ds",
            "{problem}",
            "-o",
            "solution",
            "-p",
            "parameters",
            "-numThreads",
            "{threads}",
        ],
        read_sdpa_solution,
        r"phase.value += pdOPT",
        r"Iteration = (\d+)",
    ),
    "dsdp": Solver(
        ["dsdp5", "{problem}", "-save", "solution"],
        read_csdp_solution,
        r"DSDP Converged",
        r"\n(\d+) +\S+e[+-]\d+ +\S+e[+-]\d+ ",
    ),
}


def dikin(program: Path, options: dict[str, str], problem: Path) -> Solver:
    command = [
        str(program),
        *["solve", "{problem}", "--solution", "solution", "--json", "--threads", "{threads}"],
    ]
    for name, value in options.items():
        command += ["--set", f"{name}={value}"]
    claim = r'"status": *"(optimal|infeasible|unbounded)"'
    read = lyapunov.read_solution if problem.suffix == ".json" else read_csdp_solution
    return Solver(command, read, claim, r'"iterations": *(\d+)')


def run(solver: Solver, path: Path, folder: Path, threads: int, limit: float) -> Run:
    """Times the whole process, file to file; short runs count with the best of three."""
    (folder / "parameters").write_text("".join(f"{word} #\n" for word in SDPA_PARAMETERS))
    (folder / "solution").unlink(missing_ok=True)
    command = [word.format(problem=path, threads=threads) for word in solver.command]
    env = os.environ | {"OPENBLAS_NUM_THREADS": str(threads), "OMP_NUM_THREADS": str(threads)}
    times: list[float] = []
    try:
        while len(times) < 3 and sum(times) < 1:
            start = time.perf_counter()
            done = subprocess.run(command, cwd=folder, env=env, timeout=limit, capture_output=True)
            times.append(time.perf_counter() - start)
    except subprocess.TimeoutExpired:
        return Run()
    log = done.stdout.decode(errors="replace")
    counts = re.findall(solver.iterations, log)
    result = Run(min(times), iterations=int(counts[-1]) if counts else 0)
    result.claimed = bool(re.search(solver.claim, log))
    problem = (lyapunov.Lyapunov if path.suffix == ".json" else Sdp).read(path)
    try:
        x, s, y = solver.read(problem, (folder / "solution").read_text())
        result.error = error(problem, problem_name(path), x, s, y)
        result.objective = float(problem.c @ x)
    except (OSError, ValueError):
        pass  # no readable solution: the error stays infinite
    return result
