"""`aerolink export`."""

from pathlib import Path
from typing import Any

import click

from .options import ScenarioCommand, json_option, scenario_from, scenario_options
from .output import print_json, progress_bar


@click.command("export", cls=ScenarioCommand, rare=("workers",))
@click.option("--out", type=click.Path(path_type=Path), help="The folder for the tables [default: a new export-N].")
@click.option("--points", type=int, default=40, show_default=True, help="Distances from Dmin to Dmax.")
@click.option("--layouts", type=int, default=12, show_default=True, help="Layouts of the aircraft at each distance.")
@click.option("--workers", type=int, help="Processes [default: one for each core].")
@json_option
@scenario_options(without=("distance_km",))
def command(out: Path | None, points: int, layouts: int, workers: int | None, as_json: bool, **flags: Any) -> None:
    """Write the predicted rate against distance, and each mode's error rate against SINR, for a network simulator."""
    scenario = scenario_from(flags)
    from ..files.writing import new_folder
    from ..study.export import export

    with progress_bar("Distances") as progress:
        paths = export(scenario, out or new_folder("export"), points, layouts, workers=workers, progress=progress)
    if as_json:
        print_json({"predicted": True, "files": list(map(str, paths))})
    else:
        click.echo("A prediction from SINR and measured waterfalls; nothing was decoded.")
        click.echo("\n".join(f"Written: {path}" for path in paths))
