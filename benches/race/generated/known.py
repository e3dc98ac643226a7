"""Problems whose answers are known without a solver, posed in the units that engineers use.

Each is built in natural units, where its answer comes from a Lyapunov or Riccati equation or is
planted, and is then rewritten exactly in other units: states, time, rows and variables each get a
factor of up to `decades` powers of ten. Small residuals prove nothing here; the answer is compared.
"""

import math
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import cvxpy as cp
import numpy as np
import scipy.linalg as la
import slycot
from numpy.random import Generator
from scipy import signal

import dikin
from dikin.cvxpy import DIKIN

from ..score import Run
from .solvers import Settings

INFEASIBLE, UNBOUNDED, NO_CLAIM = math.inf, -math.inf, math.nan
DECADES, SEEDS = range(5), range(6)
System = tuple[np.ndarray, np.ndarray, np.ndarray]  # A, B, C


class Case(NamedTuple):
    model: cp.Problem
    least: float
    # If there is a control call for the question, Dikin is asked through that.
    call: Callable[[dikin.Solver], float] | None = None


FAMILIES: dict[str, Callable[[Generator, float], Case]] = {}


def family(function: Callable[[Generator, float], Case]) -> Callable[[Generator, float], Case]:
    FAMILIES[function.__name__] = function
    return function


def units(rng: Generator, decades: float, count: int) -> np.ndarray:
    return 10 ** rng.uniform(-decades / 2, decades / 2, count)


def structure(
    rng: Generator, decades: float, damping: float = 0.02
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float, np.ndarray]:
    """A, B and C of a few coupled modes, and the factors of time and of the states.

    In the other units, velocities are `rate` times larger than positions, as they are in SI.
    """
    k = int(rng.integers(1, 5))
    shapes, omega = la.qr(rng.normal(size=(k, k)))[0], 10 ** rng.uniform(0, 1, k)
    stiffness, friction = (shapes * omega**2) @ shapes.T, (shapes * 2 * damping * omega) @ shapes.T
    a = np.block([[np.zeros((k, k)), np.eye(k)], [-stiffness, -friction]])
    b, c = np.r_[np.zeros(k), rng.normal(size=k)], np.r_[rng.normal(size=k), np.zeros(k)]
    rate = 10 ** rng.uniform(0, decades)
    return a, b[:, None], c[None], rate, units(rng, decades, 2 * k) * np.repeat([1, rate], k)


def rewritten(a: np.ndarray, b: np.ndarray, c: np.ndarray, rate: float, t: np.ndarray) -> System:
    """The same system with time divided by `rate` and the states multiplied by `t`."""
    return rate * t[:, None] * a / t, rate * t[:, None] * b, c / t


def symmetric(order: int) -> cp.Variable:
    return cp.Variable((order, order), symmetric=True)


def claim(status: str, value: float) -> float:
    claims = {"optimal": value, "infeasible": INFEASIBLE, "unbounded": UNBOUNDED}
    return claims.get(status, NO_CLAIM)


def bounded_real(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> cp.Problem:
    p, gamma, zero = symmetric(len(a)), cp.Variable((1, 1)), np.zeros((1, 1))
    lmi = cp.bmat([[a.T @ p + p @ a, p @ b, c.T], [b.T @ p, -gamma, zero], [c, zero, -gamma]])
    return cp.Problem(cp.Minimize(gamma[0, 0]), [lmi << 0, p >> 0])


def resonance(rng: Generator, decades: float) -> tuple[System, float]:
    a, b, c, rate, t = structure(rng, decades)
    n = len(a)
    norm = slycot.ab13dd("C", "I", "S", "Z", n, 1, 1, a, np.eye(n), b, c, np.zeros((1, 1)))[0]
    return rewritten(a, b, c, rate, t), norm


def low_pass(rng: Generator, decades: float) -> tuple[System, float]:
    """A Chebyshev filter in the companion form that converting a transfer function gives."""
    order, gain, corner = int(rng.integers(2, 5)), rng.uniform(2, 50), 10 ** rng.uniform(0, decades)
    top, bottom = signal.cheby1(order, 3, corner, analog=True)
    return signal.tf2ss(gain * top, bottom)[:3], gain


@family
def hinf_norm(rng: Generator, decades: float) -> Case:
    system, norm = resonance(rng, decades)
    return Case(bounded_real(*system), norm)


@family
def filter_norm(rng: Generator, decades: float) -> Case:
    system, norm = low_pass(rng, decades)
    return Case(bounded_real(*system), norm)


@family
def gain_call(rng: Generator, decades: float) -> Case:
    system, norm = (resonance, low_pass)[rng.integers(2)](rng, decades)

    def call(solver: dikin.Solver) -> float:
        a, b, c = system
        found = dikin.control_gain_bound(a, b, c, 0, solver=solver)
        return claim(found.status, found.bound)

    return Case(bounded_real(*system), norm, call)


@family
def output_energy(rng: Generator, decades: float) -> Case:
    """The energy of the response from a given state, by a Lyapunov inequality."""
    a, b, c, rate, t = structure(rng, decades)
    start = rng.normal(size=len(a))
    energy = start @ la.solve_continuous_lyapunov(a.T, -c.T @ c) @ start
    (a, _, c), p, start = rewritten(a, b, c, rate, t), symmetric(len(a)), t * start
    lmi = a.T @ p + p @ a + rate * c.T @ c
    return Case(cp.Problem(cp.Minimize(start @ p @ start), [lmi << 0]), energy)


@family
def regulator(rng: Generator, decades: float) -> Case:
    """The cost of the linear-quadratic regulator, by a Riccati inequality."""
    a, b, c, rate, t = structure(rng, decades, damping=-0.05)
    n, start = len(a), rng.normal(size=len(a))
    cost = start @ la.solve_continuous_are(a, b, np.eye(n), np.eye(1)) @ start
    (a, b, _), p, start = rewritten(a, b, c, rate, t), symmetric(n), t * start
    weight = rate * np.diag(t**-2.0)
    lmi = cp.bmat([[a.T @ p + p @ a + weight, p @ b], [b.T @ p, rate * np.eye(1)]])
    return Case(cp.Problem(cp.Minimize(-start @ p @ start), [lmi >> 0]), -cost)


def stability(a: np.ndarray) -> cp.Problem:
    p, eye = symmetric(len(a)), np.eye(len(a))
    return cp.Problem(cp.Minimize(0), [a.T @ p + p @ a << -eye, p >> eye])


def stabilising(a: np.ndarray, b: np.ndarray) -> cp.Problem:
    q, y, eye = symmetric(len(a)), cp.Variable((1, len(a))), np.eye(len(a))
    return cp.Problem(cp.Minimize(0), [a @ q + q @ a.T + b @ y + y.T @ b.T << -eye, q >> eye])


@family
def stable(rng: Generator, decades: float) -> Case:
    return Case(stability(rewritten(*structure(rng, decades))[0]), 0)


@family
def unstable(rng: Generator, decades: float) -> Case:
    return Case(stability(rewritten(*structure(rng, decades, damping=-0.02))[0]), INFEASIBLE)


@family
def stabilisable(rng: Generator, decades: float) -> Case:
    return Case(stabilising(*rewritten(*structure(rng, decades, damping=-0.05))[:2]), 0)


@family
def lyapunov_call(rng: Generator, decades: float) -> Case:
    a = rewritten(*structure(rng, decades))[0]

    def call(solver: dikin.Solver) -> float:
        return claim(dikin.control_lyapunov(a, solver=solver).status, 0)

    return Case(stability(a), 0, call)


@family
def feedback_call(rng: Generator, decades: float) -> Case:
    a, b, _ = rewritten(*structure(rng, decades, damping=-0.05))

    def call(solver: dikin.Solver) -> float:
        return claim(dikin.control_state_feedback(a, b, solver=solver).status, 0)

    return Case(stabilising(a, b), 0, call)


def planted(rng: Generator, n: int = 6, m: int = 14) -> tuple[np.ndarray, ...]:
    """A, b, c and the x that minimises c'x subject to Ax <= b."""
    a, x, active = rng.normal(size=(m, n)), rng.normal(size=n), np.arange(m) < n
    slack, duals = ~active * rng.uniform(0.1, 1, m), active * rng.uniform(0.1, 1, m)
    return a, a @ x + slack, -a.T @ duals, x


@family
def linear(rng: Generator, decades: float) -> Case:
    """Rows and variables in their own units, inside a box that stands for no bound."""
    a, b, c, best = planted(rng)
    rows, t = units(rng, 2 * decades, len(b)), units(rng, 2 * decades, len(c))
    x = cp.Variable(len(c))
    big = 10 ** (2 + 2 * decades)
    constraints = [(rows[:, None] * a / t) @ x <= rows * b, x <= big, x >= -big]
    return Case(cp.Problem(cp.Minimize(c / t @ x), constraints), float(c @ best))


@family
def contradiction(rng: Generator, decades: float) -> Case:
    """The same, asked for a cost a hundredth below the optimum."""
    model, best, _ = linear(rng, decades)
    demand = model.objective.expr <= best - 0.01 * (1 + abs(best))
    other = cp.Minimize(cp.sum(model.variables()[0]))
    return Case(cp.Problem(other, [*model.constraints, demand]), INFEASIBLE)


@family
def quadratic(rng: Generator, decades: float) -> Case:
    a, b, c, best = planted(rng)
    root = rng.normal(size=(3, len(c)))
    h, t, x = root.T @ root, units(rng, 2 * decades, len(c)), cp.Variable(len(c))
    c, rows = c - h @ best, units(rng, 2 * decades, len(b))
    cost = cp.quad_form(x, cp.psd_wrap(h / np.outer(t, t))) / 2 + c / t @ x
    model = cp.Problem(cp.Minimize(cost), [(rows[:, None] * a / t) @ x <= rows * b])
    return Case(model, float(best @ h @ best / 2 + c @ best))


@family
def ellipsoid(rng: Generator, decades: float) -> Case:
    """A linear cost over an ellipsoid, as a second-order cone."""
    shape, centre, c = rng.normal(size=(8, 5)), rng.normal(size=5), rng.normal(size=5)
    best = c @ centre - math.sqrt(c @ la.solve(shape.T @ shape, c))
    t, size, x = units(rng, 2 * decades, 5), units(rng, 2 * decades, 1)[0], cp.Variable(5)
    inside = cp.norm(size * (shape / t) @ x - size * shape @ centre) <= size
    return Case(cp.Problem(cp.Minimize(c / t @ x), [inside]), float(best))


def ask(solver: str, case: Case, settings: Settings) -> float:
    if solver == "dikin" and case.call:
        return case.call(settings.solver())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            case.model.solve(
                solver=DIKIN(**settings.options) if solver == "dikin" else solver.upper()
            )
    except cp.SolverError:
        return NO_CLAIM
    return claim(case.model.status, case.model.value)


def miss(claimed: float, truth: float) -> float:
    """The relative error of a claim; infinite if it is of the wrong kind, or there is none."""
    if math.isfinite(claimed) and math.isfinite(truth):
        return abs(claimed - truth) / (abs(truth) + 0.01)
    return 0 if claimed == truth else math.inf


def run(solver: str, case: Case, settings: Settings) -> Run:
    start = time.perf_counter()
    value = float(ask(solver, case, settings))
    seconds = time.perf_counter() - start
    return Run(seconds, miss(value, float(case.least)), value, claimed=not math.isnan(value))
