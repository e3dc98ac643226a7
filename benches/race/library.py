"""libdikin through its C ABI alone, as any foreign caller sees it."""

import ctypes
import json
from pathlib import Path

import numpy as np

from .qp import Answer, timed


class Library:
    def __init__(self, path: Path, options: dict[str, str]) -> None:
        self.c = ctypes.CDLL(str(path))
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

    def solve(self, path: Path, start: np.ndarray | None, folder: Path) -> Answer:
        """A cold solve: the time covers a new solver, its set-up and its iterations."""
        problem, solvers = self.read(path, start), []

        def work() -> None:
            solvers.append(self.new_solver())
            self.call("dikin_solve", solvers[-1], problem)

        _, seconds = timed(work)
        answer = self.answer(solvers[-1], seconds, folder)
        for solver in solvers:
            self.c.dikin_solver_free(solver)
        self.c.dikin_problem_free(problem)
        return answer

    def answer(self, solver: ctypes.c_void_p, seconds: float, folder: Path) -> Answer:
        self.call("dikin_solver_write", solver, bytes(folder / "solution.json"))
        found = json.loads((folder / "solution.json").read_text())
        x, multipliers = np.array(found["x"], float), np.array(found["y"] + found["z"], float)
        claimed = found["status"] in ("optimal", "locally_optimal", "infeasible", "unbounded")
        return Answer(x, multipliers, seconds, found["iterations"], claimed)
