"""What the runner needs from a test suite."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Protocol

from results import Result


class Suite(Protocol):
    program: Path  # A new version of this file makes cached results stale.
    separator: str  # Between the parts of a case's name.
    strata_depth: int  # How many leading parts a sample is spread over.
    batch_size: int

    def full_name(self, name: str) -> str:
        """The name of a case or group as the suite spells it."""

    def cases(self, groups: Sequence[str], environment: Mapping[str, str]) -> list[str]:
        """At least the cases of these groups, or all cases if there is no group."""

    def run(self, cases: Sequence[str], environment: Mapping[str, str],
            patience: float) -> Iterator[tuple[str, Result]]:
        """One result for each case, whatever happens."""
