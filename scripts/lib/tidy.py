"""Runs clang-tidy, in parallel, on the named sources of a build made with any compiler."""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

GROUPED_SOURCE = re.compile(r'#include "(.+)"')
# Clang does not know all of GCC's warning options.
OPTIONS = ["--quiet", "--extra-arg=-Wno-unknown-warning-option"]


def is_clean(database: str, source: Path) -> bool:
    result = subprocess.run(["clang-tidy", "-p", database, *OPTIONS, source],
                            capture_output=True, text=True)
    if result.returncode != 0:
        print(result.stdout + result.stderr, flush=True)
    return result.returncode == 0


def sources_in(unit: Path) -> set[Path]:
    """A unit is one source, or CMake's file that includes a group of them."""
    if unit.parent.name != "Unity":
        return {unit.resolve()}
    return {Path(name).resolve() for name in GROUPED_SOURCE.findall(unit.read_text())}


def main(build: Path, sources: list[Path]) -> int:
    wanted = {source.resolve() for source in sources}
    entries = json.loads((build / "compile_commands.json").read_text())
    units = {unit: found for unit in {Path(entry["file"]) for entry in entries}
             if (found := sources_in(unit) & wanted)}
    for source in sorted(wanted.difference(*units.values())):
        print(f"clang-tidy: {source} is not part of this build")
    largest_first = sorted(units, key=lambda unit: -len(units[unit]))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        clean = sum(pool.map(lambda unit: is_clean(str(build), unit), largest_first))
    print(f"clang-tidy: {clean} of {len(units)} groups of files are clean")
    return 0 if clean == len(units) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]]))
