"""The workloads, the links, and the bars that the results are held to."""

from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import median

MEBIBYTE = 1 << 20

# One answer of bench_workload, with times, bytes and round trips for a single repetition.
Span = dict[str, float]


@dataclass(frozen=True)
class Link:
    round_trip_ms: float = 0
    megabits: float = 0

    @staticmethod
    def parse(text: str) -> "Link":
        """MILLISECONDS or MILLISECONDS@MEGABITS. 0 is loopback with no relay."""
        return Link(*map(float, text.split("@")))

    def __str__(self) -> str:
        delay = f"{self.round_trip_ms:g} ms" if self.round_trip_ms else "loopback"
        return f"{delay}, {self.megabits:g} Mbit/s" if self.megabits else delay


LOOPBACK, FAR, FAR_GIGABIT = Link(), Link(20), Link(20, 1000)
EVERY_DELAY = (LOOPBACK, Link(1), FAR, Link(50))


@dataclass(frozen=True)
class Workload:
    program: str  # Its name in workloads.cpp.
    size: int
    count: int  # Repetitions in a span.
    links: tuple[Link, ...] = (LOOPBACK,)
    waits: bool = False  # Each repetition takes a round trip, so long links get fewer.
    spans: int = 0  # If not the usual number.
    with_tcp: bool = False
    with_venus: bool = False
    on_radv: bool = False  # On its stand-in, where the GPU takes no time and computes nothing.
    restarts: bool = False  # Each span has a new server, which finds the last one's disk cache.

    def count_on(self, link: Link) -> int:
        if self.waits and link.round_trip_ms:
            return max(1, min(self.count, int(200 / link.round_trip_ms)))
        return self.count


WORKLOADS = {
    "draws": Workload("draws", 10_000, 25, EVERY_DELAY, with_venus=True),
    "fill": Workload("fill", 300, 150, EVERY_DELAY, with_venus=True),
    "objects": Workload("objects", 2000, 50, EVERY_DELAY, waits=True, with_venus=True),
    "dispatch": Workload("dispatch", 0, 1000, EVERY_DELAY, waits=True, with_venus=True),
    "dispatch_idle": Workload("dispatch", 1024, 200, waits=True),
    "transfer": Workload("transfer", 64, 1, with_tcp=True),
    "upload": Workload("upload", 128, 1, (FAR_GIGABIT,), spans=3),
    "start": Workload("start", 0, 1, (LOOPBACK, FAR)),
    "restart": Workload("start", 256, 1, spans=1),
    "model": Workload("model", 4096, 1, spans=1, restarts=True),
    "record": Workload("record", 10_000, 10),
    "mapping": Workload("mapping", 128, 1, spans=2),
    "endurance": Workload("tiny_frames", 1, 20_000, spans=5),
    "draws_x10": Workload("draws", 100_000, 3, spans=3),
    "objects_x10": Workload("objects", 20_000, 5, waits=True, spans=3),
    "transfer_x10": Workload("transfer", 640, 1, spans=2),
    "dispatch_among": Workload("dispatch_among", 2000, 1000, waits=True),
    "weights": Workload("weights", 2048, 1, spans=2),
    "weights_small": Workload("weights", 64, 1),
    "radv_draws": Workload("draws", 10_000, 200, with_venus=True, on_radv=True),
    "radv_frame": Workload("fill", 300, 2000, with_venus=True, on_radv=True),
    "radv_objects": Workload("objects", 2000, 100, with_venus=True, on_radv=True),
}


@dataclass
class Measurement:
    """The spans of each side, of which the first is the warm-up."""
    workload: str
    link: Link
    sides: dict[str, list[Span]] = field(default_factory=dict)

    def typical(self, key: str = "seconds", side: str = "remote") -> float:
        return median(span[key] for span in self.sides[side][1:])

    def ratio(self, side: str = "remote") -> float:
        """The median over spans that ran next to each other, which cancels slow drift."""
        pairs = zip(self.sides[side][1:], self.sides["native"][1:])
        return median(mine["seconds"] / native["seconds"] for mine, native in pairs)

    def first(self, key: str) -> float:
        return self.sides["remote"][0][key]

    def last(self, key: str) -> float:
        return self.sides["remote"][-1][key]


Results = dict[tuple[str, Link], Measurement]


@dataclass(frozen=True)
class Bar:
    title: str
    unit: str
    limit: float
    value: Callable[[Results], float]  # Raises KeyError if what it needs was not run.
    at_least: bool = False

    def holds(self, value: float) -> bool:
        return value >= self.limit if self.at_least else value <= self.limit


def over_native(title: str, workload: str, link: Link, limit: float) -> Bar:
    return Bar(f"{title}, {link}", "x native", limit, lambda r: r[workload, link].ratio())


def trips(title: str, workload: str, limit: float) -> Bar:
    """Round trips by the clock: the time that the link adds, which no counter can miss."""
    def value(results: Results) -> float:
        added = results[workload, FAR].typical() - results[workload, LOOPBACK].typical()
        return added * 1000 / FAR.round_trip_ms
    return Bar(f"{title}, {FAR}", "round trips", limit, value)


def relative(title: str, workload: str, base: str, key: str, limit: float) -> Bar:
    return Bar(title, "x", limit,
               lambda r: r[workload, LOOPBACK].typical(key) / r[base, LOOPBACK].typical(key))


def of_one(title: str, unit: str, limit: float, workload: str,
           value: Callable[[Measurement], float]) -> Bar:
    return Bar(title, unit, limit, lambda results: value(results[workload, LOOPBACK]))


def link_share(results: Results) -> float:
    megabits = WORKLOADS["upload"].size * MEBIBYTE * 8 / 1e6
    return 100 * megabits / results["upload", FAR_GIGABIT].typical() / FAR_GIGABIT.megabits


BARS = [
    over_native("frame of 10,000 draws", "draws", LOOPBACK, 1.15),
    over_native("fill-bound frame", "fill", LOOPBACK, 1.08),
    over_native("fill-bound frame", "fill", FAR, 1.25),
    over_native("2,000 buffers and 500 images", "objects", LOOPBACK, 4),
    trips("2,000 buffers and 500 images", "objects", 2),
    over_native("write, dispatch, wait, read", "dispatch", LOOPBACK, 5),
    trips("write, dispatch, wait, read", "dispatch", 1.25),
    relative("the same beside 1 GiB of idle mappings", "dispatch_idle", "dispatch", "seconds", 4),
    of_one("64 MiB up and back, loopback", "x (native + TCP)", 1.5, "transfer",
           lambda m: m.typical() / (m.typical(side="native") + m.typical(side="tcp"))),
    Bar(f"bulk upload, {FAR_GIGABIT}", "% of the link", 85, link_share, at_least=True),
    trips("start to first picture", "start", 10),
    *(of_one(f"second start with {data}", "% of the first's bytes", 2, workload,
             lambda m: 100 * m.last("bytes_sent") / m.first("bytes_sent"))
      for workload, data in (("restart", "256 MiB"), ("model", "4 GiB, on a new server"))),
    over_native("frame of 10,000 draws on RADV", "radv_draws", LOOPBACK, 2),
    over_native("frame of 300 draws on RADV", "radv_frame", LOOPBACK, 6),
    over_native("2,500 objects on RADV", "radv_objects", LOOPBACK, 3),
    relative("a dispatch beside 2,000 small mappings", "dispatch_among", "dispatch", "seconds", 3),
    relative("2 GiB through one mapping, against 64 MiB", "weights", "weights_small", "seconds",
             1.3 * 2048 / 64),
    of_one("client memory of a mapping that is written once", "x its size", 1.25, "weights",
           lambda m: (m.last("peak") - m.last("resident_with_device")) / MEBIBYTE / 2048),
    over_native("recording a command", "record", LOOPBACK, 1),
    of_one("client memory of an idle session", "MiB", 30, "dispatch",
           lambda m: (m.last("resident_with_device") - m.last("resident_at_start")) / MEBIBYTE),
    of_one("client memory of a mapping, beyond twice the 128 MiB touched", "MiB", 64, "mapping",
           lambda m: (m.last("resident") - m.last("resident_with_device")) / MEBIBYTE - 256),
    of_one("growth of client and server over 100,000 frames", "MiB", 4, "endurance",
           lambda m: sum(m.last(key) - m.first(key)
                         for key in ("resident", "server_resident")) / MEBIBYTE),
    *(relative(f"{what} at ten times the {things}", f"{base}_x10", base, key, 12)
      for base, things in (("draws", "draws"), ("objects", "objects"), ("transfer", "bytes"))
      for what, key in (("time", "seconds"), ("client memory", "peak"))),
]
