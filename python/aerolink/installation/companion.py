"""Where our Companion files are, and how Companion comes to find them and to import us."""

import os
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from ..compat import SAFE_PATH
from ..errors import InputError, RunError, suggestion

_PACKAGE = Path(__file__).parent.parent
_IMPORT = "from gnuradio import aerolink"
_CONFIG = "from gnuradio.grc.core.Config import Config; "
# conda-forge's Config also wants the prefix.
_LIST_PATHS = _CONFIG + (
    "from gnuradio import gr; import inspect; "
    "more = {'install_prefix': gr.prefix()} if 'install_prefix' in inspect.signature(Config).parameters else {}; "
    "print(*Config(version=gr.version(), prefs=gr.prefs(), **more).block_paths, sep='\\n')"
)


def shared_folder(name: str) -> Path:
    """'grc' or 'examples': inside an installed package, or at the top of a checkout."""
    installed = _PACKAGE / "share" / name
    return installed if installed.is_dir() else _PACKAGE.resolve().parent.parent / name


def example_file(name: str) -> str:
    """Finds a file among the examples, wherever they are installed.

    Args:
        name: Its path inside the examples' folder, such as "tracks/pair.csv".

    Returns:
        Its full path. It is not checked to be there.
    """
    return str(shared_folder("examples") / name)


def find_example(name: str) -> Path:
    """A flowgraph file, or one of our examples by name."""
    examples = {path.stem: path for path in sorted(shared_folder("examples").glob("*.grc"))}
    if path := Path(name) if Path(name).is_file() else examples.get(name.removesuffix(".grc")):
        return path
    raise InputError(f"example {name!r}{suggestion(name, examples)}: use a .grc file or one of {', '.join(examples)}")


def program(name: str = "gnuradio-companion") -> str:
    """The path of one of GNU Radio's programs."""
    if path := shutil.which(name, path=os.pathsep.join([os.environ.get("PATH", ""), f"{sys.base_prefix}/bin"])):
        return path
    raise RunError(f"{name} is not on the PATH: install GNU Radio 3.10")


def environment() -> dict[str, str]:
    """The environment in which Companion, started with our own interpreter, has our blocks."""
    paths = [os.environ.get("GRC_BLOCKS_PATH", ""), str(shared_folder("grc"))]
    return {**os.environ, "GRC_BLOCKS_PATH": os.pathsep.join(filter(None, paths))}


def _ask_plain(code: str) -> str | None:
    """What some code prints in the interpreter that a plain gnuradio-companion runs on; None if it fails."""
    with open(program(), errors="replace") as script:
        first = script.readline()
    command = shlex.split(first[2:]) if first.startswith("#!") and "python" in first else [sys.executable]
    plain = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run([*command, "-c", SAFE_PATH + code], capture_output=True, text=True, timeout=120, env=plain)
    return None if done.returncode else done.stdout


def plain_imports(line: str = _IMPORT) -> bool:
    """Whether this import line gives a plain Companion this very installation."""
    found = _ask_plain(f"{line}; aerolink.vector_length; print(aerolink.__file__)")
    return bool(found) and Path(str(found).splitlines()[-1]).parent.resolve() == _PACKAGE.resolve()


def plain_block_file() -> Path | None:
    """The copy of one of our block files that a plain Companion would load."""
    folders = (_ask_plain(_LIST_PATHS) or "").splitlines()
    return next(
        (file for folder in reversed(folders) for file in Path(folder).rglob("aerolink_scenario.block.yml")), None
    )


def registered_texts(import_line: str) -> dict[str, str]:
    """Each block file as it is registered."""
    return {path.name: path.read_text().replace(_IMPORT, import_line) for path in shared_folder("grc").glob("*.yml")}


def import_line() -> str:
    """The line with which a plain Companion imports us. If need be it adds our folders, to that program alone."""
    if plain_imports():
        return _IMPORT
    specs = (find_spec(name) for name in ("numba", "pydantic", "scipy"))
    sites = sorted({str(Path(spec.origin).parent.parent) for spec in specs if spec and spec.origin})
    home = str(_PACKAGE.parent)
    line = f"import sys, gnuradio; sys.path[:0] = {sites!a}; gnuradio.__path__.insert(0, {home!a}); {_IMPORT}"
    if not plain_imports(line):
        raise RunError(f"Companion's Python cannot load the packages of {sys.executable}: use `aerolink grc` instead")
    return line


def user_folder() -> Path:
    """Our folder among the user's own blocks."""
    found = _ask_plain(_CONFIG + "print(Config.hier_block_lib_dir)")
    if not found:
        raise RunError("gnuradio-companion's Python cannot import GNU Radio: see `aerolink doctor`")
    return Path(found.splitlines()[-1]) / "aerolink"


def register() -> Path:
    """Copy the block files to where a plain Companion looks; gives the folder."""
    texts, folder = registered_texts(import_line()), unregister()
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / name).write_text(text)
    return folder


def unregister() -> Path:
    """Remove those copies; gives the folder."""
    for path in (folder := user_folder()).glob("aerolink*.yml"):
        path.unlink()
    return folder
