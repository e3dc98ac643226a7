"""dikin.hpp: a class for each handle, with a method for each of the handle's C functions."""

from graphlib import TopologicalSorter
from pathlib import Path

from header import Function, Parameter, Role, Surface, commented, listed, wrapped

TEMPLATE = Path(__file__).with_name("dikin.hpp.in")


def render(surface: Surface) -> str:
    members: dict[str, list[Function]] = {handle: [] for handle in surface.handles}
    for function in surface.functions:
        if owner := owner_of(function):
            members[owner].append(function)
    uses = {
        handle: sorted({p.base for f in own for p in f.having(Role.HANDLE, Role.NEW_HANDLE)})
        for handle, own in members.items()
    }
    order = TopologicalSorter({h: [u for u in used if u != h] for h, used in uses.items()})
    classes = [render_class(h, surface.handles[h], members[h]) for h in order.static_order()]
    return TEMPLATE.read_text().replace("@CLASSES@", "\n\n".join(classes))


def owner_of(function: Function) -> str | None:
    handles = function.having(Role.HANDLE) or function.having(Role.NEW_HANDLE)
    return handles[0].base if handles else None


def class_name(handle: str) -> str:
    return handle.removeprefix("dikin_").title().replace("_", "")


def render_class(handle: str, comment: str, functions: list[Function]) -> str:
    name, free = class_name(handle), f"{handle}_free"
    owned = any(function.name == free for function in functions)
    base = f"Owner<{handle}, {free}>" if owned else f"Handle<const {handle}>"
    adopt = f"{handle} *owned" if owned else f"const {handle} *lent"
    lines = [
        *commented(comment, "///"),
        f"class {name} : public detail::{base} {{",
        "public:",
        f"    explicit {name}({adopt}) noexcept {{ raw_ = {adopt.split('*')[1]}; }}",
    ]
    for function in functions:
        if function.name != free:
            lines += ["", *render_method(handle, function)]
    return "\n".join([*lines, "};"])


def render_method(handle: str, function: Function) -> list[str]:
    this = next(iter(function.having(Role.HANDLE)), None)
    name = function.name.removeprefix(f"{handle}_").removeprefix("dikin_")
    if function.result == "const char *":
        getter = f"    const char *{name}() const {{ return {function.name}(raw_); }}"
        return [*commented(function.comment, "    ///"), getter]
    outputs = function.having(Role.NEW_HANDLE) or function.having(Role.OUTPUT)
    result = outputs[0] if len(outputs) == 1 else None
    shown = [p for p in function.parameters if p is not this and p is not result and not p.is_size]
    declarations = [declare(parameter) for parameter in shown]
    for position in reversed(range(len(shown))):
        if shown[position].role not in (Role.OUTPUT, Role.CALLER_DATA):
            break
        declarations[position] += " = nullptr"

    opening, ending, checker, target = [], [], "", ""
    if result is None:
        head = f"void {name}"
    elif name == "new":
        head, target = f"{'explicit ' * (len(shown) == 1)}{class_name(handle)}", "&raw_"
    elif result.role is Role.NEW_HANDLE:
        kind = class_name(result.base)
        head, target = f"{'static ' * (this is None)}{kind} {name}", "result.receive()"
        opening, checker = [f"{kind} result(static_cast<{result.base} *>(nullptr));"], "result."
        ending = ["return result;"]
    else:
        head, target = f"{result.base} {name}", "&result"
        opening, ending = [f"{result.base} result = 0;"], ["return result;"]

    passed = (
        "raw_" if p is this else target if p is result else argument(p) for p in function.parameters
    )
    guards = [f"{checker}{guard}" for p in function.parameters if (guard := guard_of(p, this))]
    call = f"{checker}check({function.name}({', '.join(passed)}));"
    body = [f"if ({' && '.join(guards)})", f"    {call}"] if guards else [call]
    signature = f"{head}({', '.join(declarations)}){' const' * bool(this and this.const)} {{"
    lines = commented(function.comment, "    ///") + wrapped(signature, " " * 4, " " * 12)
    for statement in opening + body + ending:
        lines += wrapped(statement, " " * 8, " " * 16)
    return [*lines, "    }"]


def guard_of(parameter: Parameter, this: Parameter | None) -> str | None:
    """What must hold before the call, if anything."""
    if parameter.role is Role.COUNT and len(parameter.describes) > 1:
        message = listed(parameter.describes).replace(" ", "~")
        return f'check_length({argument(parameter)}, "{message}~differ~in~length")'
    if parameter.role is Role.MATRIX:
        return f'check_shape({parameter.name}, "{parameter.name}~does~not~fill~its~shape")'
    if parameter.role is Role.HANDLE and parameter is not this:
        return f"check_handle({parameter.name})"
    return None


def declare(parameter: Parameter) -> str:
    const, name = "const " * parameter.const, parameter.name
    match parameter.role:
        case Role.HANDLE:
            return f"{const}{class_name(parameter.base)} &{name}"
        case Role.STRING:
            return f"Text {name}"
        case Role.ARRAY:
            return f"Span<{const}{parameter.base}> {name}"
        case Role.MATRIX:
            return f"Dense<{const}{parameter.base}> {name}"
    return f"{parameter.type}{' ' * (parameter.pointers == 0)}{name}"


def argument(parameter: Parameter) -> str:
    match parameter.role:
        case Role.HANDLE:
            return f"{parameter.name}.raw()"
        case Role.STRING | Role.ARRAY:
            return f"{parameter.name}.data"
        case Role.MATRIX:
            return f"{parameter.name}.values.data"
        case Role.COUNT:
            return f"detail::length({', '.join(parameter.describes)})"
        case Role.ROWS | Role.COLUMNS:
            return f"{parameter.describes[0]}.{parameter.role.name.lower()}"
    return parameter.name
