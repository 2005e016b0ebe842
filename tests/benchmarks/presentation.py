"""Runs programs with a 1280x720 window through a link, and reads the client's own statistics."""

import contextlib
import json
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from measure import Setup, reached_over, server, using_server
from plan import FAR, LOOPBACK, Bar, Link

FRAMES = 600
RAW_FRAME_BYTES = 1280 * 720 * 4
REFRESH_MS = 1000 / 60
CAPPED, THIN = Link(20, 20), Link(20, 5)
ROW = "{:<16}{:<20}{:>10}{:>14}{:>10}{:>9}{:>13}{:>10}"
HEADING = ROW.format("window", "link", "frames/s", "bytes/frame", "% of raw", "% video",
                     "latency ms", "95% ms")

CUBE = ("vkcube", "--width", "1280", "--height", "720")


@dataclass(frozen=True)
class WindowWorkload:
    command: tuple[str, ...]
    links: tuple[Link, ...]


WINDOW_WORKLOADS = {
    "cube": WindowWorkload((*CUBE, "--c", str(FRAMES)), (LOOPBACK, FAR, Link(50), CAPPED, THIN)),
    "cube_mailbox": WindowWorkload((*CUBE, "--c", str(3 * FRAMES), "--present_mode", "1"),
                                   (FAR, CAPPED)),
    "scroll": WindowWorkload(("bench_window", "scroll", str(FRAMES)), (FAR, CAPPED)),
    "still": WindowWorkload(("bench_window", "still", str(FRAMES)), (FAR,)),
}


@dataclass(frozen=True)
class Shown:
    workload: str
    link: Link
    frames_per_second: float
    bytes_per_frame: float  # All that the client received, the start included.
    video_share: float
    latency_median_ms: float
    latency_p95_ms: float

    def row(self) -> str:
        return ROW.format(
            self.workload, str(self.link), f"{self.frames_per_second:.1f}",
            f"{self.bytes_per_frame:,.0f}", f"{100 * self.bytes_per_frame / RAW_FRAME_BYTES:.2f}",
            f"{100 * self.video_share:.0f}", self.latency_median_ms, self.latency_p95_ms)

    def bars(self) -> Iterator[Bar]:
        def bar(value: float, unit: str, limit: float, at_least: bool = False) -> Bar:
            return Bar(f"{self.workload}, {self.link}", unit, limit, lambda _: value, at_least)

        if self.workload == "still":
            yield bar(self.bytes_per_frame, "bytes a frame", 1024)
            return
        if self.workload.startswith("cube") and self.link == FAR:
            yield bar(100 * self.bytes_per_frame / RAW_FRAME_BYTES, "% of raw", 10)
            # The display's own 60 Hz is the ceiling, so the rate is rounded to whole frames.
            yield bar(round(self.frames_per_second), "frames a second", 60, at_least=True)
        if self.link == CAPPED:
            yield bar(self.frames_per_second, "frames a second", 30, at_least=True)
        if self.link in (FAR, CAPPED):
            yield bar(self.latency_median_ms, "ms from present to pixels",
                      self.link.round_trip_ms + 3 * REFRESH_MS)


@contextlib.contextmanager
def xvfb() -> Iterator[str]:
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset",
               "-screen", "0", "1280x720x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                          text=True) as process:
        try:
            assert process.stdout is not None
            if not (number := process.stdout.readline().strip()):
                raise RuntimeError("Xvfb did not start")
            yield f":{number}"
        finally:
            process.terminate()


def measure_window(name: str, link: Link, setup: Setup) -> Shown:
    program, *arguments = WINDOW_WORKLOADS[name].command
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        _, port = stack.enter_context(server(setup, folder / "server.log"))
        port = stack.enter_context(reached_over(link, port, setup))
        environment = using_server(port, folder / "stats.json", setup)
        if program == "bench_window":
            program = str(setup.build / "tests" / program)
        else:
            environment["DISPLAY"] = stack.enter_context(xvfb())
            environment.pop("WAYLAND_DISPLAY", None)
        run = subprocess.run([program, *arguments], env=environment, capture_output=True, text=True)
        if run.returncode != 0:
            raise RuntimeError(f"{program} ended with status {run.returncode}: {run.stderr}")
        stats = json.loads((folder / "stats.json").read_text())
    shown = stats["shown"]
    return Shown(name, link, 1e6 * (shown["frames"] - 1) / shown["first_to_last_us"],
                 stats["bytes_received"] / shown["frames"], shown["video_frames"] / shown["frames"],
                 shown["latency_median_ms"], shown["latency_p95_ms"])
