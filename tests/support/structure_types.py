"""Writes the sType of each struct in vulkan_core.h as a C++ table, for typed() in gpu.h."""

import re
import sys
from pathlib import Path
from xml.etree import ElementTree


def main(registry: Path, header: Path, output: Path) -> None:
    # Provisional and platform structs are declared elsewhere, or have their sType switched off.
    text = re.sub(r"#ifdef VK_ENABLE_BETA_EXTENSIONS.*?#endif", "", header.read_text(), flags=re.S)
    declared = set(re.findall(r"\w+", text))
    lines = [
        "#pragma once",
        "#include <vulkan/vulkan_core.h>",
        "namespace vkr::test {",
        "template <typename Struct> struct StructureType;",
    ]
    for struct in ElementTree.parse(registry).iterfind("types/type[@category='struct']"):
        name, member = struct.get("name"), struct.find("member[@values]")
        if member is not None and name in declared and member.get("values") in declared:
            lines.append(f"template <> struct StructureType<{name}> "
                         f"{{ static constexpr auto kValue = {member.get('values')}; }};")
    output.write_text("\n".join([*lines, "}", ""]))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
