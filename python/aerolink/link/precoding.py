"""A transmitter's precoder, under the power rule that makes comparisons fair."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..channel.airframes import airframe_of
from ..kernels.linear import Complex, finite
from ..parts import registry
from ..parts.context import PrecoderContext
from ..parts.part import BoundPart
from ..phy.antenna_power import evened
from ..phy.context import CommonContext
from ..phy.decompositions import reusing
from ..phy.eigenbeams import worthwhile_streams
from ..phy.estimation import Estimate
from ..phy.frame import Frame, FrameFormat
from ..phy.ofdm import ALL
from ..phy.precoding import best_xi, open_loop_beams, paper_xi, radiated_power, served_rows
from ..settings.choices import bind, part_of
from ..settings.groups import Precoding
from ..settings.scenario import Scenario

XiRule = Callable[[int, int, float, float, float], float]
_XI_RULES: dict[object, XiRule] = {"paper": paper_xi, "best": best_xi}
_NO_POWER = 1e-60
_MEANING = "v [N, Nt, streams]"


def xi_rule(precoding: Precoding) -> XiRule:
    """RZF's regularisation, as a function of antennas, streams, and the powers that an `Estimate` describes."""
    return _XI_RULES.get(precoding.regularisation, lambda *_: float(precoding.regularisation))


class Precoder:
    """Gives one transmitter's beams [streams, Nt, N], in units of the square root of Pt. They are always finite.

    Under a power limit they radiate Pt: on average, or from the hottest antenna. Under the paper's rule its own
    precoders stay as they are, and any other is brought to what its RZF radiates on the same estimate.
    With `part`, that stands for the scenario's.
    """

    def __init__(
        self,
        scenario: Scenario,
        form: FrameFormat,
        transmitter: int = 0,
        subcarriers: slice = ALL,
        part: BoundPart | None = None,
    ) -> None:
        self._part = part or bind(scenario, "precoder", transmitter > 0)
        self._form, self._subcarriers, self._xi = form, subcarriers, xi_rule(scenario.precoding)
        self._common = CommonContext(
            form,
            scenario.streams,
            scenario.seed,
            "precoder",
            transmitter,
            subcarriers=subcarriers,
            told_km=scenario.told_km,
        )
        self._is_neighbour, self._limits_each = transmitter > 0, scenario.limits_each_antenna
        # A link that is not in step with ours does not follow our rank either.
        self.own_rank = self._is_neighbour and scenario.asynchronous and not scenario.streams
        self._joint_receiver = not part_of(scenario, "receiver").traits.band_gains
        self._polarisations = (
            airframe_of(scenario).tx.polarisations.copy() if scenario.airframe else np.zeros(form.nt, np.int64)
        )
        self._used = used = form.used[subcarriers]
        # A guard subcarrier has no channel. It borrows one, so that a plain inverse does not fail there.
        self._stand_ins = slice(None) if used.all() else np.where(used, np.arange(len(used)), np.argmax(used))
        self._level: Callable[[Frame, Estimate], float] | None = None
        if scenario.limits_power:
            self._level = lambda _frame, _estimate: 1.0
        elif not self._part.traits.paper_level:
            rzf = papers_precoder(scenario, form, subcarriers)
            self._level = lambda frame, estimate: radiated_power(rzf(frame, estimate))

    @reusing()
    def __call__(self, frame: Frame, estimate: Estimate | None) -> Complex:
        """Without an estimate the streams go out unprecoded."""
        form = self._form
        if self.own_rank:
            streams = worthwhile_streams(estimate.channels[0], estimate.noise) if estimate else form.nr
            frame = replace(frame, streams=streams)
        if estimate is None:
            return open_loop_beams(form.nt, frame.streams, form.subcarriers, form.prefix)[..., self._subcarriers]
        beams = np.ascontiguousarray(self._call_part(frame, estimate).T)
        # Only our own estimate comes from samples, which may hold anything.
        if self._is_neighbour and not self._level:
            return beams
        if not np.isfinite(radiated := radiated_power(beams)):
            beams[..., ~np.isfinite(beams).all(axis=(0, 1))] = 0
            radiated = radiated_power(beams)
        if not self._level or radiated <= _NO_POWER:
            return beams
        beams.view(np.float32)[...] *= np.float32((self._level(frame, estimate) / radiated) ** 0.5)
        return self._evened(frame, estimate, beams) if self._limits_each else beams

    def _evened(self, frame: Frame, estimate: Estimate, beams: Complex) -> Complex:
        form, heard = self._form, finite(estimate.channels.reshape(-1, *estimate.channels.shape[2:]))
        rows = np.ascontiguousarray(served_rows(heard, form.nr, frame.streams, self._joint_receiver))
        xi = best_xi(form.nt, frame.streams, estimate.error, estimate.others, estimate.noise)
        return evened(beams, rows, form.nt * xi, self._used)

    def _call_part(self, frame: Frame, estimate: Estimate) -> Complex:
        part, form, channels = self._part, self._form, estimate.channels
        heard = channels.reshape(-1, *channels.shape[2:]).transpose(2, 0, 1)
        if not part.traits.native:
            heard = part.give(heard[self._stand_ins])
        context = PrecoderContext(
            **self._common(frame),
            noise=estimate.noise,
            interference=float(estimate.others),
            error=float(estimate.error),
            xi=self._xi(form.nt, frame.streams, estimate.error, estimate.others, estimate.noise),
            joint_receiver=self._joint_receiver,
            limits_each=self._limits_each,
            polarisations=self._polarisations,
            heard=heard,
        )
        result = part(
            np.ascontiguousarray(heard[:, : form.nr]) if not part.traits.native else heard[:, : form.nr], context
        )
        if part.traits.native:
            return result
        v = _moderate(part.numbers(result, _MEANING))
        v = part.take(v, _MEANING, (len(heard), form.nt, frame.streams), used=self._used)
        if not v.any() and channels.any():
            raise part.part.fault(f"gave only zeros; expected {_MEANING} that radiates something")
        return v


def _moderate(v: np.ndarray) -> np.ndarray:
    """A precoder's level means nothing, and may be past what single precision can square."""
    with np.errstate(all="ignore"):
        flat = v.ravel("K")
        return v if 1e-20 < abs(np.vdot(flat, flat)) < 1e20 else v / (np.abs(v[np.isfinite(v)]).max(initial=0) or 1)


def papers_precoder(scenario: Scenario, form: FrameFormat, subcarriers: slice = ALL) -> Precoder:
    """RZF under the scenario's power rule: the measure of what any other may radiate."""
    rzf = registry.find("precoder", Precoding.model_fields["precoder"].default)
    return Precoder(scenario, form, 0, subcarriers, BoundPart(rzf, {}, scenario))
