import ast
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import aerolink as al
from gnuradio.aerolink.blocks.base import Block
from gnuradio.aerolink.blocks.chains import Chain
from gnuradio.aerolink.installation import companion

BLOCKS = {
    path.name.split(".")[0]: yaml.safe_load(path.read_text())
    for path in sorted(companion.shared_folder("grc").glob("*.yml"))
}
EXAMPLES = sorted(companion.shared_folder("examples").glob("*.grc"))
RELEASED_EXAMPLES = sorted(Path(__file__).parent.glob("release/examples/*.grc"))


def maker(block):
    template = block["templates"].get("make") or block["templates"]["var_make"]
    name = re.findall(r"aerolink\.([\w.]+)\(", template)[-1]
    return eval(name, {each: getattr(al, each) for each in [name.split(".")[0]]}), re.findall(
        r"(\w+)=\$\{(\w+)\}", template
    )


def test_every_public_block_has_a_file():
    public = {
        each for name in al.__all__ if inspect.isclass(each := getattr(al, name)) and issubclass(each, Block | Chain)
    }
    assert public <= {maker(block)[0] for block in BLOCKS.values()}


@pytest.mark.parametrize("name", BLOCKS)
def test_parameters_match_the_constructor(name):
    block = BLOCKS[name]
    (make, passed), parameters = (
        maker(block),
        {p["id"]: p for p in block["parameters"] if p["id"] not in ("gui_hint", "plugins", "changes", "fault")},
    )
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
        assert key == "scenario" or make is not al.Scenario or parameter["label"] in block["documentation"]
    if inspect.isclass(make) and make is not al.Scenario:
        called = {callback.split("(")[0] for callback in block["templates"].get("callbacks", [])}
        assert {key for key in vars(make) if key.startswith("set_")} <= called <= set(dir(make))
        assert ("set_scenario" in called) == ("scenario" in parameters)


def grcc(folder, *files):
    command = [sys.executable, companion.program("grcc"), "-o", folder, *files]
    return subprocess.run(command, env=companion.environment(), capture_output=True, text=True)


@pytest.fixture(scope="module", params=[EXAMPLES, RELEASED_EXAMPLES], ids=["today", "released"])
def compiled(tmp_path_factory, request):
    folder, files = tmp_path_factory.mktemp("examples"), request.param
    done = grcc(folder, *files)
    assert {path.stem for path in folder.glob("*.py")} == {path.stem for path in files}, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return folder


def test_companion_refuses_an_impossible_scenario(tmp_path):
    graph = yaml.safe_load(companion.find_example("link_headless").read_text())
    graph["blocks"][0]["parameters"] = {"nt": "2", "nr": "4"}
    (tmp_path / "bad.grc").write_text(yaml.dump(graph))
    done = grcc(tmp_path, tmp_path / "bad.grc")
    assert done.returncode
    assert "nr = 4: must not exceed nt = 2" in done.stdout


def test_the_scenario_block_takes_plug_in_files(tmp_path):
    graph, parts = yaml.safe_load(companion.find_example("link_headless").read_text()), EXAMPLES[0].parent / "parts"
    values = {"nt": 8, "nr": 2, "modcod": "qpsk-0.5", "precoder": "phase-only", "estimator": "delay-window"}
    values["param"] = {"bits": 2}
    plugins = f"{parts / 'precoder.py'}; {parts / 'estimator.py'}"
    graph["blocks"][0]["parameters"] = {name: str(value) for name, value in values.items()} | {"plugins": plugins}
    (tmp_path / "own.grc").write_text(yaml.dump(graph))
    assert (done := grcc(tmp_path, tmp_path / "own.grc")).returncode == 0, done.stdout + done.stderr
    al.load_plugins(plugins)
    expected = al.Simulation(al.Scenario(**values, distance_km=12)).run(3).summary()["sinr_db"]
    done = run(tmp_path, "link_headless", "--frames", 3, "--distance-km", 12)
    assert report(done)["sinr_db"] == pytest.approx(expected, abs=1e-3)


def run(folder, name, *arguments, until_frames=0, env=os.environ):
    """Runs an example as Companion does. After `until_frames` it gets the stop button's signal."""
    command = [
        sys.executable,
        Path(__file__).with_name("stop_button.py"),
        until_frames,
        folder / f"{name}.py",
        *arguments,
    ]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=250, cwd=folder, env=env)


def report(done):
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    figures = {name: float(value) for name, value in re.findall(r"^  (\w+) +(\S+)$", done.stdout, re.MULTILINE)}
    assert figures["codeword_errors"] == 0 < figures["codewords"]
    return figures


def test_simulations(compiled):
    assert report(run(compiled, "link_headless", "--frames", 5))["frames"] == 5
    for name in ("link", "flight", "neighbour"):
        assert report(run(compiled, name, until_frames=3))["frames"] >= 3


def test_virtual_radios(compiled):
    assert run(compiled, "tx_sigmf").returncode == 0
    assert report(run(compiled, "rx_sigmf"))["frames"] == 3
    address = ("--address", f"ipc://{compiled}/air")
    with subprocess.Popen([sys.executable, compiled / "tx_zmq.py", *address]) as sender:
        try:
            assert report(run(compiled, "rx_zmq", *address, until_frames=2))["frames"] >= 2
        finally:
            sender.kill()


def test_soapy_examples_carry_frames(compiled, soapy_environment):
    radio, environment = (
        ("--device", "loopback", "--frequency", "5G"),
        soapy_environment | {"LOOPBACK_PATH": str(compiled / "soapy")},
    )
    for sender, receiver in (("1x1", "1"), ("2x2", "2"), ("4x2", "2")):
        assert "papr_db" in run(compiled, f"tx_soapy_{sender}", *radio, until_frames=3, env=environment).stdout
        assert report(run(compiled, f"rx_soapy_{receiver}", *radio, until_frames=2, env=environment))["frames"] >= 2


def test_uhd_examples_stop_before_any_radio_is_opened(compiled):
    for name in (path.stem for path in EXAMPLES if "uhd" in path.stem):
        text = (compiled / f"{name}.py").read_text()
        assert text.index("aerolink.require_radio") < text.index("= uhd.usrp_")
        assert "name both before a radio is opened" in run(compiled, name).stderr


def test_the_readout_shows_the_figures():
    from gnuradio.aerolink.blocks.tags import to_pmt
    from PyQt5 import QtWidgets

    application = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
    readout = al.Readout()
    counts = al.Counts(
        frames=1, bits=1000, bit_errors=5, codewords=8, codeword_errors=1, good_bits=3000, air_seconds=1e-3
    )
    readout.handle_message(
        to_pmt({"modcod": "qpsk-0.500", "streams": 4, "distance_km": 12.0, "sequence": 0} | counts.summary())
    )
    readout.refresh()
    application.processEvents()
    assert all(part in readout.label.text() for part in ("qpsk-0.500", "3.0 Mbit/s", "BER 5.0e-03", "1/8"))
    readout.handle_message(to_pmt({"streams": 0, "distance_km": 750.0}))
    readout.refresh()
    assert readout.label.text() == "Mode no link at 750.0 km"
