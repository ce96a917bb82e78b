"""Each way to install, tried outside the checkout. Our dependencies are borrowed from this environment."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path

import pytest
from gnuradio.aerolink.installation import companion
from gnuradio.aerolink.kernels import compiler
from numba.core.caching import UserProvidedCacheLocator


def call(*command, code=0, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=280, **options)
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(autouse=True)
def _no_checkout_on_the_path(monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)


@pytest.fixture
def source(root, tmp_path):
    """A repository of the project's files as they are now."""
    folder = tmp_path / "a source"
    for name in call("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=root).splitlines():
        if (root / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(root / name, folder / name)
    for words in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "test"],
    ):
        call("git", *words, cwd=folder)
    return folder


@pytest.fixture
def python(tmp_path):
    """An interpreter with GNU Radio and our dependencies, but without us."""
    call(sys._base_executable, "-m", "venv", "--without-pip", "--system-site-packages", tmp_path / "venv")
    site = next((tmp_path / "venv").glob("lib/*/site-packages"))
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if not path.name.startswith(("gnuradio", "gr_aerolink", "__pycache__")):
            (site / path.name).symlink_to(path)
    call(tmp_path / "venv/bin/python", "-c", "from gnuradio import aerolink", code=1, cwd=tmp_path)
    return tmp_path / "venv/bin/python"


@pytest.fixture
def user(tmp_path):
    """Runs a command as a user whose home is empty but for Companion's parse of the stock blocks, which is slow."""
    (tmp_path / "home").mkdir()
    if (parsed := Path.home() / ".cache/grc_gnuradio").is_dir():
        shutil.copytree(parsed, tmp_path / "home/.cache/grc_gnuradio", copy_function=shutil.copy)
    hidden = ("GRC_BLOCKS_PATH", "XDG_STATE_HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    environment |= {"HOME": str(tmp_path / "home")}
    return lambda *command, code=0, **more: call(*command, code=code, cwd=tmp_path / "home", env=environment | more)


def lend_kernels(package, home):
    """Numba files kernels under their source's path, so each installation would compile them all again.

    It takes a copy only if the installed source is the same. Gives the user's cache.
    """
    ours, checkout = compiler.kernel_folder(), Path(compiler.__file__).parents[1]
    theirs = home / "home/.cache/gr-aerolink/kernels" / ours.name
    for file in checkout.glob("*/__init__.py"):
        old, new = map(
            UserProvidedCacheLocator.get_suitable_cache_subpath, (file, package / file.relative_to(checkout))
        )
        (theirs / new).mkdir(parents=True)
        for cached in (ours / old).glob("*.nb[ic]"):
            shutil.copy(cached, theirs / new)
    return theirs


def check_link(command, user, home):
    examples = next(home.rglob("aerolink/share/examples"))
    cache = lend_kernels(examples.parents[1], home)
    # These few are left for the installation to compile.
    for cached in list(cache.glob("*/scoring.*")):
        cached.unlink()
    flags = ("--plugin", "mine.py", "--precoder", "phase-only", "--modcod", "qpsk-0.5", "--domain", "frequency")
    shutil.copy(examples / "parts/precoder.py", home / "home/mine.py")
    result = json.loads(user(command, "link", "--flowgraph", *flags, "--frames", 2, "--json", NUMBA_OPT="0"))
    assert (result["codewords"], result["codeword_errors"]) == (128, 0)
    assert list(cache.glob("*/scoring.*"))


def check(command, user, home):
    def companion_status():
        return json.loads(user(command, "doctor", "--json"))["checks"][-1]["status"]

    assert companion_status() == "warning"
    examples = Path(user(command, "register").splitlines()[-1].removeprefix("Examples are in "))
    assert home in examples.parents
    assert companion_status() == "ok"
    user(companion.program("grcc"), "-o", ".", examples / "link_headless.grc", examples / "flight.grc")


PIP = ("-m", "pip", "--disable-pip-version-check")
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index")


def test_wheel(source, python, user, tmp_path):
    call(python, *PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
    call(python, *PIP, "install", *OFFLINE, next(tmp_path.glob("*.whl")))
    assert not list((tmp_path / "venv").glob("lib/*/site-packages/gnuradio/__init__.py"))
    check_link(python.with_name("aerolink"), user, tmp_path)
    check(python.with_name("aerolink"), user, tmp_path)


def test_pip_from_git(source, python, user, tmp_path):
    """It installs the wheel above, so the link is not run once more."""
    call(python, *PIP, "install", *OFFLINE, f"git+{source.as_uri()}")
    lend_kernels(next(tmp_path.glob("venv/lib/*/site-packages/gnuradio/aerolink")), tmp_path)
    check(python.with_name("aerolink"), user, tmp_path)
    assert "tdl-e" in user(python.with_name("aerolink"), "parts")


def test_cmake(source, python, user, tmp_path):
    build, prefix = tmp_path / "build", tmp_path / "a prefix"
    call("cmake", "-S", source, "-B", build, f"-DCMAKE_INSTALL_PREFIX={prefix}", f"-DPYTHON_EXECUTABLE={python}")
    call("make", "install", cwd=build)
    assert "Total Tests: 1" in call("ctest", "-N", cwd=build)
    assert (prefix / "share/gnuradio/grc/blocks/aerolink_meter.block.yml").is_file()
    check_link(prefix / "bin/aerolink", user, tmp_path)
    check(prefix / "bin/aerolink", user, tmp_path)
    call("make", "uninstall", cwd=build)
    assert not [path for path in prefix.rglob("*") if path.is_file()]


def test_doctor_names_the_wrong_interpreter_and_the_rest_runs_without_gnu_radio(root, python, user, tmp_path):
    configuration, site = tmp_path / "venv/pyvenv.cfg", next((tmp_path / "venv").glob("lib/*/site-packages"))
    configuration.write_text(configuration.read_text().replace("site-packages = true", "site-packages = false"))
    for path in Path(find_spec("pmt").origin).parent.parent.iterdir():
        if path.name not in ("gnuradio", "pmt") and not (site / path.name).exists():
            (site / path.name).symlink_to(path)
    (site / "gnuradio").mkdir()
    (site / "gnuradio/aerolink").symlink_to(root / "python/aerolink")
    lend_kernels(site / "gnuradio/aerolink", tmp_path)
    assert (
        "wrong interpreter"
        in json.loads(user(python, "-m", "gnuradio.aerolink", "doctor", "--json", code=1))["checks"][0]["detail"]
    )
    assert json.loads(user(python, "-m", "gnuradio.aerolink", "rate", "--json"))["rate_bps_hz"] == pytest.approx(
        5.78, abs=0.1
    )
    command, flags = (python, "-m", "gnuradio.aerolink", "link"), ("--modcod", "qpsk-0.5", "--frames", 1, "--json")
    assert json.loads(user(*command, *flags))["codewords"] == 64
    for words in ((*command, "--flowgraph", *flags), (python, "-c", "from gnuradio.aerolink import Meter")):
        done = subprocess.run(list(map(str, words)), capture_output=True, text=True, cwd=tmp_path)
        assert (done.returncode, "apt-get install gnuradio" in done.stderr) == (1, True)


def test_doctor_names_the_missing_part_of_qt(user, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['PyQt5.QtSvg'] = None")
    checks = json.loads(user(sys.executable, "-m", "gnuradio.aerolink", "doctor", "--json", PYTHONPATH=str(tmp_path)))
    (qt,) = (check for check in checks["checks"] if check["check"] == "Qt")
    assert (qt["status"], qt["detail"].split()[-1]) == ("warning", "python3-pyqt5.qtsvg")


def test_doctor_warns_when_loops_do_not_vectorise(user):
    checks = json.loads(user(sys.executable, "-m", "gnuradio.aerolink", "doctor", "--json", NUMBA_LOOP_VECTORIZE="0"))[
        "checks"
    ]
    assert [
        (check["status"], "did not vectorise" in check["detail"]) for check in checks if check["check"] == "kernels"
    ] == [("warning", True)]
