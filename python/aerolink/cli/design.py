"""`aerolink design`."""

from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..settings.choices import digests
from .options import ScenarioCommand, json_option, scenario_from, scenario_options
from .output import print_json, print_table


@click.command("design", cls=ScenarioCommand)
@click.option(
    "--rule",
    type=click.Choice(["decoder", "paper"]),
    default="decoder",
    show_default=True,
    help="Meet --target-error-rate with our decoder, or lie just under the rate curve as the paper does.",
)
@click.option("--modes", type=click.IntRange(1, 200), help="At most this many modes: those that carry most data.")
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="Save the table as CSV, or as .toml.")
@json_option
@scenario_options(without=("modcod",))
def command(rule: str, modes: int | None, out: Path | None, as_json: bool, **flags: Any) -> None:
    """Design an ACM table for a scenario, or show the one that --table names."""
    scenario = scenario_from(flags)
    if scenario.table != "auto" and (modes or rule == "paper"):
        raise InputError(f"--table {scenario.table} shows a finished table: leave out --modes and --rule")
    if out and not out.parent.is_dir():
        raise InputError(f"--out {out}: there is no folder {out.parent}")
    from ..acm.table_file import save_table
    from ..link.frames import format_of
    from ..planning.tables import design_table, table_for

    parts = digests(scenario)
    if rule == "paper":
        from ..theory.paper_rule import paper_rule_table

        table = paper_rule_table(scenario, modes)
    else:
        table = design_table(scenario, modes) if modes else table_for(scenario)
    if not table.modes:
        raise InputError(f"no mode works even at {scenario.min_distance_km:g} km: the scenario needs more signal")
    if out:
        save_table(table, out)
    rows = [
        {
            "modcod": mode.modcod.name,
            "from_km": mode.from_km,
            "to_km": mode.to_km,
            "streams": mode.streams_in(scenario),
            "rate_mbps": mode.rate_mbps(scenario),
            "goodput_mbps": format_of(scenario).goodput_bps(mode.modcod, mode.streams_in(scenario)) / 1e6,
        }
        for mode in table.modes
    ]
    if as_json:
        print_json({"modes": rows, "table_gbit": table.volume_gbit(scenario), "parts": parts})
    else:
        title = f"{len(rows)} modes, {table.volume_gbit(scenario):.2f} Gbit promised over the pass"
        print_table(title, list(rows[0]), [list(row.values()) for row in rows])
