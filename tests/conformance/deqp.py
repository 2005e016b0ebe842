"""The Khronos conformance suite: deqp-vk."""

import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from processes import Watched
from results import Result, Status

STARTED = re.compile(r"Test case '(.+)'\.\.")
STATUSES = {
    "Pass": Status.PASS, "QualityWarning": Status.PASS, "CompatibilityWarning": Status.PASS,
    "Waiver": Status.PASS, "NotSupported": Status.UNSUPPORTED, "Fail": Status.FAIL,
    "ResourceError": Status.FAIL, "InternalError": Status.FAIL, "DeviceLost": Status.FAIL,
    "Crash": Status.CRASH, "Timeout": Status.HANG,
}
ENDED = re.compile(rf"  ({'|'.join(STATUSES)}) \((.*?)\)?$")
OPTIONS = ["--deqp-log-images=disable", "--deqp-log-shader-sources=disable",
           "--deqp-log-flush=disable", "--deqp-shadercache=disable"]


class Deqp:
    separator = "."
    strata_depth = 4
    batch_size = 250

    def __init__(self, program: Path, cache: Path) -> None:
        self.program = program.resolve()
        self._cache = cache

    def full_name(self, name: str) -> str:
        return name if name.startswith("dEQP-") else "dEQP-VK." + name

    def cases(self, groups: Sequence[str], environment: Mapping[str, str]) -> list[str]:
        tops = sorted({".".join(group.split(".")[:2]) for group in groups}) or ["dEQP-VK"]
        return [case for top in tops for case in self._listed(top, environment)]

    def _listed(self, group: str, environment: Mapping[str, str]) -> list[str]:
        cached = self._cache / f"{group}.{self.program.stat().st_mtime_ns}.cases"
        if not cached.exists():
            with tempfile.TemporaryDirectory() as folder:
                listing = subprocess.run(
                    self._command("--deqp-runmode=stdout-caselist", f"--deqp-case={group}.*"),
                    cwd=folder, env=environment, check=True, capture_output=True, text=True)
            cached.write_text("\n".join(re.findall(r"^TEST: (\S+)", listing.stdout, re.M)))
        return cached.read_text().split()

    def _command(self, *options: str) -> list[str]:
        return [str(self.program), f"--deqp-archive-dir={self.program.parent}", *OPTIONS, *options]

    def run(self, cases: Sequence[str], environment: Mapping[str, str],
            patience: float) -> Iterator[tuple[str, Result]]:
        remaining = dict.fromkeys(cases)
        while remaining:
            for case, result in self._run_process(list(remaining), environment, patience):
                remaining.pop(case, None)
                yield case, result

    def _run_process(self, cases: list[str], environment: Mapping[str, str],
                     patience: float) -> Iterator[tuple[str, Result]]:
        """Runs until the cases or the process end. Gives at least one result."""
        current, finished, message = None, 0, ""
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "cases").write_text("".join(case + "\n" for case in cases))
            process = Watched(self._command("--deqp-caselist-file=cases"), environment,
                              Path(folder), patience)
            for line in process.lines():
                if started := STARTED.search(line):
                    current, message = started[1], ""
                elif line.startswith(("vkremote: ", "FATAL ERROR")) and not message:
                    message = line
                elif current and (ended := ENDED.match(line)):
                    status = STATUSES[ended[1]]
                    detail = "" if status is Status.PASS else f"{ended[2]} {message}".strip()
                    yield current, Result(status, detail)
                    current, finished = None, finished + 1
                    if "DEVICE_LOST" in detail or ended[1] == "DeviceLost" or "session" in message:
                        return  # The cases share a device, so the rest need a new process.
        death = Result(Status.HANG if process.hung else Status.CRASH,
                       f"exit status {process.status} {message}".strip())
        if current:
            yield current, death
        elif finished == 0 and process.status == 0:
            yield from ((case, Result(Status.FAIL, "no such case")) for case in cases)
        elif finished == 0:
            yield cases[0], death
