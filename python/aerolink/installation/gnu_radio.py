"""Says what to install where GNU Radio is needed and missing."""

from importlib.util import find_spec


def require_gnu_radio() -> None:
    """Raises `ModuleNotFoundError` unless this Python has it."""
    if not find_spec("gnuradio.gr"):
        raise ModuleNotFoundError(
            "this needs GNU Radio 3.10, which pip cannot install: use `sudo apt-get install gnuradio`, or "
            "conda-forge's `gnuradio`, and install gr-aerolink for that Python",
            name="gnuradio.gr",
        )
