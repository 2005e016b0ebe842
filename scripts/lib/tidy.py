"""Runs clang-tidy, in parallel, on the named sources of a build made with any compiler."""

import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# Clang can read neither GCC's precompiled headers nor all of its warning options.
PRECOMPILED_HEADER = re.compile(r"-Winvalid-pch -include \S+")
OPTIONS = ["--quiet", "--extra-arg=-Wno-unknown-warning-option"]


def is_clean(database: str, source: Path) -> bool:
    result = subprocess.run(["clang-tidy", "-p", database, *OPTIONS, source],
                            capture_output=True, text=True)
    if result.returncode != 0:
        print(result.stdout + result.stderr, flush=True)
    return result.returncode == 0


def main(build: Path, sources: list[Path]) -> int:
    commands = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        entry["command"] = PRECOMPILED_HEADER.sub("", entry["command"])
        commands[Path(entry["file"]).resolve()] = entry
    built = [source for source in sources if source.resolve() in commands]
    for source in sorted(set(sources) - set(built)):
        print(f"clang-tidy: {source} is not part of this build")
    with tempfile.TemporaryDirectory() as database, ThreadPoolExecutor(os.cpu_count()) as pool:
        Path(database, "compile_commands.json").write_text(json.dumps(list(commands.values())))
        clean = sum(pool.map(lambda source: is_clean(database, source), built))
    print(f"clang-tidy: {clean} of {len(built)} files are clean")
    return 0 if clean == len(built) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]]))
