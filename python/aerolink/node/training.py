"""How a node comes to know its channel, from what its partner sends: one class for each `csi`."""

import numpy as np

from ..channel.models import fading_for
from ..errors import InputError
from ..kernels.linear import Complex
from ..link.alignment import PilotAligner, aligner_for
from ..link.csi_reports import Reporter, ReportReader
from ..link.estimation import Estimate, Estimator, estimate_result
from ..link.frames import format_of, sounding_format
from ..link.knowledge import Observation, training_pilots
from ..link.pilots import TrainingPilots
from ..link.step import NO_FACTS, Result
from ..phy import ofdm
from ..phy.calibration import ChainRatios
from ..phy.feedback import unpack_report
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .listener import LEFT_OFFSET, Heard

# The reports that a calibration begins with. After them one frame in so many has a sounding.
_FIRST_REPORTS, _SOUNDING_FRAMES = 8, 32


class Training:
    """It learns nothing, so the node sends unprecoded.

    `sounding` and `pilots` are the samples [symbols, antennas, length] that it may send.
    """

    def __init__(self, scenario: Scenario) -> None:
        length = scenario.subcarriers + scenario.prefix
        self.sounding, self.pilots = (
            np.zeros((0, count, length), np.complex64) for count in (scenario.nt, scenario.nr)
        )
        self._report, self._left_to_learn = b"", scenario.learning_frames

    @property
    def is_settled(self) -> bool:
        """Whether it has listened for as long as the scenario asks."""
        return self._left_to_learn <= 0

    def sounds(self, sequence: int) -> bool:
        """Whether a sounding is to follow this frame."""
        return False

    def hear(self, heard: Heard, report: bytes) -> None:
        """A frame of the partner's, and the report in it if there is one."""

    def take_report(self) -> bytes:
        """The report on the partner's latest sounding, if it has not yet been taken."""
        report, self._report = self._report, b""
        return report

    def estimate(self, frame: Frame) -> Result | None:
        """For the precoder, once there is one."""
        return None


class _Soundings:
    """The node's own sounding, and its report on the partner's."""

    def __init__(self, scenario: Scenario) -> None:
        self.form = form = sounding_format(scenario)
        pilots = TrainingPilots(form, True, scenario.taps)
        self.samples, self.reporter = ofdm.modulate(pilots.grid(), form.prefix), Reporter(form)
        self._align = PilotAligner(form, pilots, _left_hz(scenario))

    def report(self, samples: Complex) -> bytes:
        return self.reporter(self._align(samples)) if len(samples) else b""


def _left_hz(scenario: Scenario) -> float:
    return LEFT_OFFSET * scenario.bandwidth_hz / scenario.subcarriers


class Reciprocal(Training):
    """The partner's pilots come back along the way that the data will take."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        # The link's own estimator would calibrate against simulated chains.
        own = scenario.replace(csi="reciprocity", max_offset_hz=_left_hz(scenario))
        form = format_of(own)
        pilots = training_pilots(fading_for(own, form))
        self.pilots, self._align = ofdm.modulate(pilots.grid(), form.prefix), aligner_for(own, form, pilots)
        self._estimate = Estimate(own)
        self._unread: Complex | None = None
        self._latest: Result | None = None

    def hear(self, heard: Heard, report: bytes) -> None:
        self._learn(self._align(heard.pilots))

    def _learn(self, grid: Complex) -> None:
        self._unread, self._left_to_learn = grid, self._left_to_learn - 1

    def estimate(self, frame: Frame) -> Result | None:
        if self._unread is not None:
            (self._latest,), self._unread = self._estimate(frame, NO_FACTS, self._unread), None
        return self._latest


class Calibrated(Reciprocal):
    """Now and then the partner also reports a sounding. Beside its pilots, that shows what our own chains add."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._soundings, self._ratios = _Soundings(scenario), ChainRatios(scenario.nt)
        self.sounding, self._taps = self._soundings.samples, TrainingPilots(format_of(scenario), True, scenario.taps)

    @property
    def is_settled(self) -> bool:
        return self._ratios.count >= _FIRST_REPORTS and super().is_settled

    def sounds(self, sequence: int) -> bool:
        return self._ratios.count < _FIRST_REPORTS or not sequence % _SOUNDING_FRAMES

    def hear(self, heard: Heard, report: bytes) -> None:
        # Each report is to be of its own moment alone.
        self._soundings.reporter.forget()
        self._report, grid = self._soundings.report(heard.sounding), self._align(heard.pilots)
        if report:
            up, down = self._taps.taps(self._taps.least_squares(grid))[0][0], unpack_report(report)[0]
            if down.shape[:2] != up.shape[:2] or not 0 < down.shape[2] <= up.shape[2]:
                raise InputError("a channel report for other antennas")
            self._ratios.update(down, up[..., : down.shape[2]])
        if self._ratios.count >= _FIRST_REPORTS:
            self._learn(grid * self._ratios.values[:, None])


class Reported(Training):
    """The partner reports on the sounding behind each frame."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._soundings = _Soundings(scenario)
        self.sounding, self._read = self._soundings.samples, ReportReader(self._soundings.form)
        self._estimator = Estimator(scenario, self._soundings.form, scenario.taps)
        self._latest: Observation | None = None

    def sounds(self, sequence: int) -> bool:
        return True

    def hear(self, heard: Heard, report: bytes) -> None:
        self._report = self._soundings.report(heard.sounding)
        if report:
            self._latest, self._left_to_learn = self._read(report), self._left_to_learn - 1

    def estimate(self, frame: Frame) -> Result | None:
        estimate = self._latest and self._estimator(frame, self._latest)
        return estimate_result(frame, estimate) if estimate else None


def training_for(scenario: Scenario) -> Training:
    """The one that the scenario's `csi` names."""
    reciprocal = Calibrated if scenario.calibrates else Reciprocal
    return (Reported if scenario.sounds else reciprocal if scenario.trains else Training)(scenario)
