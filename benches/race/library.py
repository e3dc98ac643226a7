"""libdikin through bare C calls, since the Python package would add to a time of microseconds."""

import ctypes
from pathlib import Path

import numpy as np

from .qp import Answer, Qp
from .score import CLAIMS
from .timing import timed


class Library:
    def __init__(self, path: Path, options: dict[str, str]) -> None:
        self.path, self.c = path, ctypes.CDLL(str(path))
        self.c.dikin_status_name.restype = ctypes.c_char_p
        self.c.dikin_last_error.restype = ctypes.c_char_p
        self.options = options

    def call(self, function: str, *arguments: object) -> None:
        if getattr(self.c, function)(*arguments) != 0:
            raise RuntimeError(f"{function}: {self.c.dikin_last_error().decode()}")

    def read(self, path: Path, start: np.ndarray | None) -> ctypes.c_void_p:
        problem = ctypes.c_void_p()
        self.call("dikin_problem_read", bytes(path), ctypes.byref(problem))
        if start is not None:
            values = start.ctypes.data_as(ctypes.c_void_p)
            self.call("dikin_problem_set_start", problem, values, ctypes.c_int64(len(start)))
        return problem

    def new_solver(self) -> ctypes.c_void_p:
        solver = ctypes.c_void_p()
        self.call("dikin_solver_new", ctypes.byref(solver))
        for name, value in self.options.items():
            self.call("dikin_solver_set", solver, name.encode(), value.encode())
        return solver

    def solve(self, path: Path, qp: Qp) -> Answer:
        """A cold solve: the time covers a new solver, its set-up and its iterations."""
        problem, solvers = self.read(path, qp.start), []

        def work() -> None:
            solvers.append(self.new_solver())
            self.call("dikin_solve", solvers[-1], problem)

        _, seconds = timed(work)
        x = np.zeros(len(qp.c))
        self.call("dikin_solver_get_x", solvers[-1], x.ctypes, ctypes.c_int64(len(x)))
        answer = self.answer(solvers[-1], x, len(qp.lower) - len(x), seconds)
        for solver in solvers:
            self.c.dikin_solver_free(solver)
        self.c.dikin_problem_free(problem)
        return answer

    def answer(self, solver: ctypes.c_void_p, x: np.ndarray, rows: int, seconds: float) -> Answer:
        """Adds the rest of the result to `x`. No file is written, as that would cool the caches."""
        y, z = np.zeros(rows), np.zeros(len(x))
        status, iterations = ctypes.c_int32(), ctypes.c_int64()
        self.call("dikin_solver_get_row_duals", solver, y.ctypes, ctypes.c_int64(len(y)))
        self.call("dikin_solver_get_bound_duals", solver, z.ctypes, ctypes.c_int64(len(z)))
        self.call("dikin_solver_get_status", solver, ctypes.byref(status))
        self.call("dikin_solver_get_iterations", solver, ctypes.byref(iterations))
        name = self.c.dikin_status_name(status).decode()
        return Answer(x, np.r_[y, z], seconds, iterations.value, name in CLAIMS)
