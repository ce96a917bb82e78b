"""Gives each frame its number and, from the scenario's policy, its mode."""

import math
import numbers
import warnings
from functools import partial
from typing import Any, Self

import numpy as np

from ..channel import budget
from ..errors import AerolinkWarning, InputError
from ..parts.context import PolicyContext
from ..parts.part import kind_of
from ..phy.context import CommonContext
from ..phy.frame import Frame, FrameFormat
from ..settings.choices import bind
from ..settings.modcod import Modcod
from ..settings.scenario import Scenario
from .feedback import FeedbackPath
from .lookup import LazyTable, TableLookup, misfit
from .table import FARTHEST_KM, AcmTable, Mode


class Controller:
    """Makes one `Frame` of each distance. While `holding`, the table decides in place of the policy.

    No mode is faster than the `ceiling`.
    """

    def __init__(
        self, scenario: Scenario, form: FrameFormat, table: AcmTable | LazyTable, hysteresis_km: float = 0.0
    ) -> None:
        self._scenario, self._form, self._policy = scenario, form, bind(scenario, "policy")
        self._common = CommonContext(form, scenario.streams, scenario.seed, "policy", told_km=scenario.told_km)
        self.traits, self.holding = self._policy.traits, False
        self.lookup, self.feedback = TableLookup(form, scenario.streams, table, hysteresis_km), FeedbackPath(form)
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

    def __call__(self, distance_km: float) -> Frame:
        """The next frame; it is idle while the transmitter learns, and where there is no link."""
        self._check_separation(check_distance(distance_km))
        idle, self.number = Frame(self.number, distance_km), self.number + 1
        if self.is_listening:
            return idle
        mode = self.lookup(self._scenario.told_km(distance_km)) if self.holding else self._ask(idle)
        if mode is None:
            self.frames_declined += not self.traits.follows_table
            return idle
        frame = Frame(
            idle.number, distance_km, mode.under(self.ceiling).modcod, mode.streams_in(self._scenario), self.sequence
        )
        self.sequence += 1
        if not self.traits.follows_table:
            self.feedback.sent(frame)
        return frame

    def _check_separation(self, distance_km: float) -> None:
        too_close = distance_km < self._scenario.min_distance_km * (1 - 1e-6)
        if too_close and not self._too_close:
            text = f"{distance_km:g} km is inside the least safe separation of {self._scenario.min_distance_km:g} km"
            warnings.warn(text, AerolinkWarning, stacklevel=3)
        self._too_close = too_close

    def _ask(self, frame: Frame) -> Mode | None:
        scenario, distance_km = self._scenario, self._scenario.told_km(frame.distance_km)
        self.feedback.deliver(frame.number)
        context = PolicyContext(
            **self._common(frame),
            snr_db=10 * math.log10(budget.snr(scenario, distance_km)),
            interference=budget.mean_interference(scenario, distance_km, scenario.max_distance_km),
            _table_mode=partial(self.lookup, distance_km),
            _feedback=self.feedback.read,
        )
        choice = self._policy(context)
        if self._table_is_unread and not self.lookup.latest:
            given = f"modcod {scenario.modcod}" if scenario.modcod else f"table {scenario.table}"
            warnings.warn(f"policy {scenario.policy!r} chooses its mode without the {given}", AerolinkWarning, 3)
        self._table_is_unread = False
        if choice is None or self.traits.follows_table:
            return choice
        try:
            mode = _as_mode(choice)
            if reason := misfit(mode, mode.streams_in(scenario), self._form):
                raise InputError(f"its {reason}")
        except InputError as error:
            raise self._policy.part.fault(str(error)) from None
        return mode


def _as_mode(choice: Any) -> Mode:
    if isinstance(choice, Mode):
        return choice
    modcod, streams = choice if isinstance(choice, tuple | list) and len(choice) == 2 else (choice, 0)
    if not isinstance(modcod, str | Modcod) or not isinstance(streams, numbers.Integral | np.integer):
        raise InputError(f"gave {kind_of(choice)}; expected a modcod's name, a pair (name, streams), a Mode or None")
    return Mode(Modcod.parse(str(modcod)), 0, FARTHEST_KM, int(streams))


def check_distance(distance_km: float) -> float:
    """The distance, if it is one that a scenario allows."""
    if not 0.000999 <= distance_km <= 20000:
        raise InputError(f"distance_km = {distance_km}: must be a number from 0.001 to 20000")
    return distance_km
