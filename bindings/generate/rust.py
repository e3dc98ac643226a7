"""The C functions as Rust declares them, for the tests and the fuzzer that call them."""

from header import Function, Parameter, Surface

TYPES = {
    "int32_t": "i32",
    "int64_t": "i64",
    "dikin_index": "i64",
    "double": "f64",
    "char": "c_char",
}
RESULTS = {"int32_t": " -> i32", "void": "", "const char *": " -> *const c_char"}
OPENING = """\
//! Generated from dikin.h by `make bindings`. A function that no move calls is a warning.

use std::ffi::{c_char, c_void};
"""


def render(surface: Surface) -> str:
    callbacks = {f.name: f'Option<unsafe extern "C" fn{head(f, {})}>' for f in surface.callbacks}
    functions = [f"    pub fn {f.name}{head(f, callbacks)};" for f in surface.functions]
    return "\n".join([OPENING, 'unsafe extern "C" {', *functions, "}\n"])


def head(function: Function, callbacks: dict[str, str]) -> str:
    types = (f"_: {callbacks.get(p.base) or rust_type(p)}" for p in function.parameters)
    return f"({', '.join(types)}){RESULTS[function.result]}"


def rust_type(parameter: Parameter) -> str:
    pointer = "*const " if parameter.const else "*mut "
    return pointer * parameter.pointers + TYPES.get(parameter.base, "c_void")
