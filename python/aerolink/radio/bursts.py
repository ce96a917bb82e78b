"""What a two-way node needs of a radio. Times count samples at the link's rate, on the radio's own clock."""

from typing import Any, NamedTuple, Protocol

from ..kernels.linear import Complex


class Burst(NamedTuple):
    """One frame from sample `start` on, in units of the square root of Pt. Its parts follow without a gap.

    Each is whole OFDM symbols, [symbols, antennas, length], and may have none. The `data` and the `sounding` leave the
    Nt transmit antennas, and the `pilots` the Nr receive antennas.
    """

    start: int
    data: Complex
    sounding: Complex
    pilots: Complex

    @property
    def end(self) -> int:
        """The first sample behind it."""
        return self.start + (len(self.data) + len(self.sounding) + len(self.pilots)) * self.data.shape[2]


class RadioEnded(Exception):
    """It has no more samples, and that is no fault."""


class Radio(Protocol):
    """It has Nt chains. The first Nr of them also serve the receive antennas."""

    # Whether a burst leaves at its `start`. If not, it leaves as soon as it can, and the clock is the receiver's alone.
    timed: bool
    # Differs each time that a node starts on this radio, so that its partner can tell a restart.
    epoch: int

    def hear(self, start: int, count: int, antennas: int) -> tuple[int, Complex]:
        """The time of the next samples from `start` on, and up to `count` of them, [samples, antennas].

        All before `start` is thrown away. A later time means that samples were lost, or had not begun. If none come
        within a fraction of a second it gives none, so that the node can be stopped. It may raise `RadioEnded`.
        """

    def earliest(self) -> int:
        """The first time at which a burst can still leave, if the node begins to make it now."""

    def send(self, burst: Burst) -> None:
        """Bursts come in the order of their times, and do not overlap. It does not wait for the burst to leave."""

    def report(self) -> dict[str, Any]:
        """The radio's own counts, such as late bursts."""

    def close(self) -> None:
        """Lets the last burst leave, and frees the radio."""
