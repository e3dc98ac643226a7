"""CVXPY's own tests of a solver, and what they leave out."""

import pickle

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as helpers
from cvxpy.tests import test_qp_solvers as qps
from pytest import approx

from dikin.cvxpy import DIKIN

STANDARD = [
    pytest.param(getattr(group, name), id=f"{title}.{name}")
    for title, group in vars(helpers).items()
    if title.startswith("StandardTest")
    for name in vars(group)
    # Those with "mi" have integers. test_lp_7 imports another solver, so its problem is run below.
    if name.startswith("test_") and not name.startswith("test_mi_") and name != "test_lp_7"
]


@pytest.mark.parametrize("standard_test", STANDARD)
def test_standard(standard_test):
    # It wants a curved cone's dual to 5e-5, and that is about the square root of the tolerance.
    options = {"tolerance": 1e-9} if standard_test.__name__ == "test_socp_1" else {}
    standard_test(solver=DIKIN(), **options)


def test_standard_lp_7():
    helper = helpers.lp_7()
    helper.solve(DIKIN())
    helper.verify_objective(places=4)


def test_standard_quadratic_programs(monkeypatch):
    monkeypatch.setattr(qps, "SOLVER_MAP_CONIC", {DIKIN(): DIKIN()})
    case = qps.TestConicQuadObj()
    qps.QPTestBase.setUp(case)
    case.solvers = [DIKIN()]
    case.test_all_solvers()


def mixed(rng):
    """A model with several cones of each kind, and a parameter in every part of the data."""
    x, m = cp.Variable(4, bounds=[-3, 3]), cp.Variable((3, 3), symmetric=True)
    shapes = {"c": 4, "a": 4, "b": (), "g": (2, 4), "f": (), "h": ()}
    p = {name: cp.Parameter(shape, value=rng.random(shape)) for name, shape in shapes.items()}
    p["w"] = cp.Parameter(nonneg=True, value=1.0)
    d = m[np.arange(3), np.arange(3)]
    alpha = np.array([[0.2, 0.5], [0.3, 0.25], [0.5, 0.25]])
    constraints = [
        p["a"] @ x + cp.trace(m) == 4 + p["b"],
        x[:2] <= 0.3,
        cp.SOC(1 + x[3], p["g"] @ x),
        m - p["f"] * (np.eye(3, k=1) + np.eye(3, k=-1)) / 2 >> 0,
        cp.bmat([[1, p["h"] * x[0]], [p["h"] * x[0], m[0, 0]]]) >> 0,
        m << 2 * np.eye(3),
        cp.ExpCone(x[:2], np.ones(2), d[1:]),
        cp.PowCone3D(d[:2], np.ones(2), 2 * x[2:], [0.3, 0.8]),
        cp.PowConeND(cp.vstack([d, 1 + x[:3]]).T, 2 * x[1:3], alpha),
    ]
    cost = p["w"] * cp.sum_squares(x) + cp.sum_squares(m) - 9 * p["c"] @ x + 7
    return cp.Problem(cp.Minimize(cost), constraints), p


def answer(problem, solver, **options):
    problem.solve(solver=solver, **options)
    assert problem.status == "optimal" and problem.solution.opt_val == approx(problem.value)
    parts = [*problem.variables(), *(v for c in problem.constraints for v in c.dual_variables)]
    return np.concatenate([[problem.value], *(np.ravel(part.value) for part in parts)])


def test_every_cone_and_parameter_agrees_with_scs(rng):
    (problem, parameters), (twin, twins) = (mixed(np.random.default_rng(1)) for _ in range(2))
    for name, parameter in [*parameters.items()] * 2:
        value = rng.random(parameter.shape) * (name == "w" or rng.random(parameter.shape) < 0.6)
        parameter.value = twins[name].value = value
        expected = answer(twin, cp.SCS, eps=1e-8)
        assert answer(problem, DIKIN(), tolerance=1e-9) == approx(expected, abs=5e-3), name


def controller(conic):
    x, u, start = cp.Variable((2, 21)), cp.Variable((2, 20)), cp.Parameter(2, value=[3, 0])
    constraints = [
        x[:, 0] == start,
        x[:, 1:] == np.array([[1, 0.2], [-0.1, 1]]) @ x[:, :-1] + 0.2 * u,
        *([cp.norm(u, axis=0) <= 1] if conic else [u >= -1, u <= 1]),
    ]
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x) + cp.sum_squares(u)), constraints)
    return problem, start


@pytest.mark.parametrize("conic", [False, True])
def test_a_new_instance_solves_again_from_the_last_point(conic):
    problem, start = controller(conic)
    for k in range(3):
        start.value = [3 - k / 100, k / 100]
        warm, steps = problem.solve(solver=DIKIN()), problem.solver_stats.num_iters
    assert warm == approx(problem.solve(solver=DIKIN(), warm_start=False))
    assert steps < problem.solver_stats.num_iters


def test_a_constant_that_passes_through_zero_keeps_the_plan():
    t, p = cp.Variable(), cp.Parameter(value=1e-4)
    problem = cp.Problem(cp.Minimize(t), [cp.bmat([[t, 1, p], [1, t, 1], [p, 1, t]]) >> 0])
    problem.solve(solver=DIKIN())
    p.value = 0
    assert problem.solve(solver=DIKIN()) == approx(np.sqrt(2))
    steps = problem.solver_stats.num_iters
    problem.solve(solver=DIKIN(), warm_start=False)
    assert steps < problem.solver_stats.num_iters


def test_options_last_for_one_solve(capsys):
    problem, _ = controller(conic=True)
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=DIKIN(), max_iterations=2)
    assert (problem.status, problem.solver_stats.num_iters) == ("user_limit", 2)
    problem.solve(solver=DIKIN(), solver_verbose=True, use_quad_obj=True)
    assert problem.status == "optimal" and "dual objective" in capsys.readouterr().out
    problem.solve(solver=DIKIN(method="splitting", tolerance=1e-5))
    assert problem.solver_stats.extra_stats["engine"] == "splitting"
    assert capsys.readouterr().out == ""
    with pytest.raises(cp.SolverError, match="tolerance"):
        problem.solve(solver=DIKIN(), tolerence=1)
    problem.solve(solver=DIKIN())
    assert problem.status == "optimal"


def test_proved_bounds_count_the_constant():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(x[0] + 10), [cp.norm(x) <= 1])
    problem.solve(solver=DIKIN(verify=True))
    found = problem.solver_stats.extra_stats
    assert 9 - 1e-5 < found["lower_bound"] <= 9 <= found["upper_bound"] < 9 + 1e-5


def test_certificates():
    m = cp.Variable((2, 2), symmetric=True)
    constraints = [m >> 0, m[0, 1] >= 1, cp.trace(m) <= 1]
    assert cp.Problem(cp.Minimize(0), constraints).solve(solver=DIKIN()) == np.inf
    y, low, high = (c.dual_value for c in constraints)
    assert y == approx(high * np.eye(2) - low / 2 * (1 - np.eye(2)), abs=1e-6)
    assert low - high == approx(1) and np.linalg.eigvalsh(y).min() > -1e-9

    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(2 * x[0]), [x[0] == x[1]])
    assert problem.solve(solver=DIKIN()) == np.inf
    assert problem.solver_stats.extra_stats["x"] == approx([0.5, 0.5])


def test_hermitian_matrices_and_the_other_grammars():
    m, h = cp.Variable((2, 2), hermitian=True), np.array([[0, 3 + 4j], [3 - 4j, 0]])
    problem = cp.Problem(cp.Maximize(cp.real(cp.trace(h @ m))), [m >> 0, cp.trace(m) == 1])
    assert problem.solve(solver=DIKIN()) == approx(5)
    x = cp.Variable(pos=True)
    assert cp.Problem(cp.Minimize(x + 4 / x)).solve(solver=DIKIN(), gp=True) == approx(4)
    ratio = cp.Problem(cp.Maximize(cp.sqrt(x) / (x + 1)))
    assert ratio.solve(solver=DIKIN(), qcp=True) == approx(0.5, abs=1e-4)


def test_an_infinite_side_is_no_constraint():
    x = cp.Variable(2)
    limits = x <= np.array([1, np.inf])
    assert cp.Problem(cp.Minimize(cp.norm(x - 2)), [limits]).solve(solver=DIKIN()) == approx(1)
    assert limits.dual_value == approx([1, 0], abs=1e-6)


def test_integers_are_refused():
    with pytest.raises(cp.SolverError, match="mixed-integer"):
        cp.Problem(cp.Minimize(cp.Variable(boolean=True))).solve(solver=DIKIN())


def test_a_solved_problem_can_be_pickled():
    problem, _ = controller(conic=False)
    value = problem.solve(solver=DIKIN())
    assert pickle.loads(pickle.dumps(problem)).solve(solver=DIKIN()) == approx(value)


def test_a_limit_that_the_library_drops_never_makes_a_false_claim():
    x, boxed = cp.Variable(), cp.Variable(bounds=[-1e21, 1])
    for cost, limit in [(x, cp.square(1e6 * x) <= 1e20), (x, x >= -1e20), (boxed, x == 0)]:
        with pytest.raises(cp.SolverError, match="1e20"):
            cp.Problem(cp.Minimize(cost), [limit]).solve(solver=DIKIN())
    idle = cp.Problem(cp.Minimize(x), [x >= 2, x <= 1e30])
    assert idle.solve(solver=DIKIN()) == pytest.approx(2)
