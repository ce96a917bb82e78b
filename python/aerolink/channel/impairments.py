"""What real radios add: delay, offsets, phase noise, DC, IQ imbalance, quantisation and unequal chains."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..kernels import randomness
from ..kernels.linear import Complex, power
from ..phy.conditioning import image_left
from ..phy.frame import FrameFormat
from ..phy.retiming import retimed, turn
from ..phy.streams import streamed
from ..settings.groups import LIGHT_M_S, Budget, FrontEnd, Waveform
from ..settings.scenario import Scenario
from .budget import doppler_hz

# The converter's full scale lies this far above the RMS of I and of Q.
_ADC_HEADROOM = 10 ** (12 / 20)
CALIBRATION_SNR_DB = 30.0


def oscillator_ppm(scenario: Scenario, aircraft: int) -> float:
    """The error of one aircraft's oscillator. Our sender is 0 and its partner 1; link i has 2i and 2i + 1."""
    return scenario.oscillator_ppm * randomness.generator(scenario.seed, "oscillator", aircraft).uniform(-1, 1)


def faults_of(scenario: Scenario) -> FrontEnd:
    """The faults between our two radios, with what their drawn oscillators add. A receiver that is told meets none."""
    faults = scenario.front_end
    if not scenario.acquires:
        return faults.model_copy(update={"range_rate_kmh": 0.0})
    if not faults.oscillator_ppm:
        return faults
    # A sender that runs fast has a high carrier and short symbols.
    ppm = oscillator_ppm(scenario, 0) - oscillator_ppm(scenario, 1)
    offsets = {"cfo_hz": faults.cfo_hz + ppm * 1e-6 * scenario.carrier_hz, "clock_ppm": faults.clock_ppm - ppm}
    return faults.model_copy(update=offsets)


def carrier_offset(faults: FrontEnd, budget: Budget, *, uplink: bool = False) -> float:
    """In cycles a sample. The oscillators' part changes sign with the direction; Doppler does not."""
    oscillators = -faults.cfo_hz if uplink else faults.cfo_hz
    return (oscillators + doppler_hz(budget, faults.range_rate_kmh)) / budget.bandwidth_hz


def clock_stretch(faults: FrontEnd, *, uplink: bool = False) -> float:
    """The share by which a signal seems longer than it was sent, with the same signs."""
    return (-faults.clock_ppm if uplink else faults.clock_ppm) * 1e-6 + faults.range_rate_kmh / 3.6 / LIGHT_M_S


def timing_error(faults: FrontEnd, budget: Budget) -> float:
    """The samples by which pilots arrive later than the distance that was told lets one expect."""
    return -faults.range_error_m / LIGHT_M_S * budget.bandwidth_hz


def symbol_delays(samples: Complex, delay: float, stretch: float) -> NDArray[np.float64]:
    """The delay at the middle of each of the symbols [symbols, antennas, length], from that at their start."""
    return delay + stretch * samples.shape[2] * (np.arange(len(samples)) + 0.5)


def as_heard(
    samples: Complex, prefix: int, delays: NDArray[np.float64], stretch: float, offset: float, cycles: float, slip: int
) -> Complex:
    """Symbols [symbols, antennas, length] to a stream [count, antennas] that begins `slip` samples after they did.

    Each has its delay. They are moved in frequency by `offset` cycles a sample, from the phase `cycles` on.
    """
    slips = np.rint(delays).astype(np.int64)
    if stretch or delays[0] % 1:
        samples = retimed(samples, prefix, delays - slips, stretch)
    if offset:
        samples = turn(samples, offset, cycles)
    # A sample gained or lost at the start of a prefix touches nothing that the receiver uses.
    return streamed(np.ascontiguousarray(samples, np.complex64), np.diff(slips, prepend=slip))


class Chains:
    """The fixed complex gains of both aircraft's transmit and receive chains, which break reciprocity.

    Each transmitter has its own. All receivers have the partner's, which no precoder depends on.
    """

    def __init__(self, scenario: Scenario, transmitter: int = 0) -> None:
        faults, nt, nr, seed = scenario.front_end, scenario.nt, scenario.nr, scenario.seed
        self._seed = randomness.key(seed, "their chains", transmitter) if transmitter else seed
        self._ideal = not (faults.chain_gain_db or faults.chain_phase_deg)
        draws = randomness.generator(seed, "chains").standard_normal((2, 2, nt + nr))
        if transmitter:
            draws[..., :nt] = randomness.generator(self._seed, "chains").standard_normal((2, 2, nt))
        gains = 10 ** (faults.chain_gain_db * draws[0] / 20) * np.exp(
            1j * np.radians(faults.chain_phase_deg) * draws[1]
        )
        # Mismatch must not add power.
        sender, partner = (g / np.sqrt(np.mean(np.abs(g) ** 2, axis=1))[:, None] for g in np.split(gains, [nt], 1))
        self._sender = sender
        self.downlink = np.outer(partner[1], sender[0]).astype(np.complex64)[..., None]
        self.uplink = np.outer(partner[0], sender[1]).astype(np.complex64)[..., None]

    def down(self, taps: Complex) -> Complex:
        """Taps [..., Nr, Nt, L] with the chains that the downlink passes."""
        return taps if self._ideal else taps * self.downlink

    def up(self, taps: Complex) -> Complex:
        """The same for the uplink."""
        return taps if self._ideal else taps * self.uplink

    def calibration_samples(self) -> tuple[Complex, Complex]:
        """A noisy exchange between each of the sender's antennas and a reference antenna on its own airframe."""
        coupling = np.exp(2j * np.pi * randomness.generator(self._seed, "coupling").random(self._sender.shape[1]))
        heard = (self._sender * coupling).astype(np.complex64)
        randomness.add_noise(heard, randomness.key(self._seed, "calibration"), 10 ** (-CALIBRATION_SNR_DB / 10))
        return heard[0], heard[1]


class ReceiverFaults:
    """Turns frames of clean OFDM symbols into the noisy stream of samples of a receiver with its own clocks."""

    def __init__(self, faults: FrontEnd, budget: Budget, waveform: Waveform, seed: int) -> None:
        self._faults, self._waveform, self._seed = faults, waveform, seed
        self._offset, self._distortion = carrier_offset(faults, budget), Distortion(faults, budget.bandwidth_hz)
        self._stretch = clock_stretch(faults)
        self._time = 0
        self._slip = 0

    def __call__(self, number: int, samples: Complex, noise: float) -> Complex:
        """Samples [symbols, Nr, length] to a stream [count, Nr]; clock drift makes the count vary."""
        faults, time = self._faults, self._time
        delays = symbol_delays(samples, faults.delay_samples + self._stretch * time, self._stretch)
        offset = self._offset * (1 + self._stretch)
        stream = as_heard(samples, self._waveform.prefix, delays, self._stretch, offset, offset * time % 1, self._slip)
        self._time, self._slip = time + samples[:, 0].size, round(delays[-1])
        randomness.add_noise(stream, randomness.key(self._seed, "noise", number), noise)
        if faults.phase_noise_hz:
            self._distortion.wander(stream, randomness.generator(self._seed, "phase", number))
        self._distortion.convert(stream, power)
        return stream


class Distortion:
    """What a receiver's oscillator, mixer and converter do to a stream [count, Nr], in place."""

    def __init__(self, faults: FrontEnd, sample_rate_hz: float, phase: float = 0.0) -> None:
        self._faults, self._step = faults, np.sqrt(2 * np.pi * faults.phase_noise_hz / sample_rate_hz)
        self.phase = phase

    def wander(self, stream: Complex, random: np.random.Generator) -> None:
        """Phase noise, which goes on from the last call."""
        walk = self.phase + np.cumsum(random.normal(0, self._step, len(stream)))
        self.phase = walk[-1]
        stream *= np.exp(1j * walk).astype(np.complex64)[:, None]

    def convert(self, stream: Complex, level: Callable[[Complex], float]) -> None:
        """IQ imbalance, DC and quantisation. The last two are sized by the power that `level` gives for the stream."""
        faults = self._faults
        if faults.iq_gain_db or faults.iq_phase_deg:
            skew = np.radians(faults.iq_phase_deg)
            stream.imag = 10 ** (faults.iq_gain_db / 20) * (stream.imag * np.cos(skew) - stream.real * np.sin(skew))
        if not (faults.dc_offset or faults.adc_bits):
            return
        heard = level(stream)
        stream += np.complex64(faults.dc_offset * np.sqrt(heard * 1j))
        if faults.adc_bits:
            levels = 2 ** (faults.adc_bits - 1)
            step = np.float32(_ADC_HEADROOM * np.sqrt(heard * (1 + faults.dc_offset**2) / 2) / levels)
            parts = stream.view(np.float32)
            parts[:] = (np.clip(np.floor(parts / step), -levels, levels - 1) + 0.5) * step


def self_noise(faults: FrontEnd, form: FrameFormat) -> tuple[float, float, float]:
    """About what the receiver's own faults leave, over the received power.

    First phase noise, then all else that comes from the same directions as the signal, and last the converter's noise.
    """
    # A sixth of what the phase wanders in a symbol, less what tracking removes, and with the tones' own error.
    wander = 2 * np.pi * faults.phase_noise_hz * form.subcarriers / form.needs.sample_rate_hz
    phase = wander / 6 * (0.7 + 1 / max(len(form.tones), 1))
    skew = 10 ** (faults.iq_gain_db / 20) * np.exp(1j * np.radians(faults.iq_phase_deg))
    image = min(abs((1 - skew) / (1 + skew)) ** 2, image_left(form.sent_symbols * form.symbol_samples))
    rounding = (_ADC_HEADROOM / 2 ** (faults.adc_bits - 1)) ** 2 / 12 + 1e-5 if faults.adc_bits else 0
    # The constant stands for the acquiring receiver's own residue.
    return float(phase), float(image + 1e-5 * form.needs.tracked), float(rounding)
