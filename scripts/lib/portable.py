"""Checks that the named programs and libraries need only glibc 2.34, and share no other name."""

import re
import subprocess
import sys

NEWEST_GLIBC = (2, 34)
GLIBC_FILE = re.compile(r"lib[cm]\.so\.6|ld-linux.*")
# The compiler's start-up files refer to these in every binary, and do without them.
TOOLCHAIN_HOOK = re.compile(r"__gmon_start__|_ITM_(de)?registerTMCloneTable")


def readelf(option: str, path: str) -> str:
    return subprocess.run(["readelf", "--wide", option, path], check=True, text=True,
                          stdout=subprocess.PIPE, env={"PATH": "/usr/bin:/bin"}).stdout


def problems_in(path: str) -> list[str]:
    dynamic = readelf("--dynamic", path)
    problems = [f"needs {name}" for name in re.findall(r"\(NEEDED\).*\[(.*)\]", dynamic)
                if not GLIBC_FILE.fullmatch(name)]
    problems += [f"has {tag}" for tag in re.findall(r"\((TEXTREL|RPATH|RUNPATH)\)", dynamic)]
    for version in re.findall(r"Name: (GLIBC_\S+)", readelf("--version-info", path)):
        numbers = tuple(map(int, re.findall(r"\d+", version)))
        if not numbers or numbers > NEWEST_GLIBC:
            problems.append(f"needs {version}")
    symbols = re.findall(r"(?:GLOBAL|WEAK|UNIQUE) +\w+ +(?:\[.*\] +)?(\w+) +([^\s@]+)(\S*)",
                         readelf("--dyn-syms", path))
    for section, name, version in symbols:
        if version.startswith("@GLIBC_"):
            if tuple(map(int, re.findall(r"\d+", version))) > NEWEST_GLIBC:
                problems.append(f"takes {name}{version}")
        elif section == "UND" and not TOOLCHAIN_HOOK.fullmatch(name):
            problems.append(f"would take {name} from the program")
        elif section != "UND" and not name.startswith("vk_icd") and name != "_IO_stdin_used":
            problems.append(f"exports {name}")
    return [f"{path} {problem}" for problem in problems]


if __name__ == "__main__":
    sys.exit("\n".join(problem for path in sys.argv[1:] for problem in problems_in(path)) or 0)
