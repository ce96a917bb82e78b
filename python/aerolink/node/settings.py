"""A node's own settings, and the scenarios that it can run."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..link.frames import SHARED_FIELDS
from ..radio.device import Device
from ..settings.choices import is_told_truth
from ..settings.scenario import Scenario
from .turns import DUPLEX

ROLES = ("a", "b")
TURNAROUND_MS = 0.2
# What a profile may imply, and a node does in its own way: it sends again whole, and measures the range.
_NOT_IMPLIED = {"harq": 1, "range_error_m": 0.0}


def for_nodes(scenario: Scenario, device: Device | None = None) -> Scenario:
    """Without what only the profile asks for, and a node has no use for.

    On an SDR the range says little of the channel, so the loop is closed unless the mode has been chosen otherwise.
    """
    given = scenario.model_fields_set
    changes: dict[str, Any] = {n: v for n, v in _NOT_IMPLIED.items() if getattr(scenario, n) != v and n not in given}
    if device and not given & {"policy", "modcod", "table"}:
        changes["policy"] = "adaptive"
    return scenario.replace(**changes)


def duplex_of(device: Device | None) -> str:
    """An SDR that has two frequencies uses both at once."""
    return "frequency" if device and device.receiving().frequency_hz != device.frequency_hz else "time"


@dataclass(frozen=True)
class NodeSettings:
    """Role 'a' calls, and 'b' answers. `turnaround_ms` is the least time from the end of a frame to its answer.

    The range is measured without `radio_delay_samples`, which a signal spends inside the two radios on its way. Without
    a `device` the radio is a virtual one.
    """

    scenario: Scenario
    role: str
    duplex: str = "time"
    turnaround_ms: float = TURNAROUND_MS
    radio_delay_samples: float = 0.0
    device: Device | None = None

    def __post_init__(self) -> None:
        s, device = self.scenario, self.device
        apart_hz = abs(device.receiving().frequency_hz - device.frequency_hz) if device else 0
        rules = [
            (self.role not in ROLES, f"role = {self.role!r}: must be 'a' or 'b'"),
            (self.duplex not in DUPLEX, f"duplex = {self.duplex!r}: must be 'time' or 'frequency'"),
            (
                bool(self.device) and self.duplex != duplex_of(self.device),
                f"duplex = {self.duplex!r} does not suit the SDR's frequencies: one is for 'time', two for 'frequency'",
            ),
            (
                0 < apart_hz < s.bandwidth_hz,
                f"the two frequencies are {apart_hz:g} Hz apart, so their bands of {s.bandwidth_hz:g} Hz overlap",
            ),
            (not 0 <= self.turnaround_ms <= 1000, f"turnaround_ms = {self.turnaround_ms}: must be from 0 to 1000"),
            (
                not 0 <= self.radio_delay_samples <= 1e6,
                f"radio_delay_samples = {self.radio_delay_samples}: must be from 0 to 1e6",
            ),
            (
                is_told_truth(s) or not (s.acquires and s.learns),
                "a node has nothing but samples: use profile 'radio' or 'sky' in domain 'time', with their sync and "
                "los_knowledge, and any estimator but 'perfect'",
            ),
            (s.harq > 1, f"harq = {s.harq}: a node sends lost codewords again whole, and combines none: give harq 1"),
            (
                s.trains and not s.sounds and not self.takes_turns,
                f"csi = {s.csi!r} needs one frequency for both directions: use csi 'feedback' or 'none'",
            ),
            (
                self.turnaround_ms != TURNAROUND_MS and not self.takes_turns,
                "turnaround_ms has no meaning on two frequencies",
            ),
        ]
        if message := next((message for wrong, message in rules if wrong), None):
            raise InputError(message)

    @property
    def is_b(self) -> bool:
        """Whether it is the one that answers."""
        return self.role == ROLES[1]

    @property
    def takes_turns(self) -> bool:
        """Whether both directions share one frequency."""
        return self.duplex in DUPLEX and DUPLEX[self.duplex].is_half_duplex

    @property
    def digest(self) -> int:
        """One byte that tells a partner with other settings."""
        text = json.dumps([*(getattr(self.scenario, name) for name in SHARED_FIELDS), self.duplex])
        return hashlib.sha256(text.encode()).digest()[0]
