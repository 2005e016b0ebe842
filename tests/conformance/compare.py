#!/usr/bin/env python3
"""Runs a conformance suite natively and through vkremote, and reports each case that got worse.

Exits with 1 if there is one. Native results are cached, so a second run is only the remote half.
"""

import argparse
import contextlib
import hashlib
import os
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from deqp import Deqp
from piglit import Piglit
from processes import forbid_core_dumps, private_server, with_driver
from results import ResultFile, Status, got_worse, tally
from selection import in_group, stratified_sample
from suite import Suite

BUILD = Path(__file__).resolve().parents[2] / "build"


def parse_arguments(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    suite = parser.add_mutually_exclusive_group(required=True)
    suite.add_argument("--deqp", type=Path, metavar="FILE", help="a built deqp-vk")
    suite.add_argument("--piglit", type=Path, metavar="FILE", help="the piglit script")
    add("groups", nargs="*", help="groups or cases, such as api.info (default: the whole suite)")
    add("--profile", default="quick_gl", help="piglit's profile (default: %(default)s)")
    add("--list", type=Path, metavar="FILE", help="take the cases from this file, one a line")
    add("--exclude", action="append", default=[], metavar="GROUP", help="leave this group out")
    add("--sample", type=int, metavar="N", help="run N of the cases, spread over their groups")
    add("--seed", type=int, default=1, help="of the sample (default: %(default)s)")
    add("--driver", type=Path, default=BUILD / "deps/lavapipe.json", metavar="MANIFEST",
        help="the real driver (default: lavapipe)")
    add("--server", metavar="ADDRESS", help="use this server instead of a private one")
    add("--build", type=Path, default=BUILD / "release", metavar="FOLDER",
        help="vkremote's build folder or installation")
    add("--cache", type=Path, default=BUILD / "conformance", metavar="FOLDER",
        help="for case names and native results")
    add("--output", type=Path, default=BUILD / "conformance/last", metavar="FOLDER",
        help="for remote results, worse.txt and the server's log")
    add("--jobs", type=int, default=os.cpu_count(), help="processes at once")
    add("--timeout", type=float, default=120, metavar="SECONDS", help="silence that is a hang")
    add("--remote-first", action="store_true",
        help="run natively only what does not pass remotely")
    add("--native-only", action="store_true", help="only fill the cache")
    add("--resume", action="store_true", help="keep the remote results of an interrupted run")
    return parser.parse_intermixed_args(words)


def open_suite(options: argparse.Namespace) -> Suite:
    if options.deqp:
        return Deqp(options.deqp, options.cache)
    return Piglit(options.piglit, options.profile)


def choose_cases(suite: Suite, options: argparse.Namespace,
                 environment: Mapping[str, str]) -> list[str]:
    groups = [suite.full_name(group) for group in options.groups]
    if options.list:
        cases = [suite.full_name(line) for line in options.list.read_text().splitlines() if line]
    else:
        cases = suite.cases(groups, environment)

    def within(case: str, names: list[str]) -> bool:
        return any(in_group(case, name, suite.separator) for name in names)

    excluded = [suite.full_name(group) for group in options.exclude]
    cases = [case for case in cases
             if (not groups or within(case, groups)) and not within(case, excluded)]
    if options.sample:
        return stratified_sample(cases, options.sample, options.seed, suite.separator,
                                 suite.strata_depth)
    return sorted(set(cases))


def run_cases(suite: Suite, cases: Sequence[str], environment: Mapping[str, str], into: ResultFile,
              options: argparse.Namespace) -> None:
    # Short lists are split too, so that every job has work.
    batch_size = min(suite.batch_size, len(cases) // options.jobs + 1)

    def run_batch(start: int) -> None:
        for case, result in suite.run(cases[start:start + batch_size], environment,
                                      options.timeout):
            into.add(case, result)

    pool = ThreadPoolExecutor(options.jobs)
    try:
        list(pool.map(run_batch, range(0, len(cases), batch_size)))
    finally:
        pool.shutdown(cancel_futures=True)


def native_cache(suite: Suite, options: argparse.Namespace) -> ResultFile:
    identity = f"{suite.program} {suite.program.stat().st_mtime_ns} {options.driver.read_text()}"
    name = hashlib.sha256(identity.encode()).hexdigest()[:16]
    return ResultFile(options.cache / f"native-{name}.jsonl")


def run_remotely(suite: Suite, cases: Sequence[str], options: argparse.Namespace) -> ResultFile:
    if not options.resume:
        for name in ("remote.jsonl", "server.log"):
            (options.output / name).unlink(missing_ok=True)
    remote = ResultFile(options.output / "remote.jsonl")
    server = (contextlib.nullcontext(options.server) if options.server else
              private_server(options.build, options.driver, options.output / "server.log"))
    with server as address:
        environment = with_driver(options.build / "share/vulkan/icd.d/vkremote_icd.json",
                                  {**os.environ, "VKREMOTE_SERVER": address})
        run_cases(suite, [case for case in cases if case not in remote.results], environment,
                  remote, options)
    return remote


def main(words: Sequence[str]) -> int:
    options = parse_arguments(words)
    forbid_core_dumps()
    options.cache.mkdir(parents=True, exist_ok=True)
    options.output.mkdir(parents=True, exist_ok=True)
    suite = open_suite(options)
    environment = with_driver(options.driver, os.environ)
    cases = choose_cases(suite, options, environment)
    if not cases:
        print("compare: no case matches", file=sys.stderr)
        return 2

    if options.remote_first:
        results = run_remotely(suite, cases, options).results
        print(f"remote, first: {tally(cases, results)} of {len(cases)}", flush=True)
        cases = [case for case in cases if results[case].status is not Status.PASS]
        options.resume = True

    native = native_cache(suite, options)
    run_cases(suite, [case for case in cases if case not in native.results], environment, native,
              options)
    print(f"native: {tally(cases, native.results)} of {len(cases)}", flush=True)
    if options.native_only:
        return 0

    # A case that is broken natively cannot get worse.
    sound = [case for case in cases
             if native.results[case].status in (Status.PASS, Status.UNSUPPORTED)]
    remote = run_remotely(suite, sound, options)
    worse = [case for case in sound if got_worse(native.results[case], remote.results[case])]
    for case in worse:
        after = remote.results[case]
        print(f"{case}: {native.results[case].status.value} -> {after.status.value} {after.detail}")
    (options.output / "worse.txt").write_text("".join(case + "\n" for case in worse))
    print(f"remote: {tally(sound, remote.results)} of {len(sound)}; {len(worse)} got worse")
    return 1 if worse else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
