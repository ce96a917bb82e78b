"""Estimates the memory that a scenario needs, and refuses one that cannot fit.

The estimate counts the few kinds of large array. How many of each are alive at the peak is fitted to measured runs,
as `benchmarks/memory.py` makes them. It knows nothing of what a user's part or channel file holds.
"""

import math
from typing import NamedTuple

from ..channel import clarke
from ..errors import InputError, warn
from ..link.frames import format_of
from ..link.roughness import may_be_rough
from ..settings.choices import is_told_truth, part_of
from ..settings.scenario import Scenario
from . import memory_limits
from .memory_limits import Memory, size_text
from .prediction import predicted_subcarriers

# Measured peaks lie between these multiples of the estimate. A job is refused by the first, and workers get the second.
LEAST, MOST = 0.7, 1.6
# A process that has loaded its kernels.
PROCESS = Memory(250e6, 600e6)
_COMPLEX = 8
# What a design takes to work out the constellations' mutual information.
_THRESHOLD_VALUES = 8e6
# The symbols of the antennas' samples that a simulation holds, where they are made as the air reads them.
_SENT_AT_ONCE = 8


class Need(NamedTuple):
    """One kind of array: its memory, and the settings that it grows with. A buffer's address space is known exactly."""

    memory: Memory
    settings: tuple[str, ...]
    is_buffer: bool = False


_FRAME = ("data_symbols", "subcarriers")
_SENT, _RECEIVED = ("nt", *_FRAME), ("nr", *_FRAME)
_RESPONSES, _TAPS = ("nt", "nr", "subcarriers"), ("interferers", "taps", "nt", "nr")


def _need(values: float, settings: tuple[str, ...]) -> Need:
    return Need(Memory(_COMPLEX * values, _COMPLEX * values), settings)


def _symbol(scenario: Scenario) -> int:
    return scenario.subcarriers + scenario.prefix * scenario.in_time


def _links_heard(scenario: Scenario) -> int:
    """Those whose channel a precoder is given."""
    return format_of(scenario).pilot_slots if part_of(scenario, "precoder").traits.overhears else 1


def sender_needs(s: Scenario) -> list[Need]:
    """From the received pilots to the beams. The frame that is sent is not among them."""
    form, response = format_of(s), s.nt * s.nr * s.subcarriers
    pilots = form.training_symbols * max(form.training_rx, form.training_tx) * _symbol(s) * s.trains
    # The copies of the pilots with which they are searched for: those that are kept, and those that are worked on.
    copies = pilots / max(form.training_rx, form.training_tx) * min(form.training_tx, 8) * (s.prefix + s.taps)
    return [
        _need((min(copies, 1 << 25) + min(copies, 1 << 22)) * s.acquires, ("prefix", "subcarriers")),
        _need(response * (1.5 + s.trains * (2.5 + s.limits_each_antenna) + 2 * (_links_heard(s) - 1)), _RESPONSES),
        _need(pilots * (1.5 + 2.5 * s.acquires + 3 * s.tracks_sight), ("nt", "nr", "uplink_symbols", "subcarriers")),
    ]


def receiver_needs(s: Scenario) -> list[Need]:
    """From the samples that arrive to the meter. The streams between its steps are not among them."""
    form = format_of(s)
    fitted = 0 if part_of(s, "receiver").traits.band_gains or is_told_truth(s) else 2 * form.reach
    return [
        _need(form.sent_symbols * s.nr * s.subcarriers * (1.5 + 2 * s.acquires), _RECEIVED),
        _need(fitted * (3 * s.subcarriers + 8 * fitted), ("prefix", "subcarriers")),
    ]


def air_needs(s: Scenario, layouts: int = 1) -> list[Need]:
    """The channels in both directions, with the other links."""
    form, pairs, links = format_of(s), s.nt * s.nr, s.interferers + 1
    overheard = 2 * (_links_heard(s) - 1) * bool(s.interferers)
    blocks = max(512, 4 << (s.taps - 1).bit_length()) * (1 if s.asynchronous else form.pilot_slots) * s.in_time
    return [
        _need(pairs * s.subcarriers * (2 * bool(s.interferers) + overheard), _RESPONSES),
        _need(form.symbols * s.nr * _symbol(s) * (1 + 2 * s.interferers * s.asynchronous), _RECEIVED),
        _need(
            form.symbols
            * s.nt
            * _symbol(s)
            * (3 * (s.amplifier_backoff_db is not None) + (_moves(s) and not s.in_time)),
            _SENT,
        ),
        _need(pairs * (blocks + 4 * links * s.taps + 3 * links**2) + _moving_values(s, layouts), _TAPS),
        _need(6 * s.nt**2 * links * s.tracks_sight + 2 * s.nt**2 * s.taps * s.asynchronous, ("nt", "interferers")),
    ]


def _moves(s: Scenario) -> bool:
    return bool(s.scatter_doppler_hz or (s.airframe and s.wobble_deg))


def _moving_values(s: Scenario, layouts: int) -> float:
    """The sinusoids that are kept of so many layouts, and one link's taps through a frame."""
    if not s.scatter_doppler_hz:
        return 0
    taps, links = s.nt * s.nr * s.taps, s.interferers + 1
    drawn = 2 * links - 1 if s.asynchronous else links**2 + s.interferers * (not s.has_own_pilots)
    kept = min(min(drawn * layouts, clarke.KEPT_LINKS) * clarke.SINUSOIDS * taps, clarke.KEPT_BYTES / _COMPLEX)
    return kept + 4 * taps * 2 * math.pi * s.scatter_doppler_hz * format_of(s).seconds / clarke.STEP_RADIANS


def simulation_needs(s: Scenario, layouts: int = 1) -> list[Need]:
    """A `Simulation`, which holds one frame of most signals, or so many of them one after another."""
    form = format_of(s)
    is_whole = s.sounds or s.amplifier_backoff_db is not None or (_moves(s) and not s.in_time)
    frames = [
        _need((form.symbols if is_whole else _SENT_AT_ONCE * s.in_time) * s.nt * _symbol(s), _SENT),
        _need(4 * form.sent_symbols * s.nr * s.subcarriers, _RECEIVED),
    ]
    return [*frames, *sender_needs(s), *air_needs(s, layouts), *receiver_needs(s)]


def design_needs(s: Scenario, layouts: int) -> list[Need]:
    """A design, which holds the estimates, beams and channels of all links at once, on a few subcarriers if it can."""
    size = len(range(s.subcarriers)[predicted_subcarriers(s)])
    pairs, links = s.nt * s.nr, s.interferers + 1
    each = 2 + 3 * s.limits_each_antenna + _links_heard(s)
    return [
        _need(pairs * size * (1 + links * each) + _THRESHOLD_VALUES, ("nt", "nr", "interferers")),
        _need(pairs * s.subcarriers * 3.5 * (may_be_rough(s) or not s.trains), _RESPONSES),
        _need(pairs * (5 * links * s.taps + 6 * links**2) + _moving_values(s, layouts), _TAPS),
        _need(8 * s.nt**2 * links * s.tracks_sight, ("nt", "interferers")),
    ]


def total(needs: list[Need]) -> Memory:
    """All together."""
    return Memory(*map(sum, zip(*(need.memory for need in needs), strict=True)))


def fits_well(needs: list[Need]) -> bool:
    """Whether a job fits even if the estimate is well too low."""
    needed = total([Need(PROCESS, ()), *needs])
    spare = (MOST - 1) * total([Need(PROCESS, ()), *(need for need in needs if not need.is_buffer)]).resident
    return all(own + spare <= most for own, most in zip(needed, memory_limits.limits(), strict=True))


def check_fit(job: str, needs: list[Need], process: Memory = PROCESS) -> None:
    """Refuses a job that would not fit in a process of its own even if the estimate were well too high.

    One that fits only then is warned of.
    """
    needed, most = total([Need(process, ()), *needs]), memory_limits.limits()
    exact = sum(need.memory.mapped for need in needs if need.is_buffer)
    least = Memory(LEAST * needed.resident, LEAST * (needed.mapped - exact) + exact)
    doubts = []
    for index, kind in enumerate(("memory", "address space")):
        if needed[index] > most[index]:
            *settings, last = _largest(needs, index)
            limit = f"{memory_limits.limit_names()[index]} is {size_text(most[index])}"
            text = f"{job} needs an estimated {size_text(needed[index])} of {kind}, but {limit}"
            cure = f"lower {', '.join(settings)} or {last}"
            if least[index] > most[index]:
                raise InputError(f"{text}: {cure}")
            doubts.append(f"{text}. It is tried, since the estimate may be too high; if it fails, {cure}")
    if doubts:
        warn(doubts[0])


def _largest(needs: list[Need], index: int) -> tuple[str, ...]:
    """The settings behind most of the memory."""
    kinds = dict.fromkeys(need.settings for need in needs)
    return max(kinds, key=lambda kind: sum(need.memory[index] for need in needs if need.settings == kind))
