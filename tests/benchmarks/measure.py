"""Runs one workload on one link, taking turns between the drivers."""

import contextlib
import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from plan import LOOPBACK, WORKLOADS, Link, Measurement, Span

DEPS = Path(__file__).resolve().parents[2] / "build/deps"
PER_REPETITION = ("seconds", "bytes_sent", "bytes_received", "round_trips")


@dataclass(frozen=True)
class Setup:
    build: Path
    driver: Path
    venus: Path | None
    spans: int
    venus_on_radv: bool = False
    driver_settings: dict[str, str] = field(default_factory=dict)

    def with_radv(self) -> "Setup":
        return replace(self, driver=DEPS / "radv.json", driver_settings={
            "LD_PRELOAD": str(DEPS / "amdgpu_shim.so"), "AMDGPU_GPU_ID": "navi31",
            "radv_legacy_sparse_binding": "true"})

    def natively(self) -> dict[str, str]:
        return using(self.driver, **self.driver_settings)


def using(manifest: Path, **settings: str) -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items()
                 if name not in ("VK_ICD_FILENAMES", "VKREMOTE_STATS")}
    return inherited | {"VK_DRIVER_FILES": str(manifest.resolve()),
                        "VK_LOADER_LAYERS_DISABLE": "~implicit~"} | settings


class Child:
    """A process that answers in lines, and is killed when the `with` block ends."""

    def __init__(self, command: list[object], environment: Mapping[str, str] | None = None) -> None:
        self._name = " ".join(map(str, command))
        self._process = subprocess.Popen(list(map(str, command)), env=environment, text=True,
                                         stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self) -> "Child":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()

    def ask(self, question: object = None) -> str:
        assert self._process.stdin is not None and self._process.stdout is not None
        if question is not None:
            print(question, file=self._process.stdin, flush=True)
        answer: str = self._process.stdout.readline()
        if not answer:
            raise RuntimeError(f"{self._name} ended with status {self._process.wait()}")
        return answer


@contextlib.contextmanager
def server(setup: Setup, log: Path, disk_cache: bool = False) -> Iterator[tuple[int, int]]:
    """Gives the process id and the port of a new server."""
    command = [str(setup.build / "bin/vkremote-server"), "--listen", "127.0.0.1:0",
               "--cache-folder", str(log.parent / "cache"),
               *([] if disk_cache else ["--disk-cache", "0"])]
    environment = {name: value for name, value in setup.natively().items()
                   if name not in ("DISPLAY", "WAYLAND_DISPLAY")}
    log.parent.chmod(0o755)  # Root's workers are another user, and keep their shaders there.
    with log.open("w") as output, subprocess.Popen(command, env=environment,
                                                   stderr=output) as process:
        try:
            while not (found := re.search(r"listening on \S+:(\d+)\n", log.read_text())):
                if process.poll() is not None:
                    raise RuntimeError(f"the server did not start: {log.read_text()}")
                time.sleep(0.01)
            yield process.pid, int(found[1])
        finally:
            process.kill()


@contextlib.contextmanager
def reached_over(link: Link, port: int, setup: Setup) -> Iterator[int]:
    """Gives the port that leads to this one through the link."""
    if link == LOOPBACK:
        yield port
        return
    with Child([setup.build / "tests/bench_relay", port, link.round_trip_ms,
                link.megabits]) as relay:
        yield int(relay.ask())


def using_server(port: int, stats: Path, setup: Setup) -> dict[str, str]:
    return using(setup.build / "share/vulkan/icd.d/vkremote_icd.json",
                 VKREMOTE_SERVER=f"127.0.0.1:{port}", VKREMOTE_STATS=str(stats))


def family_memory(parent: int) -> dict[str, float]:
    """The memory of a process and its children together."""
    totals = {"server_resident": 0.0, "server_peak": 0.0}
    for path in Path("/proc").glob("[0-9]*/status"):
        with contextlib.suppress(OSError):
            status = dict(re.findall(r"^(\w+):\s+(\d+)", path.read_text(), re.M))
            if str(parent) in (status["Pid"], status["PPid"]):
                totals["server_resident"] += 1024 * int(status.get("VmRSS", 0))
                totals["server_peak"] += 1024 * int(status.get("VmHWM", 0))
    return totals


def add_spans(result: Measurement, spans: int, setup: Setup, folder: Path) -> None:
    """Starts a server and each side's process, and lets them take turns."""
    workload, link = WORKLOADS[result.workload], result.link
    program = setup.build / "tests/bench_workload"
    command: list[object] = [program, workload.program, workload.size]
    if workload.on_radv:
        setup = setup.with_radv()
        command.append("--blind")
    with contextlib.ExitStack() as stack:
        server_id, port = stack.enter_context(
            server(setup, folder / "server.log", disk_cache=workload.restarts))
        port = stack.enter_context(reached_over(link, port, setup))
        launches = {
            "native": (command, setup.natively()),
            "remote": (command, using_server(port, folder / "stats.json", setup)),
        }
        if workload.with_tcp:
            launches["tcp"] = [program, "tcp", workload.size], setup.natively()
        if (setup.venus and workload.with_venus and link == LOOPBACK
                and workload.on_radv == setup.venus_on_radv):
            launches["venus"] = [*command[:3], "--blind"], using(
                setup.venus, VN_DEBUG="vtest",
                VN_PERF="no_fence_feedback,no_semaphore_feedback,no_event_feedback,"
                        "no_query_feedback")
        children = {side: stack.enter_context(Child(*launch)) for side, launch in launches.items()}

        for _ in range(spans):
            for side, child in children.items():
                count = workload.count_on(link if side == "remote" else LOOPBACK)
                span: Span = json.loads(child.ask(count))
                span |= {key: span[key] / count for key in PER_REPETITION}
                if side == "remote":
                    span |= family_memory(server_id)
                result.sides.setdefault(side, []).append(span)


def measure(name: str, link: Link, setup: Setup) -> Measurement:
    workload, result = WORKLOADS[name], Measurement(name, link)
    spans = 1 + (workload.spans or setup.spans)
    with tempfile.TemporaryDirectory() as folder:
        for on_one_server in [1] * spans if workload.restarts else [spans]:
            add_spans(result, on_one_server, setup, Path(folder))
    return result
