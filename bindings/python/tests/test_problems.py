"""Each way to build, change and read a problem, against an answer in closed form."""

import json

import numpy as np
import pytest
import scipy.linalg as la
import scipy.sparse as sp
from pytest import approx

import dikin
from dikin import CONSTANT, Problem, Solver

A = np.array([[0.0, 1], [-2, -3]])
I2 = np.eye(2)


def near(expected, tolerance=1e-5):
    return approx(np.asarray(expected), abs=tolerance)


def optimum(problem, solver=None):
    result = (solver or Solver()).solve(problem)
    assert result.status == "optimal"
    return result


@pytest.mark.parametrize("form", [list, np.array, np.asfortranarray, sp.csc_array, sp.coo_matrix])
def test_a_quadratic_program_in_any_kind_of_array(form):
    problem = Problem(3)
    problem.set_quadratic(form([[2, 0, 0], [0, 2, 0], [0, 0, 2]]))
    problem.set_cost(np.array([0, 9, 0, 9, 2])[::2])
    problem.set_constant(5)
    problem.set_bounds(0, first=2)
    assert problem.add_rows(form([[1, 2, 0], [0, 1, 1]]), [5, -9], [np.inf, 9]) == range(2)
    result = optimum(problem)
    assert result.x == near([1, 2, 0])
    assert (result.objective, result.dual_objective) == near([10, 10])
    assert result.row_values == near([5, 2])
    assert result.row_duals == near([2, 0])
    assert result.bound_duals == near([0, 0, 2])
    assert result.engine.startswith("qp") and not result.gave_way and max(result.errors) < 1e-8
    assert problem.sizes == (3, 2, 0, 0, 0)


def test_certificates():
    problem = Problem(1)
    problem.set_sense("maximise")
    problem.set_cost([2])
    result = Solver().solve(problem)
    assert result.status == "unbounded" and result.x == near([0.5])
    problem.add_rows([[1], [1]], [1, -np.inf], [np.inf, 0])
    result = Solver().solve(problem)
    assert result.status == "infeasible" and result.row_duals == near([1, -1])


@pytest.mark.parametrize(
    ("kind", "g", "constant", "least"),
    [
        ("plain", [[1], [0], [0]], [0, 3, 4], 5),
        ("rotated", [[1], [0], [0]], [0, 1, 4], 8),
        ("exponential", [[0], [0], [1]], [1, 1, 0], np.e),
        ("power", [[1], [0], [0]], [0, 1, 2], 16),
    ],
)
def test_cones(kind, g, constant, least):
    problem = Problem(1)
    problem.set_cost([1])
    if kind == "power":
        cone = problem.add_power_cone([0.25, 0.75], g, constant)
    else:
        cone = problem.add_cone(g, constant, kind)
    solver = Solver()
    result = optimum(problem, solver)
    assert problem.cone_shape(cone) == (kind, 3)
    assert result.cone_slack(cone) == near(np.dot(g, [least]) + constant)
    assert result.cone_dual(cone) @ g == near([1])
    problem.update_cone(cone, 2 * sp.coo_array(g), 3 * np.array(constant))
    assert optimum(problem, solver).x == near([1.5 * least])


def test_a_quadratic_constraint():
    problem = Problem(2)
    problem.set_cost([-1, 0])
    cone = problem.add_quadratic_constraint(2 * I2, [-2, 0], 3)
    result = optimum(problem)
    assert result.x == near([3, 0], 1e-4) and result.cone_dual(cone)[0] == near(0.25, 1e-4)


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("kind", ["symmetric", "hermitian"])
def test_the_largest_eigenvalue(kind, sparse, rng):
    m = rng.normal(size=(4, 4)) + (1j * rng.normal(size=(4, 4)) if kind == "hermitian" else 0)
    m += m.conj().T
    problem = Problem(1)
    problem.set_cost([1])
    lmi = problem.add_lmi(4, kind)
    add, form = (problem.add_lmi_sparse, sp.csr_array) if sparse else (problem.add_lmi_dense, list)
    add(lmi, 0, form(np.eye(4)))
    add(lmi, CONSTANT, form(-m))
    problem.set_lmi_start(lmi, 9 * np.eye(4) - m, np.eye(4) / 4)
    result, (values, vectors) = optimum(problem), la.eigh(m)
    assert result.lmi_slack(lmi) == near(values[-1] * np.eye(4) - m)
    assert result.lmi_dual(lmi) == near(np.outer(vectors[:, -1], vectors[:, -1].conj()))
    factor = result.lmi_dual_factor(lmi)
    assert factor @ factor.conj().T == near(result.lmi_dual(lmi))
    assert result.lmi_ranks(lmi) == (3, 1, True) and not result.lmi_dual_is_factor(lmi)


def test_a_diagonal_inequality():
    problem = Problem(1)
    problem.set_cost([1])
    lmi = problem.add_lmi(2, "diagonal")
    problem.add_lmi_dense(lmi, 0, [1, 1])
    problem.add_lmi_dense(lmi, CONSTANT, [-1, -3])
    result = optimum(problem)
    assert result.lmi_slack(lmi) == near([2, 0]) and result.lmi_dual(lmi) == near([0, 1])


def test_updates_of_an_inequality():
    problem, solver = Problem(1), Solver()
    problem.set_cost([1])
    lmi = problem.add_lmi(2, "hermitian")
    problem.add_lmi_entries(lmi, [0, 0, CONSTANT], [0, 1, 0], [0, 1, 1], [1, 1, 0])
    problem.add_lmi_imaginary_entries(lmi, CONSTANT, [0], [1], 1)
    assert optimum(problem, solver).x == near([1])
    problem.update_lmi_entries(lmi, CONSTANT, [0], [1], 3)
    problem.update_lmi_imaginary_entries(lmi, CONSTANT, [0], [1], 4)
    assert optimum(problem, solver).x == near([5])


def test_rank_one_terms():
    problem, solver = Problem(1), Solver()
    problem.set_cost([1])
    lmi = problem.add_lmi(2)
    problem.add_lmi_dense(lmi, 0, I2)
    problem.add_lmi_rank_one(lmi, CONSTANT, sp.csc_array([[1], [2]]), -1)
    assert optimum(problem, solver).x == near([5])
    problem.update_lmi_rank_one(lmi, 0, [0, 3], -2)
    assert optimum(problem, solver).x == near([18])


def test_a_lyapunov_inequality_with_proved_bounds():
    problem, solver = Problem(), Solver(verify=True, tolerance=1e-9)
    p, lmi = problem.add_matrix(2, name="P"), problem.add_lmi(2)
    problem.add_matrix_cost(p, I2)
    problem.add_lmi_dense(lmi, CONSTANT, -I2)
    problem.add_lmi_term(lmi, -I2, p, A)
    result = optimum(problem, solver)
    assert result.matrix(p) == near(la.solve_continuous_lyapunov(A.T, -I2))
    assert 1.5 - 1e-6 < result.lower_bound <= 1.5 <= result.upper_bound < 1.5 + 1e-6
    assert result.proved_feasible and not result.proved_infeasible
    problem.update_lmi_term(lmi, 0, right=A - I2)
    assert optimum(problem, solver).matrix(p) == near(la.solve_continuous_lyapunov(A.T - I2, -I2))


def test_structured_matrices():
    problem = Problem()
    full = problem.add_matrix(2, 3, "full")
    blocks = problem.add_block_matrix([(1, 2, "full"), (2, 2, "scalar")])
    pattern = problem.add_pattern_matrix((1, 2), [0, 8], [0, 0], [1, 0], [2, -1])
    problem.set_bounds(np.arange(1, 10), np.arange(1, 10))
    problem.add_matrix_cost(full, [[0, 1, 0], [0, 0, 0]])
    result = optimum(problem)
    assert result.matrix(full) == near([[1, 3, 5], [2, 4, 6]]) and result.objective == near(3)
    assert result.matrix(blocks) == near(la.block_diag([7, 8], 9 * I2))
    assert result.matrix(pattern) == near([[-9, 2]])


@pytest.mark.parametrize("of_lmi", [False, True])
def test_log_det(of_lmi):
    problem, s = Problem(), np.array([[2.0, 1], [1, 3]])
    p = problem.add_matrix(2)
    problem.add_matrix_cost(p, s)
    if of_lmi:
        problem.add_lmi_term(problem.add_lmi(2), I2 / 2, p, I2)
        problem.add_log_det_cost(0, -1)
    else:
        problem.add_matrix_log_det_cost(p, -1)
    assert optimum(problem).matrix(p) == near(la.inv(s), 1e-3)


def test_strict_feasibility_and_generalised_eigenvalues(hyperbola):
    hyperbola.set_bounds(upper=3)
    assert Solver().solve_strict(hyperbola).margin == near(2)
    assert Solver().solve_strict(hyperbola, [0], enough=0.5).margin >= 0.5 - 1e-6
    problem = Problem(1)
    problem.set_bounds(1, 2)
    problem.add_lmi_dense(problem.add_lmi(2), CONSTANT, np.diag([6, 1]))
    problem.add_lmi_dense(problem.add_lmi(2), 0, I2)
    result = Solver().solve_eigenvalue(problem, [(0, 1)])
    assert result.eigenvalue == near(3) and result.x == near([2])


def test_updates_and_derivatives_of_a_quadratic_program():
    problem, solver = Problem(2), Solver()
    problem.set_quadratic(sp.eye_array(2))
    problem.add_rows([1, -1])
    problem.add_rows(sp.coo_array(([1, 0], ([0, 0], [0, 1]))), 1)
    assert optimum(problem, solver).x == near([1, 0])
    problem.update_rows([1, 1], first=1)
    problem.set_row_bounds([3], first=1)
    problem.update_quadratic(sp.diags_array([1.0, 2.0]))
    result = optimum(problem, solver)
    assert result.x == near([2, 1])
    assert solver.derivative(row_bounds=[0, 3]) == near([2, 1])
    assert solver.derivative(cost=[3, 0]) == near([-1, 1])
    gradients = solver.adjoint([3, 0])
    assert gradients.cost == near([-1, 1]) and gradients.row_bounds == near([0, 2])
    assert result.row_duals == near([0, 2])


def test_the_derivative_through_an_inequality(hyperbola):
    solver = Solver()
    optimum(hyperbola, solver)
    assert solver.derivative(cost=[1, 0]) == near([-1, 0.25], 1e-3)


@pytest.mark.parametrize("as_product", [False, True])
def test_bilinear_terms(as_product):
    problem = Problem()
    p, q, lmi = problem.add_matrix(1), problem.add_matrix(1), problem.add_lmi(1)
    problem.set_cost([1, 4])
    problem.set_bounds(0)
    problem.set_start([3, 3])
    problem.add_lmi_dense(lmi, CONSTANT, -1)
    if as_product:
        problem.add_lmi_product(lmi, 0.5, p, 1, q, 1, second_transposed=True)
    else:
        problem.add_lmi_bilinear_entries(lmi, 0, 1, [0], [0], 1)
    result = Solver().solve(problem)
    assert result.status == "locally_optimal" and result.x == near([2, 0.5], 1e-3)


@pytest.mark.parametrize("with_hessian", [False, True])
def test_nonlinear_functions(with_hessian):
    problem, c, used = Problem(3), np.array([3, 4, 1]), []
    problem.set_start([-1, 0, 0])
    problem.set_cost_callback(lambda x: (c @ x, c))
    problem.set_equalities_callback(
        2, lambda x: ([x[0] ** 2 + x[1] ** 2 - 1, x[2] - 2], [[2 * x[0], 2 * x[1], 0], [0, 0, 1]])
    )
    if with_hessian:
        problem.set_hessian_callback(
            lambda x, _, w: used.append(x) or 2 * w[0] * np.diag([1, 1, 0])
        )
    result = Solver(check_derivatives=True).solve(problem)
    assert result.status == "locally_optimal" and result.x == near([-0.6, -0.8, 2])
    assert result.equality_duals == near([-2.5, 1], 1e-4) and bool(used) == with_hessian
    problem.set_cost_callback(None)
    problem.set_equalities_callback(0, None)
    problem.set_hessian_callback(None)
    assert optimum(problem).objective == 0


@pytest.mark.parametrize("name", ["é.json", "p.cbf", "p.dat-s.gz"])
def test_files(hyperbola, tmp_path, name):
    hyperbola.write(tmp_path / name)
    solver = Solver()
    assert optimum(Problem.read(str(tmp_path / name)), solver).x == near([2, 0.5], 1e-3)
    solver.write(tmp_path / "solution.json")
    assert json.loads((tmp_path / "solution.json").read_text())["x"] == list(solver.result.x)


def test_a_result_never_shows_a_later_solve(hyperbola):
    solver = Solver()
    first = solver.solve(hyperbola)
    hyperbola.set_cost([4, 1])
    solver.solve(hyperbola)
    assert first.x == near([2, 0.5], 1e-3)
    with pytest.raises(dikin.DikinError, match="another call"):
        first.lmi_dual(0)


@pytest.mark.parametrize(
    ("call", "code", "message"),
    [
        (lambda p: p.set_cost([1, 2, 3]), "argument", "variable"),
        (lambda p: p.set_cost([1j, 2]), "argument", "cost must be real"),
        (lambda p: p.set_cost(["1", "2"]), "argument", "cost must hold numbers"),
        (lambda p: p.set_cost([np.nan, 2]), "argument", r"cost\[0\]"),
        (lambda p: p.set_cost(I2), "argument", "must be a vector"),
        (lambda p: p.set_cost([1], first=2**64), "argument", "first is .* out of range"),
        (lambda p: p.set_cost([1], first=0.5), "argument", "not an integer"),
        (lambda p: p.set_bounds([0, 0], [1]), "argument", "upper has 1 entries, not 2"),
        (lambda p: p.set_bounds(0, first=3), "argument", "variable"),
        (lambda p: p.add_rows([[1, 2], [3]]), "argument", "different lengths"),
        (lambda p: p.add_rows(sp.csr_array(1j * I2)), "argument", "must be real"),
        (lambda p: p.add_cone(I2, kind="round"), "argument", "plain, rotated, exponential"),
        (lambda p: p.add_lmi_entries(0, 0, [0, 1], [0], 1), "argument", "columns has 1"),
        (lambda p: p.add_lmi_entries(0, 0, [0.5], [0], 1), "argument", "must hold integers"),
        (lambda p: p.add_lmi_dense(0, 0, [1, 0, 0, 1]), "argument", r"shape \(4,\), not \(2, 2\)"),
        (lambda p: p.add_lmi_sparse(0, 0, sp.csr_array(A)), "argument", "transpose"),
        (lambda p: p.add_lmi_rank_one(0, 0, I2), "argument", "must have 2 entries"),
        (lambda p: p.write("a\0b"), "argument", "null character"),
        (lambda p: Problem.read("absent.cbf"), "file", "absent.cbf"),
        (lambda p: Problem.read(__file__), "format", "line"),
        (lambda p: Solver(tolerence=1), "option", "tolerance"),
        (lambda p: Solver(method="qp").solve(p), "unsupported", "qp"),
        (lambda p: Solver().derivative(), "no_result", "no result"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(hyperbola, call, code, message):
    with pytest.raises(dikin.DikinError, match=message) as caught:
        call(hyperbola)
    assert caught.value.code == code
    assert optimum(hyperbola).objective == near(4)
