"""Reads dikin.h, and tells what each parameter is for by the habits listed in src/ffi/mod.rs."""

import re
import textwrap
from dataclasses import dataclass, field
from enum import Enum, auto

NUMBERS = ("int32_t", "int64_t", "dikin_index", "double")


class Role(Enum):
    HANDLE = auto()
    NEW_HANDLE = auto()
    STRING = auto()
    CALLBACK = auto()
    CALLER_DATA = auto()
    VALUE = auto()
    OUTPUT = auto()
    ARRAY = auto()
    COUNT = auto()
    MATRIX = auto()
    ROWS = auto()
    COLUMNS = auto()


@dataclass
class Parameter:
    name: str
    base: str
    const: bool
    pointers: int
    role: Role = Role.VALUE
    # The arrays of a COUNT, or the matrix of ROWS and COLUMNS.
    describes: list[str] = field(default_factory=list)

    @property
    def type(self) -> str:
        return f"{'const ' * self.const}{self.base} {'*' * self.pointers}".strip()

    @property
    def is_size(self) -> bool:
        return self.role in (Role.COUNT, Role.ROWS, Role.COLUMNS)


@dataclass
class Function:
    name: str
    result: str
    parameters: list[Parameter]
    comment: str

    def having(self, *roles: Role) -> list[Parameter]:
        return [parameter for parameter in self.parameters if parameter.role in roles]


@dataclass
class Surface:
    handles: dict[str, str]  # name to comment
    constants: dict[str, int]
    callbacks: list[Function]
    functions: list[Function]


def parse(text: str) -> Surface:
    constants = re.findall(r"^#define (DIKIN_\w+) (-?\d+)$", text, re.MULTILINE)
    surface = Surface({}, {name: int(value) for name, value in constants}, [], [])
    documented = r"/\*\*\n((?: \*.*\n)+?) \*/\n(?:DIKIN_API\s)?([a-z][^;]*);"
    for stars, spread in re.findall(documented, text):
        comment = re.sub(r"^ \*", "", stars, flags=re.MULTILINE)
        declaration = " ".join(spread.split())
        if match := re.fullmatch(r"typedef struct \w+ (\w+)", declaration):
            surface.handles[match[1]] = comment
        elif match := re.fullmatch(r"typedef (\w+) \(\*(\w+)\)\((.*)\)", declaration):
            surface.callbacks.append(Function(match[2], match[1], split(match[3]), comment))
        elif match := re.fullmatch(r"(.*?) ?(dikin_\w+)\((.*)\)", declaration):
            surface.functions.append(Function(match[2], match[1], split(match[3]), comment))
    for function in surface.callbacks + surface.functions:
        assign_roles(function.parameters, surface)
    return surface


def split(text: str) -> list[Parameter]:
    found = re.findall(r"(const )?(\w+) (\**)(\w+)(?:,|$)", text)
    return [Parameter(name, base, bool(const), len(stars)) for const, base, stars, name in found]


def assign_roles(parameters: list[Parameter], surface: Surface) -> None:
    arrays: list[Parameter] = []
    for parameter in parameters:
        owner, _, suffix = parameter.name.rpartition("_")
        if parameter.base in NUMBERS and parameter.pointers == 1:
            parameter.role = Role.OUTPUT
            arrays.append(parameter)
            continue
        if parameter.base in surface.handles:
            parameter.role = Role.NEW_HANDLE if parameter.pointers == 2 else Role.HANDLE
        elif parameter.base not in NUMBERS:
            roles = {"char": Role.STRING, "void": Role.CALLER_DATA}
            parameter.role = roles.get(parameter.base, Role.CALLBACK)
        elif suffix == "count" and arrays:
            arrays = [array for array in arrays if array.name == owner] or arrays
            parameter.role, parameter.describes = Role.COUNT, [array.name for array in arrays]
            for array in arrays:
                array.role = Role.ARRAY
        elif suffix in ("rows", "columns"):
            for matrix in (other for other in parameters if other.name == owner):
                matrix.role, parameter.describes = Role.MATRIX, [owner]
                parameter.role = Role.ROWS if suffix == "rows" else Role.COLUMNS
        arrays = []


def listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}"


def commented(comment: str, mark: str) -> list[str]:
    return [mark + line for line in comment.splitlines()]


def wrapped(text: str, first: str, later: str) -> list[str]:
    """Lines of at most 98 columns, with the given prefixes. A ~ is a space that is not broken."""
    lines = textwrap.wrap(
        text,
        98,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("~", " ") for line in lines]
