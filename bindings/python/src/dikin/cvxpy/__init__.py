"""Dikin as a solver for CVXPY: `problem.solve(solver=DIKIN())`."""

from ._solver import DIKIN

__all__ = ["DIKIN"]
