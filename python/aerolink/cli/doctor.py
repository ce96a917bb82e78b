"""`aerolink doctor`."""

import click

from ..errors import RunError
from .options import json_option
from .output import print_json, print_table


@click.command("doctor")
@json_option
def command(as_json: bool) -> None:
    """Check GNU Radio, NumPy, the kernels, the caches and Companion's block path, and name the cure for each fault."""
    from ..installation.diagnosis import findings

    found = list(findings())
    faults = [finding.check for finding in found if finding.status == "fault"]
    if as_json:
        print_json({"ok": not faults, "checks": [finding._asdict() for finding in found]})
    else:
        print_table("This installation", ("Check", "Status", "Detail"), found)
    if faults:
        raise RunError(f"needs attention: {', '.join(faults)}")
