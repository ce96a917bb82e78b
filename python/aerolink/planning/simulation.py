"""A simulation that chooses its own modes."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

from ..acm.controller import Controller
from ..acm.feedback import round_trip_frames
from ..acm.harq import longest_age
from ..acm.table import AcmTable
from ..channel.models import fading_for
from ..errors import AerolinkWarning, quietly
from ..link.counts import Counts
from ..link.frames import format_of
from ..link.metered_receiver import Reception
from ..link.roughness import may_be_rough
from ..link.simulation import FrameResult, SimulationCore
from ..link.trainer import Trainer
from ..parts import registry
from ..phy.frame import Frame
from ..phy.ofdm import ALL
from ..settings.choices import PART_FIELDS, closes_loop, holds_still, part_of, with_parts
from ..settings.profiles import PROFILES
from ..settings.rules import idle_settings
from ..settings.scenario import Scenario
from .compiling import run_compiled
from .memory import check_fit, simulation_needs
from .prediction import Predictor, predicted_subcarriers
from .tables import is_designed, table_source


class Simulation(SimulationCore):
    """The whole link, run frame by frame by direct calls, with no GNU Radio.

    It gives the same counts as the flowgraph. It is one layout of aircraft, which the scenario's seed draws; `sweep`
    averages over many. A transmitter that has to learn its channel listens while the simulation is made.

    Args:
        scenario: The link.
        table: An ACM table in place of the scenario's.

    Raises:
        InputError: If the link cannot fit the memory, or a file that the scenario names cannot be used.

    Example:
        >>> simulation = Simulation(Scenario(nt=8, nr=2, modcod="qpsk-0.5"))
        >>> simulation.step(signals=(signals := {})).counts.codeword_errors, signals["precoder"].shape
        (0, (512, 8, 2))
    """

    def __init__(self, scenario: Scenario, table: AcmTable | None = None) -> None:
        check_fit("this link", simulation_needs(scenario))
        controller = Controller(scenario, format_of(scenario), table or table_source(scenario))
        super().__init__(scenario, controller, trained := self._trained(scenario))
        self._first_counted, self._distance_km = 0, scenario.distance_km
        for _ in range(scenario.learning_frames):
            (self._next_frame if trained else self.step)()

    def _trained(self, scenario: Scenario) -> Trainer | None:
        """One that has listened already."""
        return None

    def set_table(self, table: AcmTable) -> None:
        """Uses another table from the next frame on.

        Args:
            table: The ACM table.
        """
        self._controller.lookup.set_table(table)

    def run(self, frames: int) -> Counts:
        """Runs the next frames at the scenario's distance.

        Args:
            frames: How many. A negative number runs none, with an `AerolinkWarning`.

        Returns:
            Their summed counts.

        Raises:
            InputError: If a part of your own fails.
        """
        if frames < 0:
            warnings.warn(f"frames = {frames} is negative, so none are run", AerolinkWarning, stacklevel=2)
        return sum((self.step().counts for _ in range(frames)), Counts())

    def settle(self) -> None:
        """Runs the frames that a closed loop needs to settle. Their codewords are never counted."""
        self._pass_over(settle_frames(self.scenario))

    def _pass_over(self, frames: int) -> None:
        self.run(frames)
        self._first_counted = self._controller.sequence
        self._reception(Reception.count_only, range(self._first_counted, 2**62))

    def follow_up(self) -> Counts:
        """Under HARQ, runs on until each codeword so far has arrived or is lost.

        The further frames cost no air time, since those that were counted have paid for earlier ones' repeats.

        Returns:
            The counts of just those codewords, to be added to what `run` gave. Without HARQ they are empty.
        """
        counts = Counts()
        if self.scenario.harq == 1:
            return counts
        self._reception(Reception.count_only, range(self._first_counted, self._controller.sequence))
        for _ in range(2 * longest_age(self.scenario, self._form)):
            if not self._reception(Reception.is_waiting):
                break
            counts += self.step(self._distance_km).counts.of_codewords()
        counts += self._reception(Reception.abandoned)
        self._pass_over(0)
        return counts

    def step(self, distance_km: float | None = None, signals: dict[str, Any] | None = None) -> FrameResult:
        """Runs the next frame, and can give the arrays between its stages.

        In their shapes N is the subcarriers, in FFT order. On the air a symbol has prefix + N samples, or N subcarriers
        in the frequency domain.

        ===============  ==========================================================================================
        received_pilots  [symbols, antennas, on air] the training pilots as they arrive
        estimate         [links, Nr, Nt, N] the transmitter's estimate; link 0 is its own
        channel          [Nr, Nt, N] the true channel at the frame's start
        precoder         [N, Nt, streams] the matrix V after the power rule, in units of the square root of Pt
        payload          [bytes] the test pattern
        streams          [symbols, Nr, N] the frame before precoding; rows past the mode's streams are empty
        sent             [symbols, Nt, on air]
        received         [symbols, Nr, on air], or [samples, Nr] for a receiver that acquires
        symbols, noise   [codewords, symbols] equalised, and the variance of their noise
        llr              [codewords, bits, symbols] 32 ln(P(0) / P(1))
        decoded, good    [codewords, bytes], and each codeword's CRC result
        ===============  ==========================================================================================

        Where the streams have their own modcods, `llr` and `decoded` are flat, with one stream's after another's. In an
        idle frame, and behind a frame that was not found, keys are missing.

        Args:
            distance_km: The distance for this frame, km; by default the scenario's.
            signals: A dictionary that gets copies of those arrays, which are yours to keep.

        Returns:
            The frame's counts, power and estimation error.

        Raises:
            InputError: If a part of your own fails.
        """
        frame, declined = self._next_frame(distance_km)
        result = self.carry(frame, signals)
        return declined or result

    def _next_frame(self, distance_km: float | None = None) -> tuple[Frame, FrameResult | None]:
        """With its result, if the policy has chosen to send nothing. That time counts against its goodput."""
        controller, before = self._controller, self._controller.frames_declined
        frame = controller(self.scenario.distance_km if distance_km is None else distance_km)
        self._distance_km, is_declined = frame.distance_km, controller.frames_declined > before
        return frame, FrameResult(frame, Counts(air_seconds=self._form.air_seconds)) if is_declined else None


def settle_frames(scenario: Scenario) -> int:
    """The frames that its policy needs to settle; and at least those in which the repeats do."""
    frames = part_of(scenario, "policy").traits.settle_frames
    delay = round_trip_frames(format_of(scenario), scenario.distance_km) + 1
    return max(frames(scenario) if callable(frames) else frames, scenario.harq * delay * (scenario.harq > 1))


def settled_frames(
    simulation: Simulation, count: int, signals: dict[int, dict[str, Any]] | None = None
) -> list[FrameResult]:
    """The first frames of a new one; under a policy that turns out to read feedback, the first after it has settled.

    `signals` has a dictionary for each frame whose arrays are wanted. The last frame's counts hold all later repeats.
    """
    scenario, traits = simulation.scenario, part_of(simulation.scenario, "policy").traits
    settle = settle_frames(scenario)

    def run() -> list[FrameResult]:
        *results, last = (simulation.step(signals=(signals or {}).get(index)) for index in range(count))
        return [*results, replace(last, counts=last.counts + simulation.follow_up())]

    if closes_loop(scenario):
        simulation.settle()
        return run()
    if traits.probes:
        _rehearse(simulation, settle)
        return run()
    results = run()
    if not simulation._controller.feedback.was_read:
        return results
    simulation.run(max(0, settle - count))
    return run()


def _rehearse(simulation: Simulation, frames: int) -> None:
    """The policy settles on short frames over the same channels. Their pilots also teach the link itself."""
    scenario, controller = simulation.scenario, simulation._controller
    # A report has only the band's mean interference, so a few of the neighbours' subcarriers do.
    is_still, is_plain = holds_still(scenario), scenario.is_rician and scenario.amplifier_backoff_db is None
    few = predicted_subcarriers(scenario) if is_still and is_plain else ALL
    short = _short(scenario, 1024) if is_still else scenario
    probe = SimulationCore(short, controller, simulation._trainer, neighbours_on=few)
    probe._measures_estimate = False
    for _ in range(frames):
        probe.carry(controller(scenario.distance_km))
    controller.sequence = 0


def _short(scenario: Scenario, cells: int) -> Scenario:
    return scenario.replace(data_symbols=-(-cells // scenario.subcarriers), codeword_symbols=256)


def load_kernels(scenario: Scenario) -> None:
    """Run a short frame, so that the kernels are compiled or loaded before a run is timed or has to stop promptly.

    It calls no part of a user's, and says nothing that the run itself will say.
    """
    plain = {field: None for field, kind in PART_FIELDS.items() if not _is_plain(scenario, field, kind)}
    if "receiver" in plain:
        plain["receiver"] = PROFILES["radio"]["receiver"]
    fixed = {"table": None, "modcod": "qpsk-0.5", "listen_frames": 0, "delay_samples": 0, "channel_start": 0}
    short = with_parts(_short(scenario, 2 * max(scenario.subcarriers, 512)), **plain | {"policy": "distance"}, **fixed)
    with quietly():
        run_compiled(partial(_use_kernels, short.replace(distance_km=scenario.min_distance_km), is_designed(scenario)))


def _use_kernels(short: Scenario, designs: bool) -> None:
    Simulation(short).step()
    if designs:
        Predictor(short).paths(short.distance_km, [1])


def _is_plain(scenario: Scenario, field: str, kind: str) -> bool:
    """Whether a setting names nothing, the default, or an algorithm of ours that works on any frame."""
    if (name := getattr(scenario, field)) == PROFILES[scenario.profile].get(
        field, Scenario.model_fields[field].default
    ):
        return True
    return kind not in ("policy", "channel_model") and registry.find(kind, name).built_in


def warn_of_settings(scenario: Scenario) -> None:
    """Says what building the link would, without building it."""
    fading_for(scenario, format_of(scenario))
    for text in idle_settings(scenario):
        warnings.warn(text, AerolinkWarning, stacklevel=1)


def try_out(scenario: Scenario, table: AcmTable | None = None) -> None:
    """Run a frame here if it may have something to say, since a worker's warnings are not shown."""
    is_plain = all(_is_plain(scenario, *each) for each in PART_FIELDS.items())
    if may_be_rough(scenario) or not is_plain:
        Simulation(scenario, table).step()
    else:
        warn_of_settings(scenario)
