"""The two links between two nodes. Each joins one's transmit array to the other's receive array, in both directions."""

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
from ..link.neighbours import Asynchronous, as_neighbours_send, neighbours_of
from ..link.pilot_path import PilotPath
from ..phy.frame import Frame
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

    def down(self, sent: Complex, draw: int, start_s: float) -> Complex:
        """Data or a sounding, from the Nt antennas to the Nr."""
        frame = self._frame(draw, start_s)
        paths = wanted_paths(self._fading, self._chains, frame).until(len(sent) / self._form.symbols)
        received = self._domain.carry(paths, self._amplifier(sent, self._domain))
        if self._neighbours:
            received += self._neighbours.at_partner(as_neighbours_send(frame, self._fading), len(sent), self._domain)
        return received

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
