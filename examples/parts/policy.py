"""Link adaptation as cellular modems do it, with no table: reported SINR, corrected by acknowledgements.

    aerolink sweep --plugin examples/parts/policy.py --policy distance,outer-loop --distance 20,100,400 \\
        --frames 40 --frames-per-layout 10 --out loop
"""

import math

from gnuradio import aerolink

# Each modulation, its bits, and the most information that it should carry in a symbol.
LADDER = [("qpsk", 2, 1.5), ("16qam", 4, 3.3), ("64qam", 6, 5.1), ("256qam", 8, 7.0), ("1024qam", 10, math.inf)]


@aerolink.policy("outer-loop", settle_frames=30)
class OuterLoop:
    """Stays `gap_db` under Shannon's rate, and moves that gap until the share `target` of the codewords is lost."""

    def __init__(self, *, gap_db=2.5, target=0.02, step_db=1.0):
        self.gap_db, self.target, self.step_db = gap_db, target, step_db
        self.last_heard = -1

    def __call__(self, context):
        for answer in context.acknowledgements:
            if answer.frame > self.last_heard:
                self.gap_db += self.step_db * (answer.codeword_errors / answer.codewords - self.target)
                self.gap_db, self.last_heard = min(max(self.gap_db, 0), 10), answer.frame
        if not context.reports:
            return "qpsk-0.2"
        information = math.log2(1 + 10 ** ((context.reports[-1].sinr_db - self.gap_db) / 10))
        name, bits = next((name, bits) for name, bits, most in LADDER if information < most)
        return f"{name}-{min(max(information / bits, 0.2), 0.92):.2f}"
