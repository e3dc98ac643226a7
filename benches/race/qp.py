"""Quadratic programs: min c'x + x'Hx/2 with bounds on Ax and x. Multipliers: Hx + c = A'y + z."""

import math
import shutil
from dataclasses import dataclass
from pathlib import Path

import highspy
import numpy as np
import scipy.linalg
import scipy.sparse as sp

ACTIVE = 1e-5  # a constraint this close to a bound is held fixed in the curvature test


@dataclass
class Qp:
    h: sp.csc_array
    c: np.ndarray
    constant: float
    rows: sp.csr_array  # A over the identity, so that `lower` and `upper` bound Ax, then x
    lower: np.ndarray
    upper: np.ndarray
    start: np.ndarray | None

    @staticmethod
    def read(path: Path, start: Path | None, folder: Path) -> "Qp":
        """Reads a QPS file with HiGHS, which goes by the file name's ending."""
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("small_matrix_value", 1e-12)
        status = highs.readModel(str(shutil.copy(path, folder / "problem.mps")))
        if status == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS cannot read {path.name}")
        model = highs.getModel()
        lp, n = model.lp_, model.lp_.num_col_
        a = columns(lp.a_matrix_, lp.num_row_, n)
        half = columns(model.hessian_, n, n) if model.hessian_.dim_ else sp.csc_array((n, n))
        return Qp(
            h=sp.csc_array(half + sp.tril(half, -1).T),
            c=np.array(lp.col_cost_),
            constant=lp.offset_,
            rows=sp.vstack([a, sp.eye_array(n)], format="csr"),
            lower=np.r_[lp.row_lower_, lp.col_lower_],
            upper=np.r_[lp.row_upper_, lp.col_upper_],
            start=np.loadtxt(start, ndmin=1) if start and start.exists() else None,
        )

    def objective(self, x: np.ndarray) -> float:
        return float(self.constant + self.c @ x + x @ (self.h @ x) / 2)


@dataclass
class Answer:
    x: np.ndarray
    multipliers: np.ndarray  # y, then z; positive at a lower bound
    seconds: float
    iterations: int
    claimed: bool


def columns(
    matrix: highspy.HighsSparseMatrix | highspy.HighsHessian, rows: int, count: int
) -> sp.csc_array:
    return sp.csc_array((matrix.value_, matrix.index_, matrix.start_), shape=(rows, count))


def largest(*parts: np.ndarray | float) -> float:
    return max(float(np.max(np.abs(part), initial=0)) for part in parts)


def kkt_error(qp: Qp, x: np.ndarray, multipliers: np.ndarray) -> float:
    """The largest of the relative primal residual, dual residual and gap."""
    if not (np.isfinite(x).all() and np.isfinite(multipliers).all()):
        return math.inf
    bound = np.where(multipliers > 0, qp.lower, qp.upper)
    exists = np.isfinite(bound)
    values, hx = qp.rows @ x, qp.h @ x
    force = qp.rows[exists].T @ multipliers[exists]
    support = multipliers[exists] @ bound[exists]
    return max(
        largest(values - np.clip(values, qp.lower, qp.upper)) / (1 + largest(values)),
        largest(hx + qp.c - force) / (1 + largest(hx, qp.c, force)),
        abs(x @ hx + qp.c @ x - support) / (1 + largest(x @ hx, qp.c @ x, support)),
    )


def curvature_error(qp: Qp, x: np.ndarray) -> float:
    """Relative negative curvature along the active constraints: zero at a local minimiser."""
    values = qp.rows @ x
    active = np.minimum(values - qp.lower, qp.upper - values) <= ACTIVE * (1 + abs(values))
    m = len(values) - len(x)
    free = ~active[m:]
    basis = scipy.linalg.null_space(qp.rows[:m][active[:m]][:, free].toarray(), rcond=1e-10)
    if basis.size == 0:
        return 0.0
    reduced = basis.T @ (qp.h[free][:, free] @ basis)
    return max(0.0, -np.linalg.eigvalsh(reduced)[0]) / (1 + largest(qp.h.data))
