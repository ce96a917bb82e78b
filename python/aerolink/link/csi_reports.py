"""Explicit feedback: the partner estimates the channel from the sender's sounding, and reports it."""

import numpy as np
from scipy import fft

from ..channel import budget
from ..channel.fading import Fading
from ..errors import InputError
from ..kernels.linear import Complex, expand
from ..phy import feedback, ofdm
from ..phy.delays import strongest_delay
from ..phy.estimation import ChannelLearner
from ..phy.frame import Frame, FrameFormat
from ..phy.precoding import open_loop_beams
from .knowledge import Learned, Observation
from .pilots import Heard, ReceivedSounding, TrainingPilots

# The uplink's code and detector are taken to lie this far from capacity, and its pilots to take this share of its time.
_GAP = 10 ** (3 / 10)
_PILOT_SHARE = 0.25


class Reporter:
    """The partner's end, between separate programs."""

    def __init__(self, form: FrameFormat) -> None:
        self._form, self._pilots = form, TrainingPilots(form, True, form.needs.report_taps)
        self.forget()

    def forget(self) -> None:
        """The next report owes nothing to earlier soundings."""
        self._learner = ChannelLearner()

    def __call__(self, received: Complex, centre: int | None = None) -> bytes:
        """Received sounding pilots [symbols, Nr, N] to the report that goes back.

        With `centre`, the sounding's timing is not known, and its strongest path is put at that tap.
        """
        form, observed = self._form, self._pilots.least_squares(received)
        if centre is not None:
            rows, carriers = observed.reshape(-1, form.subcarriers), np.flatnonzero(form.used)
            delay = strongest_delay(rows, carriers, form.prefix // 2 - 1)
            observed *= ofdm.delay_responses(centre - delay, form.subcarriers)
        taps, noise = ReceivedSounding(self._pilots, form, observed).taps()
        learned, errors = self._learner.update(taps, self._pilots.tap_noise(noise))
        return feedback.pack_report(learned[0], errors[0], noise)


class ReportReader:
    """The sender's end. It moves the channel earlier by `centre` taps, which the reporter may have added."""

    def __init__(self, form: FrameFormat, centre: int = 0, subcarriers: slice = ofdm.ALL) -> None:
        self._shape = (form.nr, form.nt, form.needs.report_taps)
        self._basis = TrainingPilots(form, True, form.needs.report_taps).basis
        self._basis = (self._basis * ofdm.delay_responses(-centre, form.subcarriers))[:, subcarriers]

    def __call__(self, report: bytes) -> Observation:
        """The reported channel is all that the sender observes."""
        taps, error, noise = feedback.unpack_report(report)
        if taps.shape[:2] != self._shape[:2] or not 0 < taps.shape[2] <= self._shape[2]:
            raise InputError(f"a channel report for (nr, nt, taps) = {taps.shape}, not {self._shape}")
        basis = self._basis[: taps.shape[2]]
        return Observation(lambda: expand(taps, basis), error, lambda: expand(taps[None], basis), error, 0.0, noise)


def open_loop_channel(form: FrameFormat) -> Complex:
    """What a sender takes the channel [Nr, Nt, N] to be until the first report: one that gives the open-loop beams."""
    return open_loop_beams(form.nt, form.nr, form.subcarriers, form.prefix).conj() * form.used


def uplink_bits(fading: Fading, taps: Complex, distance_km: float) -> float:
    """What the uplink carries in one frame's time for a report, on a channel [Nr, Nt, L], from all antennas at Pt."""
    form, scenario = fading.format, fading.scenario
    others = budget.mean_interference(scenario, distance_km)
    noise = 1 / budget.snr(scenario, distance_km) + form.nr * others
    h = np.moveaxis(fft.fft(np.nan_to_num(taps), max(taps.shape[2], 8)), 2, 0).astype(complex)
    nats = np.linalg.slogdet(np.eye(form.nr) + h @ h.conj().swapaxes(1, 2) / (_GAP * noise))[1].mean()
    return float(nats / np.log(2) * len(form.carriers) * form.report_symbols * (1 - _PILOT_SHARE))


class Reported(Learned):
    """Both ends in one simulation. The partner learns, and reports as much of that as the uplink can carry.

    Where not even the shortest report fits in one frame, it takes several, and arrives that much older.
    """

    def forget(self) -> None:
        super().forget()
        form = self._fading.format
        self._reader, self._sent_bits = ReportReader(form, subcarriers=self._subcarriers), 0.0
        self._latest: bytes | None = None
        self._under_way: bytes | None = None

    def listen(self, last: Frame, taps: Complex, noise: float, frames: int) -> None:
        self._report(last, taps, noise, frames)

    def observe(self, frame: Frame, heard: Heard) -> Observation:
        self._report(frame, *heard.taps(), 1)
        if self._latest:
            return self._reader(self._latest)
        guess = open_loop_channel(self._fading.format)[..., self._subcarriers]
        return Observation(guess.copy, 1.0, guess[None].copy, 1.0, 0.0, 0.0)

    def _report(self, frame: Frame, taps: Complex, noise: float, frames: int) -> None:
        learned, errors = self._learner.update(taps, self._pilots.tap_noise(noise), frames)
        about = learned[0], float(errors[0]), noise
        room = uplink_bits(self._fading, learned[0], frame.distance_km)
        if report := feedback.fitted_report(*about, room):
            self._latest, self._under_way, self._sent_bits = report, None, 0.0
            return
        self._under_way = self._under_way or feedback.fitted_report(*about, feedback.report_bits(taps[..., 0].size, 2))
        self._sent_bits += room * frames
        if self._under_way and self._sent_bits >= 8 * len(self._under_way):
            self._latest, self._under_way, self._sent_bits = self._under_way, None, 0.0
