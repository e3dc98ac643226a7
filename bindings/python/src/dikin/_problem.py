"""The data of an optimisation problem."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _callbacks as callbacks
from . import _ffi as ffi
from . import _raw as raw
from ._arrays import (
    Matrix,
    Sparse,
    chosen,
    entries,
    lmi_layout,
    name_of,
    repeated,
    shaped,
    vector_entries,
)
from ._ffi import DikinError, Path

MatrixKind: TypeAlias = Literal["symmetric", "full", "diagonal", "scalar"]

SENSES = {"minimise": raw.MINIMISE, "maximise": raw.MAXIMISE}
CONES = {"plain": raw.CONE_PLAIN, "rotated": raw.CONE_ROTATED, "exponential": raw.CONE_EXPONENTIAL}
LMIS = {
    "symmetric": raw.LMI_SYMMETRIC,
    "diagonal": raw.LMI_DIAGONAL,
    "hermitian": raw.LMI_HERMITIAN,
}
MATRICES = {
    "symmetric": raw.MATRIX_SYMMETRIC,
    "full": raw.MATRIX_FULL,
    "diagonal": raw.MATRIX_DIAGONAL,
    "scalar": raw.MATRIX_SCALAR,
}
# The share of its largest entry by which rounding may leave a sparse matrix unsymmetric.
ASYMMETRY = 1e-10


class Sizes(NamedTuple):
    variables: int
    rows: int
    cones: int
    lmis: int
    matrices: int


class Problem:
    """Minimise c'x + x'Hx/2 subject to bounds, rows, cones and matrix inequalities.

    Every input is copied. A matrix may be dense or one of scipy's, and A and G may leave out the
    columns of the last variables. A new constraint gets a place for each nonzero of a dense matrix,
    and for each entry that a sparse one stores, zeros too. An update gives values to such places:
    to all entries of a dense matrix, or to the stored ones.
    """

    def __init__(self, variables: int = 0) -> None:
        self._handle = raw.problem_new()
        self._functions: dict[str, Callable[..., Any] | None] = {}
        self._equalities = 0
        self.add_variables(variables)

    @classmethod
    def read(cls, path: Path) -> Problem:
        """Reads an SDPA, CBF, MPS, QPS or model JSON file, which may be gzipped."""
        problem = cls()
        problem._handle = raw.problem_read(path)
        return problem

    def write(self, path: Path) -> None:
        """Writes the format that the name's ending calls for."""
        raw.problem_write(self._handle, path)

    # Sizes

    @property
    def sizes(self) -> Sizes:
        """The numbers of scalar variables, rows, cones, inequalities and matrix variables."""
        return Sizes(*raw.problem_get_sizes(self._handle))

    def cone_shape(self, cone: int) -> tuple[str, int]:
        """A cone's kind and size."""
        kind, size = raw.problem_get_cone_shape(self._handle, cone)
        return name_of(CONES | {"power": raw.CONE_POWER}, kind), size

    def lmi_shape(self, lmi: int) -> tuple[str, int]:
        """An inequality's kind and size."""
        kind, size = raw.problem_get_lmi_shape(self._handle, lmi)
        return name_of(LMIS, kind), size

    def matrix_shape(self, matrix: int) -> tuple[int, int]:
        return raw.problem_get_matrix_shape(self._handle, matrix)

    # Variables and the cost

    def add_variables(self, number: int) -> range:
        """Adds free variables without cost, and returns their indices."""
        first = raw.problem_add_variables(self._handle, number)
        return range(first, first + number)

    def set_bounds(
        self, lower: ArrayLike | None = None, upper: ArrayLike | None = None, *, first: int = 0
    ) -> None:
        """Bounds the variables from `first` on. None leaves a side as it is.

        A number beside a vector is repeated to match it. Numbers alone hold for all the rest.
        """
        bounds = paired(lower, upper, lambda: self.sizes.variables - first)
        raw.problem_set_bounds(self._handle, first, *bounds)

    def set_start(self, x: ArrayLike | None) -> None:
        """Sets the point to start from, or removes it."""
        raw.problem_set_start(self._handle, x)

    def set_cost(self, cost: ArrayLike, *, first: int = 0) -> None:
        """Sets c for the variables from `first` on."""
        raw.problem_set_cost(self._handle, first, cost)

    def set_constant(self, constant: float) -> None:
        raw.problem_set_constant(self._handle, constant)

    def set_sense(self, sense: Literal["minimise", "maximise"]) -> None:
        raw.problem_set_sense(self._handle, chosen(SENSES, sense, "sense"))

    def set_quadratic(self, h: Matrix | None) -> None:
        """Sets H from one triangle or both, or makes the cost linear."""
        if h is None:
            raw.problem_set_quadratic(self._handle, None, None, None)
        elif hasattr(h, "tocoo"):
            raw.problem_set_quadratic(self._handle, *entries(h, "h")[1])
        else:
            raw.problem_set_dense_quadratic(self._handle, h)

    def update_quadratic(self, h: Matrix) -> None:
        raw.problem_update_quadratic(self._handle, *entries(h, "h", zeros=True)[1])

    # Rows and cones

    def add_rows(self, a: Matrix, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> range:
        """Requires lower <= Ax <= upper, and returns the indices of the rows."""
        (height, _), triplets = entries(a, "a")
        bounds = repeated(lower, height, "lower"), repeated(upper, height, "upper")
        first = raw.problem_add_rows(self._handle, *bounds, *triplets)
        return range(first, first + height)

    def set_row_bounds(
        self, lower: ArrayLike | None = None, upper: ArrayLike | None = None, *, first: int = 0
    ) -> None:
        """Like `set_bounds`, for rows."""
        bounds = paired(lower, upper, lambda: self.sizes.rows - first)
        raw.problem_set_row_bounds(self._handle, first, *bounds)

    def update_rows(self, a: Matrix, *, first: int = 0) -> None:
        """Gives new values to entries of the rows from `first` on."""
        rows, variables, values = entries(a, "a", zeros=True)[1]
        rows = rows.astype(np.int64) + ffi.int64(first, "first")
        raw.problem_update_rows(self._handle, rows, variables, values)

    def add_cone(
        self,
        g: Matrix,
        constant: ArrayLike = 0.0,
        kind: Literal["plain", "rotated", "exponential"] = "plain",
    ) -> int:
        """Requires s = Gx + constant to lie in a cone, and returns its index.

        The kinds are s0 >= |s[1:]|, 2 s0 s1 >= |s[2:]|^2, and s1 exp(s0 / s1) <= s2.
        """
        (size, _), triplets = entries(g, "g")
        code, constant = chosen(CONES, kind, "kind"), repeated(constant, size, "constant")
        return raw.problem_add_cone(self._handle, code, constant, *triplets)

    def add_power_cone(self, exponents: ArrayLike, g: Matrix, constant: ArrayLike = 0.0) -> int:
        """Like `add_cone`, for: the first entries of s, each to its exponent, have a product of
        at least the norm of the rest."""
        (size, _), triplets = entries(g, "g")
        constant = repeated(constant, size, "constant")
        return raw.problem_add_power_cone(self._handle, exponents, constant, *triplets)

    def add_quadratic_constraint(self, q: Matrix, a: ArrayLike | None, upper: float) -> int:
        """Requires x'Qx/2 + a'x <= upper, and returns the index of the cone that this becomes."""
        a = ffi.vector(ffi.reals([] if a is None else a, "a"), "a")
        triplets, variables = entries(q, "q")[1], np.flatnonzero(a)
        return raw.problem_add_quadratic_constraint(
            self._handle, *triplets, variables, a[variables], upper
        )

    def update_cone(
        self, cone: int, g: Matrix | None = None, constant: ArrayLike | None = None
    ) -> None:
        triplets = (None, None, None) if g is None else entries(g, "g", zeros=True)[1]
        raw.problem_update_cone(self._handle, cone, constant, *triplets)

    # Matrix inequalities. In place of a variable, CONSTANT stands for 1.

    def add_lmi(
        self, size: int, kind: Literal["symmetric", "diagonal", "hermitian"] = "symmetric"
    ) -> int:
        """Requires F(x) >= 0, and returns its index. F is zero until terms are added."""
        return raw.problem_add_lmi(self._handle, chosen(LMIS, kind, "kind"), size)

    def add_lmi_dense(self, lmi: int, variable: int, matrix: ArrayLike) -> None:
        """Adds a variable times a symmetric or Hermitian matrix; to a diagonal F, a vector."""
        values = lmi_layout(matrix, *self.lmi_shape(lmi), "matrix")
        raw.problem_add_lmi_dense(self._handle, lmi, variable, values)

    def add_lmi_sparse(self, lmi: int, variable: int, matrix: Sparse) -> None:
        """Adds a variable times a symmetric or Hermitian matrix of scipy, with both triangles."""
        stored, (kind, size) = matrix.tocoo(), self.lmi_shape(lmi)
        if stored.shape != (size, size):
            raise DikinError(f"matrix has the shape {stored.shape}, not {(size, size)}")
        largest = np.abs(stored.data).max(initial=0)
        asymmetry = np.abs((stored - stored.T.conj()).data).max(initial=0)
        if not (np.isfinite(largest) and asymmetry <= ASYMMETRY * largest):
            raise DikinError("matrix must be finite, and equal to its conjugate transpose")
        upper = stored.row <= stored.col
        rows, columns, values = stored.row[upper], stored.col[upper], stored.data[upper]
        if kind == "hermitian" and values.dtype.kind == "c":
            off = rows < columns
            self.add_lmi_imaginary_entries(lmi, variable, rows[off], columns[off], values.imag[off])
            values = values.real
        self.add_lmi_entries(lmi, variable, rows, columns, values)

    def add_lmi_entries(
        self, lmi: int, variables: ArrayLike, rows: ArrayLike, columns: ArrayLike, values: ArrayLike
    ) -> None:
        """Adds values[k] times variables[k] at (rows[k], columns[k]) and at its mirror image.

        One number may stand for all variables, or for all values.
        """
        raw.problem_add_lmi_entries(self._handle, lmi, *listed(variables, rows, columns, values))

    def add_lmi_imaginary_entries(
        self, lmi: int, variables: ArrayLike, rows: ArrayLike, columns: ArrayLike, values: ArrayLike
    ) -> None:
        """The same for the imaginary part. The mirror image gets the opposite sign."""
        elements = listed(variables, rows, columns, values)
        raw.problem_add_lmi_imaginary_entries(self._handle, lmi, *elements)

    def add_lmi_rank_one(self, lmi: int, variable: int, vector: Matrix, weight: float = 1) -> None:
        """Adds weight times a variable times v v'."""
        pairs = vector_entries(vector, self.lmi_shape(lmi)[1])
        raw.problem_add_lmi_rank_one(self._handle, lmi, variable, weight, *pairs)

    def update_lmi_entries(
        self, lmi: int, variables: ArrayLike, rows: ArrayLike, columns: ArrayLike, values: ArrayLike
    ) -> None:
        raw.problem_update_lmi_entries(self._handle, lmi, *listed(variables, rows, columns, values))

    def update_lmi_imaginary_entries(
        self, lmi: int, variables: ArrayLike, rows: ArrayLike, columns: ArrayLike, values: ArrayLike
    ) -> None:
        elements = listed(variables, rows, columns, values)
        raw.problem_update_lmi_imaginary_entries(self._handle, lmi, *elements)

    def update_lmi_rank_one(self, lmi: int, term: int, vector: Matrix, weight: float = 1) -> None:
        """`term` counts the inequality's rank-one terms that have entries."""
        pairs = vector_entries(vector, self.lmi_shape(lmi)[1], zeros=True)
        raw.problem_update_lmi_rank_one(self._handle, lmi, term, weight, *pairs)

    def set_lmi_start(
        self, lmi: int, slack: ArrayLike | None = None, dual: ArrayLike | None = None
    ) -> None:
        """Sets the positive definite matrices to start from. None is left to the solver."""
        kind, size = self.lmi_shape(lmi)
        slack = None if slack is None else lmi_layout(slack, kind, size, "slack")
        dual = None if dual is None else lmi_layout(dual, kind, size, "dual")
        raw.problem_set_lmi_start(self._handle, lmi, slack, dual)

    def add_log_det_cost(self, lmi: int, weight: float) -> None:
        """Adds weight times log det F to the cost, for F as it is now. This adds variables."""
        raw.problem_add_log_det_cost(self._handle, lmi, weight)

    # Matrix variables

    def add_matrix(
        self, rows: int, columns: int | None = None, kind: MatrixKind = "symmetric", name: str = ""
    ) -> int:
        """Adds a matrix variable, and returns its index. Its scalars follow the variables."""
        code, columns = chosen(MATRICES, kind, "kind"), rows if columns is None else columns
        return raw.problem_add_matrix(self._handle, name, code, rows, columns)

    def add_block_matrix(
        self, blocks: Iterable[tuple[int, int, MatrixKind]], name: str = ""
    ) -> int:
        """Adds a block-diagonal matrix variable. Each block is (rows, columns, kind)."""
        table = [(chosen(MATRICES, kind, "kind"), rows, columns) for rows, columns, kind in blocks]
        return raw.problem_add_block_matrix(self._handle, name, *np.reshape(table, (-1, 3)).T)

    def add_pattern_matrix(
        self,
        shape: tuple[int, int],
        variables: ArrayLike,
        rows: ArrayLike,
        columns: ArrayLike,
        weights: ArrayLike = 1.0,
        name: str = "",
    ) -> int:
        """Adds a matrix with weights[k] times variables[k] at (rows[k], columns[k]), unmirrored."""
        elements = listed(variables, rows, columns, weights)
        return raw.problem_add_pattern_matrix(self._handle, name, *shape, *elements)

    def add_matrix_cost(self, matrix: int, cost: ArrayLike) -> None:
        """Adds tr(E'P) to the cost, for the matrix variable P and `cost` = E."""
        values = shaped(cost, self.matrix_shape(matrix), "cost").ravel(order="F")
        raw.problem_add_matrix_cost(self._handle, matrix, values)

    def add_matrix_log_det_cost(self, matrix: int, weight: float) -> None:
        """Adds weight times log det P to the cost. This adds variables."""
        raw.problem_add_matrix_log_det_cost(self._handle, matrix, weight)

    def add_lmi_term(
        self,
        lmi: int,
        left: ArrayLike,
        matrix: int,
        right: ArrayLike,
        *,
        row: int = 0,
        column: int = 0,
    ) -> None:
        """Adds L P R with its corner at (row, column), and its transpose."""
        raw.problem_add_lmi_term(self._handle, lmi, row, column, left, matrix, right)

    def update_lmi_term(
        self, lmi: int, term: int, left: ArrayLike | None = None, right: ArrayLike | None = None
    ) -> None:
        """Gives new factors of the same shapes. `term` counts the inequality's terms L P R."""
        left = None if left is None else ffi.two_dimensional(left, "left").ravel(order="F")
        right = None if right is None else ffi.two_dimensional(right, "right").ravel(order="F")
        raw.problem_update_lmi_term(self._handle, lmi, term, left, right)

    # Nonconvex parts

    def add_lmi_bilinear_entries(
        self,
        lmi: int,
        first_variables: ArrayLike,
        second_variables: ArrayLike,
        rows: ArrayLike,
        columns: ArrayLike,
        values: ArrayLike,
    ) -> None:
        """Like `add_lmi_entries`, with a product of two variables in each entry."""
        first = repeated(first_variables, np.size(rows), "first_variables")
        elements = listed(second_variables, rows, columns, values)
        raw.problem_add_lmi_bilinear_entries(self._handle, lmi, first, *elements)

    def add_lmi_product(
        self,
        lmi: int,
        left: ArrayLike,
        first_matrix: int,
        middle: ArrayLike,
        second_matrix: int,
        right: ArrayLike,
        *,
        row: int = 0,
        column: int = 0,
        first_transposed: bool = False,
        second_transposed: bool = False,
    ) -> None:
        """Adds L P M Q R with its corner at (row, column), and its transpose."""
        p, q = (first_matrix, int(first_transposed)), (second_matrix, int(second_transposed))
        raw.problem_add_lmi_product(self._handle, lmi, row, column, left, *p, middle, *q, right)

    def set_cost_callback(self, cost: callbacks.CostCallback | None) -> None:
        """Adds f(x) to the cost. `cost(x)` returns f, or NaN if undefined, and its gradient."""
        with self._handle.lock:
            raw.problem_set_cost_callback(self._handle, None if cost is None else callbacks.on_cost)
            self._functions["cost"] = cost

    def set_equalities_callback(
        self, number: int, equalities: callbacks.EqualitiesCallback | None
    ) -> None:
        """Requires h(x) = 0. `equalities(x)` returns the `number` values and their Jacobian."""
        with self._handle.lock:
            relay = None if equalities is None else callbacks.on_equalities
            raw.problem_set_equalities_callback(self._handle, number, relay)
            self._functions["equalities"] = equalities
            self._equalities = number

    def set_hessian_callback(self, hessian: callbacks.HessianCallback | None) -> None:
        """`hessian(x, cost_weight, weights)` returns that of cost_weight f + weights'h."""
        with self._handle.lock:
            relay = None if hessian is None else callbacks.on_hessian
            raw.problem_set_hessian_callback(self._handle, relay)
            self._functions["hessian"] = hessian


def paired(
    lower: ArrayLike | None, upper: ArrayLike | None, rest: Callable[[], int]
) -> tuple[ArrayLike | None, ArrayLike | None]:
    """Two sides of one length: that of a vector among them, or else `rest()`."""
    lower = None if lower is None else ffi.numbers(lower, "lower")
    upper = None if upper is None else ffi.numbers(upper, "upper")
    vectors = [side for side in (lower, upper) if side is not None and side.ndim]
    size = vectors[0].size if vectors else 0 if lower is None and upper is None else rest()
    return (
        None if lower is None else repeated(lower, size, "lower"),
        None if upper is None else repeated(upper, size, "upper"),
    )


def listed(
    variables: ArrayLike, rows: ArrayLike, columns: ArrayLike, values: ArrayLike
) -> tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike]:
    rows = ffi.numbers(rows, "rows")
    variables = repeated(variables, rows.size, "variables")
    return variables, rows, columns, repeated(values, rows.size, "values")
