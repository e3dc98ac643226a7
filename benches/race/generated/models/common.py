"""The list of families, and the parts that several of them use."""

from collections.abc import Callable, Iterable
from typing import Any

import cvxpy as cp
import scipy.linalg as la
import scipy.sparse as sp
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[Any]
Monomial = tuple[int, ...]  # the sorted indices of its factors: x0^2 x3 is (0, 0, 3)
Family = Callable[[Generator, int], cp.Problem]

FAMILIES: dict[str, tuple[Family, int]] = {}


def family(size: int) -> Callable[[Family], Family]:
    """Registers a family with its default size."""

    def register(function: Family) -> Family:
        FAMILIES[function.__name__] = (function, size)
        return function

    return register


def sparse(entries: Iterable[tuple[int, int, Any]], shape: tuple[int, int]) -> sp.csr_array:
    """The matrix of (row, column, value) triplets."""
    rows, columns, values = zip(*entries, strict=True)
    return sp.csr_array((values, (rows, columns)), shape=shape)


def vec(matrix: cp.Expression) -> cp.Expression:
    return cp.vec(matrix, order="F")


def square(vector: cp.Expression, order: int) -> cp.Expression:
    return cp.reshape(vector, (order, order), order="F")


def information(rng: Generator, n: int) -> tuple[cp.Expression, list[cp.Constraint]]:
    """The information matrix of a design on 15 n candidates, and the constraint on its weights."""
    v = rng.normal(size=(n, 15 * n))
    weights = cp.Variable(15 * n, nonneg=True)
    return square(la.khatri_rao(v, v) @ weights, n), [cp.sum(weights) == 1]
