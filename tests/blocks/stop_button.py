"""stop_button.py FRAMES SCRIPT ARGS: runs a generated flowgraph, and sends it Companion's SIGTERM after some frames."""

import os
import runpy
import signal
import sys
import threading
import time

from gnuradio import aerolink
from gnuradio.aerolink.blocks import base


def press(frames):
    def done():
        held = list(base._held)
        meters = [block.counts.frames for block in held if isinstance(block, aerolink.Meter)]
        # Of the frames that a transmitter has made, up to four may still be in its buffers.
        return (
            max(meters or [block.frames_sent - 4 for block in held if isinstance(block, aerolink.Precoder)] or [0])
            >= frames
        )

    while not done() or signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        time.sleep(0.05)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    count, sys.argv = int(sys.argv[1]), sys.argv[2:]
    if count:
        threading.Thread(target=press, args=(count,), daemon=True).start()
    runpy.run_path(sys.argv[0], run_name="__main__")
