"""Runs programs in network namespaces that have no name, so that each goes with its last process."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

_END_S = 10


def missing_programs(*names: str) -> list[str]:
    """Of these, and of those that namespaces need."""
    return [name for name in ("unshare", "nsenter", "timeout", *names) if not shutil.which(name)]


def _as_user() -> bool:
    return os.geteuid() != 0


def _unshare() -> list[str]:
    return ["unshare", "--net", *["--user", "--map-root-user"] * _as_user()]


def can_make_namespaces() -> bool:
    """Root can. Some systems let any user, who is then root inside."""
    tried = subprocess.run([*_unshare(), "sh", "-c", ": <>/dev/net/tun"], capture_output=True)
    return not tried.returncode


class Host:
    """A new namespace, whose first process is `command`. Ctrl-C at the terminal does not reach its processes."""

    def __init__(self, command: Sequence[str], **options: Any) -> None:
        self._processes: list[subprocess.Popen[str]] = []
        self.first = self._start([*_unshare(), *command], **options)

    def start(self, command: Sequence[str], most_s: float) -> "subprocess.Popen[str]":
        """Another process in it, with all its output in a pipe. It ends in that time even if this program is killed."""
        enter = ["nsenter", f"--target={self.first.pid}", "--net", *["--user", "--preserve-credentials"] * _as_user()]
        self._processes = [each for each in self._processes if each.returncode is None]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "env": os.environ | {"LC_ALL": "C"}}
        return self._start([*enter, "timeout", f"{most_s:g}", *command], **options)

    def _start(self, command: Sequence[str], **options: Any) -> "subprocess.Popen[str]":
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, text=True, start_new_session=True, **options)
        self._processes.append(process)
        return process

    def close(self) -> None:
        """End them all."""
        for process in reversed(self._processes):
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_END_S)
            process.kill()
            process.wait()
