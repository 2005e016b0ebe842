"""Starts the server, and programs that may crash or hang."""

import contextlib
import os
import resource
import select
import signal
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

LISTENING = "vkremote-server: listening on "


def with_driver(manifest: Path, base: Mapping[str, str]) -> dict[str, str]:
    environment = {name: value for name, value in base.items() if name != "VK_ICD_FILENAMES"}
    return environment | {"VK_DRIVER_FILES": str(manifest.resolve())}


@contextlib.contextmanager
def private_server(build: Path, driver: Path, log: Path) -> Iterator[str]:
    """Runs a server on a free loopback port and gives its address."""
    command = [str(build / "bin/vkremote-server"), "--listen", "127.0.0.1:0"]
    earlier = len(log.read_text()) if log.exists() else 0
    with log.open("a") as output, subprocess.Popen(
            command, env=with_driver(driver, os.environ), stdout=output, stderr=output) as server:
        try:
            deadline = time.monotonic() + 60
            while "\n" not in (rest := log.read_text()[earlier:].partition(LISTENING)[2]):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"the server did not start; see {log}")
                time.sleep(0.05)
            yield rest.split()[0]
        finally:
            server.kill()


def forbid_core_dumps() -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


class Watched:
    """A program whose output is read by line, and which is killed once it stays silent too long."""

    def __init__(self, command: Sequence[str], environment: Mapping[str, str], folder: Path,
                 patience: float) -> None:
        self.hung = False
        self.status = 0
        self._patience = patience
        self._process = subprocess.Popen(
            command, env=environment, cwd=folder, stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, start_new_session=True)

    def lines(self) -> Iterator[str]:
        assert self._process.stdout is not None
        pipe, pending = self._process.stdout.fileno(), b""
        try:
            while select.select([pipe], [], [], self._patience)[0]:
                data = os.read(pipe, 1 << 16)
                if not data:
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        self._process.wait(self._patience)
                    break
                *complete, pending = (pending + data).split(b"\n")
                yield from (line.decode(errors="replace") for line in complete)
            self.hung = self._process.poll() is None
            yield pending.decode(errors="replace")
        finally:
            if self._process.poll() is None:
                os.killpg(self._process.pid, signal.SIGKILL)
            self.status = self._process.wait()
            self._process.stdout.close()
