"""The memory that this process may use, and what it has taken."""

import math
import mmap
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import RunError


class Memory(NamedTuple):
    """Bytes that are really used, and bytes of address space. A stream's buffer is mapped twice, so they differ."""

    resident: float = 0.0
    mapped: float = 0.0

    def plus(self, other: "Memory") -> "Memory":
        """Both together."""
        return Memory(self.resident + other.resident, self.mapped + other.mapped)


def limits() -> Memory:
    """What is allowed at most, whatever other programs hold now. Where that is not known, it is infinite."""
    return Memory(min(physical_bytes(), cgroup_bytes()), _address_space_bytes())


def taken() -> Memory:
    """What this process holds now."""
    with suppress(OSError):
        mapped, resident = Path("/proc/self/statm").read_text().split()[:2]
        return Memory(int(resident) * mmap.PAGESIZE, int(mapped) * mmap.PAGESIZE)
    return Memory()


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
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"


def out_of_memory(error: MemoryError) -> RunError:
    """The message for an allocation that failed although the estimate fitted."""
    return RunError(
        f"out of memory ({str(error) or 'no more could be had'}), with {size_text(min(limits()))} allowed here: "
        "lower nt, nr, subcarriers or data_symbols"
    )
