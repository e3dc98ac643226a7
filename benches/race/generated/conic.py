"""Models as CVXPY hands them to a solver: min x'Px/2 + c'x with b - Ax in a product of cones.

The cones come in Clarabel's order: zero, nonnegative, second-order, semidefinite (upper triangles
by columns, off-diagonals times sqrt 2), exponential, power. Duals satisfy Px + c + A'z = 0.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import cvxpy
import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from ..qp import Answer, largest
from ..score import Run

ROOT2 = math.sqrt(2)


@dataclass
class Conic:
    p: sp.csc_array
    c: np.ndarray
    a: sp.csr_array
    b: np.ndarray
    dims: Any  # CVXPY's: zero, nonneg, soc, psd, exp and p3d

    @staticmethod
    def of(model: cvxpy.Problem) -> "Conic":
        data = model.get_problem_data(cvxpy.CLARABEL)[0]
        n, a = data["c"].size, sp.csr_array(data["A"], dtype=float)
        a.eliminate_zeros()
        p = sp.csc_array((n, n) if data.get("P") is None else data["P"], dtype=float)
        return Conic(p, data["c"].astype(float), a, data["b"].astype(float), data["dims"])

    @property
    def linear(self) -> int:
        return int(self.dims.zero + self.dims.nonneg)

    def cones(self) -> Iterator[tuple[str, float, slice]]:
        """The kind, parameter and rows of each cone after the linear rows."""
        at = self.linear
        for kind, parameter, size in (
            *(("second_order", n, n) for n in self.dims.soc),
            *(("semidefinite", n, n * (n + 1) // 2) for n in self.dims.psd),
            *[("exponential", 0, 3)] * self.dims.exp,
            *(("power", alpha, 3) for alpha in self.dims.p3d),
        ):
            yield kind, parameter, slice(at, at + size)
            at += size

    def judge(self, answer: Answer) -> Run:
        """The largest of the relative misses of the cones, the dual residual and the gap."""
        x, z = answer.x, answer.multipliers
        if not (np.isfinite(x).all() and np.isfinite(z).all()):
            return Run(answer.seconds, iterations=answer.iterations, claimed=answer.claimed)
        ax, px, force = self.a @ x, self.p @ x, self.a.T @ z
        primal, dual = self.c @ x + x @ px / 2, -self.b @ z - x @ px / 2
        error = max(
            self.violation(self.b - ax, dual=False) / (1 + largest(self.b, ax)),
            self.violation(z, dual=True) / (1 + largest(z)),
            largest(px + self.c + force) / (1 + largest(px, self.c, force)),
            abs(primal - dual) / (1 + abs(primal) + abs(dual)),
        )
        return Run(answer.seconds, float(error), float(primal), answer.iterations, answer.claimed)

    def certificate_error(self, z: np.ndarray) -> float:
        """For a proof that no x is feasible: A'z = 0 and b'z < 0, with z in the dual cones."""
        miss, gain = max(largest(self.a.T @ z), self.violation(z, dual=True)), -self.b @ z
        return float(miss / gain) if gain > 0 else math.inf

    def violation(self, v: np.ndarray, dual: bool) -> float:
        worst = -v[self.dims.zero : self.linear].min(initial=0)
        worst = max(worst, 0 if dual else largest(v[: self.dims.zero]))
        cones = (outside(kind, number, v[rows], dual) for kind, number, rows in self.cones())
        return float(max([worst, *cones]))


def triangle(order: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The row, column and weight of each stored entry of a symmetric matrix."""
    j, i = np.tril_indices(order)
    return i, j, np.where(i == j, 1, ROOT2)


def outside(kind: str, parameter: float, v: np.ndarray, dual: bool) -> float:
    """An upper bound on the distance from v to the cone, or to its dual."""
    if kind == "second_order":
        return float(la.norm(v[1:]) - v[0])
    if kind == "semidefinite":
        i, j, weight = triangle(int(parameter))
        matrix = np.zeros((int(parameter),) * 2)
        matrix[j, i] = v / weight
        return float(-np.linalg.eigvalsh(matrix)[0])
    if kind == "power":
        x, y = np.maximum(v[:2], 0) / ((parameter, 1 - parameter) if dual else 1)
        excess = abs(v[2]) - x**parameter * y ** (1 - parameter)
        return float(max(-v[0], -v[1], excess))
    x, y, z = (v[0] - v[1], -v[0], v[2]) if dual else v
    to_face = max(x, abs(y), -z)
    if y <= 0:
        return float(to_face)
    by_x = x - y * math.log(z / y) if z > 0 else math.inf
    return float(min(to_face, by_x, y * math.exp(min(x / y, 700)) - z))
