"""The receiver's steps, from what its antennas hear to checked bytes."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from ..acm.harq import longest_age
from ..channel.paths import at_times, symbol_middles
from ..errors import InputError, RunError
from ..kernels.linear import Complex, finite
from ..phy.delays import strongest_delay
from ..phy.frame import Frame, FrameFormat
from ..phy.framing import in_cell_order, take_words
from ..phy.header import read_header
from ..phy.measurement import around_interferers, measure_gains, measure_responses, measure_subcarriers
from ..phy.ofdm import delay_responses
from ..phy.spread_pilots import follow_pilots
from ..phy.synchronisation import Synchroniser
from ..phy.tracking import ChannelTracker, Stretch
from ..settings.choices import is_open_loop, is_told_truth
from ..settings.scenario import Scenario
from .combining import SoftBuffers
from .detection import Detector, Equalised
from .sending import joined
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

    Where that changes during the frame, it is the lowest of a few moments; or, for codewords that span the whole frame,
    the one with their mean rate.
    """
    if form.waveform.has_stream_modes:
        own, count = in_cell_order(noise, form, frame.streams), len(form.carriers)
        own = own[:, np.arange(max(own.shape[1] // count, 1) * count) % own.shape[1]] if own.shape[1] % count else own
        moments = own.reshape(len(own), -1, count)[:, :: max(own.shape[1] // count // 32, 1)]
        return 10 * np.log10(np.expm1(np.log1p(1 / (moments + np.float32(1e-12))).mean(axis=1)) + 1e-12).ravel()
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
        return (
            form.waveform,
            form.data,
            form.sounding,
            scenario.harq,
            scenario.taps,
            scenario.max_offset_hz,
            scenario.bandwidth_hz,
        )

    def __call__(self, _frame: object, _facts: Facts, samples: Complex) -> Iterable[Result]:
        self._count += len(samples)
        for found in self.finder.feed(samples, self.output_buffer(self.format.sounding.stop, 0)):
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
        by_pilots = self._by_spread_pilots if scenario.pilot_spacing else by_pilots
        self._detect = self._by_truth if is_told_truth(scenario) else by_pilots

    def __call__(self, told: Frame, facts: Facts, grid: Complex) -> Iterable[Result]:
        if frame := self._frame_of(told, grid):
            form, power = self.format.of(frame), handed_on(facts, *POWER_FACTS)
            out = [self.output_buffer(form.data_cells(frame.streams), index) for index in range(2)]
            yield Result(frame, take_words(self._detect(frame, facts, grid), form, frame.streams, out), power)

    def _frame_of(self, told: Frame, grid: Complex) -> Frame | None:
        return read_header(grid, self.format) if self._reads_header else told

    def _by_gains(self, frame: Frame, _facts: Facts, grid: Complex) -> Iterable[Equalised]:
        """The paper's receiver keeps one gain for the whole band and frame."""
        form = self.format.of(frame)
        if form.needs.tracked:
            # The timing that was found may be that of any stream's delayed preamble, and no gain can undo a delay.
            received, sent, carriers = self._pilots(frame, grid)
            own = np.sum(received[:, : frame.streams] * sent.conj(), axis=0)
            grid = grid * delay_responses(-strongest_delay(own, carriers, form.prefix // 2), form.subcarriers)
        return [self._through(frame, grid[form.data], *measure_gains(*self._pilots(frame, grid)))]

    def _by_pilots(self, frame: Frame, _facts: Facts, grid: Complex) -> Iterable[Equalised]:
        channel, covariance, excess = around_interferers(self._measure, *self._pilots(frame, grid))
        tracker = ChannelTracker(self.format.of(frame), frame, finite(grid), channel, covariance, excess)
        return (each._replace(noise=each.noise * excess) for each in self._in_stretches(frame, tracker.stretches()))

    def _by_spread_pilots(self, frame: Frame, _facts: Facts, grid: Complex) -> Iterable[Equalised]:
        return self._in_stretches(frame, follow_pilots(self.format.of(frame), frame.streams, finite(grid)))

    def _by_truth(self, frame: Frame, facts: Facts, grid: Complex) -> Iterable[Equalised]:
        """A channel that moves is given for each symbol."""
        if "true_channel" not in facts:
            raise RunError("the estimator 'perfect' needs the Data Channel's tags: the blocks behind it must keep them")
        form, data = self.format, grid[self.format.data]
        channel = facts["true_channel"].reshape(-1, frame.streams, form.nr, form.subcarriers)
        covariance = facts["true_covariance"].reshape(form.nr, form.nr).astype(complex)
        if len(channel) == 1:
            return [self._through(frame, data, channel[0], covariance)]
        moments = zip(data, at_times(channel, symbol_middles(form.symbols)[form.data]), strict=True)
        return self._in_stretches(frame, (Stretch(y[None], now, covariance, np.ones(1, "f4")) for y, now in moments))

    def _pilots(self, frame: Frame, grid: Complex) -> tuple[Complex, Complex, NDArray[np.int64]]:
        form = self.format.of(frame)
        return finite(grid[form.pilots]), form.precoded.covers(frame.streams), form.carriers

    def _in_stretches(self, frame: Frame, stretches: Iterable[Stretch]) -> Iterable[Equalised]:
        for data, channel, covariance, factors in stretches:
            own = self._through(frame, data, channel, covariance)
            yield own._replace(noise=own.noise * factors[:, None, None])

    def _through(self, frame: Frame, data: Complex, channel: Complex, covariance: np.ndarray) -> Equalised:
        detection = self._detector(frame, data, channel, covariance)
        if self._needs_audit:
            self._needs_audit = False
            audit_receiver(self.scenario, self.format, frame, channel, covariance)
        return detection


class Demap(Step):
    """Symbols and their noise variances to LLRs [words, bits, symbols], layer after layer.

    In a closed loop the SINR becomes a fact.
    """

    inputs, outputs = ("symbols", "noise"), ("llr",)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._reports = not is_open_loop(scenario)

    def __call__(self, frame: Frame, _facts: Facts, symbols: Complex, noise: NDArray[np.float32]) -> Iterable[Result]:
        form = self.format.of(frame)
        codes = [form.codec(layer.modcod) for layer in form.layers(frame)]
        shape = (len(codes), -1, form.waveform.codeword_symbols)
        layers = zip(codes, symbols.reshape(shape), noise.reshape(shape), strict=True)
        facts = {"sinr_db": reported_sinr_db(form, frame, noise)} if self._reports else {}
        if form.needs.exact_decoder:
            yield Result(frame, [joined([code.demap(*own) for code, *own in layers])], facts)
            return
        size = symbols.size // len(codes) * sum(code.constellation.bits for code in codes)
        llr = np.empty(size, np.int16) if (out := self.output_buffer(size, 0)) is None else out
        places = zip(layers, form.llr_by_layer(frame, llr), strict=True)
        parts = [code.demap(values, variances, place) for (code, values, variances), place in places]
        yield Result(frame, [llr if len(parts) > 1 else parts[0]], facts)


class Decode(Step):
    """LLRs to the new codewords' bytes [words, bytes], layer after layer. The fact `good` has their CRC results.

    The codewords that a frame repeats come as the facts `repeated` and `repeated_good`.
    """

    inputs, outputs = ("llr",), ("bytes",)

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._buffers = SoftBuffers(self.format, longest_age(scenario, self.format))

    def __call__(self, frame: Frame, facts: Facts, llr: np.ndarray) -> Iterable[Result]:
        form, new, repeated = self.format.of(frame), [], []
        layers = zip(form.layers(frame), form.new_words(frame), form.llr_by_layer(frame, llr), strict=True)
        for index, (layer, words, own) in enumerate(layers):
            new.append(form.codec(layer.modcod).decode(own[:words]))
            self._buffers.keep((frame.sequence, index), layer.modcod, own, *new[-1])
            if layer.repeat:
                repeated.append(self._buffers.combine(frame.sequence, layer, own[words:]))
        payload, good = map(joined, zip(*new, strict=True))
        found = handed_on(facts, "sinr_db") | {"good": good}
        if repeated:
            found["repeated"], found["repeated_good"] = map(joined, zip(*repeated, strict=True))
        yield Result(frame, [payload], found)
