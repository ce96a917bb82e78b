"""The memory that this process may use."""

import ctypes
import math
import mmap
import os
import sys
import threading
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..errors import RunError

_SHORT_BYTES = 1 << 30
_turn = threading.Lock()


class Memory(NamedTuple):
    """Bytes that are really used, and bytes of address space. A stream's buffer is mapped twice, so they differ."""

    resident: float = 0.0
    mapped: float = 0.0


def limits() -> Memory:
    """What is allowed at most, whatever other programs hold now. Where that is not known, it is infinite."""
    return Memory(min(physical_bytes(), cgroup_bytes()), _address_space_bytes())


def limit_names() -> tuple[str, str]:
    """What sets each of the `limits`."""
    return "the cgroup's limit" if cgroup_bytes() < physical_bytes() else "this machine's memory", "`ulimit -v`"


@cache
def spare_address_space() -> None:
    """glibc reserves 64 MB for each thread that allocates. Under a limit, the frames need that more."""
    most_arenas = -8
    if sys.platform == "linux" and _address_space_bytes() < math.inf:
        getattr(ctypes.CDLL(None), "mallopt", lambda *_: None)(most_arenas, 1)


def in_turn_if_short() -> AbstractContextManager[object]:
    """Near the limit of the address space, threads take turns.

    OpenBLAS maps 128 MB more for each call that overlaps another, and tries for ever if it cannot.
    """
    most = _address_space_bytes()
    return _turn if most < math.inf and most - mapped_bytes() < _SHORT_BYTES else nullcontext()


def mapped_bytes() -> int:
    """The address space that this process has taken, where the system tells."""
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[0]) * mmap.PAGESIZE
    return 0


def physical_bytes() -> float:
    """The machine's memory, without swap."""
    return math.inf if sys.platform == "win32" else os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE


def cgroup_bytes(root: Path = Path("/")) -> float:
    """The least limit of this process's control group and those above it, as containers and batch systems set it."""
    found = [math.inf]
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            mount, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents):
                # "max" is no limit, and a container may see only its own group, as the root.
                with suppress(OSError, ValueError):
                    found.append(int((root / "sys/fs/cgroup" / mount / folder / name).read_text()))
    return min(found)


def _address_space_bytes() -> float:
    if sys.platform == "win32":
        return math.inf
    import resource

    soft = resource.getrlimit(resource.RLIMIT_AS)[0]
    return math.inf if soft == resource.RLIM_INFINITY else soft


def size_text(count: float) -> str:
    """Bytes, for people."""
    return f"{count / 1e9:.1f} GB" if count >= 2e9 else f"{count / 1e6:.0f} MB"


def out_of_memory(error: Exception) -> RunError:
    """The message for an allocation that failed although the estimate fitted."""
    return RunError(
        f"out of memory ({str(error) or 'no more could be had'}), with {size_text(min(limits()))} allowed here: "
        "lower nt, nr, subcarriers or data_symbols"
    )
