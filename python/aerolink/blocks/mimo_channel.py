"""The link's channel between plain streams."""

import math
import threading
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pmt

from ..acm.controller import check_distance
from ..errors import AerolinkWarning, InputError
from ..link.stream_air import StreamAir, Surroundings, Taps
from ..phy.frame import Frame
from ..settings.scenario import Scenario
from .base import Output, live, message_value
from .ports import PLAIN, check_scenario
from .stage import Stage
from .tags import FRAME_KEY, tag_from_pmt, to_pmt, to_vector

_TAPS = pmt.intern("taps")


class MimoChannel(Stage):
    """The link's own channel, noise and radio faults for any waveform: Nt plain complex streams in, and Nr out.

    Output r is y_r[n] = sum over inputs t and taps l of h[l, r, t] x_t[n - d_l], plus noise, where d_l is a tap's delay
    in samples. The sample rate is the scenario's `bandwidth_hz`. A pair of antennas has unit mean gain, and the noise's
    power is 1 / SNR. Two blocks with the same seed have the same fading and noise.

    Time is cut into the link's frames, and each has its own taps. Unless the scenario's `scatter_doppler_hz` is above
    0, the scatter jumps after each frame, which breaks a packet that spans the jump. The scenario's front-end faults
    all act, but a scenario takes most of them only in the radio or sky profile.

    Args:
        scenario: The link's settings.
        distance_km: The distance between the aircraft, km, from 0.001 to 20000. It sets the SNR, unless that is given.
            0 takes the scenario's, or that in the tags of the link's own frames. Changes live.
        snr_db: The SNR of one pair of antennas for an input of power 1, dB, from -100 to 200. None takes the
            scenario's. Changes live.
        k_rice: The Rician factor: the line of sight's power over the scatter's, linear. None takes the scenario's.
            Changes live.
        interference: Whether to add the scenario's interferers, which send the link's own waveform. If it has some and
            they are left out, there is a warning.

    Inputs:
        in: Complex, one port for each of the Nt transmit antennas. Samples of any waveform and any length.
        distance: Message. A new distance, km: a number, or a (key, number) pair as Qt's message widgets send.

    Outputs:
        out: Complex, one port for each of the Nr receive antennas. The tags of every input go to all outputs, moved by
            the scenario's delay.
        taps: Message. A PDU of the true taps whenever they are new: complex [times, taps, Nr, Nt], flattened. Its
            metadata has their "shape", each tap's delay in samples as "delays", and the input "sample" from which they
            hold. The times run evenly over the "frame_samples" samples from "frame_start" on. "number", "distance_km"
            and "snr_db" are the frame's.

    Raises:
        InputError: If the scenario cannot be used, a number is outside its range, or `interference` is neither True nor
            False.

    Example:
        >>> import numpy as np
        >>> from gnuradio import aerolink, blocks, gr
        >>> scenario = aerolink.Scenario(nt=1, nr=1, interferers=0)
        >>> top, heard = gr.top_block(), blocks.vector_sink_c()
        >>> silence = blocks.vector_source_c(np.zeros(10_000))
        >>> top.connect(silence, aerolink.MimoChannel(scenario, snr_db=20), heard)
        >>> top.run()
        >>> round(10 * np.log10(np.var(heard.data())))  # the noise, in dB
        -20
    """

    def __init__(
        self,
        scenario: Scenario,
        distance_km: float = 0,
        snr_db: float | None = None,
        k_rice: float | None = None,
        interference: bool = False,
    ) -> None:
        check_scenario(scenario)
        if interference not in (False, True):
            raise InputError(f"interference = {interference!r}: must be True or False")
        self._interference, self._distance_km = interference, distance_km and check_distance(distance_km)
        given = {"snr_db": snr_db, "k_rice": k_rice}
        self._own = {name: value for name, value in given.items() if value is not None}
        self._around = self._try(scenario)
        super().__init__(scenario, [PLAIN] * scenario.nt, [PLAIN] * scenario.nr)
        # Setters are called from other threads.
        self._lock, self._framed_km = threading.RLock(), math.nan
        self._state = (self._around, self._now_km())
        self._air = StreamAir(*self._state, self._publish)
        self.message_port_register_out(_TAPS)
        self.message_port_register_in(pmt.intern("distance"))
        self.set_msg_handler(pmt.intern("distance"), self.handle_distance)

    @live
    def set_distance_km(self, distance_km: float) -> None:
        """Moves the aircraft, from the next sample on.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays. So does a distance that has no
        effect because the SNR is given.

        Args:
            distance_km: The new distance, km, from 0.001 to 20000; 0 goes back to the scenario's.
        """
        self._distance_km = distance_km and check_distance(float(distance_km))
        now = self._around.scenario
        if now.snr_db is not None and not (now.from_geometry or self._interference):
            warnings.warn("the distance has no effect while snr_db is given", AerolinkWarning, stacklevel=3)

    @live
    def set_snr_db(self, snr_db: float | None) -> None:
        """Fixes the SNR, from the next sample on.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays.

        Args:
            snr_db: The SNR of one pair of antennas for an input of power 1, dB. None goes back to the scenario's.
        """
        self._set_own(snr_db=snr_db)

    @live
    def set_k_rice(self, k_rice: float | None) -> None:
        """Changes the Rician factor, from the next sample on.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays.

        Args:
            k_rice: The line of sight's power over the scatter's, linear. None goes back to the scenario's.
        """
        self._set_own(k_rice=k_rice)

    @live
    def handle_distance(self, message: Any) -> None:
        """A message with a distance in km.

        :meta private:
        """
        self.set_distance_km(message_value(message))

    def _set_own(self, **values: float | None) -> None:
        with self._lock:
            own = {name: value for name, value in (self._own | values).items() if value is not None}
            self._around, self._own = Surroundings(self.scenario.replace(**own), self._interference), own

    def _try(self, scenario: Scenario) -> Any:
        return Surroundings(scenario.replace(**self._own) if self._own else scenario, self._interference)

    def _renew(self) -> None:
        self._set_own()

    def _own_settings(self) -> dict[str, Any]:
        return self._own | ({"distance_km": self._distance_km} if self._distance_km else {})

    def _now_km(self) -> float:
        return self._distance_km or (self._framed_km if self._framed_km > 0 else self.scenario.distance_km)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._waiting or self.finished else 1] * ninputs

    def _take_frame(self, inputs: list[np.ndarray]) -> None:
        if not (count := min(PLAIN.items, *map(len, inputs))):
            return
        count, frame = self._own_frame(count)
        if not self._follows_tags:
            self.follow(None)
        if (state := (self._around, self._now_km())) != self._state:
            self._state = state
            self._air.change(*state)
        if frame:
            self._air.begin(replace(frame, distance_km=state[1]))
        for tag in self._tags(count):
            for index in range(len(self._outputs)):
                self.add_item_tag(index, self._air.faults.resampler.place_of(tag.offset), tag.key, tag.value, tag.srcid)
        received = self._air(np.stack([items[:count] for items in inputs]))
        self.consume_each(count)
        if len(received):
            self._waiting.append(Output(None, list(received.T)))

    def _own_frame(self, count: int) -> tuple[int, Frame | None]:
        """The samples up to the next of the link's own frames, and the frame that starts here, if one does.

        Such a frame meets the channel that its pilots met, so that precoding works.
        """
        first, frame = self.nitems_read(0), None
        for tag in self._ordered_tags(0, count, FRAME_KEY):
            if tag.offset > first:
                return tag.offset - first, frame
            frame, _, _, revision = tag_from_pmt(tag.value)
            self._follows_tags, self._framed_km = True, frame.distance_km
            self.follow(revision)
        return count, frame

    def _tags(self, count: int) -> Iterable[Any]:
        """A tag that several inputs have alike is given once."""
        kept: dict[tuple[int, str], list[tuple[int, Any]]] = {}
        for index in range(len(self._inputs)):
            for tag in self.get_tags_in_window(index, 0, count):
                others = kept.setdefault((tag.offset, pmt.write_string(tag.key)), [])
                if not any(source != index and pmt.equal(tag.value, value) for source, value in others):
                    others.append((index, tag.value))
                    yield tag

    def _publish(self, taps: Taps) -> None:
        if pmt.is_null(self.message_subscribers(_TAPS)):
            return
        values = np.moveaxis(taps.paths.taps, -1, 1)
        about = {name: getattr(taps, name) for name in ("sample", "frame_start", "frame_samples")}
        about |= {"number": taps.frame.number, "distance_km": taps.frame.distance_km}
        about |= {"snr_db": 10 * math.log10(taps.snr), "shape": np.array(values.shape), "delays": taps.paths.delays}
        self.message_port_pub(_TAPS, pmt.cons(to_pmt(about), to_vector(values)))
