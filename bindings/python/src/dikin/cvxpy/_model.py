"""CVXPY's data as a problem: minimise x'Px/2 + c'x with s = b - Ax in a product of cones.

The rows of s are those of the equations, the inequalities, the second-order cones, the semidefinite
ones (upper triangles by columns), the exponential cones and the power cones, in that order. The
library's multipliers have CVXPY's signs.

A model may have 100,000 cones, and a call through `_raw` takes as long as the solver spends on
one. So `each` calls the C functions directly, with addresses into arrays that all cones share.
"""

from collections.abc import Callable
from itertools import repeat
from typing import Any

import cvxpy.settings as s
import numpy as np
from numpy.typing import NDArray

from .. import _ffi as ffi
from .. import _raw as raw
from .._ffi import Array, DikinError, Handle, Indices, library
from .._problem import Problem
from .._result import Result

# The library takes a limit of this size for none.
NO_LIMIT = 1e20


def each(function: Callable[..., int], handle: Handle, *arguments: Indices | int | None) -> None:
    """One call for each entry of the arrays among the arguments. The others are repeated."""
    columns = [a.tolist() if isinstance(a, np.ndarray) else repeat(a) for a in arguments]
    with handle.lock:
        ffi.check(next(filter(None, map(function, repeat(handle.pointer()), *columns)), raw.OK))


def at(array: NDArray[Any], positions: Indices) -> Indices:
    """The addresses of entries of a contiguous array, which must outlive their use."""
    assert array.flags.forc and array.itemsize == 8
    return array.ctypes.data + 8 * positions


def edges(sizes: Indices, first: int = 0) -> Indices:
    """Where each of these consecutive parts begins, and where the last ends."""
    return np.concatenate([[first], first + np.cumsum(sizes)])


class Layout:
    """The rows of each cone."""

    def __init__(self, dims: Any) -> None:  # noqa: ANN401
        self.key = dims.zero, dims.nonneg, dims.soc, dims.psd, dims.exp, dims.p3d, dims.pnd
        self.equations, self.linear = dims.zero, dims.zero + dims.nonneg
        self.orders = np.array(dims.psd, np.int64)
        alpha = np.array(dims.p3d, float)
        # CVXPY lets the sum of a cone's exponents miss 1 by more than the library does.
        others = [np.divide(exponents, sum(exponents)) for exponents in dims.pnd]
        self.exponents = np.concatenate([np.column_stack([alpha, 1 - alpha]).ravel(), *others])
        self.bases = np.concatenate(
            [np.full(alpha.size, 2), np.fromiter(map(len, others), np.int64)]
        )
        self.plain = edges(np.array(dims.soc, np.int64), self.linear)
        self.lmis = edges(self.orders * (self.orders + 1) // 2, self.plain[-1])
        self.exponential = edges(np.full(dims.exp, 3), self.lmis[-1])
        self.power = edges(self.bases + 1, self.exponential[-1])


class Model:
    """Loads the data of one CVXPY problem, again and again, with a pattern that stays."""

    def __init__(self) -> None:
        self.layout: Layout | None = None
        self.problem = Problem()
        # The cones and the pattern of the rows that the problem holds, unless it is half built.
        self.held: list[NDArray[Any]] = []
        # Where b has been nonzero in an inequality. A parameter that passes through zero then
        # leaves the pattern as it is, and places for all of b would hide that it is sparse.
        self.constants = np.zeros(0, bool)

    def load(self, data: dict[str, Any]) -> Problem:
        """The problem with these data. The solver keeps its plan even if the handle is new."""
        layout, a = Layout(data["dims"]), data[s.A].tocsr()
        b = np.ascontiguousarray(data[s.B], float)
        if not a.shape[0] == b.size == layout.power[-1]:
            raise DikinError("A, b and the cones must have the same number of rows")
        if self.layout is None or layout.key != self.layout.key:
            self.held, self.constants = [], np.zeros(layout.lmis[-1] - layout.lmis[0], bool)
        self.layout = layout
        rows = Rows(a.indptr, a.indices.astype(np.int64, copy=False), -ffi.reals(a.data, "A"), b)
        linear, end = layout.linear, a.indptr[layout.linear]
        triplets = rows.numbers(0, linear), rows.variables[:end], rows.values[:end]
        lower, upper = -b[:linear], np.full(linear, np.inf)
        upper[: layout.equations] = lower[: layout.equations]

        held, self.held = self.held, []
        given = [np.array(a.shape), a.indptr, a.indices, rows.values[end:], b[linear:].copy()]
        if held and all(map(np.array_equal, held, given)):
            raw.problem_update_rows(self.problem._handle, *triplets)
            raw.problem_set_row_bounds(self.problem._handle, 0, lower, upper)
        else:
            self.problem = Problem(a.shape[1])
            raw.problem_add_rows(self.problem._handle, lower, upper, *triplets)
            add_cones(self.problem._handle, layout, rows)
            self.constants |= b[layout.lmis[0] : layout.lmis[-1]] != 0
            add_lmis(self.problem._handle, layout, rows, np.flatnonzero(self.constants))
        set_cost_and_bounds(self.problem, data)
        self.held = given
        return self.problem

    def duals(self, result: Result) -> Array:
        """The multipliers of all rows of s."""
        layout, solver = self.layout, result._solver
        assert layout is not None and solver is not None
        duals = np.empty(layout.power[-1])
        duals[: layout.linear] = result.row_duals
        cones = layout.plain, layout.exponential, layout.power
        starts = np.concatenate([part[:-1] for part in cones])
        sizes = np.concatenate([np.diff(part) for part in cones])
        get = library.dikin_solver_get_cone_dual
        each(get, solver, np.arange(sizes.size), at(duals, starts), sizes)
        for order in set(layout.orders.tolist()):
            lmis = np.flatnonzero(layout.orders == order)
            matrices = np.empty((lmis.size, order * order))
            places = at(matrices, order * order * np.arange(lmis.size))
            each(library.dikin_solver_get_lmi_dual, solver, lmis, places, order * order)
            triangle = np.tri(order, dtype=bool).ravel()
            for matrix, start in zip(matrices, layout.lmis[lmis].tolist(), strict=True):
                duals[start : start + order * (order + 1) // 2] = matrix[triangle]
        return duals


def needs_huge_limit(data: dict[str, Any], result: Result) -> bool:
    """Whether the claim might be false because a finite limit was taken for none."""
    dims, b = data["dims"], data[s.B]
    limits = [b[: dims.zero + dims.nonneg], data[s.LOWER_BOUNDS], data[s.UPPER_BOUNDS]]
    rows, lower, upper = (
        np.flatnonzero([] if own is None else np.isfinite(own) & (abs(own) >= NO_LIMIT))
        for own in limits
    )
    if not (rows.size or lower.size or upper.size):
        return False
    if result.status == "unbounded":
        return True
    room = b[rows] - data[s.A].tocsr()[rows] @ result.x
    return bool(
        (room < 0).any()
        or (rows < dims.zero).any()
        or any(result.x[j] < limits[1][j] for j in lower)
        or any(result.x[j] > limits[2][j] for j in upper)
    )


class Rows:
    """s = Gx + constant, with G compressed by rows."""

    def __init__(self, starts: Indices, variables: Indices, values: Array, constant: Array) -> None:
        self.starts, self.variables, self.values, self.constant = (
            starts,
            variables,
            values,
            constant,
        )

    def numbers(self, first: int, end: int) -> Indices:
        """The row of each entry in these rows."""
        return np.repeat(np.arange(first, end), np.diff(self.starts[first : end + 1]))

    def add(
        self, function: Callable[..., int], problem: Handle, cones: Indices, *kind: Indices | int
    ) -> None:
        """Adds the cones whose rows have these edges."""
        if cones.size > 1:
            entries = self.starts[cones].astype(np.int64)
            counts, first = np.diff(entries), entries[:-1]
            rows = self.numbers(cones[0], cones[-1]) - np.repeat(cones[:-1], counts)
            constant = at(self.constant, cones[:-1]), np.diff(cones)
            g = (
                at(rows, first - first[0]),
                at(self.variables, first),
                at(self.values, first),
                counts,
            )
            each(function, problem, *kind, *constant, *g, None)


def add_cones(problem: Handle, layout: Layout, rows: Rows) -> None:
    rows.add(library.dikin_problem_add_cone, problem, layout.plain, raw.CONE_PLAIN)
    rows.add(library.dikin_problem_add_cone, problem, layout.exponential, raw.CONE_EXPONENTIAL)
    exponents = at(layout.exponents, edges(layout.bases)[:-1]), layout.bases
    rows.add(library.dikin_problem_add_power_cone, problem, layout.power, *exponents)


def add_lmis(problem: Handle, layout: Layout, rows: Rows, constants: Indices) -> None:
    """`constants` are the places of the constant terms, counted from the first inequality's."""
    if not layout.orders.size:
        return

    def add(places: Indices, repeats: Indices | int, variables: Indices, values: Array) -> None:
        counts = np.diff(np.searchsorted(places, layout.lmis))
        place = places - np.repeat(layout.lmis[:-1], counts)
        column = ((np.sqrt(8 * place + 1) - 1) / 2).astype(np.int64)
        i, j = np.repeat(place - column * (column + 1) // 2, repeats), np.repeat(column, repeats)
        entries = edges(np.broadcast_to(repeats, places.shape))[edges(counts)]
        arrays = (at(array, entries[:-1]) for array in (variables, i, j, values))
        lmis = np.arange(layout.orders.size)
        each(library.dikin_problem_add_lmi_entries, problem, lmis, *arrays, np.diff(entries))

    each(library.dikin_problem_add_lmi, problem, raw.LMI_SYMMETRIC, layout.orders, None)
    first, end = layout.lmis[0], layout.lmis[-1]
    add(
        first + constants,
        1,
        np.full(constants.size, raw.CONSTANT),
        rows.constant[first + constants],
    )
    lengths, span = np.diff(rows.starts[first : end + 1]), slice(*rows.starts[[first, end]])
    used = np.flatnonzero(lengths)
    add(first + used, lengths[used], rows.variables[span], rows.values[span])


def set_cost_and_bounds(problem: Problem, data: dict[str, Any]) -> None:
    problem.set_cost(data[s.C])
    problem.set_constant(data[s.OFFSET])
    lower, upper = data[s.LOWER_BOUNDS], data[s.UPPER_BOUNDS]
    problem.set_bounds(-np.inf if lower is None else lower, np.inf if upper is None else upper)
    if data.get(s.P) is None:
        problem.set_quadratic(None)
    else:
        # P need not be quite symmetric, so each triangle gives half of the upper one.
        p = data[s.P].tocoo()
        values = np.where(p.row == p.col, p.data, p.data / 2)
        upper_triangle = np.minimum(p.row, p.col), np.maximum(p.row, p.col), values
        raw.problem_set_quadratic(problem._handle, *upper_triangle)
