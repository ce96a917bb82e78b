"""Measures our codes at VersaFEC's 12 modcods, and finds how far under its Eb/N0 each still reaches a BER of 5e-8.

    ./run python benchmarks/versafec.py [BITS]

Each passing figure rests on BITS decoded bits, 1e9 by default. It takes some minutes on all cores.
"""

import sys

from gnuradio.aerolink import Counts, Modcod
from gnuradio.aerolink.link.awgn import AwgnLink
from gnuradio.aerolink.parts.workers import workers_map
from gnuradio.aerolink.settings.modcod import VERSAFEC_EBN0_DB
from gnuradio.aerolink.study.intervals import binomial_interval

TARGET_BER = 5e-8


def measure(modcod: Modcod, ebn0_db: float, bits: float, give_up: bool) -> Counts:
    """With `give_up` it stops once the errors rule the target out."""
    link, counts, batch = AwgnLink(modcod, seed=round(100 * (ebn0_db + 100))), Counts(), 0
    while counts.bits < bits and not (give_up and counts.bit_errors > TARGET_BER * bits):
        counts, batch = counts + link.batch(batch, link.esn0_db(ebn0_db)), batch + 1
    return counts


def row(modcod: Modcod, published_db: float, bits: float) -> str:
    """The margin is the first step of 0.1 dB, coming up from 3 dB under, at which the target holds."""
    at = measure(modcod, published_db, bits, give_up=False)
    steps = (tenths / 10 for tenths in range(30, -31, -1))
    margin = next(db for db in steps if measure(modcod, published_db - db, bits, True).bit_errors <= TARGET_BER * bits)
    bound = binomial_interval(at.codeword_errors, at.codewords)[1]
    return f"| {modcod} | {published_db} | {at.bits:.2e} | {at.bit_errors} | {bound:.1e} | {margin:+.1f} |"


if __name__ == "__main__":
    count = float(sys.argv[1]) if sys.argv[1:] else 1e9
    print(
        "| Modcod | VersaFEC's Eb/N0, dB | Bits decoded there | Bit errors | Codeword error rate below | Margin, dB |"
    )
    print("|---" * 6 + "|")
    with workers_map() as mapped:
        for line in mapped(row, [(modcod, ebn0_db, count) for modcod, ebn0_db in VERSAFEC_EBN0_DB.items()]):
            print(line, flush=True)
