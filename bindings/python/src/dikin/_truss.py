"""The lightest pin-jointed structure that is stiff enough."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from . import _ffi as ffi
from . import _raw as raw
from ._arrays import chosen, filled
from ._ffi import Array, DikinError, Indices, Path
from ._files import written
from ._problem import Problem, paired
from ._result import Summary
from ._solver import Solver

AXES = {"x": raw.AXIS_X, "y": raw.AXIS_Y, "z": raw.AXIS_Z}


class Truss:
    """A ground structure with its loads and limits, and after `solve_truss` its design.

    `nodes` has a row of 2 or 3 coordinates for each node. A change discards the design.
    """

    def __init__(self, nodes: ArrayLike) -> None:
        nodes = ffi.two_dimensional(nodes, "nodes")
        self._handle = raw.truss_new(nodes.T)
        self._shape: tuple[int, ...] | None = nodes.shape  # None if only the file knows

    @classmethod
    def read(cls, path: Path) -> Truss:
        """Reads a structure from a JSON file."""
        truss = cls.__new__(cls)
        truss._handle, truss._shape = raw.truss_read(path), None
        return truss

    def add_bars(self, bars: ArrayLike) -> None:
        """Adds a bar for each row, which has the indices of two nodes."""
        ends = np.atleast_2d(ffi.numbers(bars, "bars"))
        if ends.shape[1:] != (2,):
            raise DikinError(f"bars has the shape {ends.shape}, and must have two columns")
        raw.truss_add_bars(self._handle, ends[:, 0], ends[:, 1])

    def add_ground_structure(self, longest: float = math.inf) -> None:
        """Adds a bar between every two nodes that are at most this far apart."""
        raw.truss_add_ground_structure(self._handle, longest)

    def add_support(self, node: int, axes: str) -> None:
        """Holds a node along axes such as "y" or "xyz"."""
        code = sum({chosen(AXES, axis, "an axis") for axis in axes})
        raw.truss_add_support(self._handle, node, code)

    def add_load_case(self, nodes: ArrayLike, forces: ArrayLike, compliance_limit: float) -> None:
        """Row k of `forces` acts on nodes[k]. Compliance is the sum of force times displacement."""
        by_columns = ffi.two_dimensional(forces, "forces").T
        raw.truss_add_load_case(self._handle, nodes, by_columns, compliance_limit)

    def add_mass(self, node: int, mass: float) -> None:
        """Adds a mass that vibrates with the structure. Its weight is not a load."""
        raw.truss_add_mass(self._handle, node, mass)

    def set_material(self, modulus: float, density: float) -> None:
        raw.truss_set_material(self._handle, modulus, density)

    def set_volume_bounds(self, lower: ArrayLike = 0, upper: ArrayLike = math.inf) -> None:
        """Bounds each bar's volume. Two numbers hold for all bars, later ones too."""
        raw.truss_set_volume_bounds(self._handle, *paired(lower, upper, lambda: 1))

    def set_lowest_frequency(self, frequency: float) -> None:
        """Bounds the natural frequencies from below, in cycles per unit of time."""
        raw.truss_set_lowest_frequency(self._handle, frequency)

    def make_problem(self) -> tuple[Problem, float]:
        """The problem that `solve_truss` solves, and the unit of volume of its variables."""
        problem = Problem()
        volume_unit, problem._handle = raw.truss_make_problem(self._handle)
        return problem, volume_unit

    @property
    def bars(self) -> Indices:
        """A row for each bar, with its two nodes."""
        ends = np.empty((2, raw.truss_get_bar_count(self._handle)), np.int64)
        raw.truss_get_bars(self._handle, ends[0], ends[1])
        return ends.T

    @property
    def volumes(self) -> Array:
        bars = raw.truss_get_bar_count(self._handle)
        return filled(partial(raw.truss_get_volumes, self._handle), bars)

    def forces(self, load_case: int = 0) -> Array:
        """The axial force in each bar. Tension is positive."""
        bars = raw.truss_get_bar_count(self._handle)
        return filled(partial(raw.truss_get_forces, self._handle, load_case), bars)

    def displacements(self, load_case: int = 0) -> Array:
        """A row for each node."""
        if self._shape is None:
            self._shape = np.shape(written(self.write_design)["load_cases"][0]["displacements"])
        getter = partial(raw.truss_get_displacements, self._handle, load_case)
        return filled(getter, *reversed(self._shape)).T

    def compliance(self, load_case: int = 0) -> float:
        return raw.truss_get_compliance(self._handle, load_case)

    def write_design(self, path: Path) -> None:
        """Writes each bar's section and forces: as a table to a .csv file, and else as JSON."""
        raw.truss_write_design(self._handle, path)

    def plot(self, path: Path) -> None:
        """Draws the design as SVG."""
        raw.truss_plot(self._handle, path)


def solve_truss(truss: Truss, *, solver: Solver | None = None) -> Summary:
    """Gives the truss its design of least volume. The summary is of the dimensionless problem."""
    solver = solver or Solver()

    def work() -> Summary:
        raw.solve_truss(solver._handle, truss._handle)
        return Summary(solver._handle)

    return solver._run(work, truss._handle)
