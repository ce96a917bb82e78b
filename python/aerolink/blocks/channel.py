"""The simulated air in both directions."""

from typing import Any

from ..link import air
from ..link.power import PowerProbe
from ..settings.scenario import Scenario
from .base import Output
from .stage import StepBlock
from .tags import POWER_KEY, FrameTag, to_pmt


class PilotChannel(StepBlock, step=air.PilotChannel):
    """Carries the training pilots through the simulated air, and adds the other links' pilots and noise.

    The pilots go up from the partner to the transmitter, through the scenario's channel model. By default that is the
    Rician channel of equations (1) to (6) of the paper. Where the scenario's `csi` is "feedback" they go down instead,
    as a sounding.

    This block and the `DataChannel` both draw their fading from the scenario's seed and the frame's number. So the two
    directions are reciprocal with no wire between the blocks.

    Args:
        scenario: The link's settings.

    Inputs:
        sent: Complex [antennas, prefix + subcarriers] in the time domain, or [antennas, subcarriers] in the frequency
            domain. One item for each OFDM symbol of pilots, from Nr antennas, or from Nt for a sounding.

    Outputs:
        received: Complex, in the same form, on Nt antennas, or on Nr for a sounding. It is scaled so that a pair of
            antennas has unit mean gain.

    Raises:
        InputError: If the scenario cannot be used, or a file that it names cannot be read.
    """


class DataChannel(StepBlock, step=air.DataChannel):
    """Carries the link's frames through the simulated air to the receiver, with interferers and noise.

    On each subcarrier the Nr antennas hear y = H x + i + n, as in equation (13) of the paper. The channel H is [Nr, Nt]
    and comes from the scenario's channel model, scaled so that a pair of antennas has unit mean gain. The interference
    i comes from other links, which estimate their channels and precode for themselves. The noise n has a power of 1 /
    SNR, where the SNR follows from the distance in each frame's tag unless the scenario fixes it.

    For an acquiring receiver (the scenario's `sync` is "acquired", as in the radio and sky profiles) it also adds the
    radios' faults, such as offsets of carrier and clock. It takes only the link's own frames: for any other waveform
    use the `MimoChannel`.

    Args:
        scenario: The link's settings.

    Inputs:
        sent: Complex [Nt, prefix + subcarriers] in the time domain, or [Nt, subcarriers] in the frequency domain. One
            item for each OFDM symbol. A mean power of 1 stands for the scenario's `tx_power_w`.

    Outputs:
        received: Complex, in the same form with Nr rows. An acquiring receiver gets bare samples instead: complex [Nr],
            one item for each sample, with no frame tags. Either way the block measures the power that it was handed,
            and tags that for the `Meter`.

    Raises:
        InputError: If the scenario cannot be used, or a file that it names cannot be read.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._probe = PowerProbe(self._step)

    def _renew(self) -> None:
        super()._renew()
        self._probe = PowerProbe(self._step)

    def _finish(self, output: Output, /, *inputs: Any) -> Output:
        assert output.frame
        output.facts = {**output.facts, **self._probe(output.frame, self.facts, inputs[0])}
        return output

    def tag_frame(self, port: int, offset: int, tag: FrameTag) -> None:
        if self._outputs[port].tagged:
            super().tag_frame(port, offset, tag)
        else:
            values = {"sequence": tag.frame.sequence, "revision": tag.revision, "items": tag.items, **tag.facts}
            self.add_item_tag(port, offset, POWER_KEY, to_pmt(values))
