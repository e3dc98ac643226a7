"""The class that CVXPY calls: options, statuses, and what is kept between solves."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar

import cvxpy.settings as s
from cvxpy.constraints import SOC, ExpCone, NonNeg, PowCone3D, PowConeND, SvecPSD, Zero
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from cvxpy.utilities.psd_utils import TriangleKind

from .._ffi import DikinError
from .._solver import Option, Solver
from ._model import Model, needs_huge_limit

# Any other ending is a failure of the solver.
STATUSES = {
    "optimal": s.OPTIMAL,
    "near_optimal": s.OPTIMAL_INACCURATE,
    # CVXPY lets a cost pass as convex that is a little indefinite.
    "locally_optimal": s.OPTIMAL_INACCURATE,
    "infeasible": s.INFEASIBLE,
    "unbounded": s.UNBOUNDED,
    "iteration_limit": s.USER_LIMIT,
    "time_limit": s.USER_LIMIT,
    "cancelled": s.USER_LIMIT,
}


@dataclass
class Kept:
    """What stays with a CVXPY problem from one solve to the next."""

    solver: Solver = field(default_factory=Solver)
    options: set[str] = field(default_factory=set)
    model: Model = field(default_factory=Model)

    def __reduce__(self) -> tuple[Callable[[], "Kept"], tuple[()]]:
        """A solved problem can be pickled. The copy starts cold."""
        return Kept, ()

    def configure(self, options: dict[str, Any], verbose: bool) -> None:
        log, progress = (
            options.pop("log", print if verbose else None),
            options.pop("progress", None),
        )
        if not self.options.issubset(options):
            # Only a new solver has the default of an option that is no longer given.
            self.solver = Solver()
        self.options = set(options)
        self.solver.log, self.solver.progress = log, progress
        self.solver.set(**options)


class DIKIN(ConicSolver):  # type: ignore[misc]
    """Takes the keywords of `dikin.Solver`. They may also be given to `solve`, all but `method`."""

    SUPPORTED_CONSTRAINTS: ClassVar = [Zero, NonNeg, SOC, SvecPSD, ExpCone, PowCone3D, PowConeND]
    BOUNDED_VARIABLES = True
    EXP_CONE_ORDER: ClassVar = [0, 1, 2]
    PSD_TRIANGLE_KIND = TriangleKind.UPPER
    PSD_SQRT2_SCALING = False

    def __init__(self, **options: Option | Callable[[Any], object]) -> None:
        super().__init__()
        self._options = options

    # CVXPY compiles a problem again, and drops what was kept, unless the solver equals the last.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def name(self) -> str:
        return "DIKIN"

    def import_solver(self) -> None:
        """This module has loaded the library."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: dict[str, Any]) -> str:
        return "@misc{dikin, title = {Dikin: optimisation for control and structural design}}"

    def apply(self, problem: object) -> tuple[dict[str, Any], dict[str, Any]]:
        data, inverse_data = super().apply(problem)
        # The counts of rows that CVXPY's data have for a solver of quadratic programs.
        data.update(n_eq=data[self.DIMS].zero, n_ineq=data[self.DIMS].nonneg)
        data[s.OFFSET] = inverse_data[s.OFFSET]
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> dict[str, Any]:
        kept = (solver_cache or {}).get(self.name()) or Kept()
        if solver_cache is not None:
            solver_cache[self.name()] = kept
        options = {"warm_start": bool(warm_start), **self._options, **solver_opts}
        options.pop("use_quad_obj", None)  # CVXPY's own
        try:
            kept.configure(options, verbose)
            result = kept.solver.solve(kept.model.load(data))
            if result.status != "infeasible" and needs_huge_limit(data, result):
                raise DikinError(
                    "a limit of 1e20 or more counts as none, but this model may need it; "
                    "rescale that constraint, or leave it out"
                )
            found = {key: value for key, value in vars(result).items() if not key.startswith("_")}
            if STATUSES.get(result.status) in (*s.SOLUTION_PRESENT, s.INFEASIBLE):
                found["duals"] = kept.model.duals(result)
        except DikinError as error:
            raise SolverError(f"DIKIN: {error}") from error
        return found

    def invert(self, solution: dict[str, Any], inverse_data: dict[str, Any]) -> Solution:
        status = STATUSES.get(solution["status"], s.SOLVER_ERROR)
        stats = {
            s.SOLVE_TIME: solution["seconds"],
            s.NUM_ITERS: solution["iterations"],
            s.EXTRA_STATS: solution,
        }
        duals = {}
        if "duals" in solution:
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            duals = get_dual_values(solution["duals"], extract_dual_value, constraints)
        if status not in s.SOLUTION_PRESENT:
            return failure_solution(status, stats, duals)
        point = {inverse_data[self.VAR_ID]: solution["x"]}
        return Solution(status, solution["objective"], point, duals, stats)
