"""Reads policy.toml and remembers which of its entries the generator used."""

import tomllib
from pathlib import Path

from .registry import GenerationError, Registry

TREATMENTS = ("local", "wrapped", "withheld", "custom", "cached", "waits", "reads_only")
TABLES = (
    "used_if", "lengths", "member_usage", "effects", "wait_if", "classes", "rewritten",
    "raw_unions", "client_types", "withheld_features", "whole_extensions", "workload",
    "inputs", "not_on_linux", "not_on_windows",
)


class Policy:
    def __init__(self, path: Path, registry: Registry) -> None:
        data = tomllib.loads(path.read_text())
        unknown = set(data) - set(TABLES) - {"extensions", "commands"}
        if unknown:
            raise GenerationError(f"{path.name} has unknown tables: {sorted(unknown)}")

        self._tables: dict[str, dict[str, str]] = {name: {} for name in TREATMENTS + TABLES}
        for name in TABLES:
            for key, value in data.get(name, {}).items():
                owner, dot, member = key.partition(".")
                self._tables[name][registry.resolve(owner) + dot + member] = value
        for group in data["commands"]:
            for treatment in set(group) - {"reason"}:
                if treatment not in TREATMENTS:
                    raise GenerationError(f"{path.name}: '{treatment}' is not a treatment")
                for name in group[treatment]:
                    self._tables[treatment][registry.resolve(name)] = group["reason"]
        self._unused = {(table, key) for table, keys in self._tables.items() for key in keys}

        # Each maps an extension to the reason for its place.
        self.forwarded: dict[str, str] = {}
        self.in_client: dict[str, str] = {}
        self.withheld: dict[str, str] = {}
        places = {"forwarded": self.forwarded, "client": self.in_client, "withheld": self.withheld}
        for group in data["extensions"]:
            for place in set(group) - {"reason"}:
                for name in group[place]:
                    if name not in registry.extensions:
                        raise GenerationError(f"{path.name}: the registry has no {name}")
                    if any(name in listed for listed in places.values()):
                        raise GenerationError(f"{path.name} lists {name} twice")
                    places[place][name] = group["reason"]
        if undecided := set(registry.extensions).difference(*places.values()):
            raise GenerationError(
                f"{path.name} neither offers nor withholds {', '.join(sorted(undecided))}")

    def get(self, table: str, key: str) -> str | None:
        self._unused.discard((table, key))
        return self._tables[table].get(key)

    def has(self, table: str, key: str) -> bool:
        return self.get(table, key) is not None

    def guard(self, extension: str) -> str | None:
        """The preprocessor's test for the systems that have an extension, unless all do."""
        if self.has("not_on_linux", extension):
            return "#ifdef _WIN32"
        return "#ifndef _WIN32" if self.has("not_on_windows", extension) else None

    def check_all_used(self) -> None:
        if self._unused:
            stale = ", ".join(f"{key} in {table}" for table, key in sorted(self._unused))
            raise GenerationError(f"stale entries in the policy: {stale}")
