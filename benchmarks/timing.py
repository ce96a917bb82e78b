"""What the benchmarks of speed share: timed commands, and the spread of their figures."""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
LINK = ("--distance", 20, "--modcod", "16qam-0.853")


def measured(*command: object, **options: Any) -> tuple[dict[str, Any], float, float]:
    """A program's JSON or `text`, its seconds from start to end, and its peak memory in MB."""
    start, peak_kb = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen([str(word) for word in command], stdout=output, **options)
        # The kernel's own peak at exit would include this process's memory, from before the exec.
        while process.poll() is None:
            peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            peak_kb = int(peak[1]) if peak else peak_kb
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        output.seek(0)
        text = output.read()
    if process.returncode:
        sys.exit(f"{command} failed")
    return json.loads(text) if text.startswith("{") else {"text": text}, seconds, peak_kb / 1024


def aerolink(*arguments: object, **options: Any) -> tuple[dict[str, Any], float, float]:
    """As `measured`, for our command."""
    return measured(sys.executable, "-m", "gnuradio.aerolink", *arguments, **options)


def spread(values: list[float], unit: str) -> str:
    """The median and the range."""
    return f"{statistics.median(values):.3g} {unit} ({min(values):.3g} to {max(values):.3g})"
