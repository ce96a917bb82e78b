"""stop_button.py UNTIL SCRIPT ARGS: runs a generated flowgraph, and sends it Companion's SIGTERM at some point.

UNTIL is a number of frames, 0 for never, or an expression in the flowgraph's blocks, which is printed once it is true.
"""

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


def graphs():
    return [each for each in gc.get_objects() if issubclass(type(each), gr.top_block)]


def keep_stock_sinks():
    """GNU Radio 3.10.5's Qt sinks close their widget after Qt has freed it, which now and then crashes the exit."""
    for graph in graphs():
        for block in vars(graph).values():
            if type(block).__module__.startswith("gnuradio.qtgui"):
                ctypes.pythonapi.Py_IncRef(ctypes.py_object(block))


def press(until):
    while signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        time.sleep(0.05)
    names = vars(graphs()[0])

    def done():
        if not until.isdigit():
            return eval(until, dict(names))
        held = list(base._held)
        meters = [block.counts.frames for block in held if isinstance(block, aerolink.Meter)]
        # Of the frames that a transmitter has made, up to four may still be in its buffers.
        sent = [block.frames_sent - 4 for block in held if isinstance(block, aerolink.Precoder)]
        return min(meters or sent or [0]) >= int(until)

    while not (result := done()):
        time.sleep(0.05)
    print("stopped at", result, flush=True)
    keep_stock_sinks()
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    until, sys.argv = sys.argv[1], sys.argv[2:]
    sys.path.insert(0, os.path.dirname(sys.argv[0]))
    if until != "0":
        threading.Thread(target=press, args=(until,), daemon=True).start()
    runpy.run_path(sys.argv[0], run_name="__main__")
