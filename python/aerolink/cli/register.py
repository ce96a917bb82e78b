"""`aerolink register`."""

import click

from ..installation import companion
from ..installation.gnu_radio import require_gnu_radio


@click.command("register")
@click.option("--remove", is_flag=True, help="Take the blocks out again.")
def command(remove: bool) -> None:
    """Make a plain gnuradio-companion find our blocks, for this user. Run it again after an upgrade."""
    if remove:
        click.echo(f"Removed our blocks from {companion.unregister()}")
    else:
        require_gnu_radio()
        click.echo(f"Blocks are in {companion.register()}\nExamples are in {companion.shared_folder('examples')}")
