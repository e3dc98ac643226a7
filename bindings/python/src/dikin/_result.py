"""What a solve has found."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _raw as raw
from ._arrays import filled
from ._ffi import Array, DikinError, Handle
from ._problem import Problem

T = TypeVar("T")


class Summary:
    """How a solve ended.

    The bounds and the two proofs are those of the option `verify`. A bound without a proof is
    infinite. `errors` are the six of DIMACS.
    """

    def __init__(self, solver: Handle) -> None:
        self.status: str = raw.status_name(raw.solver_get_status(solver))
        self.objective: float = raw.solver_get_objective(solver)
        self.dual_objective: float = raw.solver_get_dual_objective(solver)
        self.errors: Array = filled(partial(raw.solver_get_errors, solver), 6)
        self.iterations: int = raw.solver_get_iterations(solver)
        self.cg_iterations: int = raw.solver_get_cg_iterations(solver)
        self.seconds: float = raw.solver_get_seconds(solver)
        self.engine: str = raw.solver_get_engine(solver)
        self.gave_way: bool = bool(raw.solver_get_gave_way(solver))
        lower_bound, upper_bound, feasible, infeasible = raw.solver_get_proof(solver)
        self.lower_bound: float = lower_bound
        self.upper_bound: float = upper_bound
        self.proved_feasible: bool = bool(feasible)
        self.proved_infeasible: bool = bool(infeasible)

    def __repr__(self) -> str:
        ending = f"{self.status}, objective {self.objective:.9g}, {self.iterations} iterations"
        return f"<dikin.{type(self).__name__}: {ending}>"


class Ranks(NamedTuple):
    slack: int
    dual: int
    strictly_complementary: bool


class Result(Summary):
    """The summary and the point of a solved problem.

    The summary and `x` are copies. The rest may be large, so it stays in the solver until it is
    asked for, which must be before that solver's next call. If the status is "infeasible" the duals
    are the certificate, and if it is "unbounded" x is the ray.
    """

    margin: float = math.nan
    """What `Solver.solve_strict` has found."""
    eigenvalue: float = math.nan
    """What `Solver.solve_eigenvalue` has found."""

    def __init__(self, solver: Handle, problem: Problem) -> None:
        super().__init__(solver)
        self._solver: Handle | None = solver
        self._problem, self._sizes, self._equalities = problem, problem.sizes, problem._equalities
        self.x: Array = self._array(raw.solver_get_x, self._sizes.variables)

    @cached_property
    def row_values(self) -> Array:
        return self._array(raw.solver_get_row_values, self._sizes.rows)

    @cached_property
    def row_duals(self) -> Array:
        """Positive at a lower bound, and negative at an upper one."""
        return self._array(raw.solver_get_row_duals, self._sizes.rows)

    @cached_property
    def bound_duals(self) -> Array:
        """Positive at a lower bound, and negative at an upper one."""
        return self._array(raw.solver_get_bound_duals, self._sizes.variables)

    @cached_property
    def equality_duals(self) -> Array:
        """The multipliers of the callback's equalities."""
        return self._array(raw.solver_get_equality_duals, self._equalities)

    def matrix(self, matrix: int) -> Array:
        """The value of a matrix variable."""
        return self._array(raw.solver_get_matrix, *self._problem.matrix_shape(matrix), of=matrix)

    def cone_slack(self, cone: int) -> Array:
        return self._array(raw.solver_get_cone_slack, self._problem.cone_shape(cone)[1], of=cone)

    def cone_dual(self, cone: int) -> Array:
        return self._array(raw.solver_get_cone_dual, self._problem.cone_shape(cone)[1], of=cone)

    def lmi_slack(self, lmi: int) -> NDArray[Any]:
        """F(x): complex if it is Hermitian, and a vector if it is diagonal."""
        return self._lmi_matrix(raw.solver_get_lmi_slack, lmi)

    def lmi_dual(self, lmi: int) -> NDArray[Any]:
        """The dual matrix Y, in the form of the slack."""
        return self._lmi_matrix(raw.solver_get_lmi_dual, lmi)

    def lmi_dual_is_factor(self, lmi: int) -> bool:
        """Whether to prefer `lmi_dual_factor`, as where a dense Y is too large."""
        return bool(self._get(raw.solver_get_lmi_dual_is_factor, lmi))

    def lmi_dual_factor(self, lmi: int) -> NDArray[Any]:
        """V, with Y = V V'."""
        kind, size = self._problem.lmi_shape(lmi)
        getter = raw.solver_get_lmi_dual_factor
        width = self._get(raw.solver_get_lmi_dual_width, lmi)
        if kind != "hermitian":
            return self._array(getter, size, width, of=lmi)
        parts = self._array(getter, size, 2, width, of=lmi)
        return np.asarray(parts[:, 0] + 1j * parts[:, 1])

    def lmi_ranks(self, lmi: int) -> Ranks:
        """The numerical ranks of the slack and the dual, and whether they add up to the size."""
        slack, dual, strict = self._get(raw.solver_get_lmi_ranks, lmi)
        return Ranks(slack, dual, bool(strict))

    def _lmi_matrix(self, getter: Callable[..., None], lmi: int) -> NDArray[Any]:
        kind, size = self._problem.lmi_shape(lmi)
        if kind == "hermitian":
            parts = self._array(getter, size, size, 2, of=lmi)
            return np.asarray(parts[..., 0] + 1j * parts[..., 1])
        return self._array(getter, *[size] * (1 if kind == "diagonal" else 2), of=lmi)

    def _array(self, getter: Callable[..., None], *shape: int, of: int | None = None) -> Array:
        item = () if of is None else (of,)
        return filled(partial(self._get, getter, *item), *shape)

    def _get(self, getter: Callable[..., T], *arguments: object) -> T:
        if (solver := self._solver) is not None:
            with solver.lock:
                # Another thread may have solved while this one waited.
                if self._solver is not None:
                    return getter(solver, *arguments)
        message = "the solver has gone on to another call; only this result's summary and x remain"
        raise DikinError(message, "no_result")
