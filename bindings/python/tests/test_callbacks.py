"""The log, progress, exceptions, threads and signals."""

import copy
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from pytest import approx

import dikin
from dikin import DikinError, Problem, Solver


def fail(*_):
    raise ZeroDivisionError("mine")


def test_the_log_and_the_progress(hyperbola):
    lines, states = [], []
    result = Solver(log=lines.append, progress=states.append).solve(hyperbola)
    assert any("dual objective" in line for line in lines)
    assert states[-1].iteration == result.iterations and states[-1].objective == approx(4)


def test_progress_cancels(hyperbola):
    result = Solver(progress=lambda state: state.iteration == 2).solve(hyperbola)
    assert (result.status, result.iterations) == ("cancelled", 2)


@pytest.mark.parametrize("name", ["log", "progress"])
def test_an_exception_in_a_solver_s_callback_comes_back(hyperbola, name):
    solver = Solver(**{name: fail})
    with pytest.raises(ZeroDivisionError, match="mine"):
        solver.solve(hyperbola)
    assert solver.result.status == "cancelled"
    setattr(solver, name, None)
    assert solver.solve(hyperbola).status == "optimal"


@pytest.mark.parametrize(
    ("cost", "failure", "message"),
    [(fail, ZeroDivisionError, "mine"), (lambda x: (0, [1, 2]), DikinError, "gradient has")],
)
def test_an_exception_in_a_problem_s_callback_comes_back(cost, failure, message):
    problem, solver = Problem(1), Solver()
    problem.set_cost_callback(cost)
    with pytest.raises(failure, match=message):
        solver.solve(problem)
    problem.set_cost_callback(lambda x: ((x[0] - 3) ** 2, 2 * (x - 3)))
    assert solver.solve(problem).x == approx([3])


def test_a_callback_cannot_use_the_objects_of_its_solve(hyperbola):
    solver = Solver()

    def insist(_):
        with pytest.raises(DikinError):
            Solver().solve(hyperbola)
        hyperbola.add_variables(1)

    for misuse in (lambda _: solver.solve(Problem(1)), insist):
        solver.progress = misuse
        with pytest.raises(DikinError, match="its own solve"):
            solver.solve(hyperbola)
    assert hyperbola.sizes.variables == 2


def test_a_callback_can_solve_another_problem(hyperbola):
    outer = Problem(1)
    outer.set_cost_callback(
        lambda x: ((x[0] - (least := Solver().solve(hyperbola).objective)) ** 2, 2 * (x - least))
    )
    assert Solver().solve(outer).x == approx([4])


def test_threads_may_share_a_solver_and_a_problem(hyperbola):
    solver = Solver(warm_start=False)

    def work(k):
        hyperbola.add_rows([1, 0], -k)
        return solver.solve(hyperbola).objective

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(20))) == approx([4] * 20)


def test_handles_are_never_copied(hyperbola):
    with pytest.raises(TypeError, match="copied"):
        copy.deepcopy(hyperbola)


def test_other_threads_run_during_a_call(root):
    plant = dikin.Plant.read(root / "examples/mass-spring.json")
    solver = Solver(hinf_starts=1000, threads=1)
    begun, seen = threading.Event(), []
    # The interpreter is never asked to switch, so only a released GIL lets this thread go on.
    solver.progress = lambda _: begun.set() or bool(seen)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(dikin.hinf_synthesise, plant, 1, solver=solver)
            begun.wait()
            seen.append(future.running())
            assert "cancel" in future.result().message and seen == [True]
    finally:
        sys.setswitchinterval(interval)


CHILD = """
import signal, sys, threading, time
import numpy as np
import dikin

signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGTERM, lambda *_: sys.exit())
n, rng = 400, np.random.default_rng(0)
problem = dikin.Problem(n)
problem.set_cost(np.ones(n))
lmi, m = problem.add_lmi(n), rng.normal(size=(n, n))
problem.add_lmi_dense(lmi, dikin.CONSTANT, m + m.T)
problem.add_lmi_entries(lmi, range(n), range(n), range(n), 1)
# This takes minutes.
solver = dikin.Solver(precision="double-double", tolerance=1e-25, threads=1)

def announce():
    main = threading.main_thread().ident
    inside = lambda: sys._current_frames()[main].f_code.co_name == "solve"
    while not inside() or time.process_time() < begun + 0.2:
        time.sleep(0.01)
    print("solving", flush=True)

begun = time.process_time()
threading.Thread(target=announce).start()
try:
    solver.solve(problem)
except BaseException as failure:
    print(type(failure).__name__, solver.result.status, solver.result.x.size)
solver.set(precision="double", tolerance=1e-4)
problem.set_bounds(100)
print(solver.solve(problem).status)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize(
    ("sent", "raised"), [(signal.SIGINT, "KeyboardInterrupt"), (signal.SIGTERM, "SystemExit")]
)
def test_a_signal_cancels_and_leaves_the_objects_usable(sent, raised):
    pipe, folder = subprocess.PIPE, Path(dikin.__file__).parents[1]
    command = [sys.executable, "-c", CHILD]
    with subprocess.Popen(command, cwd=folder, stdout=pipe, stderr=pipe, text=True) as child:
        try:
            assert child.stdout.readline() == "solving\n"
            child.send_signal(sent)
            assert child.communicate(timeout=100) == (f"{raised} cancelled 400\noptimal\n", "")
        finally:
            child.kill()
