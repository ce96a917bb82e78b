"""`aerolink thresholds`."""

from pathlib import Path

import click

from ..settings.modcod import Modcod
from .output import progress_bar


@click.command("thresholds")
@click.option("--out", required=True, type=click.Path(dir_okay=False, path_type=Path), help="The CSV file to write.")
@click.option("--modcod", "names", multiple=True, help="Only this modcod; may be repeated.")
def command(out: Path, names: tuple[str, ...]) -> None:
    """Measure each modcod's waterfall in white noise. The whole ladder takes some minutes."""
    from ..study.waterfalls import write_thresholds

    with progress_bar("Measuring") as progress:
        write_thresholds(out, [Modcod.parse(name) for name in names], progress=progress)
    click.echo(f"Wrote {out}")
