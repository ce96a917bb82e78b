"""`aerolink reproduce`."""

from pathlib import Path

import click

from .options import json_option
from .output import print_json, progress_bar


@click.command("reproduce")
@click.option("--out", required=True, type=click.Path(path_type=Path), help="The results' folder; a run resumes there.")
@click.option("--quick", is_flag=True, help="Fewer points and layouts: under a minute.")
@click.option("--workers", type=int, help="Processes [default: one for each core].")
@json_option
def command(out: Path, quick: bool, workers: int | None, as_json: bool) -> None:
    """Make the paper's tables and figures, and a report that sets its numbers beside ours."""
    from ..study.paper.reproduce import reproduce

    with progress_bar("Reproducing") as progress:
        page = reproduce(out, quick, workers, progress)
    if as_json:
        print_json({"report": str(page)})
    else:
        click.echo(f"Report: {page}")
