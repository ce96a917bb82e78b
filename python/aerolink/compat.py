"""What Python 3.10 lacks, and starting a Python that does not import from the current folder."""

import sys

if sys.version_info >= (3, 11):
    from datetime import datetime

    from tomllib import loads as parse_toml

    parse_iso_time = datetime.fromisoformat
else:
    from backports.datetime_fromisoformat import datetime_fromisoformat as parse_iso_time
    from tomli import loads as parse_toml

__all__ = ["SAFE_PATH", "parse_iso_time", "parse_toml"]

# Before the code of `python -c`, this does what -P does from 3.11 on.
SAFE_PATH = "import sys; sys.path[:] = filter(None, sys.path); "
