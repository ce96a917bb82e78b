"""The receiver's steps, from what its antennas hear to checked bytes."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..channel.paths import at_times, symbol_middles
from ..errors import InputError, RunError
from ..kernels.linear import Complex, finite
from ..phy.frame import Frame, FrameFormat
from ..phy.framing import take_words
from ..phy.header import read_header
from ..phy.measurement import around_interferers, measure_gains, measure_responses, measure_subcarriers
from ..phy.synchronisation import Synchroniser
from ..phy.tracking import ChannelTracker, Stretch
from ..settings.choices import is_told_truth, part_of
from ..settings.scenario import Scenario
from .detection import Detector, Equalised
from .step import Facts, Result, Step
from .trial import audit_receiver

# What the equaliser hands on unread, for the meter.
POWER_FACTS = ("radiated_watts", "allowed_watts", "hottest_watts")


def handed_on(facts: Facts, *names: str) -> dict[str, Any]:
    """Those of the named facts that are there."""
    return {name: facts[name] for name in names if name in facts}


def frame_finder(scenario: Scenario, form: FrameFormat) -> Synchroniser:
    """A new synchroniser for the scenario's frames."""
    return Synchroniser(form, scenario.taps, scenario.max_offset_hz)


def reported_sinr_db(form: FrameFormat, frame: Frame, noise: NDArray[np.float32]) -> NDArray[np.float32]:
    """What the receiver makes of the SINR, by stream and then subcarrier, from its codewords' noise variances.

    Where that changes during the frame, it is the lowest of a few moments.
    """
    cells, flat = frame.streams * len(form.carriers), noise.ravel()
    symbols = (
        flat[: flat.size // cells * cells].reshape(-1, cells) if flat.size >= cells else np.resize(flat, (1, cells))
    )
    return -10 * np.log10(symbols[:: -max(len(symbols) // 8, 1)].max(axis=0) + np.float32(1e-12))


class Synchronise(Step):
    """Bare samples [count, Nr] to the grids of the frames in them, each known by its header."""

    inputs, outputs = ("stream",), ("received grid",)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        if not scenario.acquires:
            raise InputError(
                "a Synchroniser needs a scenario with sync 'acquired': use profile 'radio' in domain 'time'"
            )
        self.finder = frame_finder(scenario, self.format)
        # The samples so far, and those that came before this finder.
        self._count = self._origin = 0

    def take_over(self, old: Self) -> None:
        """A frame that is half in is not lost, unless the search itself has changed."""
        self._count = self._origin = old._count
        if self._search() == old._search():
            self.finder, self._origin = old.finder, old._origin

    def _search(self) -> tuple[object, ...]:
        scenario, form = self.scenario, self.format
        return form.waveform, form.data, form.sounding, scenario.taps, scenario.max_offset_hz, scenario.bandwidth_hz

    def __call__(self, _frame: object, _facts: Facts, samples: Complex) -> Iterable[Result]:
        self._count += len(samples)
        for found in self.finder.feed(samples):
            facts = {"start": self._origin + found.start, "offset_hz": found.offset_hz, "clock_ppm": found.clock_ppm}
            yield Result(found.frame, [found.grid], facts)


class Equalise(Step):
    """A frame's grid to its codewords' symbols and their noise variances, both [words, symbols].

    It knows the frame as it is told, or from the header alone; a frame whose header is lost gives nothing.
    """

    inputs = ("received grid",)
    outputs: Sequence[str] = ("symbols", "noise")

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._detector = Detector(scenario, self.format)
        self._needs_audit = not self._detector.traits.native
        joint = measure_subcarriers if scenario.pilot_symbols else measure_responses
        self._measure = partial(joint, reach=self.format.reach)
        self._reads_header = scenario.has_header and not scenario.acquires
        by_pilots = self._by_gains if self._detector.traits.band_gains else self._by_pilots
        self._detect = self._by_truth if is_told_truth(scenario) else by_pilots

    def __call__(self, told: Frame, facts: Facts, grid: Complex) -> Iterable[Result]:
        form = self.format
        if frame := self._frame_of(told, grid):
            power = handed_on(facts, *POWER_FACTS)
            out = [self.output_buffer(form.data_cells(frame.streams), index) for index in range(2)]
            yield Result(frame, take_words(*self._detect(frame, facts, grid), form, out), power)

    def _frame_of(self, told: Frame, grid: Complex) -> Frame | None:
        return read_header(grid, self.format) if self._reads_header else told

    def _by_gains(self, frame: Frame, _facts: Facts, grid: Complex) -> Equalised:
        """The paper's receiver keeps one gain for the whole band and frame."""
        return self._through(frame, grid[self.format.data], *measure_gains(*self._pilots(frame, grid)))

    def _by_pilots(self, frame: Frame, _facts: Facts, grid: Complex) -> Equalised:
        channel, covariance, excess = around_interferers(self._measure, *self._pilots(frame, grid))
        tracker = ChannelTracker(self.format, frame, finite(grid), channel, covariance, excess)
        found = self._in_stretches(frame, tracker.stretches())
        return found._replace(noise=found.noise * excess)

    def _by_truth(self, frame: Frame, facts: Facts, grid: Complex) -> Equalised:
        """A channel that moves is given for each symbol."""
        if "true_channel" not in facts:
            raise RunError("the estimator 'perfect' needs the Data Channel's tags: the blocks behind it must keep them")
        form, data = self.format, grid[self.format.data]
        channel = facts["true_channel"].reshape(-1, frame.streams, form.nr, form.subcarriers)
        covariance = facts["true_covariance"].reshape(form.nr, form.nr).astype(complex)
        if len(channel) == 1:
            return self._through(frame, data, channel[0], covariance)
        moments = zip(data, at_times(channel, symbol_middles(form.symbols)[form.data]), strict=True)
        return self._in_stretches(frame, (Stretch(y[None], now, covariance, np.ones(1, "f4")) for y, now in moments))

    def _pilots(self, frame: Frame, grid: Complex) -> tuple[Complex, Complex, NDArray[np.int64]]:
        form = self.format
        return finite(grid[form.pilots]), form.precoded.covers(frame.streams), form.carriers

    def _in_stretches(self, frame: Frame, stretches: Iterable[Stretch]) -> Equalised:
        found = []
        for data, channel, covariance, factors in stretches:
            own = self._through(frame, data, channel, covariance)
            found.append(own._replace(noise=own.noise * factors[:, None, None]))
        if len(found) == 1:
            return found[0]
        noise = [np.broadcast_to(each.noise, (len(each.values), *each.noise.shape[1:])) for each in found]
        return Equalised.of_symbols(np.concatenate([each.symbols() for each in found]), np.concatenate(noise))

    def _through(self, frame: Frame, data: Complex, channel: Complex, covariance: np.ndarray) -> Equalised:
        detection = self._detector(frame, data, channel, covariance)
        if self._needs_audit:
            self._needs_audit = False
            audit_receiver(self.scenario, self.format, frame, channel, covariance)
        return detection


class Demap(Step):
    """Symbols and their noise variances to LLRs [words, bits, symbols]. For a policy, the SINR becomes a fact."""

    inputs, outputs = ("symbols", "noise"), ("llr",)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._reports = not part_of(scenario, "policy").traits.follows_table

    def __call__(self, frame: Frame, _facts: Facts, symbols: Complex, noise: NDArray[np.float32]) -> Iterable[Result]:
        code = self.format.codec(frame.modcod)
        shape, out = (-1, code.symbols), self.output_buffer(symbols.size * code.constellation.bits, 0)
        facts = {"sinr_db": reported_sinr_db(self.format, frame, noise)} if self._reports else {}
        yield Result(frame, [code.demap(symbols.reshape(shape), noise.reshape(shape), out)], facts)


class Decode(Step):
    """LLRs to payload bytes [words, bytes]. The fact `good` has each codeword's CRC result."""

    inputs, outputs = ("llr",), ("bytes",)

    def __call__(self, frame: Frame, facts: Facts, llr: np.ndarray) -> Iterable[Result]:
        code = self.format.codec(frame.modcod)
        payload, good = code.decode(llr.reshape(-1, code.constellation.bits, code.symbols))
        yield Result(frame, [payload], handed_on(facts, "sinr_db") | {"good": good})
