"""Checks an installation, and names the cure for each fault."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from importlib import metadata
from importlib.util import find_spec
from typing import Any, NamedTuple

from ..errors import RunError
from ..files.sealed import read_sealed
from . import companion

_NEEDED = (
    "numpy",
    "scipy",
    "numba",
    "pydantic",
    "matplotlib",
    "sigmf",
    "pymap3d",
    "defusedxml",
    "loky",
    "cloudpickle",
    "platformdirs",
    "zmq",
)
_OLDEST_NUMPY = (1, 24)
_GET_GNU_RADIO = "sudo apt-get install gnuradio" if shutil.which("apt-get") else "conda install conda-forge::gnuradio"


class Finding(NamedTuple):
    """`status` is 'ok', 'warning' or 'fault'."""

    check: str
    status: str
    detail: str


def findings() -> Iterator[Finding]:
    """All checks that can be made."""
    yield (radio := _gnu_radio())
    if missing := [name for name in _NEEDED if not find_spec(name)]:
        yield Finding(
            "packages", "fault", f"{', '.join(missing)} missing from {sys.executable}: install gr-aerolink with its pip"
        )
        return
    yield Finding("packages", "ok", ", ".join(f"{name} {metadata.version(name)}" for name in _NEEDED[:3]))
    yield _vectorisation()
    yield _caches()
    if radio.status == "ok":
        yield _qt()
        try:
            yield _companion()
        except RunError as error:
            yield Finding("Companion", "warning", str(error))


def _try(python: str, code: str) -> subprocess.CompletedProcess[str] | None:
    try:
        return subprocess.run([python, "-c", code], capture_output=True, text=True, timeout=60)
    except OSError:
        return None


def _gnu_radio() -> Finding:
    # In a process of its own: a NumPy mismatch can crash the interpreter.
    done = _try(sys.executable, "from gnuradio import gr, blocks; blocks.vector_sink_c().data(); print(gr.version())")
    if done and done.returncode == 0:
        version = done.stdout.split()[-1]
        return Finding(
            "GNU Radio",
            "ok" if version.startswith("3.10") else "fault",
            f"{version} on {sys.executable}; 3.10 is supported",
        )
    error = done.stderr.strip() if done else ""
    pythons = dict.fromkeys(
        os.path.join(folder, "python3") for folder in [f"{sys.base_prefix}/bin", *os.get_exec_path(), "/usr/bin"]
    )
    probes = ((python, _try(python, "import gnuradio.gr, numpy; print(numpy.__version__)")) for python in pythons)
    python, numpy = next(
        ((python, got.stdout.split()[-1]) for python, got in probes if got and not got.returncode), ("", "")
    )
    if "numpy" in error.lower() and "No module named 'gnuradio" not in error:
        is_usable = numpy and tuple(map(int, numpy.split(".")[:2])) >= _OLDEST_NUMPY
        wanted = f"numpy=={numpy}" if is_usable else "numpy<2"
        cure = f"NumPy mismatch: GNU Radio was built for another NumPy. Run: {sys.executable} -m pip install '{wanted}'"
    elif python:
        cure = f"wrong interpreter: GNU Radio serves {python}, not {sys.executable}. "
        cure += f"Install into a venv made by `{python} -m venv --system-site-packages`"
    else:
        cause = error.splitlines()[-1] if error else "no message"
        cure = f"not installed, or broken ({cause}). Run: {_GET_GNU_RADIO}"
    return Finding("GNU Radio", "fault", cure)


def _qt() -> Finding:
    """Debian 13's GNU Radio lacks a part of Qt that it imports, and conda may pair it with a Qwt for another Qt."""
    code = "import PyQt5.QtSvg; from gnuradio import qtgui; from PyQt5 import Qt; "
    code += "app = Qt.QApplication(['', '-platform', 'offscreen']); qtgui.time_sink_f(16, 1, '', 1, None); print('ok')"
    if (done := _try(sys.executable, code)) and "ok" in done.stdout.split():
        return Finding("Qt", "ok", "GNU Radio's widgets work")
    cause = done.stderr.strip().rpartition("\n")[2] if done else ""
    cure = "Run: sudo apt-get install python3-pyqt5.qtsvg"
    if "QApplication" in cause:
        cure = "Its Qwt is built for another Qt: install a build of qwt for Qt 5"
    return Finding("Qt", "warning", f"no window will open ({cause}). {cure}")


def _vectorisation() -> Finding:
    import numba
    import numpy as np
    from llvmlite import binding

    @numba.njit
    def probe(a: Any, b: Any) -> None:
        for i in range(a.size):
            a[i] = min(np.int16(a[i] + b[i]), np.int16(960))

    probe(np.zeros(64, np.int16), np.zeros(64, np.int16))
    if " x i16>" not in probe.inspect_llvm(probe.signatures[0]) or numba.version_info.short < (0, 60):
        cure = "install Numba 0.60 or later from PyPI or conda, and unset NUMBA_OPT and NUMBA_LOOP_VECTORIZE"
        return Finding(
            "kernels", "warning", f"Numba {numba.__version__} did not vectorise a test loop, so runs are slow: {cure}"
        )
    features = binding.get_host_cpu_features()
    if features.get("sse2") and (not features.get("avx2") or os.environ.get("NUMBA_CPU_NAME") == "generic"):
        return Finding("kernels", "warning", "vectorised, but without AVX2: expect about half the speed")
    return Finding("kernels", "ok", f"vectorised for {binding.get_host_cpu_name()}")


def _caches() -> Finding:
    from ..kernels.compiler import CACHE_FOLDER, kernel_folder

    files = [*kernel_folder().glob("*/*.nb[ic]"), *CACHE_FOLDER.glob("tables/*.table")]
    if damaged := [path for path in files if read_sealed(path) is None]:
        cure = "Each is made again when it is next needed, if the folder can be written to"
        return Finding(
            "caches", "warning", f"{len(damaged)} of {len(files)} files are damaged, as {damaged[0]}. {cure}"
        )
    return Finding("caches", "ok", f"{len(files)} files of kernels and tables are whole, in {CACHE_FOLDER}")


def _companion() -> Finding:
    cure = "Run `aerolink register`; `aerolink grc` works without"
    file = companion.plain_block_file()
    if file is None:
        return Finding("Companion", "warning", f"our blocks are not on a plain gnuradio-companion's block path. {cure}")
    if file.read_text() != companion.registered_texts(companion.import_line())[file.name]:
        return Finding(
            "Companion", "warning", f"the blocks in {file.parent} do not lead its Python to this installation. {cure}"
        )
    return Finding("Companion", "ok", f"a plain gnuradio-companion finds our blocks in {file.parent}")
