"""Controllers: closes the loop and recomputes the H-infinity norm, over a grid if uncertain."""

import itertools
import json
import math
import subprocess
import time
from pathlib import Path

import numpy as np
import slycot

from .score import Run

Matrices = dict[str, np.ndarray]


def matrices(path: Path) -> Matrices:
    fields = json.loads(path.read_text())
    return {key: np.array(v, float) for key, v in fields.items() if isinstance(v, list)}


def close_loop(plant: Matrices, gain: Matrices, deltas: tuple[float, ...]) -> list[np.ndarray]:
    """A, B, C, D from w to z with u = K(s) y and, if uncertain, w_d = diag(deltas) z_d."""
    p = plant
    (nx, nw), nz, nu, ny = p["B1"].shape, len(p["C1"]), p["B2"].shape[1], len(p["C2"])
    system = np.block(
        [
            [p["A"], p["B1"], p["B2"]],
            [p["C1"], p["D11"], p["D12"]],
            [p["C2"], p["D21"], np.zeros((ny, nu))],
        ]
    )
    if deltas:
        delta = np.diag(np.repeat(deltas, p["blocks"].astype(int)))
        loop = delta @ np.linalg.inv(np.eye(len(delta)) - p["Ddd"] @ delta)
        system += np.r_[p["Bd"], p["D1d"], p["D2d"]] @ loop @ np.c_[p["Cd"], p["Dd1"], p["Dd2"]]
    nk = len(gain.get("Ak", []))
    shapes = {"Ak": (nk, nk), "Bk": (nk, ny), "Ck": (nu, nk), "Dk": (nu, ny)}
    k = {key: gain.get(key, np.zeros(0)).reshape(shape) for key, shape in shapes.items()}
    rows, cols = nx + nz, nx + nw
    to_y, from_u, through = system[rows:, :cols], system[:rows, cols:], system[rows:, cols:]
    u = np.linalg.solve(np.eye(nu) - k["Dk"] @ through, np.c_[k["Ck"], k["Dk"] @ to_y])
    y = np.c_[np.zeros((ny, nk)), to_y] + through @ u
    closed = np.r_[
        np.c_[k["Ak"], np.zeros((nk, cols))] + k["Bk"] @ y,
        np.c_[np.zeros((rows, nk)), system[:rows, :cols]] + from_u @ u,
    ]
    n = nk + nx
    return [closed[:n, :n], closed[:n, n:], closed[n:, :n], closed[n:, n:]]


def hinf_norm(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> float:
    """SLICOT's value, raised by a sweep: on optimised, flat peaks it can be 2% too low."""
    if not np.isfinite(a).all():
        return math.inf
    poles, n = np.linalg.eigvals(a), len(a)
    if poles.real.max() >= 0:
        return math.inf
    peak = slycot.ab13dd("C", "I", "S", "D", n, b.shape[1], len(c), a, np.eye(n), b, c, d)[0]
    sweep = np.geomspace(abs(poles).min() / 100, abs(poles).max() * 100, 1000)
    points = 1j * np.r_[0, abs(poles.imag), sweep][:, None, None]
    response = c @ np.linalg.solve(points * np.eye(n) - a, b[None]) + d
    return float(max(peak, np.linalg.norm(response, 2, axis=(1, 2)).max()))


def worst_norm(plant: Matrices, gain: Matrices) -> float:
    count = len(plant.get("blocks", []))
    grid = np.linspace(-1, 1, 11 if count <= 2 else 3)
    return max(
        hinf_norm(*close_loop(plant, gain, d)) for d in itertools.product(grid, repeat=count)
    )


def run(program: Path, path: Path, order: str, folder: Path, limit: float) -> Run:
    """The error is how far the true norm exceeds the promised `gamma`, relatively."""
    solution = folder / "controller.json"
    solution.unlink(missing_ok=True)
    command = [str(program), "hinf", str(path), "--order", order, "--solution", str(solution)]
    command += ["--threads", "1"]
    start = time.perf_counter()
    try:
        done = subprocess.run(command, timeout=limit, capture_output=True)
    except subprocess.TimeoutExpired:
        return Run()
    result = Run(time.perf_counter() - start, claimed=done.returncode == 0)
    if solution.exists():
        result.objective = worst_norm(matrices(path), matrices(solution))
        promised = json.loads(solution.read_text())["gamma"]
        result.error = max(0.0, result.objective - promised) / max(promised, 1e-6)
    return result
