"""The block that decides each frame's mode."""

import threading
import time
import warnings
from collections import OrderedDict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt

from ..acm.controller import Controller
from ..acm.feedback import outcome_of
from ..acm.lookup import LazyTable, header_misfit, table_misfit
from ..acm.table import AcmTable
from ..errors import AerolinkWarning, InputError
from ..link.frames import format_of
from ..phy.frame import Frame, FrameFormat
from ..planning.redesign import Redesign
from ..planning.tables import is_designed, table_source
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario
from .base import Output, live, message_value
from .ports import CLOCK, CLOCK_BUFFER, DISTANCE
from .stage import Stage
from .tags import REVISION_KEY, frame_values, from_pmt, to_pmt

# Far more frames than the buffers of a link hold.
_REMEMBERED = 4096


class AcmController(Stage):
    """Chooses each frame's coding, modulation and number of streams: adaptive coding and modulation (ACM).

    It turns distances into the frame clock, whose tags tell all later blocks the mode of each frame. The scenario's
    policy makes the choice. The default policy looks the distance up in a table, as in equation (72) of the paper. From
    the table's end outward there is no link, so the frames are idle; inside the scenario's `min_distance_km` the block
    warns. Modes change between frames, and nothing is lost in a change.

    HARQ (repeating failed codewords) and policies such as "adaptive" need to know how each frame fared, so connect the
    port `feedback` for them. The block waits for each frame's feedback when it is due, by default for up to three
    seconds, and then goes on without it. It warns if none has ever come.

    If a change during a run calls for a new table "auto", that is designed in the background while the earlier table
    serves. The starting table of the policy "adaptive" is designed in the background too, if the port `mode` is
    connected.

    Args:
        scenario: The link's settings.
        table: A table to use in place of the scenario's: "auto", "paper-32x4", "paper-64x4", the name of a CSV or TOML
            file, or in Python an `AcmTable`. Empty takes the scenario's. The policy "adaptive" only starts from the
            table. Changes live.
        modcod: A modulation and code rate, such as "16qam-0.853", to hold at all distances whatever the policy. Empty
            leaves the choice to the policy. Changes live.
        hysteresis_km: How far inside a nearer band the distance must be before the link steps up to that band's mode,
            km. The link always steps down at once. Changes live.
        ceiling: The fastest modcod to send. It stands in for any faster one that the policy chooses, on each stream.
            Empty sets no limit. Changes live.

    Inputs:
        km: Float. The distance, km: 1024 items a frame, of which the first counts.
        modcod: Message. The name of a modcod to hold, or an empty name to go back to the policy.
        feedback: Message. How one frame fared, from the `Receiver` or the `Decoder`: a dictionary with at least the
            frame's "sequence" and its number of "good_codewords".

    Outputs:
        clock: Float. The frame clock: the input's floats, with the tag "aerolink_frame" on the first of each frame.
        mode: Message. A dictionary at each change of mode, distance or table. It has the frame's "number", "sequence",
            "distance_km", "streams" and, unless the frame is idle, "modcod". Its flags are "listening" (the transmitter
            is still learning the channel), "designing" (a table is being designed) and "prior" (the policy only starts
            from the table). A new table comes as "table_km", the edges of its bands, and "table_mbps", the goodput of
            each.

    Attributes:
        patience_s: The longest wait for a frame's feedback, seconds. It may be set.
        out_of_range: Whether the latest frame's distance was one at which there is no link.

    Raises:
        InputError: If the scenario cannot be used, the table cannot be read, a modcod is unknown or does not fit the
            frame, or `hysteresis_km` is negative.

    Example:
        >>> import pmt
        >>> from gnuradio import aerolink, blocks, gr
        >>> scenario = aerolink.Scenario(table="paper-32x4", distance_km=10)
        >>> controller = aerolink.AcmController(scenario, ceiling="qpsk-0.5")
        >>> top, clock = gr.top_block(), blocks.vector_sink_f()
        >>> top.connect(aerolink.DistanceSource(scenario, frames=2), controller, clock)
        >>> top.run()
        >>> [(tag.offset, pmt.to_python(tag.value)["modcod"]) for tag in clock.tags()]
        [(0, 'qpsk-0.500'), (1024, 'qpsk-0.500')]
    """

    def __init__(
        self,
        scenario: Scenario,
        table: str | AcmTable = "",
        modcod: str = "",
        hysteresis_km: float = 0,
        ceiling: str = "",
    ) -> None:
        super().__init__(scenario, [DISTANCE], [CLOCK])
        self.gateway.set_max_output_buffer(0, CLOCK_BUFFER)
        self._follows_tags = True
        self._table, self._modcod, self._hysteresis_km = table, modcod, hysteresis_km
        self._ceiling = self._ceiling_of(scenario, ceiling)
        self._redesign: Redesign | None = None
        self._in_use = AcmTable(())
        # Setters are called from other threads.
        self._lock = threading.RLock()
        self._controller = self._new_controller(scenario, self._source(scenario, table, modcod))
        self._told: tuple[Any, ...] | None = None
        self._waiting_since: float | None = None
        self.out_of_range, self.patience_s = False, 3.0
        self._sent: OrderedDict[int, tuple[FrameFormat, Frame]] = OrderedDict()
        # The sequence of the first frame without feedback, and those of later ones that were never found.
        self._unheard, self._missed = 0, set[int]()
        self.message_port_register_out(pmt.intern("mode"))
        for name, handler in (("modcod", self.handle_modcod), ("feedback", self.handle_feedback)):
            self.message_port_register_in(pmt.intern(name))
            self.set_msg_handler(pmt.intern(name), handler)

    @property
    def table(self) -> AcmTable:
        """The table in use. Reading it may first design a table "auto" for all distances, which takes time."""
        return self._controller.lookup.table_at(None)

    @property
    def is_designing(self) -> bool:
        """Whether the table in use is an earlier one, since the scenario's own is still being designed."""
        return bool(self._redesign and self._redesign.is_under_way)

    @property
    def frames_declined(self) -> int:
        """The number of frames so far in which a policy other than the table's chose to send nothing."""
        return self._controller.frames_declined

    def has_link_at(self, distance_km: float) -> bool:
        """Tells whether a frame could be sent at a distance.

        Args:
            distance_km: The distance between the aircraft, km.

        Returns:
            Whether the table has a mode there. Under a policy that does not follow the table, whether the distance is
            less than the scenario's `max_distance_km`.
        """
        if self._controller.holding or self._controller.traits.follows_table:
            return self._controller.lookup.table_at(distance_km).mode_at(distance_km) is not None
        return distance_km < self.scenario.max_distance_km

    def sent_frame(self, sequence: int, form: FrameFormat) -> Frame | None:
        """A recent frame as it was sent, if it had that format.

        :meta private:
        """
        known = self._sent.get(sequence)
        return known[1] if known and (known[0].waveform, known[0].needs) == (form.waveform, form.needs) else None

    @staticmethod
    def _ceiling_of(scenario: Scenario, name: str) -> Modcod | None:
        """The ceiling is sent in place of faster modes, so the header must be able to name it."""
        ceiling = Modcod.parse(name) if name else None
        if ceiling and (reason := header_misfit(ceiling, format_of(scenario))):
            raise InputError(f"the ceiling {reason}")
        return ceiling

    def _new_controller(self, scenario: Scenario, source: AcmTable | LazyTable) -> Controller:
        controller = Controller(scenario, format_of(scenario), source, self._hysteresis_km)
        controller.holding, controller.ceiling = bool(self._modcod), self._ceiling
        return controller

    @staticmethod
    def _source(
        scenario: Scenario, table: str | AcmTable, modcod: str, meanwhile: AcmTable | None = None
    ) -> AcmTable | LazyTable:
        """With a table to use meanwhile, it does not wait for a design."""
        if modcod:
            return table_source(scenario.replace(modcod=modcod))
        if isinstance(table, AcmTable):
            return table
        chosen = scenario.replace(table=table, modcod=None) if table else scenario
        if meanwhile is None or not is_designed(chosen):
            return table_source(chosen)
        fits = not table_misfit(meanwhile, chosen.streams, format_of(chosen))
        return Redesign(chosen, meanwhile.up_to(chosen.max_distance_km) if fits else AcmTable(()))

    def _live_source(self, table: str | AcmTable, modcod: str) -> AcmTable | LazyTable:
        # Before the first frame there is nothing to stall, and results stay the same from run to run.
        return self._source(self.scenario, table, modcod, self._in_use if self._controller.number else None)

    def _now_using(self, source: AcmTable | LazyTable) -> None:
        if self._redesign:
            self._redesign.abandon()
        self._redesign = source if isinstance(source, Redesign) else None

    def _own_settings(self) -> dict[str, Any]:
        if self._modcod:
            return {"modcod": Modcod.parse(self._modcod).name, "table": None, "policy": None}
        return {"modcod": None, "table": self._table} if self._table else {}

    def _try(self, scenario: Scenario) -> None:
        self._new_controller(scenario, self._source(scenario, self._table, self._modcod, AcmTable(())))

    def _renew(self) -> None:
        with self._lock:
            old, source = self._controller, self._live_source(self._table, self._modcod)
            new = self._new_controller(self.scenario, source)
            new.take_over(old)
            self._controller, self._told, self._unheard = new, None, new.sequence
            self._now_using(source)

    def start(self) -> bool:
        """A closed loop only starts from the table, so one who watches it need not wait for a design."""
        is_watched = not pmt.is_null(self.message_subscribers(pmt.intern("mode")))
        if is_watched and self._controller.traits.pays_for_feedback and not self._modcod:
            self.attempt(self._design_meanwhile)
        return super().start()

    def _design_meanwhile(self) -> None:
        with self._lock:
            self._controller.lookup.set_table(source := self._source(self.scenario, self._table, "", AcmTable(())))
            self._now_using(source)

    def _choose(self, table: str | AcmTable, modcod: str) -> None:
        with self._lock:
            self._controller.lookup.set_table(source := self._live_source(table, modcod))
            self._table, self._modcod, self._controller.holding = table, modcod, bool(modcod)
            self._now_using(source)

    @live
    def set_table(self, table: str | AcmTable) -> None:
        """Uses another table from the next frame on.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays.

        Args:
            table: "auto", "paper-32x4", "paper-64x4", the name of a CSV or TOML file, or an `AcmTable`. Empty goes back
                to the scenario's.
        """
        self._choose(table, self._modcod)

    @live
    def set_modcod(self, modcod: str) -> None:
        """Holds one modcod from the next frame on, whatever the distance and the policy.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays.

        Args:
            modcod: Its name, such as "16qam-0.853". Empty goes back to the policy.
        """
        self._choose(self._table, modcod)

    @live
    def set_hysteresis_km(self, hysteresis_km: float) -> None:
        """Changes the hysteresis from the next frame on.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays.

        Args:
            hysteresis_km: How far inside a nearer band the distance must be before the link steps up, km, from 0 up.
        """
        with self._lock:
            self._controller.lookup.set_hysteresis_km(hysteresis_km)
            self._hysteresis_km = hysteresis_km

    @live
    def set_ceiling(self, ceiling: str) -> None:
        """Changes the fastest modcod that may be sent, from the next frame on.

        A value that cannot be used gives an `AerolinkWarning`, and the old one stays.

        Args:
            ceiling: Its name, such as "16qam-0.5". Empty lifts the limit.
        """
        with self._lock:
            self._controller.ceiling = self._ceiling = self._ceiling_of(self.scenario, ceiling)

    @live
    def handle_feedback(self, message: Any) -> None:
        """A receiver's message about one frame.

        :meta private:
        """
        values = from_pmt(message)
        if not {"sequence", "good_codewords"} <= values.keys():
            raise InputError("feedback must be a dictionary with sequence and good_codewords, as the decoder gives")
        feedback, sequence = self._controller.feedback, values["sequence"]
        if values.get("missed"):
            self._missed.add(sequence)
        elif frame := feedback.frame_of(sequence):
            # A message of a user's own may give the count alone.
            good = values.get("good", np.arange(sum(self.format.new_words(frame))) < values["good_codewords"])
            feedback.received(
                frame, outcome_of(self.format, frame, good, values.get("repeated_good"), values.get("sinr_db"))
            )
            self._unheard = max(self._unheard, sequence + 1)
        # Word of a missed frame overtakes that of earlier ones which are still being decoded, and must wait for them.
        while self._unheard in self._missed:
            if frame := feedback.frame_of(self._unheard):
                feedback.received(frame, None)
            self._unheard += 1
        self._missed = {each for each in self._missed if each > self._unheard}
        self._waiting_since = None

    def is_ready(self) -> bool:
        """Waits for feedback that is due, or the buffers would delay it by far more than the air does.

        A receiver may not know that it has missed a frame, so after a while it goes on until some comes again.
        """
        feedback, now = self._controller.feedback, time.monotonic()
        if not (feedback.was_read and feedback.awaits(self._controller.number)):
            return True
        self._waiting_since = self._waiting_since or now
        if now - self._waiting_since < self.patience_s:
            time.sleep(0.001)
            return False
        if not feedback.was_fed:
            by_table = self._controller.holding or self._controller.traits.follows_table
            reader = f"harq = {self.scenario.harq}" if by_table else f"policy {self.scenario.policy!r}"
            text = f"{reader} reads feedback, but none has come from a receiver's port `feedback`"
            text += ": wire that to the ACM Controller's, or set harq to 1 and policy to distance"
            warnings.warn(text, AerolinkWarning, stacklevel=1)
        return True

    @live
    def handle_modcod(self, message: Any) -> None:
        """A message with a modcod's name.

        :meta private:
        """
        self.set_modcod(str(message_value(message)))

    def process(self, _: None, distances: np.ndarray) -> Iterable[Output]:
        # A change that moves the aircraft too must wait for the distance that belongs to it.
        marks = self.gateway.get_tags_in_window(0, 0, len(distances), REVISION_KEY)
        self.follow(max(pmt.to_long(marks[0].value), self.revision) if marks else None)
        # The shortest decimal of the float is the distance that was meant: 5.56, not 5.5599999.
        frame = self._controller(float(str(distances[0])))
        self.out_of_range = not self.has_link_at(frame.distance_km)
        if frame.modcod:
            self._sent[frame.sequence] = self.format, frame
            if len(self._sent) > _REMEMBERED:
                self._sent.popitem(last=False)
        self._tell(frame)
        yield Output(frame, [distances])

    def _tell(self, frame: Frame) -> None:
        controller, is_designing = self._controller, self.is_designing
        flags = {"listening": int(controller.is_listening), "designing": int(is_designing)}
        flags["prior"] = int(not (controller.holding or controller.traits.follows_table))
        # During a design the latest table may hold for one distance only.
        table = None if is_designing else controller.lookup.latest
        state = (frame.modcods, frame.streams, frame.distance_km, flags, table, self._ceiling)
        if state == self._told:
            return
        is_new_table = not self._told or self._told[-2:] != state[-2:]
        steps = self._steps(table) if table and is_new_table else {}
        self._told, self._in_use = state, table or self._in_use
        self.message_port_pub(pmt.intern("mode"), to_pmt(frame_values(frame) | flags | steps))

    def _steps(self, table: AcmTable) -> dict[str, np.ndarray]:
        """The table as a staircase: the edges of its bands, and the goodput of each when nothing is lost."""
        scenario = self.scenario
        edges = [scenario.min_distance_km, *(min(mode.to_km, scenario.max_distance_km) for mode in table.modes)]
        rates = [self.format.goodput_bps(m.under(self._ceiling).modcod, m.streams_in(scenario)) for m in table.modes]
        return {"table_km": np.maximum.accumulate(edges), "table_mbps": np.array(rates) / 1e6}

    def close(self) -> None:
        if self._redesign:
            self._redesign.abandon(wait_s=5)
