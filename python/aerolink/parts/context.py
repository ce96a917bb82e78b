"""What a part is told beside its arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex64]


@dataclass(kw_only=True)
class Context:
    """What every part is told: all that its end of the link may know, and nothing else.

    Powers are linear and for one pair of antennas, in units in which the wanted link has a mean gain of 1. N is the
    subcarriers, in FFT order.

    Attributes:
        nt: Transmit antennas.
        nr: Receive antennas.
        streams: The frame's spatial streams. For a policy or channel model, those of a mode that names none.
        frame: The frame's number. A receiver that reads headers counts only those that were sent.
        time_s: The frame's start, in seconds from that of frame 0.
        distance_km: The distance to the partner as this end is told it, km. It is NaN at a receiver that reads headers.
        frequencies_hz: Each subcarrier's offset from the carrier, Hz, [N].
        used: False for the guard subcarriers and an empty centre, [N].
    """

    nt: int
    nr: int
    streams: int
    frame: int
    time_s: float
    distance_km: float
    frequencies_hz: NDArray[np.float64] = field(repr=False)
    used: NDArray[np.bool_] = field(repr=False)
    _rng: Callable[[], np.random.Generator] = field(repr=False)

    @cached_property
    def rng(self) -> np.random.Generator:
        """Random numbers that follow from the seed, the link and the frame. Any others make a run unrepeatable."""
        return self._rng()


@dataclass(kw_only=True)
class PrecoderContext(Context):
    """What a precoder is told, beside the fields of `Context`.

    Attributes:
        noise: The variance of a receiver's noise: 1 / SNR.
        interference: The summed gain between us and the other links that `heard` leaves out.
        error: The variance of the error of each entry of the estimate h.
        xi: The regularisation of RZF in this scenario, as in V = Nt H^H (H H^H + Nt xi I)^-1.
        joint_receiver: Whether the partner combines its antennas. If not, stream s must arrive at antenna s.
        limits_each: Whether the power rule holds each antenna to its nominal power, and not just their mean.
        polarisations: For each element 0, or 1 if it lies across the first one's polarisation, [Nt].
        heard: The estimate h, [N, links x Nr, Nt]. With the option `overhears`, the channels to the other links'
            receivers follow it.
    """

    noise: float
    interference: float
    error: float
    xi: float
    joint_receiver: bool
    limits_each: bool
    polarisations: NDArray[np.int64] = field(repr=False)
    heard: Complex = field(repr=False)


@dataclass(kw_only=True)
class EstimatorContext(Context):
    """What an estimator is told, beside the fields of `Context`.

    Attributes:
        noise: The variance of a receiver's noise: 1 / SNR.
        interference: The summed gain between us and the other links.
        observation_error: The variance of the error of each observed entry.
        mmse_error: The variance of the error of each entry of `mmse_estimate`.
        taps: The channel's length, samples.
    """

    noise: float
    interference: float
    observation_error: float
    mmse_error: float
    taps: int
    _mmse_estimate: Callable[[], Complex] = field(repr=False)

    @property
    def mmse_estimate(self) -> Complex:
        """Our own estimate from the same pilots, [N, Nr, Nt], with the knowledge that the profile grants."""
        return self._mmse_estimate()


@dataclass(kw_only=True)
class ReceiverContext(Context):
    """What a receiver is told, beside the fields of `Context`.

    Attributes:
        covariance: The measured covariance of noise and interference, [Nr, Nr], in the squared units of y.
        constellation: The points that the streams are sent on, [points], with a mean power of 1.
    """

    covariance: NDArray[np.complex128] = field(repr=False)
    constellation: Complex = field(repr=False)

    @property
    def noise(self) -> float:
        """The mean power of noise and interference at an antenna."""
        return float(np.trace(self.covariance).real) / self.nr


@dataclass(frozen=True)
class Report:
    """The SINR that the receiver measured in one frame, as a policy gets it.

    If the receiver followed a moving channel, it is that of the frame's worse moments.

    Attributes:
        frame: The frame's number.
        distance_km: The distance at which it was sent, km.
        streams: Its spatial streams.
        subcarrier_sinr_db: The SINR, dB, [data subcarriers, streams].
        layer_sinr_db: As `sinr_db`, in steps of 0.25 dB: one for each stream with its own modcod, or one for all.
    """

    frame: int
    distance_km: float
    streams: int
    subcarrier_sinr_db: NDArray[np.float32] = field(repr=False)
    layer_sinr_db: tuple[float, ...] = ()

    @cached_property
    def sinr_db(self) -> float:
        """The steady SINR that has the same Shannon rate, dB."""
        nats = np.mean(np.log1p(10 ** (self.subcarrier_sinr_db.astype(float) / 10)))
        return float(10 * np.log10(np.expm1(nats) + 1e-12))


@dataclass(frozen=True)
class Acknowledgement:
    """How one frame's new codewords fared, as a policy gets it. A frame that was never found has lost them all.

    Attributes:
        frame: The frame's number.
        modcod: The name of its modcod; where the streams have their own, the first one's.
        streams: Its spatial streams.
        codewords: Its new codewords.
        codeword_errors: Those of them that failed their CRC.
        modcods: The modcod of each stream that has its own, or the one of all.
        failed_shares: For each of those, the share of its groups of new codewords in which one failed.
    """

    frame: int
    modcod: str
    streams: int
    codewords: int
    codeword_errors: int
    modcods: tuple[str, ...] = ()
    failed_shares: tuple[float, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether every codeword passed its CRC."""
        return not self.codeword_errors


@dataclass(kw_only=True)
class PolicyContext(Context):
    """What a policy is told, beside the fields of `Context`.

    Feedback is as old as the way there and back, and is taken to arrive without error.

    Attributes:
        snr_db: The SNR of one pair of antennas by the link budget, dB.
        interference: The other links' summed mean power over the wanted link's, from their known distances.
    """

    snr_db: float
    interference: float
    _table_mode: Callable[[], Any] = field(repr=False)
    _feedback: Callable[[], tuple[Sequence[Report], Sequence[Acknowledgement]]] = field(repr=False)

    @property
    def noise(self) -> float:
        """1 / SNR."""
        return 10 ** (-self.snr_db / 10)

    @cached_property
    def table_mode(self) -> Any:
        """The `Mode` that the scenario's table or modcod gives at this distance, or None."""
        return self._table_mode()

    @cached_property
    def reports(self) -> list[Report]:
        """The latest 256 reports of SINR that have arrived, oldest first."""
        return list(self._feedback()[0])

    @cached_property
    def acknowledgements(self) -> list[Acknowledgement]:
        """The latest 256 acknowledgements that have arrived, oldest first."""
        return list(self._feedback()[1])


@dataclass(kw_only=True)
class ChannelContext(Context):
    """What a channel model is told, beside the fields of `Context`.

    If the user gives one of the scenario's settings below and the model never reads it, that gives a warning.

    Attributes:
        wanted: Whether this is our own link, and not one of the neighbours'.
        sample_rate_hz: The sample rate, Hz. The taps are one sample apart.
        carrier_hz: The carrier frequency, Hz.
        frame_s: How long the frame lasts, seconds.
        symbols: OFDM symbols in the frame.
    """

    wanted: bool
    sample_rate_hz: float
    carrier_hz: float
    frame_s: float
    symbols: int
    _setting: Callable[[str], Any] = field(repr=False)
    _layout_rng: Callable[[], np.random.Generator] = field(repr=False)

    @cached_property
    def layout_rng(self) -> np.random.Generator:
        """Random numbers that are the same in each of this link's frames, for what holds still."""
        return self._layout_rng()

    @property
    def k_rice(self) -> float:
        """The scenario's Rician factor, linear."""
        return self._setting("k_rice")

    @property
    def rho(self) -> float:
        """The scenario's correlation of neighbouring transmit antennas."""
        return self._setting("rho")

    @property
    def taps(self) -> int:
        """The scenario's number of taps."""
        return self._setting("taps")

    @property
    def doppler_hz(self) -> float:
        """The scenario's `scatter_doppler_hz`: the scatter's largest Doppler shift, Hz."""
        return self._setting("scatter_doppler_hz")
