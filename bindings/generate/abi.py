"""What a release promises: its C and MATLAB functions, constants, options and named values."""

import ctypes
import re
from pathlib import Path

from header import Function, Surface

# Of its functions, `vec` is there only after a build for MATLAB, since Octave has its own.
MATLAB = Path(__file__).resolve().parents[1] / "matlab"


def describe(surface: Surface, library: Path) -> list[str]:
    """One line a promise, sorted. Only what the library really exports is listed."""
    c = ctypes.CDLL(str(library.resolve()))
    lines = [f"constant {name} {value}" for name, value in surface.constants.items()]
    lines += [f"callback {signature(callback)}" for callback in surface.callbacks]
    lines += [f"function {signature(f)}" for f in surface.functions if hasattr(c, f.name)]
    lines += [f"matlab {path.stem}" for path in MATLAB.glob("*.m") if path.stem != "vec"]
    return sorted(lines + names(c, surface, "status") + names(c, surface, "verdict") + options(c))


def signature(function: Function) -> str:
    """The names count too: Fortran callers use them as keywords, and a swap shows in them."""
    parameters = ", ".join(f"{p.name}: {p.type}" for p in function.parameters)
    return f"{function.name}({parameters}) -> {function.result}"


def names(c: ctypes.CDLL, surface: Surface, family: str) -> list[str]:
    """What `dikin_<family>_name` calls each constant of its family."""
    name_of = getattr(c, f"dikin_{family}_name")
    name_of.restype = ctypes.c_char_p
    prefix = f"DIKIN_{family.upper()}_"
    codes = [code for name, code in surface.constants.items() if name.startswith(prefix)]
    return [f"{family} {code} {name_of(code).decode()}" for code in codes]


def options(c: ctypes.CDLL) -> list[str]:
    """The message for an unknown option, or for an unknown value, lists the valid ones."""
    c.dikin_last_error.restype = ctypes.c_char_p
    solver = ctypes.c_void_p()
    c.dikin_solver_new(ctypes.byref(solver))

    def valid(option: str, lead: str) -> list[str]:
        c.dikin_solver_set(solver, option.encode(), b"?")
        found = re.search(f"{lead} (.*)", c.dikin_last_error().decode())
        return found[1].replace(", or ", ", ").split(", ") if found else []

    lines = []
    for option in valid("?", "the options are"):
        lines.append(f"option {option}")
        lines += [f"option {option}={value}" for value in valid(option, "one of")]
    c.dikin_solver_free(solver)
    return lines
