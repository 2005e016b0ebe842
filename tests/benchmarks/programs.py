"""Runs other people's programs natively, on loopback and across 20 ms. Each has to be installed."""

import contextlib
import json
import re
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from measure import Setup, reached_over, server, using_server
from plan import FAR, LOOPBACK, Bar
from presentation import xvfb

RUNS = 3
GBLUR_FRAMES = 60

Figures = dict[str, float]
Sides = dict[str, Figures]  # By "native", "loopback", "far", and "brief" for a short far run.


def ffmpeg(source: str, filters: str) -> str:
    return ("ffmpeg -v error -nostdin -init_hw_device vulkan=vk -filter_hw_device vk -f lavfi "
            f"-i testsrc2={source} -vf format=yuv420p,hwupload,{filters},hwdownload,format=yuv420p "
            "-f md5 -")


def trips_added(key: str) -> Callable[[Sides], float]:
    return lambda s: (s["far"][key] - s["loopback"][key]) * 1000 / FAR.round_trip_ms


def beyond_brief(sides: Sides, key: str) -> float:
    return sides["far"][key] - sides["brief"][key]


def over_native(key: str, side: str = "loopback") -> Callable[[Sides], float]:
    return lambda s: s[side][key] / s["native"][key]


@dataclass(frozen=True)
class Goal:
    title: str
    unit: str
    limit: float
    value: Callable[[Sides], float]
    at_least: bool = False

    def bar(self, sides: Sides) -> Bar:
        return Bar(self.title, self.unit, self.limit, lambda _: self.value(sides), self.at_least)


@dataclass(frozen=True)
class Program:
    command: str
    sides: tuple[str, ...]
    goals: tuple[Goal, ...]


PROGRAMS = {
    "llama": Program("node llama_tokens.mjs", ("native", "loopback", "far"), (
        Goal("a llama.cpp token on RADV, loopback", "x native", 2.5, over_native("token")),
        Goal(f"a llama.cpp token on RADV, {FAR}", "round trips", 1.25, trips_added("token")),
        Goal(f"llama.cpp's start on RADV, {FAR}", "round trips", 15, trips_added("first")))),
    "kart": Program(
        "supertuxkart --render-driver=vulkan --screensize=640x480 --windowed --no-sound "
        "--track=lighthouse --numkarts=2 --profile-time={seconds} --no-start-screen",
        ("brief", "far"), (
            Goal(f"SuperTuxKart's race, {FAR}", "round trips a frame", 0.2,
                 lambda s: beyond_brief(s, "round_trips") / beyond_brief(s, "frames")),)),
    "gblur": Program(
        ffmpeg(f"size=320x240:rate=10:duration={GBLUR_FRAMES // 10}", "gblur_vulkan"),
        ("native", "far"), (
            Goal(f"ffmpeg's gblur_vulkan, {FAR}", "round trips a frame", 2.5,
                 lambda s: s["far"]["round_trips"] / GBLUR_FRAMES),)),
    "placebo": Program(
        ffmpeg("size=640x360:rate=30:duration=5", "libplacebo=w=480:h=270:format=yuv420p"),
        ("native", "loopback"), (
            Goal("ffmpeg's libplacebo, loopback", "x native", 1.2, over_native("seconds")),)),
    "vkmark": Program("vkmark --winsys xcb -b :duration=1", ("native", "far"), (
        Goal(f"vkmark's score, {FAR}", "of native", 0.8, over_native("score", "far"), True),)),
}


def run_once(name: str, environment: dict[str, str], folder: Path, brief: bool) -> Figures:
    command = [str(Path(__file__).with_name(word)) if word.endswith(".mjs") else word
               for word in PROGRAMS[name].command.format(seconds=2 if brief else 12).split()]
    start = time.monotonic()
    run = subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True)
    figures = {"seconds": time.monotonic() - start}
    if run.returncode != 0:
        raise RuntimeError(f"{command[0]} ended with status {run.returncode}: {run.stderr[-400:]}")
    if score := re.search(r"vkmark Score: (\d+)", run.stdout):
        figures["score"] = float(score[1])
    if name == "llama":
        figures |= json.loads(run.stdout)
    if path := environment.get("VKREMOTE_STATS"):
        stats = json.loads(Path(path).read_text())
        figures |= {key: stats[key] for key in ("round_trips", "frames")}
    return figures


def measure_program(name: str, setup: Setup, llama: Path | None) -> Iterator[Bar]:
    """Each figure is the median of some runs, after one that warms the caches."""
    program = PROGRAMS[name]
    if not shutil.which(program.command.split()[0]) or (name == "llama" and not llama):
        print(f"{name}: not installed")
        return
    if name == "llama":
        setup = setup.with_radv()
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        _, port = stack.enter_context(server(setup, folder / "server.log"))
        environments = {"native": setup.natively()}
        for side, link in (("loopback", LOOPBACK), ("far", FAR), ("brief", FAR)):
            near_end = stack.enter_context(reached_over(link, port, setup))
            environments[side] = using_server(near_end, folder / "stats.json", setup)
        display = {"DISPLAY": stack.enter_context(xvfb())}
        runs: dict[str, list[Figures]] = {side: [] for side in program.sides}
        for _ in range(1 + RUNS):
            for side, done in runs.items():
                environment = environments[side] | display
                done.append(run_once(name, environment, llama or folder, side == "brief"))
    sides = {side: {key: median(run[key] for run in done[1:]) for key in done[0]}
             for side, done in runs.items()}
    for side, figures in sides.items():
        print(f"{name:<10}{side:<10}", ", ".join(f"{key} {v:.4g}" for key, v in figures.items()))
    yield from (goal.bar(sides) for goal in program.goals)
