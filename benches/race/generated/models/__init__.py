"""Seeded CVXPY models, written as a user would write them and not as a solver would like them.

Each family takes a generator and one size, and returns a `cvxpy.Problem`.
"""

from . import polynomial, semidefinite, vectors
from .common import FAMILIES

__all__ = ["FAMILIES", "polynomial", "semidefinite", "vectors"]
