"""The library, its handles and its errors, and the conversions that the calls in `_raw` use."""

import ctypes
import operator
import os
import sys
import threading
from collections.abc import Callable
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Path: TypeAlias = str | os.PathLike[str]

# The error codes of dikin.h, from 1 on.
CODES = "argument option file format memory unsupported no_result callback internal".split()  # noqa: SIM905


class DikinError(Exception):
    """A call that failed. `code` is a DIKIN_ERROR_* in lower case, such as "argument"."""

    def __init__(self, message: str, code: str = "argument") -> None:
        super().__init__(message)
        self.code = code


def load() -> ctypes.CDLL:
    name = {"win32": "dikin.dll", "darwin": "libdikin.dylib"}.get(sys.platform, "libdikin.so")
    file = os.environ.get("DIKIN_LIBRARY") or os.path.join(os.path.dirname(__file__), name)
    try:
        return ctypes.CDLL(file)
    except OSError as error:
        advice = "install the package with pip, or name the library in DIKIN_LIBRARY"
        raise ImportError(f"cannot load {file} ({error}); {advice}") from None


# Every call through a CDLL releases the GIL.
library = load()


class Handle:
    """Owns an object of the library. A call holds the lock, so another thread waits its turn."""

    def __init__(self, pointer: ctypes.c_void_p, free: Callable[[ctypes.c_void_p], None]) -> None:
        self._pointer, self._free = pointer, free
        self.lock = threading.RLock()
        # Set while the library uses the object and has called back; the lock lets that thread in.
        self.suspended = False

    def __del__(self) -> None:
        self._free(self._pointer)

    def __reduce__(self) -> NoReturn:
        raise TypeError("an object of Dikin's library cannot be copied or pickled")

    def pointer(self) -> ctypes.c_void_p:
        if self.suspended:
            raise DikinError("a callback cannot use the solver or the data of its own solve")
        return self._pointer


def declare(function: Any, result: object, *parameters: object) -> None:  # noqa: ANN401
    function.restype, function.argtypes = result, parameters


def check(code: int) -> None:
    if code:
        raise DikinError(decoded(library.dikin_last_error()), CODES[code - 1])


def decoded(string: bytes) -> str:
    return string.decode(errors="replace")


def text(value: str, name: str) -> bytes:
    if not isinstance(value, str) or "\0" in value:
        raise DikinError(f"{name} must be a string without a null character")
    return value.encode(errors="surrogateescape")


def path(value: Path) -> bytes:
    return text(os.fsdecode(value), "path")


def int64(value: int, name: str, bits: int = 64) -> int:
    """ctypes would silently drop the high bits of an integer that is too large."""
    try:
        value = operator.index(value)
    except TypeError:
        raise DikinError(f"{name} is {value!r}, not an integer") from None
    if value.bit_length() >= bits:
        raise DikinError(f"{name} is {value}, which is out of range")
    return value


def int32(value: int, name: str) -> int:
    return int64(value, name, 32)


def double(value: float, name: str) -> float:
    array = reals(value, name)
    if array.size != 1:
        raise DikinError(f"{name} has the shape {array.shape}, and must be one number")
    return array.item()


def numbers(values: object, name: str) -> NDArray[Any]:
    """Real or complex numbers of any shape. A sparse array becomes dense."""
    try:
        array = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
    except ValueError:
        raise DikinError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "biufc":
        raise DikinError(f"{name} must hold numbers, not {array.dtype.name}")
    return array if array.flags.aligned else array.copy()


def reals(values: object, name: str) -> Array:
    array = numbers(values, name)
    if array.dtype.kind == "c":
        raise DikinError(f"{name} must be real")
    return array.astype(np.float64, copy=False)


def vector(array: NDArray[Any], name: str) -> NDArray[Any]:
    """A row or a column as one contiguous vector."""
    if array.ndim > 1 and array.size not in (0, max(array.shape)):
        raise DikinError(f"{name} has the shape {array.shape}, and must be a vector")
    return array.ravel()


def doubles(values: ArrayLike | None, name: str) -> Array | None:
    return None if values is None else vector(reals(values, name), name)


def int64s(values: ArrayLike | None, name: str) -> Indices | None:
    if values is None:
        return None
    array = numbers(values, name)
    if array.size and array.dtype.kind not in "iu":
        raise DikinError(f"{name} must hold integers, not {array.dtype.name}")
    return vector(array.astype(np.int64, copy=False), name)


def int32s(values: ArrayLike | None, name: str) -> NDArray[np.int32] | None:
    array = int64s(values, name)
    return None if array is None else np.array([int32(k, name) for k in array], np.int32)


def two_dimensional(values: object, name: str) -> Array:
    """A number is a matrix of order 1, and a vector is one row."""
    array = reals(values, name)
    if array.ndim > 2:
        raise DikinError(f"{name} has the shape {array.shape}, and must be a matrix")
    return array.reshape(0, 0) if array.shape == (0,) else np.atleast_2d(array)


def matrix(values: ArrayLike | None, name: str) -> Array | None:
    return None if values is None else np.asfortranarray(two_dimensional(values, name))


def address(array: NDArray[Any] | None) -> int | None:
    return None if array is None else array.ctypes.data


def extent(array: Array | None, axis: int) -> int:
    return 0 if array is None else int(array.shape[axis])


def count(**arrays: NDArray[Any] | None) -> int:
    """The length that these arrays share."""
    sizes = {name: array.size for name, array in arrays.items() if array is not None}
    if len(set(sizes.values())) > 1:
        lengths = ", ".join(f"{name} has {size}" for name, size in sizes.items())
        raise DikinError(f"the lengths must agree, but {lengths}")
    return max(sizes.values(), default=0)
