import ast
import inspect
import itertools
import json
import os
import re
import runpy
import signal
import subprocess
import sys
import time
from pathlib import Path

import companion_help
import pytest
import yaml
from gnuradio import aerolink as al
from gnuradio.aerolink.blocks.base import Block
from gnuradio.aerolink.blocks.chains import Chain
from gnuradio.aerolink.installation import companion
from gnuradio.aerolink.settings.profiles import PROFILES

BLOCKS = companion_help.blocks()
EXAMPLES = sorted(companion.shared_folder("examples").glob("*.grc"))
RELEASED_EXAMPLES = sorted(Path(__file__).parent.glob("release/examples/*.grc"))


def test_every_public_block_has_a_file():
    public = {
        each for name in al.__all__ if inspect.isclass(each := getattr(al, name)) and issubclass(each, Block | Chain)
    }
    assert public <= {companion_help.maker(block) for block in BLOCKS.values()}


@pytest.mark.parametrize("name", BLOCKS)
def test_parameters_match_the_constructor(name):
    block = BLOCKS[name]
    make, passed = companion_help.maker(block), re.findall(r"(\w+)=\$\{(\w+)\}", companion_help.template(block))
    parameters = {p["id"]: p for p in block["parameters"] if p["id"] not in ("gui_hint", "plugins", "changes", "fault")}
    if make is al.Scenario:
        defaults = {key: field.default for key, field in make.model_fields.items()}
    else:
        defaults = {
            key: p.default for key, p in inspect.signature(make).parameters.items() if p.kind is not p.VAR_KEYWORD
        }
    assert block["id"] == name
    assert passed == [(key, key) for key in defaults] == [(key, key) for key in parameters]
    for key, parameter in parameters.items():
        if defaults[key] is not inspect.Parameter.empty:
            given = parameter["default"] if parameter["dtype"] == "string" else ast.literal_eval(parameter["default"])
            assert given == defaults[key] or (make is al.Scenario and given in ("", None)), key
    if inspect.isclass(make) and make is not al.Scenario:
        called = {callback.split("(")[0] for callback in block["templates"].get("callbacks", [])}
        assert {key for key in vars(make) if key.startswith("set_")} <= called <= set(dir(make))
        assert ("set_scenario" in called) == ("scenario" in parameters)


def test_whatever_a_profile_sets_follows_it():
    parameters = {each["id"]: each for each in BLOCKS["aerolink_scenario"]["parameters"]}
    for name, value in PROFILES["sky"].items():
        assert parameters[name]["default"] in ("", "None")
        assert value in parameters[name].get("options", [value])


def grcc(folder, *files):
    command = [sys.executable, companion.program("grcc"), "-o", folder, *files]
    return subprocess.run(command, env=companion.environment(), capture_output=True, text=True)


@pytest.fixture(scope="module", params=[EXAMPLES, RELEASED_EXAMPLES], ids=["today", "released"])
def compiled(tmp_path_factory, request):
    folder, files = tmp_path_factory.mktemp("examples"), request.param
    done = grcc(folder, *files)
    assert {path.stem for path in folder.glob("*.py")} >= {path.stem for path in files}, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return folder


def test_companion_refuses_an_impossible_scenario(tmp_path):
    done = grcc(tmp_path, edited("link_headless", tmp_path, nt=2, nr=4))
    assert done.returncode
    assert "nr = 4: must not exceed nt = 2" in done.stdout
    assert "Traceback" not in done.stderr


def test_fields_take_units(tmp_path):
    typed = {"distance_km": "40 NM", "carrier_hz": "5.1G", "tx_power_w": "20dBm", "k_rice": "'10 dB'"}
    typed |= {"tx_altitude_km": "FL350", "interferer_distances_km": "50km, 100 NM", "rho": "0.2 if 1 else 0"}
    typed |= {"interferers": "2"}
    done = grcc(tmp_path, edited("link_headless", tmp_path, modcod="QPSK 3/4", **typed))
    assert (done.returncode, "scenario:" in done.stdout) == (0, False)
    made = runpy.run_path(tmp_path / "link_headless.py")["link_headless"](frames=1).scenario
    assert [getattr(made, name) for name in typed] == [74.08, 5.1e9, 0.1, 10, 10.668, (50, 185.2), 0.2, 2]
    assert made.modcod == "qpsk-0.750"
    done = grcc(tmp_path, edited("link_headless", tmp_path, distance_km="6MHz"))
    assert done.returncode
    assert "MHz is a frequency, but a length is needed" in done.stdout


def test_a_variable_in_a_scenario_is_no_fault_and_changes_it(tmp_path):
    variables = [{"name": "rule", "id": "variable", "parameters": {"value": "'each'"}}]
    variables += [{"name": "antennas", "id": "variable", "parameters": {"value": "8"}}]
    done = grcc(tmp_path, edited("link_headless", tmp_path, variables, power="rule", nt="antennas", modcod="qpsk-0.5"))
    assert (done.returncode, "scenario:" in done.stdout) == (0, False)
    graph = runpy.run_path(tmp_path / "link_headless.py")["link_headless"](frames=2)
    with pytest.warns(al.AerolinkWarning, match=r"nt = 16 \(variable antennas\) is ignored"):
        graph.set_antennas(16)
        graph.set_rule("total")
    graph.run()
    assert (graph.precoder.scenario.nt, graph.precoder.watts_sum) == (8, pytest.approx(2, rel=1e-3))


def test_the_scenario_block_takes_plug_in_files(tmp_path):
    graph, parts = yaml.safe_load(companion.find_example("link_headless").read_text()), EXAMPLES[0].parent / "parts"
    values = {"nt": 8, "nr": 2, "modcod": "qpsk-0.5", "precoder": "phase-only", "estimator": "delay-window"}
    values["param"] = {"bits": 2}
    plugins = f"{parts / 'precoder.py'}; {parts / 'estimator.py'}"
    graph["blocks"][-1]["parameters"] = {name: str(value) for name, value in values.items()} | {"plugins": plugins}
    (tmp_path / "own.grc").write_text(yaml.dump(graph))
    assert (done := grcc(tmp_path, tmp_path / "own.grc")).returncode == 0, done.stdout + done.stderr
    al.load_plugins(plugins)
    expected = al.Simulation(al.Scenario(**values, distance_km=12)).run(3).summary()["sinr_db"]
    done = run(tmp_path, "link_headless", "--frames", 3, "--distance-km", 12)
    assert report(done)["sinr_db"] == pytest.approx(expected, abs=1e-3)


def run(folder, name, *arguments, until=0, env=os.environ):
    """Runs an example as Companion does. After `until` it gets the stop button's signal."""
    command = [
        sys.executable,
        Path(__file__).with_name("stop_button.py"),
        until,
        folder / f"{name}.py",
        *arguments,
    ]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=250, cwd=folder, env=env)


def report(done):
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    figures = {name: float(value) for name, value in re.findall(r"^  (\w+) +([^\s[]+)$", done.stdout, re.MULTILINE)}
    assert figures["codeword_errors"] == 0 < figures["codewords"]
    return figures


def test_simulations(compiled):
    assert report(run(compiled, "link_headless", "--frames", 5))["frames"] == 5
    for name in ("link", "flight", "neighbour"):
        assert report(run(compiled, name, until=3))["frames"] >= 3


@pytest.mark.parametrize("compiled", [EXAMPLES], ids=["today"], indirect=True)
def test_the_sky_example(compiled):
    done = run(compiled, "sky", until=5)
    assert report(done)["latency_ms"] > 0
    assert ("stream_modcods" in done.stdout, "none has come" in done.stderr) == (True, False)


@pytest.mark.parametrize("compiled", [EXAMPLES], ids=["today"], indirect=True)
def test_the_two_way_example(compiled):
    # The slider is moved, and a datagram is sent, until the window shows both.
    shown = (
        "('hi there' in (text := readout.label.text()) and 'a at' in text and ' 40.0' in text.replace('39.9', '40.0'))"
    )
    until = f"{shown} or (air.set_scenario(scenario.replace(distance_km=40)), node_a.send(b'hi there'))[0]"
    script = (compiled / "two_way.py").read_text()
    for port in ("5601", "5602"):
        script = script.replace(f"'{port}'", repr(f"ipc://{compiled}/{port}"))
    (compiled / "two_way.py").write_text(script)
    done = run(compiled, "two_way", until=until)
    assert (done.returncode, "Traceback" in done.stderr, "stopped the" in done.stderr) == (0, False, False), done.stderr
    assert re.findall(r"contacts +(\d+)", done.stdout) == ["1", "1"]


def edited(name, folder, blocks=(), **scenario):
    """An example with other values in its Scenario block, and more blocks."""
    graph = yaml.load(companion.find_example(name).read_text(), yaml.CSafeLoader)
    graph["blocks"][-1]["parameters"] |= {key: str(value) for key, value in scenario.items()}
    graph["blocks"] += [block | {"states": {"coordinate": [0, 900], "state": "enabled"}} for block in blocks]
    (folder / f"{name}.grc").write_text(yaml.dump(graph, Dumper=yaml.CSafeDumper))
    return folder / f"{name}.grc"


def test_the_examples_with_stock_blocks_and_in_other_profiles(tmp_path):
    probe = {"name": "probe", "id": "blocks_probe_signal_x", "parameters": {"type": "float"}}
    code = edited("stock_code", tmp_path, [probe])
    graph = yaml.safe_load(code.read_text())
    code.write_text(yaml.dump(graph | {"connections": [*graph["connections"], ["mean", "0", "probe", "0"]]}))
    others = [
        edited("link", tmp_path, profile="paper", domain="frequency", modcod="qpsk-0.5"),
        edited("link_headless", tmp_path, profile="radio", modcod="qpsk-0.5", data_symbols=32),
        edited("own_precoder", tmp_path, profile="radio", listen_frames=2),
    ]
    assert (done := grcc(tmp_path, code, edited("stock_ofdm", tmp_path), *others)).returncode == 0, done.stdout

    def stopped_at(name, until):
        done = run(tmp_path, name, until=until)
        assert "Traceback" not in done.stderr
        return float(re.search("stopped at (.*)", done.stdout)[1])

    # 96 bytes go in 960 samples, and GNU Radio's receiver misses one packet in twenty even over a wire.
    assert 0.07 < stopped_at("stock_ofdm", "(n := channel.nitems_read(0)) > 1e6 and goodput.nitems_read(0) / n") < 0.1
    # The union bound for the code of K = 7 at an Eb/N0 of 4 dB is 2e-5, and the raw BER is 6e-2.
    assert 0 < stopped_at("stock_code", "probe.nitems_read(0) > 1.1e6 and probe.level()") < 2e-4
    assert report(run(tmp_path, "link", until=3))["frames"] >= 3
    assert report(run(tmp_path, "link_headless", "--frames", 2))["frames"] == 2
    lead_db = "mine_meter.counts.frames > 2 and rzf_meter.report()['sinr_db'] - mine_meter.report()['sinr_db']"
    # The radio's joint receiver undoes most of the matched filter's crosstalk, but not all.
    assert 0.3 < stopped_at("own_precoder", lead_db) < 3


def test_virtual_radios(compiled):
    assert run(compiled, "tx_sigmf").returncode == 0
    assert report(run(compiled, "rx_sigmf"))["frames"] == 3
    address = ("--address", f"ipc://{compiled}/air")
    with subprocess.Popen([sys.executable, compiled / "tx_zmq.py", *address]) as sender:
        try:
            assert report(run(compiled, "rx_zmq", *address, until=2))["frames"] >= 2
        finally:
            sender.kill()


def test_soapy_examples_carry_frames(compiled, soapy_environment):
    is_released = "aerolink.SdrSink" not in (compiled / "tx_soapy_1x1.py").read_text()
    # The released examples name these antennas, which few devices have.
    environment = soapy_environment | {
        "LOOPBACK_PATH": str(compiled / "soapy"),
        "LOOPBACK_ANTENNAS": "TX:RX" * is_released,
    }
    radio, enough = ("--device", "loopback", "--frequency", "5G"), 3 if is_released else "radio.samples_taken() > 4e5"
    for sender, receiver in (("1x1", "1"), ("2x2", "2"), ("4x2", "2")):
        assert "papr_db" in run(compiled, f"tx_soapy_{sender}", *radio, until=enough, env=environment).stdout
        assert report(run(compiled, f"rx_soapy_{receiver}", *radio, until=2, env=environment))["frames"] >= 2


def test_uhd_examples_stop_before_any_radio_is_opened(compiled):
    for name in (path.stem for path in EXAMPLES if "uhd" in path.stem):
        text = (compiled / f"{name}.py").read_text()
        assert text.index("aerolink.require_radio") < re.search(r"= (uhd.usrp_|aerolink.Sdr)", text).start()
        assert "name both before a radio is opened" in run(compiled, name).stderr


@pytest.mark.parametrize("compiled", [EXAMPLES], ids=["today"], indirect=True)
def test_the_examples_read_back_and_resample_on_an_n210(compiled, loopback):
    radio = ("--device", loopback("uhd", clock=100e6, path=compiled / "uhd"), "--frequency", "5G")
    for name in (path.stem for path in EXAMPLES if re.match("(tx|channel_to)_(uhd|soapy)", path.stem)):
        device = radio[1] if "uhd" in name else "loopback"
        with pytest.raises(al.InputError, match="offers 60 to 6010 MHz"):
            runpy.run_path(compiled / f"{name}.py")[name](device=device, frequency=7e9)
    assert not (compiled / "uhd0").exists()
    whole = "radio.samples_taken() // 150_000 - radio.frames_lost() > 3"
    assert re.search(
        r"late_bursts.*sample_rate +6.25e\+06", run(compiled, "tx_uhd_2x2", *radio, until=whole).stdout, re.S
    )
    assert "overflows" in (done := run(compiled, "rx_uhd_2", *radio, until=2)).stdout
    assert float(re.search(r"good_bits +(\S+)", done.stdout)[1]) > 0


@pytest.fixture(scope="module")
def screen(tmp_path_factory):
    """The environment of a laptop's screen, with none of the user's settings."""
    folder, (reading, writing) = tmp_path_factory.mktemp("screen"), os.pipe()
    command = f"Xvfb -displayfd {writing} -screen 0 1366x768x24 -nolisten tcp".split()
    with subprocess.Popen(command, pass_fds=[writing], stderr=subprocess.DEVNULL) as server:
        os.close(writing)
        with open(reading) as told:
            own = {"DISPLAY": f":{told.readline().strip()}", "QT_QPA_PLATFORM": "xcb", "GDK_BACKEND": "x11"}
        own |= {"GRC_PREFS_PATH": str(folder / "grc.conf"), "XDG_CONFIG_HOME": str(folder), "NO_AT_BRIDGE": "1"}
        # Companion asks for a terminal program before it runs anything, though a window needs none.
        yield companion.environment() | own | {"GR_CONF_GRC_XTERM_EXECUTABLE": "/bin/true"}
        server.terminate()


HELP_TABS = """
import json, sys, canvas

def show(platform):
    from gi.repository import Gtk
    from gnuradio.grc.gui.PropsDialog import PropsDialog

    platform._docstring_extractor.wait()
    graph, window, shown = canvas.drawn(platform, sys.argv[1]), Gtk.Window(), {}
    window.config = platform.config
    for key in sys.argv[2:]:
        block = graph.new_block(key)
        graph.update()
        text = PropsDialog(window, block)._docs_text_display.get_buffer().props.text
        shown[key] = text, [each for name, each in platform.blocks[key].documentation.items() if name]
    print(json.dumps(shown))

canvas.in_companion(show)
"""


def test_companion_shows_our_help_once_and_leaves_other_blocks_alone(screen):
    ours, stock = "aerolink_meter", "blocks_head"
    command = [sys.executable, "-c", HELP_TABS, companion.find_example("link_headless"), ours, stock]
    done = subprocess.run(command, env=screen, cwd=Path(__file__).parent, capture_output=True, text=True, timeout=250)
    assert done.returncode == 0, done.stderr
    shown = json.loads(done.stdout.splitlines()[-1])
    (text, docstrings), (stock_text, stock_docstrings) = shown[ours], shown[stock]
    assert docstrings
    assert text.strip() == BLOCKS[ours]["documentation"]
    # conda's stock blocks have no docstrings.
    assert all(each in stock_text for each in stock_docstrings)


def overlap(a, b):
    return min(a[2], b[2]) - max(a[0], b[0]) > 1 and min(a[3], b[3]) - max(a[1], b[1]) > 1


def test_the_examples_on_companions_canvas(screen, tmp_path):
    variants = []
    for profile, domain in [*itertools.product(("paper", "radio"), ("time", "frequency")), ("sky", "time")]:
        (folder := tmp_path / f"{profile} {domain}").mkdir()
        variants += [edited(path.stem, folder, profile=profile, domain=domain) for path in EXAMPLES]
    bad = edited("link_headless", tmp_path, nt=2, nr=4)
    saved = {"precoder": "rzf", "los": "random", "csi": "reciprocity", "k_rice": 5}
    files = [*EXAMPLES, *variants, bad, half := edited("flight", tmp_path, profile="sky", **saved)]
    command = [sys.executable, Path(__file__).with_name("canvas.py"), tmp_path / "seen", *files]
    console = subprocess.run(command, env=screen, capture_output=True, text=True, timeout=250)
    assert console.returncode == 0, console.stderr
    seen = {Path(path): each for path, each in json.loads((tmp_path / "seen").read_text()).items()}
    for path in EXAMPLES:
        boxes = [*seen[path]["boxes"].values(), *seen[path]["notes"].values()]
        # What Companion's panes leave of 1366 x 768.
        assert all(0 <= left < right <= 1165 and 0 <= top < bottom <= 540 for left, top, right, bottom in boxes), path
        assert [pair for pair in itertools.combinations(boxes, 2) if overlap(*pair)] == [], path
        assert all(start < end for start, end in seen[path]["wires"]), path
        assert ("what_to_try" in seen[path]["notes"], seen[path]["errors"]) == (True, []), path
    anywhere = ("link", "link_headless", "flight", "own_precoder", "stock_code", "sky")
    for path in variants:
        if path.stem in anywhere or path.parent.name in ("radio time", "sky time"):
            assert seen[path]["errors"] == [], path
        else:
            face = " ".join(seen[path]["faces"]["scenario"])
            assert re.search(r"profile\s+'?radio|domain\s+'time'", face), path
    fault = "nr = 4: must not exceed nt = 2"
    assert [fault in text for text in seen[bad]["errors"]] == [True]
    assert fault in seen[bad]["faces"]["scenario"]
    assert console.stdout.count(fault) == 1
    assert ["half undone" in text for text in seen[half]["errors"]] == [True]


WATCH = """
def watch():
    import json
    slider = self._interferers_win.findChild(Qt.QSlider)
    end = slider.mapToGlobal(Qt.QPoint(slider.width() - 2, slider.height() // 2))
    bars = self.top_scroll.verticalScrollBar().maximum() + self.top_scroll.horizontalScrollBar().maximum()
    fits = self.screen().geometry().contains(self.geometry()) and not bars
    print(json.dumps([end.x(), end.y(), fits, self.readout.label.text()]), file=open("watched", "a"))
self.watcher = Qt.QTimer(timeout=watch)
self.watcher.start(200)
"""


def test_a_slider_in_the_real_companion(screen, tmp_path):
    watcher = {"name": "watch", "id": "snippet", "parameters": {"section": "main_after_start", "code": WATCH}}
    small = {"nt": 8, "nr": 2, "modcod": "qpsk-0.2", "profile": "paper", "receiver": "scalar", "data_symbols": 8}
    path = edited("link", tmp_path, [watcher], **small)

    def xdotool(*words):
        return subprocess.run(["xdotool", *map(str, words)], env=screen, capture_output=True, text=True).stdout.split()

    def until(found):
        deadline = time.monotonic() + 120
        while not (result := found()):
            assert time.monotonic() < deadline, (tmp_path / "console").read_text()
            time.sleep(0.3)
        return result

    def window_with(interferers):
        """What the running window says, once its SINR is that of so many interferers."""
        lines = (tmp_path / "watched").read_text().split("\n")[:-1] if (tmp_path / "watched").exists() else []
        shown = lines and re.search(r"Last 20 frames.*SINR (\S+) dB", lines[-1])
        return shown and abs(float(shown[1]) - expected[interferers]) < 0.5 and json.loads(lines[-1])

    expected = {n: al.Simulation(al.Scenario(**small, interferers=n)).run(40).summary()["sinr_db"] for n in (4, 14)}
    assert expected[4] - expected[14] > 3
    with (tmp_path / "console").open("w") as console:
        command = [sys.executable, "-m", "gnuradio.aerolink", "grc", path]
        process = subprocess.Popen(
            command, env=screen, cwd=tmp_path, stdout=console, stderr=console, start_new_session=True
        )
    try:
        (window,) = until(lambda: xdotool("search", "--onlyvisible", "--name", "link.grc"))
        until(lambda: (tmp_path / "link.py").exists() or xdotool("windowfocus", window, "key", "F6", "sleep", 1))
        x, y, fits, _ = until(lambda: window_with(4))
        assert fits
        xdotool("mousemove", x, y, "click", 1)
        assert "0/80 codewords lost" in until(lambda: window_with(14))[3]
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
