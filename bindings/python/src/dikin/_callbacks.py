"""Calls of the library that call back into Python.

No exception may cross the library. A callback keeps it, the library is told to stop, and it is
raised once the call has returned. Ctrl-C takes the same way: Python runs its signal handlers only
between bytecodes, which the progress callback gives it the chance to do.
"""

import ctypes
import sys
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _ffi as ffi
from . import _raw as raw
from ._arrays import shaped
from ._ffi import Array, DikinError, Handle

T = TypeVar("T")


class Progress(NamedTuple):
    """The state of a solve. What the running method does not have is NaN."""

    iteration: int
    cg_iterations: int
    seconds: float
    objective: float
    dual_objective: float
    gap: float
    primal_residual: float
    dual_residual: float
    primal_step: float
    dual_step: float
    condition: float


LogCallback: TypeAlias = Callable[[str], object]
ProgressCallback: TypeAlias = Callable[[Progress], object]
CostCallback: TypeAlias = Callable[[Array], tuple[float, ArrayLike]]
EqualitiesCallback: TypeAlias = Callable[[Array], tuple[ArrayLike, ArrayLike]]
HessianCallback: TypeAlias = Callable[[Array, float, Array], ArrayLike]


@dataclass
class Call:
    """One call of the library: the handles that it uses, its callbacks by name, and their end."""

    handles: Sequence[Handle]
    functions: dict[str, Callable[..., Any]] = field(default_factory=dict)
    failure: BaseException | None = None


class Running(threading.local):
    call: Call | None = None


running = Running()


def run(solver: Handle, call: Call, work: Callable[[], T]) -> T:
    """Does `work` with the solver's callbacks in place. The caller holds the solver's lock."""
    outer, outer_hook, thread = running.call, sys.unraisablehook, threading.current_thread()
    gets_signals = thread is threading.main_thread()

    def hook(unraisable: "sys.UnraisableHookArgs") -> None:
        # A signal's handler runs as a callback is entered, ahead of any `try`. ctypes drops its
        # exception here, and the next callback ends the call.
        if threading.current_thread() is thread and "ctypes callback" in (unraisable.err_msg or ""):
            call.failure = call.failure or unraisable.exc_value
        else:
            outer_hook(unraisable)

    raw.solver_set_log_callback(solver, on_log if "log" in call.functions else None)
    watched = gets_signals or call.functions
    raw.solver_set_progress_callback(solver, on_progress if watched else None)
    try:
        running.call = call
        if gets_signals:
            sys.unraisablehook = hook
        outcome = work()
    except DikinError:
        if call.failure is None:
            raise
    finally:
        running.call = outer
        if gets_signals:
            sys.unraisablehook = outer_hook
        for handle in call.handles:
            handle.suspended = False
    if call.failure is not None:
        raise call.failure
    return outcome


def guarded(prototype: Callable[..., object], name: str) -> Callable[..., object]:
    """Makes a C callback that hands the caller's function `name` on, and returns 1 to stop."""

    def decorate(relay: Callable[..., object]) -> object:
        def callback(*arguments: object) -> int:
            call = running.call
            assert call is not None
            if call.failure is not None or name not in call.functions:
                return call.failure is not None
            try:
                for handle in call.handles:
                    handle.suspended = True
                return bool(relay(call.functions[name], *arguments[:-1]))
            except BaseException as failure:
                call.failure = failure
                return 1
            finally:
                for handle in call.handles:
                    handle.suspended = False

        return prototype(callback)

    return decorate


def read(address: int, count: int) -> Array:
    """A copy, since the caller may keep it."""
    values = np.empty(count)
    ctypes.memmove(values.ctypes.data, address, values.nbytes)
    return values


def write(address: int, values: ArrayLike, shape: tuple[int, ...], name: str) -> None:
    array = np.asfortranarray(ffi.reals(shaped(values, shape, name), name))
    ctypes.memmove(address, array.ctypes.data, array.nbytes)


@guarded(raw.log_callback, "log")
def on_log(log: LogCallback, line: bytes) -> None:
    log(ffi.decoded(line))


@guarded(raw.progress_callback, "progress")
def on_progress(progress: ProgressCallback, state: int) -> object:
    iteration, cg_iterations, *others = (raw.progress_get(state, name) for name in Progress._fields)
    return progress(Progress(int(iteration), int(cg_iterations), *others))


@guarded(raw.cost_callback, "cost")
def on_cost(cost: CostCallback, x: int, count: int, value: int, gradient: int) -> None:
    its_value, its_gradient = cost(read(x, count))
    write(value, its_value, (), "the cost")
    write(gradient, its_gradient, (count,), "the gradient")


@guarded(raw.equalities_callback, "equalities")
def on_equalities(
    equalities: EqualitiesCallback, x: int, count: int, values: int, number: int, jacobian: int
) -> None:
    their_values, their_jacobian = equalities(read(x, count))
    write(values, their_values, (number,), "the equalities' value")
    write(jacobian, their_jacobian, (number, count), "the Jacobian")


@guarded(raw.hessian_callback, "hessian")
def on_hessian(
    hessian: HessianCallback,
    x: int,
    count: int,
    cost_weight: float,
    weights: int,
    number: int,
    output: int,
) -> None:
    matrix = hessian(read(x, count), cost_weight, read(weights, number))
    write(output, matrix, (count, count), "the Hessian")
