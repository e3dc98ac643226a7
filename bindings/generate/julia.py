"""The Julia module `Dikin.Raw`: one `ccall` for each C function."""

from header import Function, Parameter, Role, Surface

NUMBERS = {"int32_t": "Int32", "int64_t": "Int64", "dikin_index": "Int64", "double": "Float64"}
RESULTS = NUMBERS | {"void": "Cvoid", "const char *": "Cstring"}
OPENING = """\
# Generated from dikin.h by `make bindings`; that header documents each call. Indices start at 0.
module Raw

include("library.jl")
"""


def render(surface: Surface) -> str:
    constants = "".join(f"const {name} = {value}\n" for name, value in surface.constants.items())
    return "\n".join([OPENING, constants, *map(call, surface.functions), "end\n"])


def call(function: Function) -> str:
    names = ", ".join(parameter.name for parameter in function.parameters)
    types = "".join(f"{julia_type(parameter)}, " for parameter in function.parameters).rstrip()
    return (
        f"{function.name}({names}) =\n"
        f"    ccall((:{function.name}, library), {RESULTS[function.result]},\n"
        f"          ({types}){', ' if names else ''}{names})\n"
    )


def julia_type(parameter: Parameter) -> str:
    if parameter.base in NUMBERS:
        number = NUMBERS[parameter.base]
        return f"Ptr{{{number}}}" if parameter.pointers else number
    special = {Role.STRING: "Cstring", Role.NEW_HANDLE: "Ptr{Ptr{Cvoid}}"}
    return special.get(parameter.role, "Ptr{Cvoid}")
