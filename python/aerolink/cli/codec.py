"""`aerolink codec`."""

from typing import Any

import click

from ..errors import InputError
from ..settings.modcod import Modcod
from .options import ScenarioCommand, json_option, scenario_from, scenario_options
from .output import print_json, print_table, progress_bar
from .quantity import Quantity

_KEYS = (
    "bits",
    "bit_errors",
    "codewords",
    "codeword_errors",
    "undetected_errors",
    "ber",
    "raw_ber",
    "codeword_error_rate",
)


@click.command("codec", cls=ScenarioCommand)
@scenario_options(only=("modcod", "codeword_symbols", "decoder", "seed"))
@click.option("--ebn0", type=Quantity("dB"), help="Eb/N0, dB; Eb counts the CRC as information.")
@click.option("--esn0", type=Quantity("dB"), help="Es/N0, dB, in place of --ebn0.")
@click.option(
    "--bits", type=Quantity("count"), default=1e7, show_default=True, help="Payload bits to decode, at least."
)
@json_option
def command(ebn0: float | None, esn0: float | None, bits: float, as_json: bool, **flags: Any) -> None:
    """Measure one modcod's code and constellation alone in white noise, on one core."""
    scenario, level = scenario_from(flags), esn0 if ebn0 is None else ebn0
    if not scenario.modcod or level is None or None not in (ebn0, esn0):
        raise InputError("give --modcod, such as qpsk-0.533, and one of --ebn0 and --esn0")
    if not -100 <= level <= 200:
        raise InputError(f"{'--esn0' if ebn0 is None else '--ebn0'} {level}: must be a number from -100 to 200")
    if not 1 <= bits <= 1e13:
        raise InputError(f"--bits {bits:g}: must be a number from 1 to 1e13")
    from ..link.awgn import AwgnLink
    from ..link.counts import Counts

    link = AwgnLink(Modcod.parse(scenario.modcod), scenario.codeword_symbols, scenario.decodes_exactly, scenario.seed)
    esn0_db = level if ebn0 is None else link.esn0_db(level)
    link.batch(0, esn0_db, 1)
    counts, link.decode_seconds = Counts(), 0.0
    words = int(-(-bits // (8 * link.codec.payload_bytes)))
    with progress_bar("Decoding") as progress:
        for number, done in enumerate(range(0, words, link.batch_words)):
            counts += link.batch(number, esn0_db, min(link.batch_words, words - done))
            progress(counts.codewords, words)
    summary = counts.summary()
    result = {"modcod": scenario.modcod, "ebn0_db": esn0_db - link.esn0_db(0), "esn0_db": esn0_db}
    result |= {key: summary[key] for key in _KEYS} | {"decode_mbps": counts.bits / link.decode_seconds / 1e6}
    if as_json:
        print_json(result)
    else:
        print_table("The code in white noise", (), result.items())
