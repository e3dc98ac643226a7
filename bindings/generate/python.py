"""The Python module `dikin._raw`: a typed function for each C function, through ctypes.

Each converts its arguments, takes the lengths from its arrays, holds the locks of its handles,
raises the error code, and returns the scalar outputs. Its helpers are in `dikin._ffi`.
"""

from dataclasses import dataclass, field

from header import Function, Parameter, Role, Surface, wrapped

NUMBERS = {"int32_t": "int32", "int64_t": "int64", "dikin_index": "int64", "double": "double"}
# The library lends this handle to a callback, so Python does not own it.
LENT = "dikin_progress"
OPENING = """\
# Generated from dikin.h by `make bindings`; that header documents each call.
# fmt: off
import ctypes

from numpy.typing import ArrayLike

from . import _ffi as ffi
from ._ffi import library
"""


@dataclass
class Wrapper:
    parameters: list[str] = field(default_factory=list)
    preparations: list[str] = field(default_factory=list)
    locks: list[str] = field(default_factory=list)
    arguments: list[str] = field(default_factory=list)
    results: list[tuple[str, str]] = field(default_factory=list)  # expression and type

    def take(self, name: str, annotation: str, argument: str) -> None:
        self.parameters.append(f"{name}:~{annotation.replace(' ', '~')}")
        self.arguments.append(argument)


def render(surface: Surface) -> str:
    constants = [f"{short(name)} = {value}" for name, value in surface.constants.items()]
    prototypes = [line for callback in surface.callbacks for line in prototype(callback)]
    declarations = [line for function in surface.functions for line in declaration(function)]
    top = "\n\n".join([OPENING.rstrip(), *map("\n".join, (constants, prototypes, declarations))])
    called = [function for function in surface.functions if not function.name.endswith("_free")]
    return "\n\n\n".join([top, *map(definition, called)]) + "\n"


def short(name: str) -> str:
    return name[len("dikin_") :]


def c_type(parameter: Parameter) -> str:
    if parameter.base in NUMBERS and not parameter.pointers:
        return f"ctypes.c_{NUMBERS[parameter.base]}"
    return "ctypes.c_char_p" if parameter.role is Role.STRING else "ctypes.c_void_p"


def c_types(function: Function) -> str:
    result = {"void": "None", "const char *": "ctypes.c_char_p", "int32_t": "ctypes.c_int32"}[
        function.result
    ]
    return ", ".join([result, *map(c_type, function.parameters)])


def prototype(callback: Function) -> list[str]:
    return wrapped(f"{short(callback.name)} = ctypes.CFUNCTYPE({c_types(callback)})", "", "    ")


def declaration(function: Function) -> list[str]:
    return wrapped(f"ffi.declare(library.{function.name}, {c_types(function)})", "", "    ")


def definition(function: Function) -> str:
    wrapper = Wrapper()
    for parameter in function.parameters:
        translate(parameter, wrapper)
    call = f"library.{function.name}({', '.join(wrapper.arguments)})"
    if function.result == "int32_t":
        call = f"ffi.check({call})"
        types = [annotation for _, annotation in wrapper.results]
        returned = f"tuple[{',~'.join(types)}]" if len(types) > 1 else "".join(types) or "None"
    else:
        call, returned = f"return ffi.decoded({call})", "str"

    head = f"def {short(function.name)}({', '.join(wrapper.parameters)})~->~{returned}:"
    lines = wrapped(head, "", " " * 8) + [f"    {line}" for line in wrapper.preparations]
    indent = " " * (8 if wrapper.locks else 4)
    if wrapper.locks:
        lines.append(f"    with {', '.join(wrapper.locks)}:")
    lines += wrapped(call, indent, indent + "    ")
    if wrapper.results:
        lines.append(f"    return {', '.join(expression for expression, _ in wrapper.results)}")
    return "\n".join(lines)


def translate(parameter: Parameter, wrapper: Wrapper) -> None:
    name, number = parameter.name, NUMBERS.get(parameter.base)
    scalar = "float" if number == "double" else "int"
    match parameter.role:
        case Role.HANDLE if parameter.base == LENT:
            wrapper.take(name, "int", name)
        case Role.HANDLE:
            wrapper.take(name, "ffi.Handle", f"{name}.pointer()")
            wrapper.locks.append(f"{name}.lock")
        case Role.NEW_HANDLE:
            wrapper.preparations.append(f"{name} = ctypes.c_void_p()")
            wrapper.arguments.append(f"ctypes.byref({name})")
            owner = f"ffi.Handle({name}, library.{parameter.base}_free)"
            wrapper.results.append((owner, "ffi.Handle"))
        case Role.STRING if name == "path":
            wrapper.take(name, "ffi.Path", f"ffi.path({name})")
        case Role.STRING:
            wrapper.take(name, "str", f'ffi.text({name},~"{name}")')
        case Role.CALLBACK:
            wrapper.take(name, "object", name)
        case Role.CALLER_DATA:
            wrapper.arguments.append("None")
        case Role.VALUE:
            wrapper.take(name, scalar, f'ffi.{number}({name},~"{name}")')
        case Role.OUTPUT:
            wrapper.preparations.append(f"{name} = ctypes.c_{number}()")
            wrapper.arguments.append(f"ctypes.byref({name})")
            wrapper.results.append((f"{name}.value", scalar))
        case Role.ARRAY | Role.MATRIX if parameter.const:
            convert = "matrix" if parameter.role is Role.MATRIX else f"{number}s"
            wrapper.preparations.append(f'{name} = ffi.{convert}({name}, "{name}")')
            wrapper.take(name, "ArrayLike | None", f"ffi.address({name})")
        case Role.ARRAY | Role.MATRIX:
            filled = "ffi.Array" if number == "double" else "ffi.Indices"
            wrapper.take(name, filled, f"ffi.address({name})")
        case Role.COUNT:
            arrays = ", ".join(f"{array}={array}" for array in parameter.describes)
            wrapper.arguments.append(f"ffi.count({arrays})")
        case Role.ROWS | Role.COLUMNS:
            axis = int(parameter.role is Role.COLUMNS)
            wrapper.arguments.append(f"ffi.extent({parameter.describes[0]},~{axis})")
