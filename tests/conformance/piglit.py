"""Piglit's OpenGL tests, which reach Vulkan through Zink."""

import json
import shlex
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from processes import Watched
from results import Result, Status

STATUSES = {"pass": Status.PASS, "warn": Status.PASS, "skip": Status.UNSUPPORTED}
SETTINGS = {"MESA_LOADER_DRIVER_OVERRIDE": "zink", "GALLIUM_DRIVER": "zink",
            "LIBGL_ALWAYS_SOFTWARE": "1"}


class Piglit:
    separator = "@"
    strata_depth = 0
    batch_size = 10

    def __init__(self, program: Path, profile: str) -> None:
        self.program = program.resolve()
        listing = subprocess.run(
            [self.program, "print-cmd", "--format", "{name}\t{command}", profile],
            check=True, capture_output=True, text=True)
        self._commands = dict(line.split("\t", 1) for line in listing.stdout.splitlines())

    def full_name(self, name: str) -> str:
        return name

    def cases(self, groups: Sequence[str], environment: Mapping[str, str]) -> list[str]:
        return list(self._commands)

    def run(self, cases: Sequence[str], environment: Mapping[str, str],
            patience: float) -> Iterator[tuple[str, Result]]:
        for case in cases:
            yield case, self._run_case(case, environment, patience)

    def _run_case(self, case: str, environment: Mapping[str, str], patience: float) -> Result:
        if case not in self._commands:
            return Result(Status.FAIL, "no such case")
        name, *arguments = shlex.split(self._commands[case])
        executable = (self.program.parent / name).resolve()
        if not executable.exists():
            return Result(Status.FAIL, f"{executable} is missing")
        settings = {**environment, **SETTINGS, "PIGLIT_SOURCE_DIR": str(executable.parents[1])}
        with tempfile.TemporaryDirectory() as folder:
            process = Watched([str(executable), *arguments], settings, Path(folder), patience)
            lines = list(process.lines())
        reports = [json.loads(line.removeprefix("PIGLIT:"))
                   for line in lines if line.startswith("PIGLIT: {")]
        verdicts = [report["result"] for report in reports if "result" in report]
        message = next((line for line in lines if line.startswith("vkremote: ")), "")
        if process.hung:
            return Result(Status.HANG, message)
        if process.status < 0:
            return Result(Status.CRASH, f"exit status {process.status} {message}".strip())
        return Result(STATUSES.get(verdicts[-1], Status.FAIL) if verdicts else Status.FAIL, message)
