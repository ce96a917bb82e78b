"""The last block before a radio's sink and the first after its source."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, filter as filters, gr

from ..channel import budget
from ..errors import InputError
from ..phy.frame import Frame
from ..radio import shaping
from ..settings.scenario import Scenario
from .base import Output, Port, live
from .chains import Chain
from .ports import PLAIN, port
from .stage import Stage
from .tags import FrameTag

LENGTH_KEY, TIME_KEY = "burst_length", "tx_time"
BURSTS = ("none", "length", "timed")
# What a radio may send, and the signal that this is.
SIGNALS = {"sent": "sent samples", "stream": "stream"}


def time_tag(seconds: float) -> Any:
    """A time as UHD's tags hold it."""
    whole, fraction = divmod(seconds, 1)
    return pmt.make_tuple(pmt.from_uint64(int(whole)), pmt.from_double(fraction))


def loudest_level(s: Scenario) -> float:
    """The RMS of the channel's output at its loudest: the array's gain, the interferers and the noise."""
    return math.sqrt(s.nt * (s.nt / s.nr + s.interferers) + 1 / budget.snr(s, s.distance_km))


class RadioOutput(Stage):
    """Prepares the signal for a stock radio sink: one stream for each antenna, with I and Q held within -1 and 1.

    It scales the signal to the back-off, and clips what is still too large. It knows nothing of the radio behind it;
    the `SdrSink` also sets and checks the device. Transmit only into a cable with attenuators, or under a licence.

    Args:
        scenario: The link's settings.
        signal: What the input is: "sent" for the frames of the `Transmitter`, on Nt antennas, or "stream" for the bare
            samples from the `DataChannel`, on Nr, to test a receiver.
        backoff_db: How far the signal's RMS lies under the converter's full scale, dB, from 0 to 100. Changes live.
        oversample: The output's sample rate over the scenario's `bandwidth_hz`, a whole number from 1 to 8. Above 1, a
            twelfth of the subcarriers must be guard subcarriers at each edge. It must be 1 for "stream".
        bursts: How frames are tagged for the sink. "none" adds no tags, and is the only choice for "stream". "length"
            starts each frame with a tag "burst_length", which is the name to give the sink as its length tag. "timed"
            also adds "tx_time" for UHD, and leaves out the frame's last, silent symbol so that bursts do not touch.
        start_s: The time of the first timed burst on the radio's clock, seconds.
        print_report: Whether to print the peak-to-average power ratio (dB), the level and the share of samples clipped
            when the run ends.

    Inputs:
        in: Complex. For "sent", one item [Nt, prefix + subcarriers] for each OFDM symbol. For "stream", one item [Nr]
            for each sample.

    Outputs:
        out: Complex, one port for each antenna. Samples in units of the converter's full scale.

    Raises:
        InputError: If the scenario cannot be used, a value is outside its range, there are too few guard subcarriers to
            oversample, or "stream" is given oversampling or bursts.
    """

    def __init__(
        self,
        scenario: Scenario,
        signal: str = "sent",
        backoff_db: float = 12,
        oversample: int = 1,
        bursts: str = "none",
        start_s: float = 2,
        print_report: bool = True,
    ) -> None:
        if signal not in SIGNALS or bursts not in BURSTS:
            raise InputError(
                f"signal = {signal!r}, bursts = {bursts!r}: must be 'sent' or 'stream', and one of {BURSTS}"
            )
        if signal == "stream" and (oversample != 1 or bursts != "none"):
            raise InputError(
                "the channel's output is one unbroken stream at the link's own rate, with no oversample or bursts: "
                "for those, send the transmitter's own signal, as `tx --no-channel` does"
            )
        if not 0 <= start_s < 1e10:
            raise InputError(f"start_s = {start_s}: must be a number from 0 up")
        source = port(scenario, name := SIGNALS[signal])
        self._oversample = shaping.check_oversample(scenario, oversample)
        self._limiter, self._signal = shaping.Limiter(backoff_db), signal
        stream = Port(np.complex64, (), source.items * math.prod(source.shape[1:]) * oversample, fixed=False)
        super().__init__(scenario, [name], [stream] * source.shape[0])
        self._bursts, self._time_s, self._print_report = bursts, start_s, print_report
        self._renew()

    def _try(self, scenario: Scenario) -> None:
        shaping.check_oversample(scenario, self._oversample)

    def _renew(self) -> None:
        if self._signal == "stream":
            self._limiter.level = loudest_level(self.scenario)

    @live
    def set_backoff_db(self, backoff_db: float) -> None:
        """Changes the output's level at once.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays.

        Args:
            backoff_db: How far the signal's RMS lies under the converter's full scale, dB, from 0 to 100.
        """
        self._limiter.set_backoff_db(backoff_db)

    def report(self) -> dict[str, Any]:
        """Gives the level and the clipping so far, over all antennas.

        Returns:
            A dictionary. "papr_db" is the highest peak over the mean power and "rms_dbfs" the RMS level, both in dB
            before clipping, and "clipped_fraction" is the share of the samples that were clipped. Silence is left out
            of all three.
        """
        return self._limiter.report()

    def process(self, frame: Frame | None, samples: np.ndarray) -> Iterable[Output]:
        facts = {}
        if frame:
            facts["time_s"] = self._time_s
            self._time_s += len(samples) * self.format.symbol_samples / self.scenario.bandwidth_hz
            silent = self._bursts == "timed" and self.format.symbols > self.format.sent_symbols
            samples = shaping.oversampled(samples[: -1 if silent else None], self.scenario.prefix, self._oversample)
        lines = enumerate(samples.swapaxes(0, 1))
        yield Output(frame, [self._limiter(line, self.output_buffer(line.size, port)) for port, line in lines], facts)

    def tag_frame(self, port: int, offset: int, tag: FrameTag) -> None:
        if self._bursts != "none":
            self.add_item_tag(port, offset, pmt.intern(LENGTH_KEY), pmt.from_long(tag.items))
        if self._bursts == "timed":
            self.add_item_tag(port, offset, pmt.intern(TIME_KEY), time_tag(tag.facts["time_s"]))

    def close(self) -> None:
        if self._print_report:
            self.print_figures(self.report())


class RadioInput(Chain):
    """Joins the streams of a stock radio source, one for each receive antenna, into the receiver's vectors.

    It knows nothing of the radio before it; the `SdrSource` also sets and checks the device.

    Args:
        scenario: The link's settings.
        oversample: The radio's sample rate over the scenario's `bandwidth_hz`, a whole number from 1 to 8. Above 1 the
            block filters and decimates, and a twelfth of the subcarriers must be guard subcarriers at each edge.

    Inputs:
        in: Complex, one port for each of the Nr receive antennas. The radio's samples.

    Outputs:
        samples: Complex [Nr]. One item for each sample at the link's rate, for the `Receiver` or the `Synchroniser`.

    Raises:
        InputError: If the scenario cannot be used, `oversample` is outside its range, or there are too few guard
            subcarriers for it.
    """

    def __init__(self, scenario: Scenario, oversample: int = 1) -> None:
        vectors = port(scenario, "stream")
        shaping.check_oversample(scenario, oversample)
        super().__init__([PLAIN] * scenario.nr, [vectors])
        gather = blocks.streams_to_vector(gr.sizeof_gr_complex, scenario.nr)
        # Large pieces spare the Python block behind it most of its calls.
        gather.set_min_output_buffer(0, 2 * PLAIN.items)
        self.join(gather, self)
        self._oversample = oversample
        self._filters = [
            filters.fir_filter_ccf(oversample, self._taps(scenario)) for _ in range(scenario.nr * (oversample > 1))
        ]
        for antenna in range(scenario.nr):
            self.join((self, antenna), *self._filters[antenna : antenna + 1], (gather, antenna))

    def _taps(self, scenario: Scenario) -> list[float]:
        return filters.firdes.low_pass(1, self._oversample, 0.5, 2 * scenario.guard_subcarriers / scenario.subcarriers)

    @live
    def set_scenario(self, scenario: Scenario) -> None:
        """Fits the decimating filters to another scenario's guard band.

        One with too few guard subcarriers gives an `AerolinkWarning`, and is ignored.

        Args:
            scenario: The new settings.
        """
        shaping.check_oversample(scenario, self._oversample)
        for lowpass in self._filters:
            if not np.array_equal(lowpass.taps(), taps := self._taps(scenario)):
                lowpass.set_taps(taps)
