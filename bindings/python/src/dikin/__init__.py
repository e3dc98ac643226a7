"""Semidefinite, bilinear and quadratic optimisation for control and structural design.

The calls have the names of those in dikin.h, without the prefix. Indices start at 0.
`dikin.cvxpy.DIKIN` is the solver for CVXPY.
"""

from . import _raw
from ._callbacks import Progress
from ._control import (
    ControlResult,
    control_decay_rate,
    control_gain_bound,
    control_lyapunov,
    control_peak_bound,
    control_riccati,
    control_state_feedback,
)
from ._ffi import DikinError
from ._problem import Problem
from ._raw import CONSTANT
from ._result import Result, Summary
from ._solver import Solver
from ._synthesis import (
    Design,
    Plant,
    h2_analyse,
    h2_norm,
    h2_synthesise,
    hinf_analyse,
    hinf_norm,
    hinf_scheduling_bound,
    hinf_synthesise,
)
from ._truss import Truss, solve_truss
from ._tuning import Tuning, tune

__version__ = _raw.version()

__all__ = [
    "CONSTANT",
    "ControlResult",
    "Design",
    "DikinError",
    "Plant",
    "Problem",
    "Progress",
    "Result",
    "Solver",
    "Summary",
    "Truss",
    "Tuning",
    "control_decay_rate",
    "control_gain_bound",
    "control_lyapunov",
    "control_peak_bound",
    "control_riccati",
    "control_state_feedback",
    "h2_analyse",
    "h2_norm",
    "h2_synthesise",
    "hinf_analyse",
    "hinf_norm",
    "hinf_scheduling_bound",
    "hinf_synthesise",
    "solve_truss",
    "tune",
]
