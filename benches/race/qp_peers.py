"""Other solvers of quadratic programs, each timed around its set-up and solve calls."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import casadi
import clarabel
import numpy as np
import piqp
import scipy.sparse as sp

from .qp import Answer, Qp
from .timing import timed


def solve_piqp(qp: Qp) -> Answer:
    """The faster of PIQP's sparse and dense solvers."""
    m = len(qp.lower) - len(qp.c)
    a, lower, upper = qp.rows[:m], qp.lower[:m], qp.upper[:m]
    equal = lower == upper
    other = ~equal & (np.isfinite(lower) | np.isfinite(upper))

    def attempt(kind: type, form: Callable[[sp.sparray], object]) -> Answer:
        data = form(qp.h), qp.c, form(a[equal]), lower[equal], form(a[other])
        bounds = lower[other], upper[other], qp.lower[m:], qp.upper[m:]

        def work() -> tuple[Any, Any]:
            solver = kind()
            solver.setup(*data, *bounds)
            return solver, solver.solve()

        (solver, status), seconds = timed(work)
        found, y = solver.result, np.zeros(m)
        y[equal], y[other] = -found.y, found.z_l - found.z_u
        multipliers = np.r_[y, found.z_bl - found.z_bu]
        solved = status == piqp.PIQP_SOLVED
        return Answer(found.x.copy(), multipliers, seconds, found.info.iter, solved)

    answers = [attempt(piqp.SparseSolver, sp.csc_matrix)]
    if len(qp.lower) <= 600:
        answers.append(attempt(piqp.DenseSolver, lambda part: part.toarray(order="F")))
    return min(answers, key=lambda answer: (not answer.claimed, answer.seconds))


def solve_clarabel(qp: Qp) -> Answer:
    equal = qp.lower == qp.upper
    low, high = ~equal & np.isfinite(qp.lower), ~equal & np.isfinite(qp.upper)
    eye = sp.eye_array(len(equal), format="csr")
    pick = sp.vstack([eye[equal], -eye[low], eye[high]])
    b = np.r_[qp.upper[equal], -qp.lower[low], qp.upper[high]]
    cones = [clarabel.ZeroConeT(equal.sum()), clarabel.NonnegativeConeT(low.sum() + high.sum())]
    answer = call_clarabel(qp.h, qp.c, pick @ qp.rows, b, cones, threads=1)
    return replace(answer, multipliers=-pick.T @ answer.multipliers)


def call_clarabel(
    p: sp.sparray, c: np.ndarray, a: sp.sparray, b: np.ndarray, cones: list[object], threads: int
) -> Answer:
    """Minimises x'Px/2 + c'x with b - Ax in the cones. The multipliers are Clarabel's own."""
    data = sp.csc_matrix(sp.triu(p)), c, sp.csc_matrix(a), b, cones
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, threads
    found, seconds = timed(lambda: clarabel.DefaultSolver(*data, settings).solve())
    solved = found.status == clarabel.SolverStatus.Solved
    return Answer(np.array(found.x), np.array(found.z), seconds, found.iterations, solved)


def solve_ipopt(qp: Qp) -> Answer:
    m = len(qp.lower) - len(qp.c)
    x = casadi.MX.sym("x", len(qp.c))
    h, a = (casadi.DM(sp.csc_matrix(part)) for part in (qp.h, qp.rows[:m]))
    cost = casadi.dot(casadi.DM(qp.c), x) + casadi.bilin(h, x, x) / 2
    model = {"x": x, "f": cost, "g": casadi.densify(a @ x)}
    constant = dict.fromkeys(["hessian_constant", "jac_c_constant", "jac_d_constant"], "yes")
    options = {"print_time": False, "ipopt": constant | {"print_level": 0, "sb": "yes"}}
    solver = casadi.nlpsol("qp", "ipopt", model, options)
    bounds = {"lbg": qp.lower[:m], "ubg": qp.upper[:m], "lbx": qp.lower[m:], "ubx": qp.upper[m:]}
    found, seconds = timed(lambda: solver(x0=0 if qp.start is None else qp.start, **bounds))
    x, y, z = (found[key].full().ravel() for key in ("x", "lam_g", "lam_x"))
    stats = solver.stats()
    return Answer(x, -np.r_[y, z], seconds, stats["iter_count"], stats["success"])


PEERS = {"piqp": solve_piqp, "clarabel": solve_clarabel, "ipopt": solve_ipopt}
