"""The options, the callbacks and the workspace."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _callbacks as callbacks
from . import _raw as raw
from ._arrays import filled
from ._ffi import Array, DikinError, Handle, Path
from ._problem import Problem
from ._result import Result

T = TypeVar("T")
Option: TypeAlias = str | float | bool


class Gradients(NamedTuple):
    cost: Array
    bounds: Array
    row_bounds: Array


class Solver:
    """Solves problems under its options, and keeps what makes the next solve fast.

    `log` gets each line of the log. `progress` gets the state after each iteration, and cancels by
    returning true. Both may be changed between calls. An exception in a callback, or Ctrl-C, ends
    the call and is raised from it.
    """

    def __init__(
        self,
        *,
        log: callbacks.LogCallback | None = None,
        progress: callbacks.ProgressCallback | None = None,
        **options: Option,
    ) -> None:
        self._handle = raw.solver_new()
        self._result: Result | None = None
        self.log, self.progress = log, progress
        self.set(**options)

    def set(self, **options: Option) -> None:
        """Sets options, which stay with the solver."""
        for name, value in options.items():
            raw.solver_set(self._handle, name, str(value))

    def solve(self, problem: Problem) -> Result:
        """An infeasible or unsolved problem is a status, not an exception."""
        return self._solve(problem, raw.solve)[1]

    def solve_strict(
        self, problem: Problem, lmis: Sequence[int] | None = None, enough: float = math.inf
    ) -> Result:
        """Maximises the least eigenvalue of `lmis`, or of all inequalities, up to `enough`.

        The cost is ignored. A positive `margin` in the result proves strict feasibility.
        """
        margin, result = self._solve(problem, raw.solve_strict, lmis, enough)
        result.margin = margin
        return result

    def solve_eigenvalue(self, problem: Problem, pairs: Iterable[tuple[int, int]]) -> Result:
        """Finds the least `eigenvalue` with A(x) <= eigenvalue B(x) and B(x) > 0.

        Each pair has the indices of the two inequalities that hold A and B.
        """
        pairs = list(pairs)
        sides = [a for a, _ in pairs], [b for _, b in pairs]
        eigenvalue, result = self._solve(problem, raw.solve_eigenvalue, *sides)
        result.eigenvalue = eigenvalue
        return result

    @property
    def result(self) -> Result:
        """That of the last call, if it solved a problem. After Ctrl-C it has the best point."""
        if self._result is None:
            raise DikinError("the solver's last call left no result of a problem", "no_result")
        return self._result

    def write(self, path: Path) -> None:
        """Writes the last result as JSON, or in CSDP's layout after an SDPA file."""
        raw.solver_write(self._handle, path)

    def derivative(
        self,
        *,
        cost: ArrayLike | None = None,
        bounds: ArrayLike | None = None,
        row_bounds: ArrayLike | None = None,
    ) -> Array:
        """The rate of the last minimiser, given those of c and of the ranges. None is zero."""

        def work() -> Array:
            rates = cost, bounds, row_bounds
            size = self.result._sizes.variables
            return filled(lambda dx: raw.solver_derivative(self._handle, *rates, dx), size)

        return self._run(work, keeps_result=True)

    def adjoint(self, weights: ArrayLike) -> Gradients:
        """The gradients of weights'x with respect to c and to the ranges."""

        def work() -> Gradients:
            variables, rows, *_ = self.result._sizes
            gradients = Gradients(np.empty(variables), np.empty(variables), np.empty(rows))
            raw.solver_adjoint(self._handle, weights, *gradients)
            return gradients

        return self._run(work, keeps_result=True)

    def _solve(
        self, problem: Problem, function: Callable[..., T], *arguments: object
    ) -> tuple[T, Result]:
        def work() -> tuple[T, Result]:
            value = function(self._handle, problem._handle, *arguments)
            self._result = Result(self._handle, problem)
            return value, self._result

        with self._handle.lock, problem._handle.lock:
            return self._run(work, problem._handle, functions=problem._functions)

    def _run(
        self,
        work: Callable[[], T],
        *data: Handle,
        functions: Mapping[str, Callable[..., Any] | None] | None = None,
        keeps_result: bool = False,
    ) -> T:
        """Does work that may call back, and that uses the handles `data` besides the solver."""
        given = {"log": self.log, "progress": self.progress, **(functions or {})}
        present = {name: function for name, function in given.items() if function is not None}
        with self._handle.lock:
            # A callback that uses its own solve's objects must fail before anything changes.
            for handle in (self._handle, *data):
                handle.pointer()
            if self._result is not None and not keeps_result:
                self._result._solver, self._result = None, None
            return callbacks.run(self._handle, callbacks.Call([self._handle, *data], present), work)
