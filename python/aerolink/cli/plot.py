"""`aerolink plot`."""

from pathlib import Path

import click

from .options import metric_option


@click.command("plot")
@click.argument("folders", nargs=-1, required=True, metavar="DIR...")
@click.option(
    "--out", required=True, type=click.Path(dir_okay=False, path_type=Path), help="A .png, .pdf or .svg file."
)
@click.option("--x", "x", metavar="FIELD", help="The swept field along the x axis, such as distance_km.")
@metric_option
def command(folders: tuple[str, ...], out: Path, x: str | None, metrics: tuple[str, ...]) -> None:
    """Plot saved sweeps over each other."""
    from ..study.sweep_plots import plot_sweeps

    plot_sweeps(folders, out, x, metrics=metrics)
    click.echo(f"Wrote {out}")
