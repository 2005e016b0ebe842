"""Tests the runner against a stand-in for deqp-vk whose cases misbehave on request."""

import contextlib
import io
import sys
import tempfile
import unittest
from collections import Counter
from pathlib import Path

import compare
from selection import stratified_sample

# A case's last word says what it does when it runs remotely.
STAND_IN = """
import os, sys, time
names = ["a.fine", "a.crash", "a.fail", "b.hang", "b.skip", "b.fine", "b.broken"]
if "--deqp-runmode=stdout-caselist" in sys.argv:
    sys.exit(print("\\n".join("TEST: dEQP-VK." + name for name in names)))
remote = "vkremote_icd" in os.environ["VK_DRIVER_FILES"]
for case in open("cases").read().split():
    with open(sys.argv[0] + ".ran", "a") as ran:
        print(remote, file=ran)
    print(f"Test case '{case}'..", flush=True)
    act = case.split(".")[-1] if remote or case.endswith("broken") else "fine"
    if act == "crash":
        os.abort()
    time.sleep(600 if act == "hang" else 0)
    print("  " + {"fine": "Pass", "skip": "NotSupported"}.get(act, "Fail") + " (why)", flush=True)
"""


class RunnerTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.program = self.folder / "deqp-vk"
        self.program.write_text(f"#!{sys.executable}{STAND_IN}")
        self.program.chmod(0o755)
        (self.folder / "driver.json").write_text("{}")

    def run_compare(self, *words: str) -> tuple[int, str]:
        with contextlib.redirect_stdout(io.StringIO()) as output:
            status = compare.main([
                f"--deqp={self.program}", f"--driver={self.folder}/driver.json", "--jobs=1",
                f"--cache={self.folder}", f"--output={self.folder}", "--server=unused", *words])
        return status, output.getvalue()

    def test_reports_each_case_that_got_worse_and_goes_on_after_crashes_and_hangs(self) -> None:
        status, output = self.run_compare("--timeout=10")
        self.assertEqual(status, 1)
        for change in ("a.crash: pass -> crash", "a.fail: pass -> fail why", "b.hang: pass -> hang",
                       "b.skip: pass -> unsupported", "remote: 2 pass", "4 got worse"):
            self.assertIn(change, output)
        self.assertNotIn("broken", (self.folder / "worse.txt").read_text())

    def test_remote_first_finds_the_same_and_runs_no_remote_pass_natively(self) -> None:
        status, output = self.run_compare("--remote-first", "a.fine", "a.fail")
        self.assertEqual(status, 1)
        self.assertIn("a.fail: pass -> fail why", output)
        self.assertIn("native: 1 pass of 1", output)

    def test_second_run_takes_native_results_from_the_cache(self) -> None:
        for _ in range(2):
            self.assertEqual(self.run_compare("a.fine")[0], 0)
        self.assertEqual((self.folder / "deqp-vk.ran").read_text().split(),
                         ["False", "True", "True"])


class SampleTest(unittest.TestCase):
    CASES = [f"{group}.{index}" for group, size in (("huge", 9000), ("mid", 200), ("tiny", 4))
             for index in range(size)]

    def test_small_groups_get_their_share(self) -> None:
        sample = stratified_sample(self.CASES, 100, 1, ".", 1)
        self.assertEqual(Counter(case.split(".")[0] for case in sample),
                         {"huge": 48, "mid": 48, "tiny": 4})

    def test_seed_alone_decides_the_sample(self) -> None:
        sample = stratified_sample(self.CASES, 50, 1, ".", 2)
        self.assertEqual(len(set(sample)), 50)
        self.assertEqual(sample, stratified_sample(reversed(self.CASES), 50, 1, ".", 2))
        self.assertNotEqual(sample, stratified_sample(self.CASES, 50, 2, ".", 2))
