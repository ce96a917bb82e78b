"""The first block behind a radio or a capture: it brings samples to the link's rate, and knows their time and level."""

import math
import time
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from ...errors import RunError
from ...radio.patience import PATIENCE_S, Patience
from ...radio.resampling import Resampler, check_same_rates
from ...settings.scenario import Scenario
from ..base import Output
from ..ports import PLAIN
from ..stage import Stage
from .driver import DRIVER_ERRORS, cause_of
from .opening import OpenDevice

# Both drivers tag their first sample, and the first behind each overflow. Soapy has a time only on some devices.
_RATE_KEY, _TIME_KEY = pmt.intern("rx_rate"), pmt.intern("rx_time")
_BUFFER_S = 0.25
_LEVEL_STEP = 13
_FULL_SCALE = 0.99
# The most that a device's clock and the host's differ.
_DRIFT = 1e-4


class Inlet(Stage):
    """Vectors of `channels` samples at `ratio` times the link's rate, to the same at the link's."""

    _copies = 1
    overflows = 0

    def __init__(self, scenario: Scenario, ratio: Fraction, channels: int) -> None:
        self._ratio, self._first_scenario = ratio, scenario
        self._resampler = Resampler(scenario, ratio, channels, down=True)
        vectors = PLAIN._replace(shape=(channels,))
        super().__init__(scenario, [vectors], [vectors] * self._copies)
        # Sums over the samples that were looked at: their number, those at full scale, and each channel's energy.
        self.level_sums = np.zeros(2 + channels)

    def _try(self, scenario: Scenario) -> None:
        check_same_rates(self._first_scenario, scenario, self._ratio)

    def process(self, _: None, samples: np.ndarray) -> Iterable[Output]:
        samples = samples.reshape(len(samples), -1)
        parts = np.abs(np.nan_to_num(samples[::_LEVEL_STEP].view(np.float32)), dtype=float)
        energies = np.einsum("nc,nc->c", parts, parts).reshape(-1, 2).sum(axis=1)
        self.level_sums = self.level_sums + np.r_[len(parts), np.count_nonzero(parts >= _FULL_SCALE), energies]
        first, out = self._resampler.next, self._resampler(samples)
        return self._pass_on(first, out) if len(out) else ()

    def _pass_on(self, first: int, samples: np.ndarray) -> Iterable[Output]:
        return [Output(None, [samples])]

    def check(self) -> None:
        """Raises if its samples have stopped for good. Call it several times a second."""

    def report(self) -> dict[str, Any]:
        """The radio's settings and faults."""
        return {}


class SdrInlet(Inlet):
    """Behind an SDR's source. It counts overflows, and keeps the samples' time across them."""

    def __init__(self, radio: OpenDevice, scenario: Scenario) -> None:
        super().__init__(scenario, radio.ratio, radio.count)
        self.radio = radio
        self._patience = Patience(PATIENCE_S)
        # The number of the device's next sample, and the device's time less the host's.
        self.tick: int | None = None
        self._ahead_s = self._heard_at = 0.0

    def join_source(self, graph: Any) -> None:
        """Connect it, in a chain or a flowgraph."""
        driver, size = self.radio.driver, gr.sizeof_gr_complex
        gather = blocks.streams_to_vector(size, self.radio.count)
        # This is how long Python may be busy elsewhere before the device overflows.
        gather.set_min_output_buffer(0, max(round(_BUFFER_S * self.radio.rate), 2 * PLAIN.items))
        for port in range(driver.width):
            driver.block.set_min_output_buffer(port, 2 * PLAIN.items)
            used = port in driver.ports
            graph.join((driver.block, port), (gather, driver.ports.index(port)) if used else blocks.null_sink(size))
        graph.join(gather, self)

    def start(self) -> bool:
        super().start()
        self.attempt(self._begin)
        return True

    def _begin(self) -> None:
        try:
            self.radio.driver.begin()
        except DRIVER_ERRORS as error:
            raise RunError(f"{self.radio.device} cannot start to receive: {cause_of(error)}") from None

    def seconds(self) -> float:
        """The time of the sample that is at the antenna now, as far as the arrival of the others tells."""
        return time.monotonic() + self._ahead_s

    def _take_frame(self, inputs: list[np.ndarray]) -> None:
        """A piece ends where the next tag is, so that only its first sample can follow a gap."""
        first, count = self.gateway.nitems_read(0), min(len(inputs[0]), PLAIN.items)
        offsets = {tag.offset - first for tag in self.gateway.get_tags_in_window(0, 0, count, _RATE_KEY)}
        count = min(offsets - {0}, default=count)
        is_first = self.tick is None
        if count and (0 in offsets or is_first):
            self._after_gap()
        super()._take_frame([inputs[0][:count]])
        if self.tick is not None:
            self.tick, now = self.tick + count, time.monotonic()
            # Samples may come late but never early, so the earliest tell the time.
            ahead_s = self.tick / self.radio.rate - now
            self._ahead_s = ahead_s if is_first else max(ahead_s, self._ahead_s - _DRIFT * (now - self._heard_at))
            self._heard_at = now

    def _after_gap(self) -> None:
        told = None
        for tag in self.gateway.get_tags_in_window(0, 0, 1, _TIME_KEY)[:1]:
            whole, fraction = pmt.to_uint64(pmt.tuple_ref(tag.value, 0)), pmt.to_double(pmt.tuple_ref(tag.value, 1))
            told = round((whole + fraction) * self.radio.rate)
        if self.tick is None:
            self.tick = told or 0
        elif told is not None and abs(told - self.tick) <= 1:
            return
        else:
            self.overflows += 1
            guess = max(math.floor(self.seconds() * self.radio.rate), self.tick + 1)
            self.tick = told if told is not None and told > self.tick else guess
        before = self._resampler.next
        self._resampler.restart(self.tick)
        if self.overflows:
            self._bridge(self._resampler.next - before)

    def _bridge(self, lost: int) -> None:
        """Silence for what was lost. Without it the frame that was hit would take the next one's start as its end."""
        self._waiting.append(Output(None, [np.zeros((min(lost, self.format.samples), self.radio.count), np.complex64)]))

    def check(self) -> None:
        given = self.radio.driver.block.nitems_written(0)
        # While samples wait to be read, it is we who are slow.
        if self._patience.has_run_out(given if given == self.gateway.nitems_read(0) else object()):
            raise RunError(f"{self.radio.device} has given no samples for {PATIENCE_S:g} s: check its cable")

    def report(self) -> dict[str, Any]:
        return self.radio.report() | {"overflows": self.overflows}
