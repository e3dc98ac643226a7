"""Relaxations of polynomial optimisation."""

import itertools
from collections.abc import Sequence

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from .common import Array, Monomial, family, sparse, square, vec

Polynomial = dict[Monomial, float]


def monomials(n: int, degree: int, least: int = 0) -> list[Monomial]:
    choose = itertools.combinations_with_replacement
    return [m for d in range(least, degree + 1) for m in choose(range(n), d)]


def times(*factors: Monomial) -> Monomial:
    return tuple(sorted(itertools.chain(*factors)))


def gram_map(
    basis: Sequence[Monomial], weight: Polynomial, terms: Sequence[Monomial]
) -> sp.csr_array:
    """Maps vec(Q) to the coefficients of weight * basis' Q basis. The transpose localises."""
    index = {m: k for k, m in enumerate(terms)}
    entries = (
        (index[times(a, b, m)], k, value)
        for k, (a, b) in enumerate(itertools.product(basis, basis))
        for m, value in weight.items()
    )
    return sparse(entries, (len(terms), len(basis) ** 2))


def coefficients(polynomial: Polynomial, terms: Sequence[Monomial]) -> Array:
    return np.array([polynomial.get(m, 0.0) for m in terms])


def sum_of_squares(
    basis: Sequence[Monomial], weight: Polynomial, terms: Sequence[Monomial]
) -> cp.Expression:
    """The coefficients of `weight` times a new sum of squares."""
    return gram_map(basis, weight, terms) @ vec(cp.Variable((len(basis),) * 2, PSD=True))


@family(10)
def sos_minimum(rng: Generator, n: int) -> cp.Problem:
    """The sum-of-squares bound on a coercive quartic in n variables."""
    terms = monomials(n, 4)
    p = {m: rng.normal() for m in monomials(n, 3)} | {(i,) * 4: float(n) for i in range(n)}
    bound = cp.Variable()
    shifted = coefficients(p, terms) - bound * coefficients({(): 1}, terms)
    return cp.Problem(
        cp.Maximize(bound), [shifted == sum_of_squares(monomials(n, 2), {(): 1}, terms)]
    )


@family(6)
def lasserre_box(rng: Generator, n: int) -> cp.Problem:
    """The moment relaxation of level 3 for a quartic on a box."""
    terms = monomials(n, 6)
    y = cp.Variable(len(terms))
    blocks: list[tuple[list[Monomial], Polynomial]] = [(monomials(n, 3), {(): 1})]
    blocks += [(monomials(n, 2), {(): 1, (i, i): -1}) for i in range(n)]
    constraints = [square(gram_map(b, g, terms).T @ y, len(b)) >> 0 for b, g in blocks]
    cost = coefficients({m: rng.normal() for m in monomials(n, 4)}, terms)
    return cp.Problem(cp.Minimize(cost @ y), [y[0] == 1, *constraints])
