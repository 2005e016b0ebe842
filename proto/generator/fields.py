"""Writes the C++ that encodes and decodes one list of members or parameters.

The code finds a Writer in `w` or a Reader in `r`. Both directions of each kind of field stand side
by side here, because they must mirror each other.
"""

import re
from dataclasses import dataclass

from .model import Model, is_output
from .registry import Field, GenerationError


@dataclass
class Code:
    put: str
    get: str


class Fields:
    def __init__(self, model: Model, owner: str, fields: list[Field], prefix: str) -> None:
        self.model = model
        self.owner = owner
        self.fields = fields
        self.prefix = prefix

    def fail(self, field: Field, problem: str) -> GenerationError:
        return GenerationError(f"{self.owner}.{field.name}: {problem}")

    def rule(self, table: str, field: Field) -> str | None:
        return self.model.policy.get(table, f"{self.owner}.{field.name}")

    def lengths(self, field: Field) -> list[str]:
        """One C++ expression for each level of pointer, from fields that are decoded earlier."""
        rule = self.rule("lengths", field)
        names = [f.name for f in self.fields]

        def qualify(match: re.Match[str]) -> str:
            if match[0] in names[names.index(field.name):]:
                raise self.fail(field, "its length comes after it")
            return self.prefix + match[0] if match[0] in names else match[0]

        lengths = rule.split(",") if rule else field.lengths
        return [re.sub(r"(?<![.>\w])\w+", qualify, length) for length in lengths]

    def is_plain(self, type_name: str) -> bool:
        """Whether a value's bytes in memory are its bytes on the wire."""
        scalar = type_name in self.model.registry.scalars and type_name != "size_t"
        return scalar and not self.model.policy.has("rewritten", type_name)

    def value(self, field: Field, place: str, nullable: bool) -> Code:
        """One element of the field's type."""
        registry, policy = self.model.registry, self.model.policy
        if field.type in registry.handles:
            handle = registry.handles[field.type]
            identify = "id_of_dispatchable" if handle.dispatchable else "bits_of"
            need = "Need::kOptional" if nullable else "Need::kRequired"
            return Code(
                f"w.write({identify}({place}));",
                f"{place} = r.handle<{field.type}>({handle.object_type}, {need});",
            )
        if field.type == "size_t":
            return Code(f"w.write(uint64_t{{{place}}});", f"{place} = r.size();")
        if rewrite := policy.get("rewritten", field.type):
            return Code(f"w.write({rewrite}({place}));", f"r.read({place});")
        if field.type in registry.scalars:
            return Code(f"w.write({place});", f"r.read({place});")
        if field.type not in registry.structs:
            raise self.fail(field, f"the type {field.type} cannot be encoded")
        if not registry.structs[field.type].union:
            return Code(f"put(w, {place});", f"get(r, {place});")
        if member := policy.get("raw_unions", field.type):
            return Code(f"w.write({place}.{member});", f"r.read({place}.{member});")
        return self._selected(field, place)

    def _selected(self, field: Field, place: str) -> Code:
        if "selector" not in field.attributes:
            raise self.fail(field, "the union has no selector and no entry in raw_unions")
        members = self.model.registry.structs[field.type].members
        arms = Fields(self.model, field.type, members, place + ".")
        put = get = f"switch ({self.prefix}{field.attributes['selector']}) {{"
        for member in members:
            selections = dict.fromkeys(member.attributes["selection"].split(","))
            labels = "".join(f"\n  case {value}:" for value in selections)
            code = arms.field(member)
            put += f"{labels} {{ {code.put} break; }}"
            get += f"{labels} {{ {code.get} break; }}"
        end = "\n  default: break;\n}"
        return Code(put + end, get + end)

    def _array(self, field: Field, place: str, lengths: list[str], depth: int) -> Code:
        """What the pointer at this depth leads to."""
        optional = field.optional + [False] * 3
        conditional = field.unchecked or self.rule("used_if", field) is not None
        need = "Need::kOptional" if conditional or optional[depth] else "Need::kRequired"
        about = f'{need}, "{self.owner}.{field.name}"'
        length = lengths[depth] if depth < len(lengths) else "1"
        innermost = depth + 1 == field.pointers
        if length == "null-terminated":
            return Code(f"w.string({place});", f"{place} = r.string({about});")
        if innermost and field.type == "void" and not lengths:
            raise self.fail(field, "untyped data needs a length")
        if innermost and field.type == "uint8_t" and self.owner.startswith("vkr"):
            return Code(f"w.array({place}, {length});", f"{place} = r.borrow({length}, {about});")
        if innermost and (field.type == "void" or self.is_plain(field.type)):
            element = "uint8_t" if field.type == "void" else field.type
            return Code(
                f"w.array(static_cast<const {element}*>({place}), {length});",
                f"{place} = r.copy<{element}>({length}, {about});",
            )

        index, items = "ij"[depth], f"items{depth}"
        source = f"{place}[{index}]"
        if "stride" in field.attributes:
            source = f"strided({place}, {index}, {field.attributes['stride']})"
        if innermost:
            element = field.type
            nullable = conditional or optional[depth + 1]
            put = self.value(field, source, nullable).put
            get = self.value(field, f"{items}[{index}]", nullable).get
        else:
            if len(lengths) < 2:
                raise self.fail(field, "the inner arrays need a length")
            element = f"const {field.type}*"
            put = self._array(field, source, lengths, depth + 1).put
            get = self._array(field, f"{items}[{index}]", lengths, depth + 1).get
        loop = f"for (size_t {index} = 0; {index} < size_t({length}); ++{index})"
        return Code(
            f"if (w.present({place})) {loop} {{ {put} }}",
            f"if (auto* {items} = r.array<{element}>({length}, {about})) {{\n"
            f"  {loop} {{ {get} }}\n  {place} = {items};\n}}",
        )

    def _written_back(self, field: Field, place: str, lengths: list[str]) -> Code:
        """An output that sits in an input struct."""
        if field.type == "void":
            raise self.fail(field, "untyped output in an input struct")
        length = lengths[0] if lengths else "1"
        return Code(
            f"put_write_back(w, {place}, {length});",
            f"{place} = get_write_back<{field.type}>(r, {length});",
        )

    def _fixed_array(self, field: Field, place: str) -> Code:
        size = field.dimensions[0]
        if field.type == "char":
            return Code(f"w.text({place}, {size});", f"r.text({place}, {size});")
        if self.is_plain(field.type):
            return Code(f"w.bytes({place}, sizeof({place}[0]) * {size});", f"r.read({place});")
        code = self.value(field, f"{place}[i]", True)
        loop = f"for (size_t i = 0; i < {size}; ++i) "
        return Code(loop + code.put, loop + code.get)

    def field(self, field: Field) -> Code:
        place = self.prefix + field.name
        used_if = self.rule("used_if", field)
        if re.search(r":\d", field.declaration):
            raise self.fail(field, "bit fields cannot be encoded")
        if object_type := field.attributes.get("objecttype"):
            get = f"{place} = r.handle<uint64_t>({self.prefix}{object_type}, Need::kRequired);"
            return Code(f"w.write({place});", get)
        if field.dimensions:
            return self._fixed_array(field, place)

        if field.pointers == 0:
            code = self.value(field, place, field.optional[0] or field.unchecked or bool(used_if))
            absent = self.value(field, f"{field.type}{{}}", True).put
        else:
            absent = "w.present(nullptr);"
            if is_output(field) and self.owner not in self.model.output_structs:
                code = self._written_back(field, place, self.lengths(field))
            else:
                code = self._array(field, place, self.lengths(field), 0)
        if used_if:
            condition = used_if.replace("used.", "w.used.")
            code.put = f"if ({condition}) {{\n  {code.put}\n}} else {{\n  {absent}\n}}"
        return code

    def code(self, fields: list[Field]) -> Code:
        """Neighbouring scalars share one bounds check."""
        puts, gets = [], []
        if analysis := self.model.policy.get("member_usage", self.owner):
            if self.owner in self.model.registry.commands:  # a struct's scope includes its chain
                puts.append("const MemberUsageScope scope(w);")
            puts.append(f"if (w.context) w.context->{analysis.replace('used', 'w.used')};")
        for field in fields:
            if not self.model.stays_on_client(field.type):
                code = self.field(field)
                puts.append(code.put)
                gets.append(code.get)
        return Code(_merge(puts, "w.write("), _merge(gets, "r.read("))


def _merge(statements: list[str], call: str) -> str:
    merged: list[str] = []
    for statement in statements:
        if merged and merged[-1].startswith(call) and statement.startswith(call):
            merged[-1] = f"{merged[-1][:-2]}, {statement[len(call):]}"
        else:
            merged.append(statement)
    return "\n".join(merged)
