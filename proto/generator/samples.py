"""Writes the C++ that fills a struct with arbitrary values and compares two of them, for tests.

It works from the members alone and shares no logic with the encoder, except where lengths come
from.
"""

import re

from .fields import Fields
from .model import Model, is_output
from .registry import Field, Struct


class Sample:
    def __init__(self, model: Model, struct: Struct) -> None:
        self.model = model
        self.name = struct.name
        self.make: list[str] = []
        self.compare: list[str] = []
        fields = Fields(model, struct.name, struct.members, "s.")
        lengths = " ".join(" ".join(fields.lengths(m)) for m in struct.members if m.pointers)
        self._counts = set(re.findall(r"s\.(\w+)", lengths))
        strides = {m.attributes["stride"]: m.type
                   for m in struct.members if "stride" in m.attributes}
        self.make += [f"s.{stride} = sizeof({element});" for stride, element in strides.items()]
        for member in struct.members:
            if member.name not in strides and not model.stays_on_client(member.type):
                make, compare = self._member(fields, member)
                self.make.append(make)
                self.compare.append(compare)

    def _element(self, field: Field, place: str) -> tuple[str, str]:
        """Places start with `s`; in a comparison, the decoded copy is `t`."""
        other = "t" + place[1:]
        struct = self.model.registry.structs.get(field.type)
        if rewrite := self.model.policy.get("rewritten", field.type):
            return f"make(m, {place}); {place} = {rewrite}({place});", f"compare({place}, {other});"
        if struct is None or not struct.union:
            return f"make(m, {place});", f"compare({place}, {other});"
        if raw := self.model.policy.get("raw_unions", field.type):
            return f"make(m, {place}.{raw});", f"compare({place}.{raw}, {other}.{raw});"
        selector = "s." + field.attributes["selector"]
        arms = Fields(self.model, field.type, struct.members, place + ".")
        make, compare = f"switch (m.next() % {len(struct.members)}) {{", ""
        for number, arm in enumerate(struct.members):
            value = arm.attributes["selection"].split(",")[0]
            arm_make, arm_compare = self._member(arms, arm)
            make += f"\n  case {number}: {selector} = {value}; {arm_make} break;"
            compare += f"if ({selector} == {value}) {{ {arm_compare} }}\n"
        return make + "\n}", compare

    def _member(self, fields: Fields, member: Field) -> tuple[str, str]:
        place = fields.prefix + member.name
        other = "t" + place[1:]
        if member.name in self._counts and member.pointers == 0:
            make, compare = f"make_count(m, {place});", f"compare({place}, {other});"
        elif member.pointers == 0:
            make, compare = self._element(member, place)
        elif member.type == "char" and member.pointers == 1:
            make, compare = f"make(m, {place});", f"compare({place}, {other});"
        else:
            length = (fields.lengths(member) or ["1"])[0]
            make = f"make_array(m, {place}, {length});"
            compare = f"compare_arrays({place}, {other}, {length});"
            if is_output(member) and self.name not in self.model.output_structs:
                compare = f"compare({other} != nullptr, true);"
        if used_if := fields.rule("used_if", member):
            condition = used_if.replace("used.", "MemberUsage{}.")
            compare = f"if ({condition}) {{ {compare} }} else {{ expect_dropped({other}); }}"
        return make, compare
