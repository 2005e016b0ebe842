"""Reads vk.xml, and vkremote's own additions in the same schema."""

import re
import xml.etree.ElementTree as ET
from dataclasses import dataclass, field
from pathlib import Path

# Alternatives, each a list of the versions and extensions that must all be present.
Condition = list[list[str]]


class GenerationError(Exception):
    """The registry and the policy do not fit together."""


@dataclass
class Field:
    """A struct's member or a command's parameter."""

    name: str
    type: str
    declaration: str
    pointers: int
    const: bool
    dimensions: list[str]
    lengths: list[str]
    optional: list[bool]
    unchecked: bool
    attributes: dict[str, str]


@dataclass
class Struct:
    name: str
    members: list[Field]
    union: bool
    stype: str | None
    extends: list[str]


@dataclass
class Command:
    name: str
    returns: str
    params: list[Field]
    tasks: list[str]


@dataclass
class Handle:
    name: str
    object_type: str
    dispatchable: bool


@dataclass
class Requirement:
    """What a version or an extension adds once `depends` holds."""

    provider: str
    depends: Condition
    types: list[str]
    commands: list[str]
    enums: list[str]


@dataclass
class Extension:
    name: str
    instance: bool
    revision: str
    depends: Condition


@dataclass
class Registry:
    structs: dict[str, Struct] = field(default_factory=dict)
    commands: dict[str, Command] = field(default_factory=dict)
    handles: dict[str, Handle] = field(default_factory=dict)
    scalars: set[str] = field(default_factory=set)
    aliases: dict[str, str] = field(default_factory=dict)
    extensions: dict[str, Extension] = field(default_factory=dict)
    requirements: list[Requirement] = field(default_factory=list)
    formats: list[ET.Element] = field(default_factory=list)
    core_formats: list[str] = field(default_factory=list)

    def resolve(self, name: str) -> str:
        while name in self.aliases:
            name = self.aliases[name]
        return name


C_SCALARS = {"float", "double", "size_t"} | {
    f"{sign}int{bits}_t" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def parse_condition(text: str | None) -> Condition:
    """Expands a `depends` attribute, in which + and , bind equally and from the left."""
    tokens = re.findall(r"[\w:]+|[+,()]", text or "")

    def operand() -> Condition:
        token = tokens.pop(0)
        if token == "(":
            inner = expression()
            tokens.pop(0)
            return inner
        if "::" in token:  # a feature bit, which does not decide whether a name exists
            return [[]]
        return [[re.sub(r"VK_[A-Z]+_VERSION", "VK_VERSION", token)]]

    def expression() -> Condition:
        result = operand()
        while tokens and tokens[0] != ")":
            operator, right = tokens.pop(0), operand()
            result = result + right if operator == "," else [a + b for a in result for b in right]
        return result

    return expression() if tokens else [[]]


def _children(parent: ET.Element, path: str) -> list[ET.Element]:
    return [e for e in parent.findall(path) if "vulkan" in e.get("api", "vulkan").split(",")]


def _split(element: ET.Element, attribute: str) -> list[str]:
    return [part for part in element.get(attribute, "").split(",") if part]


def _field(element: ET.Element, registry: Registry) -> Field:
    parts = [element.text or ""]
    for child in element:
        parts += ["" if child.tag == "comment" else child.text or "", child.tail or ""]
    declaration = " ".join("".join(parts).split())
    return Field(
        name=element.findtext("name", ""),
        type=registry.resolve(element.findtext("type", "")),
        declaration=declaration,
        pointers=declaration.count("*"),
        const=declaration.startswith("const "),
        dimensions=re.findall(r"\[(\w+)\]", declaration),
        lengths=_split(element, "altlen") or _split(element, "len"),
        optional=[flag == "true" for flag in _split(element, "optional")] or [False],
        unchecked=element.get("noautovalidity") == "true",
        attributes=dict(element.attrib),
    )


def _read_types(root: ET.Element, registry: Registry) -> None:
    for element in _children(root, "types/type"):
        name = element.get("name", element.findtext("name", ""))
        category = element.get("category")
        if "alias" in element.attrib:
            continue
        if category in ("struct", "union"):
            members = [_field(member, registry) for member in _children(element, "member")]
            registry.structs[name] = Struct(
                name=name,
                members=[m for m in members if m.name not in ("sType", "pNext")],
                union=category == "union",
                stype=members[0].attributes.get("values"),
                extends=[registry.resolve(head) for head in _split(element, "structextends")],
            )
        elif category == "handle":
            dispatchable = element.findtext("type") == "VK_DEFINE_HANDLE"
            registry.handles[name] = Handle(name, element.attrib["objtypeenum"], dispatchable)
        elif category in ("enum", "bitmask") or name in C_SCALARS:
            registry.scalars.add(name)
        elif category == "basetype" and element.findtext("type") in C_SCALARS:
            registry.scalars.add(name)


def _read_requirements(provider: str, element: ET.Element, registry: Registry) -> None:
    for block in _children(element, "require"):
        types, commands, enums = (
            [e.attrib["name"] for e in _children(block, tag)] for tag in ("type", "command", "enum")
        )
        enums += [e.attrib["alias"] for e in block.findall("enum[@alias]")]
        depends = parse_condition(block.get("depends"))
        registry.requirements.append(Requirement(provider, depends, types, commands, enums))


def load(paths: list[Path]) -> Registry:
    registry = Registry()
    for path in paths:
        root = ET.parse(path).getroot()
        for element in root.findall("types/type[@alias]") + root.findall("commands/*[@alias]"):
            registry.aliases[element.attrib["name"]] = element.attrib["alias"]
        _read_types(root, registry)
        for element in _children(root, "commands/command[proto]"):
            name = element.findtext("proto/name", "")
            params = [_field(param, registry) for param in _children(element, "param")]
            returns = element.findtext("proto/type", "")
            tasks = element.get("tasks", "").split(",")
            registry.commands[name] = Command(name, returns, params, tasks)
        for element in _children(root, "feature"):
            version = element.attrib["number"].replace(".", "_")
            _read_requirements(f"VK_VERSION_{version}", element, registry)
        for element in root.findall("extensions/extension"):
            if "vulkan" not in _split(element, "supported"):
                continue
            name = element.attrib["name"]
            revision = element.findall("require/enum")[0].attrib["name"]
            depends = parse_condition(element.get("depends"))
            instance = element.get("type") == "instance"
            registry.extensions[name] = Extension(name, instance, revision, depends)
            _read_requirements(name, element, registry)
        registry.formats += root.findall("formats/format")
        registry.core_formats += [
            e.attrib["name"] for e in root.findall("enums[@name='VkFormat']/enum")
        ]
    return registry
