"""What a part is told beside its arrays: all that its end of the link may know, and nothing else.

Powers are linear and for one pair of antennas, in units in which the wanted link has unit mean gain. Subcarriers are in
FFT order: 0 is the band's centre.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex64]


@dataclass(kw_only=True)
class Context:
    """What every part is told."""

    nt: int  #: Transmit antennas.
    nr: int  #: Receive antennas.
    streams: int  #: The frame's spatial streams; for a policy or channel model, those of a mode that names none.
    frame: int  #: The frame's number. A receiver that reads headers counts only those that were sent.
    time_s: float  #: The frame's start, from that of frame 0.
    distance_km: float  #: To the partner, as this end is told it; NaN at a receiver that reads headers.
    frequencies_hz: NDArray[np.float64] = field(repr=False)  #: [N] Each subcarrier's offset from the carrier.
    used: NDArray[np.bool_] = field(repr=False)  #: [N] False for the guard subcarriers and an empty centre.
    _rng: Callable[[], np.random.Generator] = field(repr=False)

    @cached_property
    def rng(self) -> np.random.Generator:
        """Random numbers that follow from the seed, the link and the frame. Any others make a run unrepeatable."""
        return self._rng()


@dataclass(kw_only=True)
class PrecoderContext(Context):
    """What a precoder is told."""

    noise: float  #: The variance of a receiver's noise: 1 / SNR.
    interference: float  #: The summed gain between us and the other links that `heard` leaves out.
    error: float  #: The variance of the error of each entry of h.
    xi: float  #: RZF's regularisation in this scenario: V = Nt H^H (H H^H + Nt xi I)^-1.
    joint_receiver: bool  #: Whether the partner combines its antennas. If not, stream s must arrive at antenna s.
    limits_each: bool  #: Whether the power rule holds each antenna to Pt, and not just their mean.
    polarisations: NDArray[np.int64] = field(repr=False)  #: [Nt] 0, or 1 for an element across the first one's.
    heard: Complex = field(repr=False)  #: [N, links x Nr, Nt] h; with `overhears`, then the other links' receivers.


@dataclass(kw_only=True)
class EstimatorContext(Context):
    """What an estimator is told."""

    noise: float  #: The variance of a receiver's noise: 1 / SNR.
    interference: float  #: The summed gain between us and the other links.
    observation_error: float  #: The variance of the error of each observed entry.
    mmse_error: float  #: The same for `mmse_estimate`.
    taps: int  #: The channel's length in samples.
    _mmse_estimate: Callable[[], Complex] = field(repr=False)

    @property
    def mmse_estimate(self) -> Complex:
        """[N, Nr, Nt] Our own estimate from the same pilots, with what the profile grants."""
        return self._mmse_estimate()


@dataclass(kw_only=True)
class ReceiverContext(Context):
    """What a receiver is told."""

    covariance: NDArray[np.complex128] = field(repr=False)  #: [Nr, Nr] Of noise and interference, in the units of y.
    constellation: Complex = field(repr=False)  #: The points that the streams are sent on, of unit mean power.

    @property
    def noise(self) -> float:
        """The mean power of noise and interference at an antenna."""
        return float(np.trace(self.covariance).real) / self.nr


@dataclass(frozen=True)
class Report:
    """The SINR that the receiver measured in one frame; if it followed a moving channel, at the worse moments."""

    frame: int
    distance_km: float
    streams: int
    subcarrier_sinr_db: NDArray[np.float32] = field(repr=False)  #: [data subcarriers, streams]
    layer_sinr_db: tuple[
        float, ...
    ] = ()  #: As `sinr_db`, in steps of 0.25 dB: for each stream with its own modcod, or all.

    @cached_property
    def sinr_db(self) -> float:
        """The steady SINR that has the same Shannon rate."""
        nats = np.mean(np.log1p(10 ** (self.subcarrier_sinr_db.astype(float) / 10)))
        return float(10 * np.log10(np.expm1(nats) + 1e-12))


@dataclass(frozen=True)
class Acknowledgement:
    """How one frame's new codewords fared. One that was never found has lost all its codewords."""

    frame: int
    modcod: str
    streams: int
    codewords: int
    codeword_errors: int
    modcods: tuple[str, ...] = ()  #: Those of each stream with its own modcod, or the one of all.
    failed_shares: tuple[float, ...] = ()  #: For each of them, the share of its groups of new codewords that failed.

    @property
    def ok(self) -> bool:
        """Whether every codeword passed its CRC."""
        return not self.codeword_errors


@dataclass(kw_only=True)
class PolicyContext(Context):
    """What a policy is told. Feedback is as old as the way there and back, and is taken to arrive without error."""

    snr_db: float  #: Of one pair of antennas, by the link budget.
    interference: float  #: The other links' summed mean power over the wanted link's, by their known distances.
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
        """The latest 256 that have arrived, oldest first."""
        return list(self._feedback()[0])

    @cached_property
    def acknowledgements(self) -> list[Acknowledgement]:
        """The latest 256 that have arrived, oldest first."""
        return list(self._feedback()[1])


@dataclass(kw_only=True)
class ChannelContext(Context):
    """What a channel model is told. A setting of the scenario that the model never reads gives a warning."""

    wanted: bool  #: Whether this is our own link, and not one of the neighbours'.
    sample_rate_hz: float  #: The taps are one sample apart.
    carrier_hz: float
    frame_s: float  #: How long the frame lasts.
    symbols: int  #: OFDM symbols in the frame.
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
        """The scenario's `scatter_doppler_hz`."""
        return self._setting("scatter_doppler_hz")
