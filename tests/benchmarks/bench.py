"""Runs workloads natively and through vkremote in turn, and holds the ratios to their bars."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path

from chart import draw_chart
from measure import Setup, measure
from plan import BARS, MEBIBYTE, WORKLOADS, Bar, Link, Measurement, Results
from presentation import HEADING, WINDOW_WORKLOADS, Shown, measure_window
from programs import PROGRAMS, measure_program

BUILD = Path(__file__).resolve().parents[2] / "build"
NAMES = [*WORKLOADS, *WINDOW_WORKLOADS, *PROGRAMS]
ROW = "{:<16}{:<20}{:>11}{:>11}{:>8}{:>12}{:>12}{:>8}{:>11}{:>11}{:>7}"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    add = parser.add_argument
    add("workloads", nargs="*", help=f"some of: {', '.join(NAMES)} (default: all)")
    add("--link", type=Link.parse, action="append", metavar="MS[@MBIT]",
        help="a round-trip time and a cap, in place of each workload's own links; 0 is loopback")
    add("--spans", type=int, default=7, help="timed spans for each median (default: %(default)s)")
    add("--driver", type=Path, default=BUILD / "deps/lavapipe.json", metavar="MANIFEST",
        help="the real driver (default: lavapipe)")
    add("--venus", type=Path, metavar="MANIFEST",
        help="also run Venus; its `virgl_test_server --venus` must be running")
    add("--venus-on-radv", action="store_true", help="Venus's server runs on RADV's stand-in")
    add("--llama", type=Path, metavar="FOLDER", help="one with node-llama-cpp and model.gguf")
    add("--build", type=Path, default=BUILD / "release", metavar="FOLDER")
    add("--output", type=Path, default=BUILD / "bench", metavar="FOLDER",
        help="for results.json and overhead.svg")
    options = parser.parse_intermixed_args()
    if unknown := set(options.workloads) - set(NAMES):
        parser.error(f"there is no workload {', '.join(sorted(unknown))}")
    return options


def duration(seconds: float) -> str:
    return f"{seconds * 1e6:.0f} µs" if seconds < 1e-3 else f"{seconds * 1e3:.2f} ms"


def row(result: Measurement) -> str:
    return ROW.format(
        result.workload, str(result.link), duration(result.typical(side="native")),
        duration(result.typical()), f"{result.ratio():.2f}", f"{result.typical('bytes_sent'):,.0f}",
        f"{result.typical('bytes_received'):,.0f}", f"{result.typical('round_trips'):.2f}",
        f"{result.last('peak') / MEBIBYTE:.0f}", f"{result.last('server_peak') / MEBIBYTE:.0f}",
        f"{result.ratio('venus'):.2f}" if "venus" in result.sides else "")


def judge(results: Results, bars: list[Bar]) -> list[dict[str, object]]:
    verdicts: list[dict[str, object]] = []
    for bar in bars:
        try:
            value = bar.value(results)
        except KeyError:
            continue
        print(f"{'met' if bar.holds(value) else 'MISSED':<8}{bar.title}: {value:.2f} {bar.unit} "
              f"(bar: at {'least' if bar.at_least else 'most'} {bar.limit:g})")
        verdicts.append({"title": bar.title, "value": value, "unit": bar.unit, "limit": bar.limit,
                         "met": bar.holds(value)})
    return verdicts


def main() -> int:
    options = parse_arguments()
    setup = Setup(options.build, options.driver, options.venus, options.spans,
                  options.venus_on_radv)
    results: Results = {}
    status = 0
    windows: list[Shown] = []
    names = [name for name in NAMES if name in (options.workloads or NAMES)]
    if names[0] in WORKLOADS:
        print(ROW.format("workload", "link", "native", "remote", "ratio", "bytes out", "bytes in",
                         "trips", "client MiB", "server MiB", "Venus" if options.venus else ""))
    for name in (name for name in names if name not in PROGRAMS):
        for link in options.link or (WORKLOADS.get(name) or WINDOW_WORKLOADS[name]).links:
            try:
                if name in WORKLOADS:
                    results[name, link] = measure(name, link, setup)
                    print(row(results[name, link]), flush=True)
                    continue
                if not windows:
                    print(f"\n{HEADING}")
                windows.append(measure_window(name, link, setup))
                print(windows[-1].row(), flush=True)
            except (RuntimeError, BrokenPipeError) as error:
                print(f"bench: {name} on {link} failed: {error}", file=sys.stderr)
                status = 1
    bars = BARS + [bar for window in windows for bar in window.bars()]
    for name in (name for name in names if name in PROGRAMS):
        try:
            bars += measure_program(name, setup, options.llama)
        except RuntimeError as error:
            print(f"bench: {name} failed: {error}", file=sys.stderr)
            status = 1

    print()
    report = {"bars": judge(results, bars), "measurements": list(map(asdict, results.values())),
              "windows": list(map(asdict, windows))}
    options.output.mkdir(parents=True, exist_ok=True)
    (options.output / "results.json").write_text(json.dumps(report, indent=1))
    if chart := draw_chart(results):
        (options.output / "overhead.svg").write_text(chart)
    print(f"\nThe results are in {options.output}")
    return status


if __name__ == "__main__":
    sys.exit(main())
