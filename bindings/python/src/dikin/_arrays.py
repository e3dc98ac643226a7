"""Between numpy's and scipy's arrays, and the layouts of the C functions."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _ffi as ffi
from ._ffi import Array, DikinError

T = TypeVar("T")


class Sparse(Protocol):
    """A sparse array or matrix of scipy."""

    def tocoo(self) -> Any: ...  # noqa: ANN401


Matrix: TypeAlias = ArrayLike | Sparse
Entries: TypeAlias = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]


def entries(matrix: Matrix, name: str, *, zeros: bool = False) -> tuple[tuple[int, int], Entries]:
    """The shape, and the rows, columns and values. A sparse matrix gives all that it stores."""
    if hasattr(matrix, "tocoo"):
        stored = matrix.tocoo()
        if stored.ndim == 1:
            stored = stored.reshape(1, -1)
        return stored.shape, (stored.row, stored.col, stored.data)
    dense = ffi.two_dimensional(matrix, name)
    rows, columns = np.nonzero(np.ones_like(dense) if zeros else dense)
    return (dense.shape[0], dense.shape[1]), (rows, columns, dense[rows, columns])


def vector_entries(vector: Matrix, size: int, *, zeros: bool = False) -> tuple[NDArray[Any], Array]:
    shape, (rows, columns, values) = entries(vector, "vector", zeros=zeros)
    if shape not in ((1, size), (size, 1)):
        raise DikinError(f"vector has the shape {shape}, and must have {size} entries")
    return rows + columns, values


def repeated(values: ArrayLike, size: int, name: str) -> NDArray[Any]:
    """A vector of this size, for which one number may stand."""
    array = ffi.numbers(values, name)
    if array.ndim == 0:
        return np.full(max(size, 0), array)
    if array.size != size:
        raise DikinError(f"{name} has {array.size} entries, not {size}")
    return array


def shaped(values: ArrayLike, shape: tuple[int, ...], name: str) -> NDArray[Any]:
    """The numbers of an array that must have this shape, but for axes of length 1."""
    array = ffi.numbers(values, name)
    if [n for n in array.shape if n != 1] != [n for n in shape if n != 1]:
        raise DikinError(f"{name} has the shape {array.shape}, not {shape}")
    return array.reshape(shape)


def lmi_layout(values: ArrayLike, kind: str, size: int, name: str) -> NDArray[Any]:
    """A matrix of an inequality by columns, or its diagonal, or its real and imaginary parts."""
    flat = shaped(values, (size,) if kind == "diagonal" else (size, size), name).ravel(order="F")
    return np.concatenate([flat.real, flat.imag]) if kind == "hermitian" else flat


def filled(getter: Callable[[Array], object], *shape: int) -> Array:
    """A new array, stored by columns, that a C function has filled."""
    array = np.empty(shape, order="F")
    getter(array)
    return array


def chosen(choices: Mapping[str, T], choice: str, name: str) -> T:
    if choice not in choices:
        raise DikinError(f"{name} is {choice!r}; the choices are {', '.join(choices)}")
    return choices[choice]


def name_of(choices: Mapping[str, int], code: int) -> str:
    return next(name for name, value in choices.items() if value == code)
