"""Measures what the antennas really radiate, whatever block made it, against the scenario's power rule."""

from ..kernels.linear import Complex, power
from ..phy.antenna_power import antenna_powers
from ..phy.frame import Frame
from ..phy.precoding import radiated_power
from .air import DataChannel
from .overheard import SimulatedTransmitter
from .precoding import papers_precoder
from .step import Facts

# A frame's power is taken from a run of data symbols, at another place in each. Reading them all would cost a
# twentieth of the link's time.
_SYMBOLS = 2


class PowerProbe:
    """Sits where the signal enters the air, which alone may see it."""

    def __init__(self, air: DataChannel) -> None:
        self._air, scenario = air, air.scenario
        self._is_limited = scenario.limits_power or not scenario.trains
        self._transmitter = SimulatedTransmitter(air.fading, 0, air.pilots)
        self._rzf = papers_precoder(scenario, air.format)

    def __call__(self, frame: Frame, facts: Facts, sent: Complex) -> dict[str, float]:
        """The mean watts of an antenna, and those that the rule allows."""
        data, unit_w = sent[self._air.format.data], self._air.scenario.tx_power_w
        symbols = data[frame.number * _SYMBOLS % len(data) :][:_SYMBOLS]
        watts = power(symbols) * unit_w
        if self._is_limited:
            allowed = unit_w
        elif isinstance(facts.get("allowed_watts"), float):
            allowed = facts["allowed_watts"]
        else:
            # Another block has precoded. The paper's rule is what its RZF would radiate, on a like estimate.
            allowed = radiated_power(self._rzf(frame, self._transmitter.estimate(frame))) * unit_w
        figures = {"radiated_watts": watts, "allowed_watts": allowed}
        if self._air.scenario.limits_each_antenna:
            figures["hottest_watts"] = float(antenna_powers(symbols)[0].max()) / len(symbols) * unit_w
        return figures


class PowerAudit:
    """Adds up the probe's facts, at the meter."""

    def __init__(self) -> None:
        self._frames, self._radiated, self._allowed, self._squared_excess = 0, 0.0, 0.0, 0.0
        self._hottest = 0.0

    def add(self, facts: Facts) -> dict[str, float]:
        """One frame; gives its own figure, if it was measured."""
        if "radiated_watts" not in facts:
            return {}
        radiated, allowed = facts["radiated_watts"], facts["allowed_watts"]
        self._frames, self._radiated, self._allowed = (
            self._frames + 1,
            self._radiated + radiated,
            self._allowed + allowed,
        )
        self._squared_excess += (radiated - allowed) ** 2
        self._hottest += facts.get("hottest_watts", 0.0)
        return {"watts_per_antenna": radiated}

    def summary(self) -> dict[str, float]:
        """The means, or nothing if no frame has been through the simulated air."""
        sums = {"watts_per_antenna": self._radiated, "allowed_watts_per_antenna": self._allowed}
        return {name: total / self._frames for name, total in sums.items() if self._frames}

    def breach(self, subcarriers: int) -> tuple[float, float] | None:
        """The watts that break the rule, over all antennas or at the hottest, and those allowed; or None."""
        # In a few symbols one of many antennas seems hot by chance.
        is_hot = self._hottest > (1.1 + 5 / (_SYMBOLS * subcarriers) ** 0.5) * self._allowed > 0
        if not (is_hot or self._is_too_high()):
            return None
        return max(self._radiated, self._hottest * is_hot) / self._frames, self._allowed / self._frames

    def _is_too_high(self) -> bool:
        """Whether the mean is a tenth over the rule, by more than chance in a few symbols explains."""
        count, excess = self._frames, self._radiated - self._allowed
        if count < 2 or not self._allowed:
            return 0 < 0.8 * self._allowed < excess
        variance = max(self._squared_excess - excess**2 / count, 0) * count / (count - 1)
        return excess - (3 + 8 / count) * variance**0.5 > 0.1 * self._allowed
