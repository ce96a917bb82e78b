"""From training pilots to precoded frames."""

from typing import Any

from ..link import alignment, estimation, pilots, sending
from ..link.report import SentFrames
from ..link.sending import Radiated
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .base import Output
from .stage import StepBlock


class PilotSource(StepBlock, step=pilots.SendPilots):
    """Gives the training pilots of every frame, idle or not, from which the transmitter learns the channel.

    Normally the partner, which is the aircraft that receives the data, sends them from its Nr antennas. Where the
    scenario's `csi` is "feedback", they are instead the sounding that the transmitter sends from its own Nt antennas.
    The antennas' pilots are orthogonal to each other.

    Args:
        scenario: The link's settings.

    Inputs:
        clock: Float. The frame clock from the `AcmController`: 1024 items a frame, tagged with the frame's mode.

    Outputs:
        grid: Complex [Nr, subcarriers] in FFT order, or [Nt, subcarriers] for a sounding. One item for each OFDM symbol
            of pilots. A mean power of 1 stands for the scenario's `tx_power_w`.

    Raises:
        InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.
    """


class PilotSynchroniser(StepBlock, step=alignment.AlignPilots):
    """Finds the offsets of timing, carrier and sample clock in the received training pilots, and removes them.

    It searches the carrier offset within the scenario's `max_offset_hz`. The distance tells when the pilots should
    arrive, so it searches their timing only half a prefix either side of that. With ideal synchronisation it passes the
    samples on unchanged.

    Args:
        scenario: The link's settings.

    Inputs:
        in: Complex [Nt, prefix + subcarriers]. The samples from the `PilotChannel`, one item for each OFDM symbol.
            There are Nr rows instead where the scenario's `csi` is "feedback".

    Outputs:
        out: Complex, of the same shape. The corrected samples, for an `OfdmDemodulator`.

    Raises:
        InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.
    """


class ChannelEstimator(StepBlock, step=estimation.Estimate):
    """Estimates the channel from the received training pilots, for the `Precoder`.

    It runs the scenario's `estimator`, which may be ours or a plug-in's. The default is the minimum mean square error
    (MMSE) estimate, equation (7) of the paper. In the paper profile that is told the line of sight and the noise level.
    In the radio profile it learns both from the pilots, over the channel's taps and over frames. Idle frames are heard,
    but give no output.

    Args:
        scenario: The link's settings.

    Inputs:
        pilots: Complex [Nt, subcarriers], in FFT order. The received pilots, one item for each OFDM symbol. There are
            Nr rows instead where the scenario's `csi` is "feedback".

    Outputs:
        estimate: Complex [Nt, subcarriers], in FFT order. For each frame, one item for each of the Nr receive antennas:
            the channel to it from every transmit antenna. If the precoder also steers around other links, Nr items
            follow for each of those. The tag gains three linear powers: "error", the variance of each entry's error;
            "others", the other links' summed gain; and "noise", which is 1 / SNR.

    Raises:
        InputError: If the scenario cannot be used, for instance because its frame has no room for a codeword.
    """


class Precoder(StepBlock, step=sending.Precode):
    """Spreads the spatial streams over the Nt antennas, with beams made from the channel estimate.

    On each subcarrier the antennas send x = W s, where s holds the streams' symbols and the beams W are [Nt, streams].
    The scenario's `precoder`, ours or a plug-in's, makes W anew for each frame, and the scenario's `power` rule scales
    it. The default is regularised zero-forcing (RZF), equations (11) and (12) of the paper.

    Args:
        scenario: The link's settings.
        modulate: Whether to do the OFDM modulation too, which is quicker than a separate `OfdmModulator`.

    Inputs:
        streams: Complex [Nr, subcarriers], in FFT order. One item for each OFDM symbol, from the `Mapper`.
        estimate: Complex [Nt, subcarriers]. Nr items a frame for each link that the precoder follows, from the
            `ChannelEstimator` or from a block of your own that keeps the tag "aerolink_frame". The tag's "error",
            "others" and "noise" set the regularisation of RZF; one that is missing takes the value that the link budget
            gives. This port is absent where the scenario's `csi` is "none".

    Outputs:
        antennas: Complex [Nt, subcarriers], or with `modulate` [Nt, prefix + subcarriers]. One item for each OFDM
            symbol. A mean power of 1 stands for the scenario's `tx_power_w`. The tag gains "watts_per_antenna", the
            mean over antennas, W; "hottest_antenna_watts", the highest mean of one antenna, W; and "papr_db", the
            peak-to-average power ratio in one data symbol, dB.

    Raises:
        InputError: If the scenario cannot be used, or `modulate` is neither True nor False.
    """

    def __init__(self, scenario: Scenario, modulate: bool = False) -> None:
        self._wrap(scenario, modulate=modulate)
        self.sent = SentFrames()

    def _finish(self, output: Output, /, *_: Any) -> Output:
        assert output.frame
        self.sent.add(output.frame, Radiated(*(output.facts[name] for name in Radiated._fields)))
        return output

    @property
    def frames_sent(self) -> int:
        """The number of frames that it has precoded so far."""
        return self.sent.count

    @property
    def watts_sum(self) -> float:
        """The sum over those frames of an antenna's mean power, W. Divide it by `frames_sent` for the mean."""
        return self.sent.watts_sum

    @property
    def last_frame(self) -> Frame | None:
        """The latest frame, with its `number`, `distance_km`, `modcod` and `streams`; None before the first."""
        return self.sent.last

    @property
    def modcods(self) -> dict[str, None]:
        """A dictionary whose keys are the names of the modcods that were sent, in the order of their first use."""
        return self.sent.modcods
