"""PIDs and other structured controllers, tuned against several goals."""

import json
import os
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import _raw as raw
from ._ffi import DikinError, Handle, Path
from ._solver import Solver
from ._systems import state_space

if TYPE_CHECKING:
    from control import StateSpace


class Goal(NamedTuple):
    value: float
    ratio: float
    frequency: float


class Tuning:
    """Tuned parameters with each goal's verified value. `report` has the whole result."""

    def __init__(self, handle: Handle) -> None:
        self._handle = handle
        self.verdict: str = raw.verdict_name(raw.tuning_get_verdict(handle))
        self.report: dict[str, Any] = json.loads(raw.tuning_get_report(handle))
        self.message: str = self.report["message"]

    def __repr__(self) -> str:
        return f"<dikin.Tuning: {self.verdict}, {self.report['parameters']}>"

    def parameter(self, name: str) -> float:
        """The value of a tuned parameter, such as "C.Kp"."""
        return raw.tuning_get_parameter(self._handle, name)

    def goal(self, goal: int) -> Goal:
        """A goal's value on its worst model, its ratio to the bound, and the worst frequency."""
        return Goal(*raw.tuning_get_goal(self._handle, goal))

    @property
    def controller(self) -> "StateSpace":
        """All blocks of the controller, joined, as a system of python-control."""
        joined = self.report["controller"]
        if not joined:
            raise DikinError(f"there is no controller: {self.message}", "no_result")
        n, inputs, outputs = len(joined["A"]), len(joined["from"]), len(joined["to"])
        shapes = {"A": (n, n), "B": (n, inputs), "C": (outputs, n), "D": (outputs, inputs)}
        a, b, c, d = (np.reshape(joined[name], shape) for name, shape in shapes.items())
        return state_space(a, b, c, d, self.report["Ts"])

    def write(self, path: Path) -> None:
        """Writes the report as JSON."""
        raw.tuning_write(self._handle, path)

    def plot(self, path: Path) -> None:
        """Draws each goal against its bound as SVG."""
        raw.tuning_plot(self._handle, path)

    def write_code(self, path: Path, period: float = 0) -> None:
        """Writes the controller as a C function for this period, or for the design's."""
        raw.tuning_write_code(self._handle, path, period)


def tune(design: Mapping[str, Any] | Path, *, solver: Solver | None = None) -> Tuning:
    """Tunes the controller of a design file, or of a mapping with the same keys.

    In a mapping, arrays may be numpy's, and a plant or a weight a system of python-control.
    `{"system": G, "delay": 2}` gives such a system further keys.
    """
    solver = solver or Solver()
    if isinstance(design, str | os.PathLike):
        return Tuning(solver._run(partial(raw.tune_file, solver._handle, design)))
    text = json.dumps(plain(design, "design"))
    return Tuning(solver._run(partial(raw.tune_text, solver._handle, text)))


def plain(value: Any, place: str) -> Any:  # noqa: ANN401
    """The value in the types of JSON."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        keys = {key: plain(item, f"{place}.{key}") for key, item in value.items()}
        return keys.pop("system") | keys if isinstance(keys.get("system"), dict) else keys
    if isinstance(value, list | tuple):
        return [plain(item, f"{place}[{k}]") for k, item in enumerate(value)]
    if hasattr(value, "issiso"):
        return plain(system_keys(value, place), place)
    if isinstance(value, str | int | None) or (isinstance(value, float) and np.isfinite(value)):
        return value
    raise DikinError(f"{place} is {value!r}, which a design cannot hold")


def system_keys(system: Any, place: str) -> dict[str, Any]:  # noqa: ANN401
    if system.dt is True:
        raise DikinError(f"{place} is sampled, and needs its period as dt")
    period = {"Ts": system.dt} if system.dt else {}
    if hasattr(system, "num"):
        numerators, denominators = system.num, system.den
    elif system.nstates == 0:
        numerators, denominators = system.D, np.ones_like(system.D)
    else:
        return {"A": system.A, "B": system.B, "C": system.C, "D": system.D, **period}
    entries = [
        [{"num": num, "den": den, **period} for num, den in zip(*row, strict=True)]
        for row in zip(numerators, denominators, strict=True)
    ]
    return entries[0][0] if system.issiso() else {"entries": entries}
