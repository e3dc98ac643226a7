"""H-infinity and H2 controllers, with verified bounds."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Literal, TypeAlias

from numpy.typing import ArrayLike

from . import _ffi as ffi
from . import _raw as raw
from ._arrays import chosen, filled, shaped
from ._ffi import Array, DikinError, Handle, Path
from ._files import written
from ._solver import Solver
from ._systems import Realisation, System, check_period, realise, state_space

if TYPE_CHECKING:
    from control import StateSpace

UNCERTAINTIES = {"repeated": raw.UNCERTAINTY_REPEATED, "full": raw.UNCERTAINTY_FULL}


class Plant:
    """A linear plant, whose matrices are given by name. With a `period` it is sampled.

        dx/dt = A x  + Bd wd  + B1 w  + B2 u
        zd    = Cd x + Ddd wd + Dd1 w + Dd2 u      wd = Delta zd
        z     = C1 x + D1d wd + D11 w + D12 u
        y     = C2 x + D2d wd + D21 w + D22 u      u = K y

    An absent D is zero. `mask` is zero where the controller must be, and `start` is the
    [Ak Bk; Ck Dk] that designs start from.
    """

    def __init__(self, *, period: float = 0, **matrices: ArrayLike | None) -> None:
        self._handle = raw.plant_new()
        self._dt: float | None = None  # None if only the file knows
        self.set_period(period)
        for name, matrix in matrices.items():
            self.set_matrix(name, matrix)

    @classmethod
    def read(cls, path: Path) -> Plant:
        """Reads a plant JSON file."""
        plant = cls()
        plant._handle, plant._dt = raw.plant_read(path), None
        return plant

    @classmethod
    def from_system(cls, system: System, measurements: int, controls: int) -> Plant:
        """The plant whose last outputs are the measurements, and last inputs the controls."""
        found = realise(system, "system")
        b, c = ffi.two_dimensional(found.b, "B"), ffi.two_dimensional(found.c, "C")
        z, w = len(c) - measurements, b.shape[1] - controls
        if not 0 < z < len(c):
            raise DikinError(f"measurements is {measurements}, but there are {len(c)} outputs")
        if not 0 < w < b.shape[1]:
            raise DikinError(f"controls is {controls}, but there are {b.shape[1]} inputs")
        matrices = {"A": found.a, "B1": b[:, :w], "B2": b[:, w:], "C1": c[:z], "C2": c[z:]}
        if found.d is not None:
            d = shaped(found.d, (len(c), b.shape[1]), "D")
            matrices |= {"D11": d[:z, :w], "D12": d[:z, w:], "D21": d[z:, :w], "D22": d[z:, w:]}
        return cls(period=found.dt or 0, **matrices)

    def set_matrix(self, name: str, matrix: ArrayLike | None) -> None:
        """Sets one matrix, or removes it."""
        raw.plant_set_matrix(self._handle, name, matrix)

    def set_period(self, period: float) -> None:
        """Sets the time between samples; 0 makes the plant continuous."""
        raw.plant_set_period(self._handle, period)
        self._dt = period

    def add_uncertainty(
        self, kind: Literal["repeated", "full"], rows: int, columns: int | None = None
    ) -> None:
        """Appends a block to Delta: a real parameter times the identity, or any matrix."""
        code, columns = chosen(UNCERTAINTIES, kind, "kind"), rows if columns is None else columns
        raw.plant_add_uncertainty(self._handle, code, rows, columns)


class Design:
    """A controller with its verified `gamma`, or a `verdict` and a `message` on why there is none.

    `lower_bound` is a gamma that no controller can beat, and `fastest_pole` is in rad/s.
    """

    def __init__(self, handle: Handle, dt: float | None) -> None:
        self._handle, self._dt = handle, dt
        self.verdict: str = raw.verdict_name(raw.design_get_verdict(handle))
        self.message: str = raw.design_get_message(handle)
        self.gamma: float = raw.design_get_gamma(handle)
        self.lower_bound: float = raw.design_get_lower_bound(handle)
        self.fastest_pole: float = raw.design_get_fastest_pole(handle)
        self.iterations: int = raw.design_get_iterations(handle)
        self.seconds: float = raw.design_get_seconds(handle)

    def __repr__(self) -> str:
        return f"<dikin.Design: {self.verdict}, gamma {self.gamma:.9g}>"

    def matrix(self, name: Literal["Ak", "Bk", "Ck", "Dk", "W"]) -> Array:
        """A matrix of the controller, or the scaling that proves its gamma."""
        shape = raw.design_get_matrix_shape(self._handle, name)
        return filled(partial(raw.design_get_matrix, self._handle, name), *shape)

    @property
    def matrices(self) -> tuple[Array, Array, Array, Array]:
        """Ak, Bk, Ck and Dk."""
        return self.matrix("Ak"), self.matrix("Bk"), self.matrix("Ck"), self.matrix("Dk")

    @property
    def controller(self) -> StateSpace:
        """The controller u = K y as a system of python-control."""
        return state_space(*self.matrices, self._timebase())

    def write(self, path: Path) -> None:
        """Writes the controller and its gamma as JSON."""
        raw.design_write(self._handle, path)

    def plot(self, path: Path) -> None:
        """Draws the closed loop as SVG."""
        raw.design_plot(self._handle, path)

    def write_code(self, path: Path, period: float = 0) -> None:
        """Writes the controller as a C function that runs with this period, or with the plant's."""
        raw.design_write_code(self._handle, path, period)

    def _timebase(self) -> float:
        if self._dt is None:
            self._dt = float(written(self.write).get("Ts", 0))
        return self._dt


Controller: TypeAlias = System | ArrayLike


def hinf_synthesise(
    plant: Plant, order: int | None = None, *, solver: Solver | None = None
) -> Design:
    """Designs a controller of this order, or of the plant's, for the least H-infinity norm."""
    return design(solver, raw.hinf_synthesise, plant, raw.FULL_ORDER if order is None else order)


def h2_synthesise(
    plant: Plant, order: int | None = None, *, solver: Solver | None = None
) -> Design:
    """The same for the H2 norm, which the design's `gamma` then bounds."""
    return design(solver, raw.h2_synthesise, plant, raw.FULL_ORDER if order is None else order)


def hinf_analyse(plant: Plant, controller: Controller, *, solver: Solver | None = None) -> Design:
    """Finds the least gamma that can be proved for a system, or for a matrix of gains."""
    return analyse(solver, raw.hinf_analyse, plant, controller)


def h2_analyse(plant: Plant, controller: Controller, *, solver: Solver | None = None) -> Design:
    """The same for the H2 norm."""
    return analyse(solver, raw.h2_analyse, plant, controller)


def hinf_scheduling_bound(plant: Plant, *, solver: Solver | None = None) -> float:
    """The gamma that a controller could reach if it measured the uncertainty."""
    solver = solver or Solver()
    work = partial(raw.hinf_scheduling_bound, solver._handle, plant._handle)
    return solver._run(work, plant._handle)


def hinf_norm(system: System, period: float | None = None) -> tuple[float, float]:
    """The H-infinity norm and the frequency of its peak. Matrices with a `period` are sampled."""
    found = sampled(system, period)
    return raw.hinf_sampled_norm(*found[:4], found.period)


def h2_norm(system: System, period: float | None = None) -> float:
    """The H2 norm. Matrices with a `period` are sampled."""
    found = sampled(system, period)
    return raw.h2_norm(*found[:4], found.period)


def sampled(system: System, period: float | None) -> Realisation:
    found = realise(system, "system")
    if period is None:
        return found
    check_period(found.dt, period, "system")
    return found._replace(dt=period)


def design(
    solver: Solver | None, function: Callable[..., Handle], plant: Plant, *arguments: object
) -> Design:
    solver = solver or Solver()
    work = partial(function, solver._handle, plant._handle, *arguments)
    return Design(solver._run(work, plant._handle), plant._dt)


def analyse(
    solver: Solver | None, function: Callable[..., Handle], plant: Plant, controller: Controller
) -> Design:
    if isinstance(controller, tuple) or hasattr(controller, "dt"):
        found = realise(controller, "controller")  # type: ignore[arg-type]
    else:
        found = Realisation(None, None, None, controller)
    analysed = design(solver, function, plant, *found[:4])
    # The period of a plant from a file is known only from a verified design.
    if found.dt is not None and (plant._dt is not None or analysed.verdict == "verified"):
        check_period(found.dt, analysed._timebase(), "controller")
    return analysed
