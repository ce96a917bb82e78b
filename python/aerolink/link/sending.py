"""The transmitter's stages, from payload to the signal on every antenna."""

import numpy as np
from numpy.typing import NDArray

from ..kernels import randomness
from ..kernels.linear import Complex, apply
from ..phy import ofdm
from ..phy.estimation import Estimate
from ..phy.frame import Frame
from ..phy.precoding import radiated_power
from ..settings.scenario import Scenario
from .frames import format_of
from .precoding import beams_for
from .training import pilot_grid


def pattern(scenario: Scenario, frame: Frame) -> NDArray[np.uint8]:
    """The test payload of a frame. A receiver with the same seed can make it again from the header."""
    return randomness.random_bytes(
        randomness.key(scenario.seed, "pattern", frame.sequence), format_of(scenario).capacity_bytes(frame)
    )


def encode(scenario: Scenario, frame: Frame, payload: NDArray[np.uint8]) -> NDArray[np.uint16]:
    """Payload bytes, padded with zeros to the frame's capacity, to labels [words, symbols]."""
    form = format_of(scenario)
    if spare := form.capacity_bytes(frame) - len(payload):
        payload = np.pad(payload, (0, spare))
    return form.codec(frame.modcod).encode(payload.reshape(form.codewords(frame.streams), -1))


def precode(
    scenario: Scenario, frame: Frame, estimate: Estimate | None, grid: Complex, out: Complex | None = None
) -> tuple[Complex, float]:
    """The grid of streams to that of the antennas [symbols, Nt, N], and the watts that an antenna radiates.

    Without an estimate the streams go out unprecoded. If `out` has room for a prefix, it gets the OFDM samples.
    """
    beams = beams_for(scenario, estimate, frame.streams)
    streams = grid[:, : frame.streams]
    if out is None or out.shape[2] == scenario.subcarriers:
        out = apply(beams.transpose(1, 0, 2), streams, out)
    else:
        ofdm.modulate(streams, scenario.prefix, out, beams)
    if scenario.csi == "feedback":
        sounding = pilot_grid(scenario)
        out[format_of(scenario).sounding] = (
            sounding if out.shape[2] == scenario.subcarriers else ofdm.modulate(sounding, scenario.prefix)
        )
    return out, radiated_power(beams) * scenario.tx_power_w
