"""Gives each frame its number and, from the scenario's policy, its mode and what it repeats."""

import math
import numbers
import warnings
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
from typing_extensions import Self

from ..channel import budget
from ..coding.redundancy import next_version
from ..errors import AerolinkWarning, InputError
from ..parts.context import PolicyContext
from ..parts.part import kind_of
from ..phy.context import CommonContext
from ..phy.frame import Frame, FrameFormat
from ..phy.layers import Layer
from ..settings.choices import bind
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario
from .feedback import FeedbackPath
from .harq import ChooseVersion, Retransmitter
from .lookup import LazyTable, TableLookup, misfit
from .table import FARTHEST_KM, AcmTable, Mode

# The modcod of all streams or those of each, and the streams.
_Choice = tuple[Sequence[Modcod], int]


class Controller:
    """Makes one `Frame` of each distance. While `holding`, the table decides in place of the policy.

    No mode is faster than the `ceiling`.
    """

    def __init__(
        self,
        scenario: Scenario,
        form: FrameFormat,
        table: AcmTable | LazyTable,
        hysteresis_km: float = 0.0,
        choose_version: ChooseVersion = next_version,
        path: type[FeedbackPath] = FeedbackPath,
    ) -> None:
        self._scenario, self._form, self._policy = scenario, form, bind(scenario, "policy")
        self._common = CommonContext(form, scenario.streams, scenario.seed, "policy", told_km=scenario.told_km)
        self.traits, self.holding = self._policy.traits, False
        self.lookup, self.feedback = (
            TableLookup(form, scenario.streams, table, hysteresis_km),
            path(scenario, form),
        )
        self._retransmitter = Retransmitter(scenario, form, choose_version) if scenario.harq > 1 else None
        self.feedback.was_read, self._budget = scenario.harq > 1, lru_cache(1)(self._budget_at)
        self.number = self.sequence = 0
        self.ceiling: Modcod | None = None
        self._listens_until = scenario.learning_frames
        # Frames in which a policy other than the table's chose to send nothing. They cost air time all the same.
        self.frames_declined = 0
        self._too_close = False
        self._table_is_unread = bool(scenario.modcod) or scenario.table != Scenario.model_fields["table"].default

    def take_over(self, old: Self) -> None:
        """Go on from another's frame. A transmitter that learns starts afresh, so it listens first."""
        self.number, self.sequence, self.frames_declined = old.number, old.sequence, old.frames_declined
        self._listens_until, self._too_close = old.number + self._scenario.learning_frames, old._too_close

    @property
    def is_listening(self) -> bool:
        """Whether the latest frame was idle because the transmitter is still learning."""
        return self.number <= self._listens_until

    def __call__(self, distance_km: float, start_s: float | None = None) -> Frame:
        """The next frame; it is idle while the transmitter learns, and where there is no link.

        Unless `start_s` is given, it follows the last without a gap.
        """
        self._check_separation(check_distance(distance_km))
        idle, self.number = Frame(self.number, distance_km), self.number + 1
        idle = idle if start_s is None else self._form.at(idle, start_s)
        if self.is_listening:
            return idle
        for heard, outcome in self.feedback.deliver(idle.number):
            if self._retransmitter:
                self._retransmitter.heard(heard, outcome)
        if self._form.feedback_symbols and self.feedback.is_behind(idle.number):
            self.frames_declined += 1
            return idle
        choice = self._of_mode(self.lookup(self._scenario.told_km(distance_km))) if self.holding else self._ask(idle)
        if choice is None:
            self.frames_declined += not self.traits.follows_table
            return idle
        frame = self._frame(idle, *choice)
        self.sequence += 1
        if self._retransmitter or not self.traits.follows_table:
            self.feedback.sent(frame)
        return frame

    def _frame(self, idle: Frame, modcods: Sequence[Modcod], streams: int) -> Frame:
        modcods = [each.under(self.ceiling) for each in modcods]
        layers: tuple[Layer, ...] = ()
        if self._form.is_layered:
            modcods = modcods * (self._form.layer_count(streams) // len(modcods))
            again = self._retransmitter
            layers = again.layers(self.sequence, modcods, streams) if again else tuple(map(Layer, modcods))
        return Frame(
            idle.number, idle.distance_km, modcods[0], streams, self.sequence, None, layers, late_s=idle.late_s
        )

    def _of_mode(self, mode: Mode | None) -> _Choice | None:
        return ([mode.modcod], mode.streams_in(self._scenario)) if mode else None

    def _check_separation(self, distance_km: float) -> None:
        too_close = distance_km < self._scenario.min_distance_km * (1 - 1e-6)
        if too_close and not self._too_close:
            text = f"{distance_km:g} km is inside the least safe separation of {self._scenario.min_distance_km:g} km"
            warnings.warn(text, AerolinkWarning, stacklevel=3)
        self._too_close = too_close

    def _ask(self, frame: Frame) -> _Choice | None:
        scenario, distance_km = self._scenario, self._scenario.told_km(frame.distance_km)
        snr_db, interference = self._budget(distance_km)
        context = PolicyContext(
            **self._common(frame),
            snr_db=snr_db,
            interference=interference,
            _table_mode=partial(self.lookup, distance_km),
            _feedback=self.feedback.read,
        )
        choice = self._policy(context)
        if self._table_is_unread and not self.lookup.latest:
            given = f"modcod {scenario.modcod}" if scenario.modcod else f"table {scenario.table}"
            warnings.warn(f"policy {scenario.policy!r} chooses its mode without the {given}", AerolinkWarning, 3)
        self._table_is_unread = False
        if choice is None or self.traits.follows_table:
            return self._of_mode(choice)
        try:
            return self._checked(choice)
        except InputError as error:
            raise self._policy.part.fault(str(error)) from None

    def _budget_at(self, distance_km: float) -> tuple[float, float]:
        scenario = self._scenario
        return 10 * math.log10(budget.snr(scenario, distance_km)), budget.mean_interference(scenario, distance_km)

    def _checked(self, choice: Any) -> _Choice:
        scenario = self._scenario
        if isinstance(choice, tuple | list) and choice and all(isinstance(each, str | Modcod) for each in choice):
            modcods, streams = [_as_modcod(each) for each in choice], len(choice)
            if scenario.streams not in (0, streams):
                raise InputError(f"gave {streams} modcods, but streams = {scenario.streams}")
            if not scenario.has_stream_modes and len(modcods := list(dict.fromkeys(modcods))) > 1:
                raise InputError("gave the streams different modcods, which needs stream_modes 'own'")
        else:
            mode = _as_mode(choice)
            modcods, streams = [mode.modcod], mode.streams_in(scenario)
        if reason := misfit(modcods[0], streams, self._form):
            raise InputError(f"its {reason}")
        return modcods, streams


def _as_modcod(name: str | Modcod) -> Modcod:
    return name if isinstance(name, Modcod) else Modcod.parse(name)


def _as_mode(choice: Any) -> Mode:
    if isinstance(choice, Mode):
        return choice
    modcod, streams = choice if isinstance(choice, tuple | list) and len(choice) == 2 else (choice, 0)
    if not isinstance(modcod, str | Modcod) or not isinstance(streams, numbers.Integral | np.integer):
        expected = "a modcod's name, a pair (name, streams), a list with a name for each stream, a Mode or None"
        raise InputError(f"gave {kind_of(choice)}; expected {expected}")
    return Mode(_as_modcod(modcod), 0, FARTHEST_KM, int(streams))


def check_distance(distance_km: float) -> float:
    """The distance, if it is one that a scenario allows."""
    if isinstance(distance_km, str) or not 0.000999 <= distance_km <= 20000:
        raise InputError(f"distance_km = {distance_km}: must be a number from 0.001 to 20000")
    return distance_km
