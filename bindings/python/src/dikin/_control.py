"""Convex questions about a polytope of plants, with a common quadratic Lyapunov function.

A plant's matrix is given as a stack of shape (plants, rows, columns), or once for all plants. With
the solver's option `control_period` the plants are sampled.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from . import _ffi as ffi
from . import _raw as raw
from ._arrays import filled
from ._ffi import Array, DikinError, Handle
from ._result import Summary
from ._solver import Solver


class ControlResult(Summary):
    """The matrix `p`, and what else the call finds. Trust them only if the status is "optimal"."""

    rate: float = math.nan
    bound: float = math.nan
    gain: Array = np.empty((0, 0))
    certificate: Array = np.empty((0, 0, 0))

    def __init__(self, solver: Handle, p: Array) -> None:
        super().__init__(solver)
        self.p: Array = p


def control_lyapunov(a: ArrayLike, *, solver: Solver | None = None) -> ControlResult:
    """Finds P >= I with A'P + PA < 0 for every plant.

    If there is none, `certificate` has a Z_k >= 0 for each, and the sum of A_k Z_k + Z_k A_k' >= 0.
    """
    (a,) = side_by_side(a=a)

    def work(handle: Handle, p: Array) -> ControlResult:
        raw.control_lyapunov(handle, a, p)
        result = ControlResult(handle, p)
        if result.status == "infeasible":
            duals = (partial(raw.solver_get_lmi_dual, handle, k) for k in range(a.size // p.size))
            result.certificate = np.array([filled(dual, *p.shape) for dual in duals])
        return result

    return run(solver, len(a), work)


def control_decay_rate(a: ArrayLike, *, solver: Solver | None = None) -> ControlResult:
    """Finds the largest `rate` with A'P + PA <= -2 rate P for every plant."""
    (a,) = side_by_side(a=a)

    def work(handle: Handle, p: Array) -> ControlResult:
        rate, _ = raw.control_decay_rate(handle, a, p)
        result = ControlResult(handle, p)
        result.rate = rate
        return result

    return run(solver, len(a), work)


def control_peak_bound(
    a: ArrayLike, c: ArrayLike, *, solver: Solver | None = None
) -> ControlResult:
    """Finds a `bound` on |Cx| at all times, from any |x(0)| <= 1. All plants share C."""
    return bounded(solver, raw.control_peak_bound, *side_by_side(a=a), c)


def control_gain_bound(
    a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike, *, solver: Solver | None = None
) -> ControlResult:
    """Finds a `bound` on the L2 gain. For one plant it is the H-infinity norm."""
    return bounded(solver, raw.control_gain_bound, *side_by_side(a=a, b=b, c=c, d=d))


def control_riccati(
    a: ArrayLike,
    b: ArrayLike,
    q: ArrayLike,
    r: ArrayLike,
    cost: ArrayLike | None = None,
    *,
    solver: Solver | None = None,
) -> ControlResult:
    """Minimises tr(cost P), or tr P, with A'P + PA + P B R^-1 B'P + Q <= 0 for every plant."""
    a, b, q, r = side_by_side(a=a, b=b, q=q, r=r)

    def work(handle: Handle, p: Array) -> ControlResult:
        raw.control_riccati(handle, a, b, q, r, cost, p)
        return ControlResult(handle, p)

    return run(solver, len(a), work)


def control_state_feedback(
    a: ArrayLike, b: ArrayLike, rate: float = 0, *, solver: Solver | None = None
) -> ControlResult:
    """Finds a `gain` K such that, with u = Kx, every plant decays faster than `rate`."""
    inputs = stack(b, "b").shape[2]
    a, b = side_by_side(a=a, b=b)

    def work(handle: Handle, p: Array) -> ControlResult:
        gain = np.empty((inputs, len(p)), order="F")
        raw.control_state_feedback(handle, a, b, rate, gain, p)
        result = ControlResult(handle, p)
        result.gain = gain
        return result

    return run(solver, len(a), work)


def bounded(
    solver: Solver | None, function: Callable[..., tuple[float, int]], a: Array, *others: ArrayLike
) -> ControlResult:
    def work(handle: Handle, p: Array) -> ControlResult:
        bound, _ = function(handle, a, *others, p)
        result = ControlResult(handle, p)
        result.bound = bound
        return result

    return run(solver, len(a), work)


def run(
    solver: Solver | None, order: int, work: Callable[[Handle, Array], ControlResult]
) -> ControlResult:
    solver = solver or Solver()
    return solver._run(partial(work, solver._handle, np.empty((order, order), order="F")))


def stack(matrices: ArrayLike, name: str) -> Array:
    array = ffi.reals(matrices, name)
    return array if array.ndim == 3 else ffi.two_dimensional(array, name)[np.newaxis]


def side_by_side(**matrices: ArrayLike) -> list[Array]:
    """The library's layout, in which each argument has a matrix for every plant."""
    stacks = {name: stack(values, name) for name, values in matrices.items()}
    if stacks["a"].shape[1] != stacks["a"].shape[2]:
        raise DikinError(f"a has matrices of the shape {stacks['a'].shape[1:]}, not square ones")
    plants = max(1, *map(len, stacks.values()))
    for name, array in stacks.items():
        if len(array) not in (1, plants):
            raise DikinError(f"{name} has {len(array)} matrices, not {plants}")
    return [np.hstack([*array] * (plants // len(array))) for array in stacks.values()]
