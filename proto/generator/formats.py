"""Derives from the registry how each format's aspects are laid out in a copy."""

from dataclasses import dataclass

from .model import Model


@dataclass
class Format:
    name: str
    extent: str
    block_bytes: int
    depth_bytes: int
    plane_bytes: list[int]


def offered_formats(model: Model) -> list[Format]:
    sizes = {e.attrib["name"]: int(e.attrib["blockSize"]) for e in model.registry.formats}
    formats = []
    for element in model.registry.formats:
        name = element.attrib["name"]
        if name not in model.conditions:
            continue
        depth_bits = [int(e.attrib["bits"]) for e in element.findall("component[@name='D']")]
        depth_bytes = 0 if not depth_bits else 2 if depth_bits[0] == 16 else 4
        planes = [sizes[plane.attrib["compatible"]] for plane in element.findall("plane")]
        extent = element.get("blockExtent", "1,1,1")
        formats.append(Format(name, extent, sizes[name], depth_bytes, planes))
    return formats
