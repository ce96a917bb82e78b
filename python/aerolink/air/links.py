"""The two links between two nodes. Each joins one's transmit array to the other's receive array, in both directions."""

from collections.abc import Iterator

from ..channel import budget
from ..channel.amplifier import Amplifier
from ..channel.domains import TimeDomain
from ..channel.impairments import Chains
from ..channel.models import fading_for
from ..kernels import randomness
from ..kernels.linear import Complex
from ..link.air import wanted_paths
from ..link.frames import air_format
from ..link.knowledge import training_pilots
from ..link.neighbours import Asynchronous, Synchronous, as_neighbours_send, neighbours_of
from ..link.pilot_path import PilotPath
from ..phy.frame import Frame
from ..settings.choices import holds_still, parts_of
from ..settings.scenario import Scenario

_OF_EACH_AIRCRAFT = ("bearing_deg", "altitude_km", "bank_deg", "pitch_deg")


def reversed_link(scenario: Scenario) -> Scenario:
    """The link from the partner's transmit array to the sender's receive array: a layout of its own."""
    ends = ("tx", "rx"), ("rx", "tx")
    swapped = {f"{a}_{name}": getattr(scenario, f"{b}_{name}") for a, b in ends for name in _OF_EACH_AIRCRAFT}
    changed = {name: value for name, value in swapped.items() if value != getattr(scenario, name)}
    return scenario.replace(seed=randomness.key(scenario.seed, "reversed link"), **changed)


class Link:
    """One link with its neighbours, on samples [symbols, antennas, length] and before any delay, offset or noise.

    `draw` picks the scatter that holds still, or the frame of a file. What moves follows the time.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._form = scenario, air_format(scenario)
        self._fading = fading = fading_for(scenario, self._form)
        self._domain = TimeDomain(scenario.subcarriers, scenario.prefix)
        self._chains, self._amplifier = Chains(scenario), Amplifier(scenario.front_end)
        self._neighbours, self._pilot_path = neighbours_of(fading, training_pilots(fading)), PilotPath(fading)
        self._is_foreseeable = holds_still(scenario) and all(part.built_in for part in parts_of(scenario))
        self._steps: Iterator[dict[int, Complex | None]] = iter(())
        self._ready = dict[int, Complex | None]()

    def down(self, sent: Complex, draw: int, start_s: float) -> Complex:
        """Data or a sounding, from the Nt antennas to the Nr."""
        frame = self._frame(draw, start_s)
        paths = wanted_paths(self._fading, self._chains, frame).until(len(sent) / self._form.symbols)
        received = self._domain.carry(paths, self._amplifier(sent, self._domain))
        # What was begun is always finished, so that a run does not depend on the machine's speed.
        while self.work_ahead():
            pass
        if (ready := self._ready.pop(draw, None)) is not None:
            received += ready[: len(sent)]
        elif self._neighbours:
            received += self._neighbours.at_partner(as_neighbours_send(frame, self._fading), len(sent), self._domain)
        return received

    def expect(self, draw: int) -> None:
        """The next burst will meet this draw. Where its time does not matter, `work_ahead` makes its neighbours."""
        while self.work_ahead():
            pass
        if self._is_foreseeable and isinstance(self._neighbours, Synchronous):
            frame = as_neighbours_send(self._frame(draw, 0), self._fading)
            steps = self._neighbours.in_steps(frame, self._form.symbols, self._domain)
            self._steps = ({draw: signal} for signal in steps)

    def work_ahead(self) -> bool:
        """Does a little of that, and gives whether there was any."""
        if made := next(self._steps, None):
            self._ready = made
        return made is not None

    def up(self, sent: Complex, draw: int, start_s: float) -> Complex:
        """Pilots, from the Nr antennas to the Nt."""
        # A fading gives the channel of a frame's pilots at their middle, some time before that frame.
        lead_s = self._form.training_lead_s + budget.flight_s(self.scenario.distance_km)
        frame = self._frame(draw, start_s + len(sent) / 2 * self._form.symbol_seconds + lead_s)
        received = self._pilot_path.carried(frame, sent)
        if isinstance(self._neighbours, Asynchronous):
            received += self._neighbours.at_sender(frame, len(sent), self._domain)
        return received

    def _frame(self, draw: int, start_s: float) -> Frame:
        return self._form.at(Frame(self.scenario.learning_frames + draw, self.scenario.distance_km), start_s)
