"""Linear systems: four matrices, or an object of python-control, which is imported when needed."""

from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from numpy.typing import ArrayLike

from ._ffi import DikinError

if TYPE_CHECKING:
    from control import StateSpace


class Timed(Protocol):
    """A StateSpace or a TransferFunction of python-control."""

    @property
    def dt(self) -> float | None: ...


System: TypeAlias = Timed | tuple[ArrayLike, ArrayLike, ArrayLike, ArrayLike | None]


class Realisation(NamedTuple):
    a: ArrayLike | None
    b: ArrayLike | None
    c: ArrayLike | None
    d: ArrayLike | None
    # As in python-control: 0 in continuous time, True for any period, and None for either.
    dt: float | None = None

    @property
    def period(self) -> float:
        return float(self.dt or 0)


def realise(system: System, name: str) -> Realisation:
    if isinstance(system, tuple) and len(system) == 4:
        return Realisation(*system)
    if not hasattr(system, "dt"):
        raise DikinError(f"{name} must be a tuple (A, B, C, D) or a system of python-control")
    import control

    found = control.ss(system)
    return Realisation(found.A, found.B, found.C, found.D, found.dt)


def state_space(a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike, dt: float) -> "StateSpace":
    import control

    return control.ss(a, b, c, d, dt)


def check_period(dt: float | None, period: float, name: str) -> None:
    """Refuses a system whose timebase is not that of `period`."""
    if dt is not None and not (dt == period or (dt is True and period > 0)):
        raise DikinError(f"{name} has dt = {dt}, where the period is {period:g}")
