"""canvas.py OUT FILE...: opens flowgraphs in the real Companion, and writes what its canvas then holds as JSON."""

import json
import os
import sys
import traceback
from pathlib import Path

import gi

for library, version in (("Gtk", "3.0"), ("PangoCairo", "1.0")):
    gi.require_version(library, version)


def in_companion(function):
    """Calls it with Companion's platform once the window is up, and exits."""
    from gi.repository import GLib
    from gnuradio import gr
    from gnuradio.grc.gui.Platform import Platform

    # isort: split
    # Companion's modules import each other, and load in this order only.
    from gnuradio.grc.gui.Application import Application

    def call():
        try:
            function(platform)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        sys.stdout.flush()
        os._exit(0)

    parts = (gr.major_version(), gr.api_version(), gr.minor_version())
    platform = Platform(version=gr.version(), version_parts=parts, prefs=gr.prefs(), install_prefix=gr.prefix())
    platform.build_library()
    GLib.timeout_add(200, call)
    Application([], platform).run()


def drawn(platform, path):
    graph = platform.make_flow_graph(str(path))
    graph.update()
    return graph


def describe(graph):
    def ends(wire):
        return [port.connector_coordinate_absolute[0] for port in (wire.source_port, wire.sink_port)]

    faces = {block.name: [each.name for each in block.params.values() if each.hide == "none"] for block in graph.blocks}
    return {
        "boxes": {block.name: block.get_extents() for block in graph.blocks},
        "notes": {block.name: block.get_extents_comment() for block in graph.blocks if block.comment},
        "wires": [ends(wire) for wire in graph.connections],
        "faces": faces,
        "errors": graph.get_error_messages(),
    }


if __name__ == "__main__":
    out, *paths = sys.argv[1:]
    in_companion(lambda platform: Path(out).write_text(json.dumps({p: describe(drawn(platform, p)) for p in paths})))
