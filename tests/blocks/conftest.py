import os
import subprocess
import sys
from pathlib import Path

import pytest

os.environ["QT_QPA_PLATFORM"] = "offscreen"


@pytest.fixture(scope="session")
def soapy_environment(tmp_path_factory):
    """The environment in which SoapySDR finds the loopback device, which is built here."""
    folder = tmp_path_factory.mktemp("soapy")
    source = Path(__file__).with_name("loopback_device.cpp")
    flags = [f"-I{sys.base_prefix}/include", f"-L{sys.base_prefix}/lib"] * (sys.base_prefix != "/usr")
    subprocess.run(
        ["g++", "-shared", "-fPIC", *flags, source, "-lSoapySDR", "-o", folder / "libloopback.so"], check=True
    )
    return os.environ | {"SOAPY_SDR_PLUGIN_PATH": str(folder)}
