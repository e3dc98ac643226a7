"""Sparse SDPs whose dual has low rank, at orders where no dense matrix fits.

    minimise c'x subject to S = sum x_i F_i - F_0 >= 0, with the dual Y = V V'

The judge forms neither Y nor a factor of S.
"""

import resource
from dataclasses import dataclass

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from numpy.random import Generator
from numpy.typing import ArrayLike

import dikin

from ..score import CLAIMS, Run
from ..timing import timed
from .solvers import Settings

LANCZOS_STEPS = 4000


@dataclass
class Sparse:
    order: int
    c: np.ndarray
    entries: tuple[np.ndarray, ...]  # of the upper triangles: i, row, column, value; i = -1 is F_0

    def error(self, x: np.ndarray, v: np.ndarray) -> float:
        """The largest of the DIMACS errors."""
        i, row, column, value = self.entries
        twice = np.where(row == column, 1, 2) * value
        inner = np.bincount(i + 1, twice * np.einsum("ij,ij->i", v[row], v[column]), len(x) + 1)
        half = sp.csr_array((twice / 2 * np.r_[-1, x][i + 1], (row, column)), (self.order,) * 2)
        primal, dual = self.c @ x, inner[0]
        errors = [
            la.norm(inner[1:] - self.c) / (1 + abs(self.c).max()),
            -least_eigenvalue(half + half.T) / (1 + abs(value[i < 0]).max()),
            abs(primal - dual) / (1 + abs(primal) + abs(dual)),
        ]
        return float(max(errors))


def least_eigenvalue(s: sp.csr_array) -> float:
    """Lanczos' estimate, which lies above the true value."""
    v = np.random.default_rng(0).normal(size=s.shape[0])
    v, last, alphas, betas = v / la.norm(v), 0.0, [], [0.0]
    for _ in range(LANCZOS_STEPS):
        w = s @ v - betas[-1] * last
        alphas.append(v @ w)
        w -= alphas[-1] * v
        betas.append(la.norm(w))
        v, last = w / betas[-1], v
    least = la.eigvalsh_tridiagonal(alphas, betas[1:-1], select="i", select_range=(0, 0))
    return float(least[0])


def edges(rng: Generator, n: int, degree: int) -> np.ndarray:
    """A random connected graph, each edge with its smaller end first."""
    pairs = np.r_[np.c_[: n - 1, 1:n], rng.integers(n, size=(n * (degree - 2) // 2, 2))]
    return np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1), axis=0).T


def assemble(order: int, c: np.ndarray, *groups: tuple[ArrayLike, ...]) -> Sparse:
    """Each group is (i, row, column, value), and a number stands for a column of copies."""
    columns = zip(*(map(np.ravel, np.broadcast_arrays(*group)) for group in groups), strict=True)
    i, row, column, value = map(np.concatenate, columns)
    return Sparse(order, c, (i, row, column, value.astype(float)))


def maxcut(rng: Generator, n: int) -> Sparse:
    """The relaxation of the largest cut of a graph of mean degree 6."""
    (a, b), nodes = edges(rng, n, 6), np.arange(n)
    return assemble(n, np.ones(n), (-1, a, b, -0.25), (nodes, nodes, nodes, 1))


def rotations(rng: Generator, order: int) -> Sparse:
    """Orientations in space from noisy relative ones, as a robot's map needs them."""
    n = order // 3
    (a, b), truth = edges(rng, n, 6), np.linalg.qr(rng.normal(size=(n, 3, 3)))[0]
    seen = truth[a] @ truth[b].transpose(0, 2, 1) + 0.1 * rng.normal(size=(len(a), 3, 3))
    (p, q), (r, s), first = np.indices((3, 3)), np.triu_indices(3), 3 * np.arange(n)[:, None]
    cost = -1, 3 * a[:, None, None] + p, 3 * b[:, None, None] + q, seen
    orthogonal = np.arange(6 * n).reshape(n, 6), first + r, first + s, 1
    return assemble(3 * n, np.tile(r == s, n).astype(float), cost, orthogonal)


def completion(rng: Generator, order: int) -> Sparse:
    """The matrix of least nuclear norm with 40 given entries a row, from one of rank 3."""
    n, nodes = order // 2, np.arange(order // 2 * 2)
    left, right = rng.normal(size=(2, n, 3)) / 3**0.25
    a, b = np.unique(rng.integers(n, size=(40 * n, 2)), axis=0).T
    given = np.arange(len(a)), a, n + b, 0.5
    return assemble(2 * n, (left[a] * right[b]).sum(axis=1), (-1, nodes, nodes, -0.5), given)


FAMILIES = {"maxcut": maxcut, "rotations": rotations, "completion": completion}
ORDERS = 1200, 12000, 120000


def solve_dikin(q: Sparse, settings: Settings) -> Run:
    problem, (i, row, column, value) = dikin.Problem(len(q.c)), q.entries
    problem.set_cost(q.c)
    lmi = problem.add_lmi(q.order)
    problem.add_lmi_entries(lmi, i, row, column, np.where(i < 0, -value, value))
    found, seconds = timed(lambda: settings.solver().solve(problem))
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MB", flush=True)
    error = q.error(found.x, np.ascontiguousarray(found.lmi_dual_factor(lmi)))
    return Run(seconds, error, float(q.c @ found.x), found.iterations, found.status in CLAIMS)
