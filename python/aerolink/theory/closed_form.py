"""The paper's closed form, (46) and (68), for RZF; and the exact one for eigen-beamforming."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..channel import budget
from ..channel.rician import RicianFading
from ..errors import InputError
from ..link.frames import format_of
from ..link.precoding import xi_rule
from ..phy.estimation import correlation
from ..settings.choices import part_of
from ..settings.scenario import Scenario
from .resolvent import Form, Real, Resolvent, Rows

# Below this the precoder is zero-forcing to every printed digit, and rounding would take over.
_LEAST_XI = 1e-6
_ASSUMED = {
    "los_knowledge": ("known",),
    "receiver": ("scalar",),
    "estimator": ("mmse",),
    "precoder": ("rzf", "eb"),
    "csi": ("reciprocity",),
    "scatter_doppler_hz": (0,),
    "surface_echo": (False,),
    "airframe": (None,),
    "guard_subcarriers": (0,),
    "sync": ("ideal",),
    "channel_model": ("rician",),
    "power": ("paper", "total", "per-antenna"),
    "amplifier_backoff_db": (None,),
}


def unmet_assumption(scenario: Scenario) -> str | None:
    """Why the closed form does not cover a scenario, if it does not."""
    for name, allowed in _ASSUMED.items():
        if getattr(scenario, name) not in allowed:
            return f"{name} = {getattr(scenario, name)!r}: the closed form needs {' or '.join(map(repr, allowed))}"
    for kind in ("precoder", "estimator", "channel_model"):
        if part_of(scenario, kind, True) is not part_of(scenario, kind):
            return f"the closed form needs the same {kind} in all links"
    return None


class _Beams(NamedTuple):
    """A transmitter's beams [..., streams]: their mean gain, its variance, and the power they put into a channel."""

    gain: Real
    flutter: Real
    into: Callable[[Form], Real]


def powers(layouts: Sequence[Scenario], approximate: bool = False) -> tuple[Real, Real]:
    """For layouts that differ in seed alone: `Rate`'s five powers [layouts, 5, streams], and the radiated power.

    `approximate` puts the wanted antenna's own line of sight in place of all of the interferers', as the paper does.
    """
    scenario, fadings = layouts[0], [RicianFading(layout, format_of(layout)) for layout in layouts]
    if reason := unmet_assumption(scenario):
        raise InputError(f"{reason}; use method monte-carlo")
    if scenario.randomly_placed and len(layouts) > 1:
        parts = [powers([layout], approximate) for layout in layouts]
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])
    distance_km, streams, links = scenario.distance_km, scenario.streams or scenario.nr, scenario.interferers + 1
    values, basis = np.linalg.eigh(correlation(scenario.nt, scenario.rho))
    relative, noise = fadings[0].powers(0, distance_km), 1 / budget.snr(scenario, distance_km)
    scatter = fadings[0].scatter_power * values
    phi = scatter**2 / (relative[:: format_of(scenario).pilot_slots].sum() * scatter + noise)
    error = np.maximum(scatter - phi, 0)
    xi = max(xi_rule(scenario)(scenario.nt, streams, float(error.mean()), float(relative[1:].sum()), noise), _LEAST_XI)

    def sights(link: int, transmitter: int) -> Rows:
        return np.array([f.line_of_sight(transmitter, distance_km)[link, :streams] for f in fadings]) @ basis

    def radiated(beams: _Beams) -> Real:
        return beams.into(Form(np.ones(scenario.nt), own[:, None, :0])).sum(axis=-1) / scenario.nt

    def scale(beams: _Beams) -> Real:
        return 1 / radiated(beams)[:, None] if scenario.limits_power else np.ones((len(fadings), 1))

    own = sights(0, 0)
    beams = _beams(scenario, own, phi, xi)
    unseen = beams.into(Form(error, own[:, None, :0]))
    between = _between_streams(scenario, own, phi, xi, beams.gain) + unseen.sum(axis=-1, keepdims=True) - unseen
    wanted = np.array([beams.gain**2, beams.flutter + unseen, between]) * scale(beams)
    others = np.zeros((len(fadings), streams))
    if approximate:
        others += relative[1:].sum() * streams * beams.into(Form(scatter, own[:, :, None])) * scale(beams)
    for i in range(1, 1 if approximate else links):
        theirs, cross = _beams(scenario, sights(0, i), phi, xi), sights(1, fadings[0].crossing(i))
        leaks = [theirs.into(Form(relative[i] * scatter, cross[:, None, [r]])).sum(axis=-1) for r in range(streams)]
        others += np.transpose(leaks) * scale(theirs)
    return np.stack([*wanted, others, np.full(others.shape, noise)], axis=1), radiated(beams) * scale(beams)[:, 0]


def _without(rows: Rows, *left_out: np.ndarray) -> Rows:
    """Rows [layouts, K, Nt] to [layouts, cases, K - n, Nt], each case without the rows that the n lists name."""
    kept = [[row for row in range(rows.shape[1]) if row not in case] for case in zip(*left_out, strict=True)]
    return rows[:, np.array(kept, int)]


def _plain_trace(x: Form, y: Form) -> Real:
    """Tr(X Y)."""
    mixed = np.sum(np.abs(x.rows) ** 2, axis=-2) @ y.diagonal + np.sum(np.abs(y.rows) ** 2, axis=-2) @ x.diagonal
    return x.diagonal @ y.diagonal + mixed + np.sum(np.abs(x.rows @ y.rows.conj().swapaxes(-1, -2)) ** 2, axis=(-2, -1))


def _beams(scenario: Scenario, sight: Rows, phi: Real, xi: float) -> _Beams:
    theta, spread = Form(phi, sight[:, :, None]), Form(phi, sight[:, None, :0])
    both = Form(phi, np.sqrt(2) * theta.rows)
    if scenario.precoder == "eb":
        gain = phi.sum() + np.sum(np.abs(sight) ** 2, axis=-1)
        return _Beams(gain, _plain_trace(spread, both), lambda x: _plain_trace(x, theta))
    resolvent = Resolvent(_without(sight, np.arange(sight.shape[1])), phi, xi)
    vartheta = resolvent.trace(theta)
    shrink = 1 / (1 + vartheta / scenario.nt)
    flutter = resolvent.trace_twice(spread, both) * shrink**4
    return _Beams(vartheta * shrink, flutter, lambda x: resolvent.trace_twice(x, theta) * shrink**2)


def _between_streams(scenario: Scenario, sight: Rows, phi: Real, xi: float, gain: Real) -> Real:
    """The part of (62) that passes through the listener's estimated channel, summed over the other streams."""
    streams = sight.shape[1]
    if streams == 1:
        return np.zeros(gain.shape)
    heard, sent = np.nonzero(1 - np.eye(streams))
    listener, beam = Form(phi, sight[:, heard, None]), Form(phi, sight[:, sent, None])
    if scenario.precoder == "eb":
        leaks = _plain_trace(listener, beam)
    else:
        resolvent = Resolvent(_without(sight, heard, sent), phi, xi)
        shrink = (1 - gain[:, sent] / scenario.nt) / (1 + resolvent.trace(listener) / scenario.nt)
        leaks = resolvent.trace_twice(listener, beam) * shrink**2
    return leaks.reshape(-1, streams, streams - 1).sum(axis=-1)
