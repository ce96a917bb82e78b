"""Opens GNU Radio's stock UHD, Soapy and ZeroMQ blocks, with errors that say what to do."""

from dataclasses import dataclass
from typing import Any

from gnuradio import gr

from ..errors import InputError
from ..radio.sockets import zmq_address
from .radio import require_radio


@dataclass(frozen=True)
class Device:
    """An SDR: its `driver`, 'uhd' or 'soapy', that driver's device arguments, and its settings."""

    driver: str
    arguments: str
    frequency_hz: float
    gain_db: float = 0.0
    antenna: str = ""

    def __post_init__(self) -> None:
        require_radio(self.arguments, self.frequency_hz)
        if not -100 <= self.gain_db <= 200:
            raise InputError(f"gain = {self.gain_db}: must be a number from -100 to 200 dB")

    def open(self, sending: bool, channels: int, sample_rate: float, length_key: str = "") -> Any:
        """The driver's sink or source. UHD's sink takes bursts by the tags `length_key`."""
        try:
            block, actual = (self._uhd if self.driver == "uhd" else self._soapy)(
                sending, channels, sample_rate, length_key
            )
            for channel in range(channels if self.antenna else 0):
                block.set_antenna(*((self.antenna, channel) if self.driver == "uhd" else (channel, self.antenna)))
        except (ImportError, RuntimeError, ValueError, IndexError) as error:
            finder = "uhd_find_devices" if self.driver == "uhd" else "SoapySDRUtil --find"
            cause = " ".join(str(error).split())
            raise InputError(
                f"{self.driver} device {self.arguments!r} cannot be opened with {channels} channels ({cause}); "
                f"check its cable and driver with `{finder}`"
            ) from None
        if abs(actual / sample_rate - 1) > 2e-5:
            raise InputError(
                f"the radio runs at {actual:.9g} samples a second, not {sample_rate:.9g}: set --bandwidth-hz to fit"
            )
        return block

    def _uhd(self, sending: bool, channels: int, sample_rate: float, length_key: str) -> tuple[Any, float]:
        from gnuradio import uhd

        streams = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
        block = (
            uhd.usrp_sink(self.arguments, streams, length_key) if sending else uhd.usrp_source(self.arguments, streams)
        )
        block.set_samp_rate(sample_rate)
        for channel in range(channels):
            block.set_center_freq(self.frequency_hz, channel)
            block.set_gain(self.gain_db, channel)
        if block.get_num_mboards() > 1:
            block.set_time_unknown_pps(uhd.time_spec(0))
        else:
            block.set_time_now(uhd.time_spec(0))
        return block, block.get_samp_rate()

    def _soapy(self, sending: bool, channels: int, sample_rate: float, _length_key: str) -> tuple[Any, float]:
        from gnuradio import soapy

        block = (soapy.sink if sending else soapy.source)(self.arguments, "fc32", channels, "", "", [""], [""])
        for channel in range(channels):
            block.set_sample_rate(channel, sample_rate)
            block.set_frequency(channel, self.frequency_hz)
            block.set_gain(channel, self.gain_db)
        return block, block.get_sample_rate(0)


def virtual_radio(sending: bool, address: str, channels: int) -> Any:
    """ZeroMQ's REP sink, which binds, or REQ source. Samples move only when asked for, so none are lost."""
    from gnuradio import zeromq

    address = zmq_address(address)
    try:
        block = (zeromq.rep_sink if sending else zeromq.req_source)(
            gr.sizeof_gr_complex, channels, address, 100, False, -1
        )
    except RuntimeError as error:
        raise InputError(f"ZeroMQ address {address}: {error}") from None
    return block
