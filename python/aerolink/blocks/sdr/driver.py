"""What we need of a driver's stock sink or source."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple

# What the bindings make of a driver's exceptions.
DRIVER_ERRORS = (ImportError, RuntimeError, ValueError, IndexError)


class Span(NamedTuple):
    """A range of values that a device offers."""

    low: float
    high: float
    step: float = 0.0


class Control(NamedTuple):
    """One setting of one channel. `offered` gives spans or names, and nothing if the device does not say."""

    set: Callable[[Any], object]
    get: Callable[[], Any]
    offered: Callable[[], Sequence[Any]] = tuple


class Event(NamedTuple):
    """A sink's word of 'burst_ack', 'time_error', 'underflow' or 'seq_error', at a time on the device's clock."""

    kind: str
    channel: int
    seconds: float


class Driver(ABC):
    """A stock sink or source, open and not yet set. `ports` has the block's port for each of the link's antennas.

    The block has `width` ports. With `bursts` a sink that is `timed` takes bursts by their length tags.
    """

    # The driver's own program that lists devices.
    finder: ClassVar[str]
    # Whether its sink obeys time tags. Only then are `seconds` and `events` of use.
    timed: ClassVar[bool] = False
    # Whether the stream that `rehearse` makes serves the real start too.
    keeps_stream: ClassVar[bool] = False
    block: Any
    ports: list[int]
    width: int

    @abstractmethod
    def __init__(
        self, arguments: str, sending: bool, channels: Sequence[int], *, lo_offset_hz: float = 0, bursts: bool = False
    ) -> None: ...

    @staticmethod
    @abstractmethod
    def find(arguments: str) -> list[dict[str, str]]:
        """The arguments of each attached device that fits these."""

    @abstractmethod
    def channel_count(self) -> int:
        """Of the whole device, in this direction."""

    @abstractmethod
    def board_controls(self) -> list[dict[str, Control]]:
        """For each board: `clock_source`, `time_source` and `subdevice`."""

    @abstractmethod
    def controls(self, port: int) -> dict[str, Control]:
        """`sample_rate`, `frequency`, `gain`, `antenna` and `analogue_bandwidth`."""

    @abstractmethod
    def oscillator_hz(self, port: int) -> float:
        """The frequency of the analogue mixer, once tuned."""

    @abstractmethod
    def rates_near(self, rate: float) -> list[float]:
        """Rates that it offers: those from `rate` up, the best first, and then the highest below."""

    @abstractmethod
    def rehearse(self) -> None:
        """Raise what the block's start would. There, an exception hangs the scheduler for ever."""

    def is_locked(self) -> bool:
        """Whether it follows its clock source, as far as the driver tells."""
        return True

    def set_clock(self, on_pulse: bool) -> None:  # noqa: B027
        """Start all channels' clocks together, at the pulse of a second if `on_pulse`."""

    def begin(self) -> None:  # noqa: B027
        """Called on a source when its flowgraph starts."""

    def seconds(self) -> float:
        """The device's clock."""
        raise NotImplementedError

    def events(self) -> list[Event]:
        """What a sink has reported since the last call, in order."""
        return []


def spans(*offered: Span) -> list[Span]:
    """Without those from 0 to 0, which is how a device says that it has no such range."""
    return [span for span in offered if span.low or span.high]


def cause_of(error: Exception) -> str:
    """A driver's message on one line."""
    return " ".join(str(error).split())


def parsed(arguments: str) -> dict[str, str]:
    """Both drivers write a device as `key=value,key=value`."""
    pairs = (pair.partition("=") for pair in arguments.split(","))
    return {key.strip(): value.strip() for key, _, value in pairs if key.strip()}
