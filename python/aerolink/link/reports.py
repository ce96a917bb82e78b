"""Explicit feedback: the partner estimates the channel from the sender's sounding, and reports it."""

import numpy as np

from ..errors import InputError
from ..kernels.linear import Complex, expand
from ..phy import feedback, ofdm
from ..phy.estimation import ChannelLearner
from ..phy.frame import FrameFormat
from ..phy.measurement import strongest_delay
from .knowledge import Observation
from .pilots import TrainingPilots


class Reporter:
    """The partner's end."""

    def __init__(self, form: FrameFormat) -> None:
        self._form, self._learner = form, ChannelLearner()
        self._pilots = TrainingPilots(form, True, form.needs.report_taps)

    def __call__(self, received: Complex, centre: int | None = None) -> bytes:
        """Received sounding pilots [symbols, Nr, N] to the report that goes back.

        With `centre`, the sounding's timing is not known, and its strongest path is put at that tap.
        """
        form, observed = self._form, self._pilots.least_squares(received)
        if centre is not None:
            rows, carriers = observed.reshape(-1, form.subcarriers), np.flatnonzero(form.used)
            delay = strongest_delay(rows, carriers, form.prefix // 2 - 1)
            observed *= ofdm.delay_responses(centre - delay, form.subcarriers)
        taps, noise = self._pilots.taps(observed)
        taps = taps.reshape(-1, form.nr, self._pilots.span)[: form.nt].transpose(1, 0, 2)
        learned, errors = self._learner.update(np.ascontiguousarray(taps[None]), self._pilots.tap_noise(noise))
        return feedback.pack_report(learned[0], errors[0], noise)


class ReportReader:
    """The sender's end. It moves the channel earlier by `centre` taps, which the reporter may have added."""

    def __init__(self, form: FrameFormat, centre: int = 0) -> None:
        self._shape = (form.nr, form.nt, form.needs.report_taps)
        self._basis = TrainingPilots(form, True, form.needs.report_taps).basis
        self._basis = self._basis * ofdm.delay_responses(-centre, form.subcarriers)

    def __call__(self, report: bytes) -> Observation:
        """The reported channel is all that the sender observes."""
        taps, error, noise = feedback.unpack_report(report)
        if taps.shape != self._shape:
            raise InputError(f"a channel report for (nr, nt, taps) = {taps.shape}, not {self._shape}")
        return Observation(
            lambda: expand(taps, self._basis), error, lambda: expand(taps[None], self._basis), error, 0.0, noise
        )
