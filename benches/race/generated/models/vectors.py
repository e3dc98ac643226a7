"""Models with cones of vectors, and linear and quadratic programs."""

import cvxpy as cp
import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from numpy.random import Generator

from .common import Array, family, information

# Second-order cones


@family(3000)
def portfolio(rng: Generator, n: int) -> cp.Problem:
    """n assets and 50 factors, with limits on risk and leverage and a 3/2-power trading cost."""
    loadings, specific = 0.03 * rng.normal(size=(n, 50)), rng.uniform(0.1, 0.4, n)
    w = cp.Variable(n)
    risk = cp.norm(cp.hstack([loadings.T @ w, cp.multiply(specific, w)]))
    gain = rng.normal(0.05, 0.03, n) @ w - 0.1 * cp.sum(cp.abs(w - 1 / n) ** 1.5)
    return cp.Problem(cp.Maximize(gain), [cp.sum(w) == 1, cp.norm1(w) <= 1.6, risk <= 0.03])


@family(300)
def robust_least_squares(rng: Generator, n: int) -> cp.Problem:
    """El Ghaoui and Lebret's problem, with a dense 5 n by n matrix."""
    a = rng.normal(size=(5 * n, n))
    b = a @ rng.normal(size=n) + rng.normal(size=5 * n)
    x = cp.Variable(n)
    return cp.Problem(cp.Minimize(cp.norm(a @ x - b) + 2 * cp.norm(cp.hstack([x, 1]))))


@family(128)
def total_variation(rng: Generator, n: int) -> cp.Problem:
    """Rudin-Osher-Fatemi denoising of an n by n image."""
    image = np.kron(rng.random((8, 8)), np.ones((n // 8 + 1,) * 2))[:n, :n]
    u = cp.Variable((n, n))
    noisy = image + 0.1 * rng.normal(size=(n, n))
    return cp.Problem(cp.Minimize(cp.tv(u) + 5 * cp.sum_squares(u - noisy)))


@family(1000)
def powered_descent(rng: Generator, n: int) -> cp.Problem:
    """Acikmese and Ploen's Mars landing in n steps, in metres and seconds."""
    step, burn, least, most = 80 / n, 5.09e-4, 4972.0, 13260.0
    r, v, u = cp.Variable((3, n + 1)), cp.Variable((3, n + 1)), cp.Variable((3, n))
    z, sigma = cp.Variable(n + 1), cp.Variable(n)  # the log of the mass; thrust over mass
    z0 = np.log(1905 - burn * most * step * np.arange(n))
    dz = z[:-1] - z0
    constraints = [
        r[:, 0] == np.array([1500, 0, 2000]) + 20 * rng.normal(size=3),
        v[:, 0] == np.array([-75, 0, 100]),
        z[0] == np.log(1905),
        r[:, n] == 0,
        v[:, n] == 0,
        v[:, 1:] == v[:, :-1] + step * (u + np.outer([-3.7114, 0, 0], np.ones(n))),
        r[:, 1:] == r[:, :-1] + step * (v[:, 1:] + v[:, :-1]) / 2,
        z[1:] == z[:-1] - burn * step * sigma,
        cp.norm(u, axis=0) <= sigma,
        sigma >= cp.multiply(least * np.exp(-z0), 1 - dz + dz**2 / 2),
        sigma <= cp.multiply(most * np.exp(-z0), 1 - dz),
        np.tan(np.radians(4)) * cp.norm(r[1:], axis=0) <= r[0],
    ]
    return cp.Problem(cp.Maximize(z[n]), constraints)


def regression_data(
    rng: Generator, rows: int, columns: int, density: float
) -> tuple[sp.csr_array, Array]:
    """A sparse design, and noisy observations of a vector whose first twentieth is nonzero."""
    a = sp.random_array((rows, columns), density=density, rng=rng, data_sampler=rng.normal)
    truth = rng.normal(size=columns) * (np.arange(columns) < columns // 20)
    return a.tocsr(), a @ truth + 0.3 * rng.normal(size=rows)


@family(300)
def group_lasso(rng: Generator, n: int) -> cp.Problem:
    """n groups of ten features, and 2 n samples."""
    a, b = regression_data(rng, 2 * n, 10 * n, 0.1)
    x = cp.Variable(10 * n)
    penalty = cp.sum(cp.norm(cp.reshape(x, (10, n), order="F"), axis=0))
    weight = 0.2 * np.abs(a.T @ b).max()
    return cp.Problem(cp.Minimize(cp.sum_squares(a @ x - b) + weight * penalty))


# Linear and quadratic programs


@family(800)
def lasso(rng: Generator, n: int) -> cp.Problem:
    """n samples of 5 n features."""
    a, b = regression_data(rng, n, 5 * n, 0.05)
    x = cp.Variable(5 * n)
    weight = 0.2 * np.abs(a.T @ b).max()
    return cp.Problem(cp.Minimize(cp.sum_squares(a @ x - b) + weight * cp.norm1(x)))


@family(300)
def svm(rng: Generator, n: int) -> cp.Problem:
    """A soft-margin classifier for 20 n samples of n features."""
    a, b = regression_data(rng, 20 * n, n, 0.15)
    w, offset = cp.Variable(n), cp.Variable()
    hinge = cp.sum(cp.pos(1 - cp.multiply(np.sign(b), a @ w + offset)))
    return cp.Problem(cp.Minimize(hinge + cp.sum_squares(w)))


@family(300)
def transport(rng: Generator, n: int) -> cp.Problem:
    """Optimal transport between two clouds of n points."""
    cost = ((rng.random((n, 1, 2)) - rng.random((1, n, 2))) ** 2).sum(axis=2)
    supply, demand = rng.dirichlet(np.ones(n), 2)
    plan = cp.Variable((n, n), nonneg=True)
    marginals = [cp.sum(plan, axis=1) == supply, cp.sum(plan, axis=0) == demand]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(cost, plan))), marginals)


# Exponential and power cones


@family(40)
def logistic_regression(rng: Generator, n: int) -> cp.Problem:
    """An l1-penalised classifier for 50 n samples of n features."""
    a, b = regression_data(rng, 50 * n, n, 0.5)
    w = cp.Variable(n)
    loss = cp.sum(cp.logistic(-cp.multiply(np.sign(b), a @ w)))
    return cp.Problem(cp.Minimize(loss + cp.norm1(w)))


@family(2000)
def maximum_entropy(rng: Generator, n: int) -> cp.Problem:
    """The distribution on n points with n / 20 given moments."""
    features, truth = rng.normal(size=(n // 20, n)), rng.dirichlet(np.ones(n))
    p = cp.Variable(n)
    moments = [features @ p == features @ truth, cp.sum(p) == 1]
    return cp.Problem(cp.Maximize(cp.sum(cp.entr(p))), moments)


@family(300)
def geometric_program(rng: Generator, n: int) -> cp.Problem:
    """A sparse geometric program in logarithms: n posynomials of eight terms."""
    x = cp.Variable(n)

    def posynomial() -> cp.Expression:
        exponents = sp.random_array((8, n), density=3 / n, rng=rng, data_sampler=rng.normal)
        return cp.log_sum_exp(exponents.tocsr() @ x + rng.uniform(-4, -2.5, 8))

    limits = [posynomial() <= 0 for _ in range(n)]
    return cp.Problem(cp.Minimize(rng.normal(size=n) @ x), [*limits, cp.abs(x) <= 5])


@family(20)
def d_optimal_design(rng: Generator, n: int) -> cp.Problem:
    """The design with the largest determinant."""
    matrix, constraints = information(rng, n)
    return cp.Problem(cp.Maximize(cp.log_det(matrix)), constraints)


def stable_matrix(rng: Generator, n: int) -> Array:
    a = rng.normal(size=(n, n)) / np.sqrt(n)
    return np.asarray(a - (la.eigvals(a).real.max() + 0.2) * np.eye(n))


@family(20)
def invariant_ellipsoid(rng: Generator, n: int) -> cp.Problem:
    """The largest ellipsoid in a box that three stable systems leave invariant."""
    a, q = stable_matrix(rng, n), cp.Variable((n, n), symmetric=True)
    systems = [a + 0.01 * rng.normal(size=(n, n)) / np.sqrt(n) for _ in range(3)]
    invariant = [s @ q + q @ s.T << 0 for s in systems]
    return cp.Problem(cp.Maximize(cp.log_det(q)), [*invariant, cp.diag(q) <= rng.uniform(1, 9, n)])


@family(1500)
def market_impact(rng: Generator, n: int) -> cp.Problem:
    """A portfolio of n assets whose trading cost has the power 1.6, through power cones."""
    w, cost = cp.Variable(n), cp.Variable(n)
    risk = cp.sum_squares(0.03 * rng.normal(size=(20, n)) @ w) + 0.04 * cp.sum_squares(w)
    impact = cp.PowCone3D(cost, np.ones(n), w - 1 / n, 1 / 1.6)
    gain = rng.normal(0.05, 0.03, n) @ w - 0.1 * cp.sum(cost) - 5 * risk
    return cp.Problem(cp.Maximize(gain), [impact, cp.sum(w) == 1, w >= 0])
