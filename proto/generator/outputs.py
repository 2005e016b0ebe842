"""Writes the C++ for outputs.

An output travels twice. Its shape (chains and array capacities) goes to the server, which builds a
blank of that shape for the driver. The reply then fills the program's own memory in place.
"""

from dataclasses import dataclass, field as default

from .fields import Fields
from .registry import Field


@dataclass
class OutputCode:
    put_shape: list[str] = default(default_factory=list)
    get_shape: list[str] = default(default_factory=list)
    put: list[str] = default(default_factory=list)
    fill: list[str] = default(default_factory=list)

    def add_counted(self, array: str, count: str, element: str, cast: bool) -> None:
        """An array whose count is its capacity before the call, and its length after."""
        typed = f"static_cast<{element}*>({array})" if cast else array
        self.put_shape.append(f"put_array_shape(w, {typed}, {count});")
        self.get_shape.append(f"{array} = get_array_shape<{element}>(r, {count});")
        self.put.append(f"put_array(w, {typed}, {count});")


def _element(field: Field) -> str:
    return "uint8_t" if field.type == "void" else field.type


def struct_shape(fields: Fields) -> OutputCode:
    """For an output struct that holds arrays or further chains."""
    code = OutputCode()
    counts = {m.lengths[0]: m for m in fields.fields if m.pointers}
    for member in fields.fields:
        place = f"s.{member.name}"
        if member.pointers:
            count = fields.lengths(member)[0]
            code.add_counted(place, count, _element(member), member.type == "void")
            typed = f"static_cast<{_element(member)}*>({place})"
            code.fill.append(f"fill_member_array(r, {typed}, {count}, {member.name}_capacity);")
        elif fields.model.needs_preparing(member.type):
            code.put_shape.append(f"put_shape(w, {place});")
            code.get_shape.append(f"get_shape(r, {place});")
            code.fill.append(f"fill(r, {place});")
        else:
            if member.name in counts:
                code.fill.append(f"const auto {counts[member.name].name}_capacity = {place};")
            code.fill.append(fields.field(member).get)
    return code


def command_outputs(fields: Fields, outputs: list[Field]) -> OutputCode:
    code = OutputCode()
    names = {p.name for p in outputs}
    counts = {p.lengths[0] for p in outputs if p.lengths} & names
    for param in outputs:
        name, element = param.name, _element(param)
        typed = f"static_cast<{element}*>({name})"
        if param.pointers > 1 or (param.type == "void" and not param.lengths):
            raise fields.fail(param, "this kind of output needs a hand-written command")
        if name in counts:
            code.get_shape.append(f"{name} = r.blank<{element}>(1);")
        elif param.lengths and param.lengths[0] in counts:
            code.add_counted(name, "*" + param.lengths[0], element, param.type == "void")
            code.fill.append(f"fill_array(r, {typed}, *{param.lengths[0]});")
        else:
            length = param.lengths[0] if param.lengths else "1"
            code.put_shape.append(f"put_shapes(w, {typed}, {length});")
            code.get_shape.append(f"{name} = get_shapes<{element}>(r, {length});")
            code.put.append(f"put_elements(w, {typed}, {length});")
            code.fill.append(f"fill_elements(r, {typed}, {length});")
    return code
