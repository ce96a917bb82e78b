"""GNU Radio blocks: thin wrappers of the link's stages, and flowgraphs made of them."""

from importlib.util import find_spec

if not find_spec("gnuradio.gr"):
    raise ModuleNotFoundError(
        "this needs GNU Radio 3.10, which pip cannot install: use `sudo apt-get install gnuradio`, or conda-forge's "
        "`gnuradio`, and install gr-aerolink for that Python",
        name="gnuradio.gr",
    )
