"""Checks what the named C++ sources include: no ring of folders, and no header out of its place."""

import graphlib
import re
import sys
from pathlib import PurePosixPath

INCLUDE = re.compile(r'^#\s*include ([<"])([^>"]+)', re.MULTILINE)

CLIENT_SIDE = ("cli/", "client_icd/", "common/")
MAY_CALL_THE_SYSTEM = ("common/platform/linux/", "common/platform/windows/",
                       "client_icd/wsi/window/")
# Headers of libraries and of the compiler, which every system has.
PORTABLE = ("vulkan/", "grpc/", "google/", "openssl/", "CLI/", "toml++/", "nlohmann/", "libav",
            "libswscale/", "zstd.h", "lz4.h", "xxh", "immintrin.h")

# Includers, and what they must not include.
APART = [
    (CLIENT_SIDE, ("server/",)),
    (("server/", "common/"), ("client_icd/", "cli/")),
    (("server/front/",), ("server/worker/",)),
    (("server/worker/",), ("server/front/",)),
]


def is_the_systems(header: str, angled: bool) -> bool:
    if not angled:
        return header.startswith(MAY_CALL_THE_SYSTEM[0])
    return header == "csignal" or (header.endswith(".h") and not header.startswith(PORTABLE))


def objection(source: str, header: str, angled: bool) -> str | None:
    if any(source.startswith(one) and header.startswith(other) for one, other in APART):
        return "these two parts stay apart"
    if (source.startswith(CLIENT_SIDE) and not source.startswith(MAY_CALL_THE_SYSTEM)
            and is_the_systems(header, angled)):
        return "calls to the system belong in common/platform"
    if (angled and header.startswith("grpc")
            and not source.startswith(("common/transport/", "server/front/rpc/", "tests/"))):
        return "gRPC belongs in common/transport and server/front/rpc"
    return None


def problems_in(sources: dict[str, str]) -> list[str]:
    """`sources` maps each file's path in the project to its text."""
    problems = []
    uses: dict[str, set[str]] = {}
    for source, text in sources.items():
        folder = str(PurePosixPath(source).parent)
        for quote, header in INCLUDE.findall(text):
            if reason := objection(source, header, quote == "<"):
                problems.append(f"{source} includes {header}: {reason}")
            if header in sources:
                other = str(PurePosixPath(header).parent)
                uses.setdefault(folder, set()).update({other} - {folder})
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as ring:
        problems.append("folders include each other: " + " -> ".join(reversed(ring.args[1])))
    return problems


def main(paths: list[str]) -> int:
    sources = {}
    for path in paths:
        with open(path, encoding="utf-8") as file:
            sources[str(PurePosixPath(path))] = file.read()
    problems = problems_in(sources)
    print("\n".join(problems) or f"layers: {len(sources)} files are in order")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
