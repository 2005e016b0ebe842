"""The outcomes of cases, their storage, and the comparison of two runs."""

import json
import threading
from collections import Counter
from collections.abc import Iterable, Mapping
from enum import Enum
from pathlib import Path
from typing import NamedTuple


class Status(Enum):
    PASS = "pass"
    UNSUPPORTED = "unsupported"
    FAIL = "fail"
    CRASH = "crash"
    HANG = "hang"


class Result(NamedTuple):
    status: Status
    detail: str = ""


class ResultFile:
    """Results by case, one JSON line each, so that an interrupted run loses nothing."""

    def __init__(self, path: Path) -> None:
        self.results: dict[str, Result] = {}
        self._path = path
        self._lock = threading.Lock()
        if path.exists():
            for line in path.read_text().splitlines():
                case, status, detail = json.loads(line)
                self.results[case] = Result(Status(status), detail)

    def add(self, case: str, result: Result) -> None:
        with self._lock, self._path.open("a") as file:
            self.results[case] = result
            file.write(json.dumps([case, result.status.value, result.detail]) + "\n")


def got_worse(native: Result, remote: Result) -> bool:
    if native.status is Status.UNSUPPORTED:
        return remote.status not in (Status.PASS, Status.UNSUPPORTED)
    return native.status is Status.PASS and remote.status is not Status.PASS


def tally(cases: Iterable[str], results: Mapping[str, Result]) -> str:
    counts = Counter(results[case].status for case in cases if case in results)
    return ", ".join(f"{counts[status]} {status.value}" for status in Status if counts[status])
