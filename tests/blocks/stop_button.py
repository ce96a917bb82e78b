"""stop_button.py FRAMES SCRIPT ARGS: runs a generated flowgraph, and sends it Companion's SIGTERM after some frames."""

import ctypes
import gc
import os
import runpy
import signal
import sys
import threading
import time

from gnuradio import aerolink, gr
from gnuradio.aerolink.blocks import base


def keep_stock_sinks():
    """GNU Radio 3.10.5's Qt sinks close their widget after Qt has freed it, which now and then crashes the exit."""
    for graph in (each for each in gc.get_objects() if issubclass(type(each), gr.top_block)):
        for block in vars(graph).values():
            if type(block).__module__.startswith("gnuradio.qtgui"):
                ctypes.pythonapi.Py_IncRef(ctypes.py_object(block))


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
    keep_stock_sinks()
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    count, sys.argv = int(sys.argv[1]), sys.argv[2:]
    if count:
        threading.Thread(target=press, args=(count,), daemon=True).start()
    runpy.run_path(sys.argv[0], run_name="__main__")
