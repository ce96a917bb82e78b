"""The scenario's receiver, on the link's own arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..coding.constellation import constellation
from ..kernels.linear import Complex, apply, finite
from ..parts.context import ReceiverContext
from ..parts.part import kind_of
from ..phy.context import CommonContext
from ..phy.frame import Frame, FrameFormat
from ..phy.ofdm import ALL
from ..settings.choices import bind
from ..settings.scenario import Scenario

_NOISE = "the noise variance [symbols, N, streams], or a shape that broadcasts to it"


class Equalised(NamedTuple):
    """The streams' symbols are `weights` [streams, rows, N] times `values` [symbols, rows, N].

    `noise` [symbols or 1, streams, N] is the variance on them. Leaving the product for later spares a pass over memory.
    """

    values: Complex
    weights: Complex
    noise: NDArray[np.float32]

    @classmethod
    def of_symbols(cls, symbols: Complex, noise: NDArray[np.float32]) -> "Equalised":
        """From symbols [symbols, streams, N] that are finished."""
        return cls(symbols, np.eye(symbols.shape[1], dtype=np.complex64)[..., None].repeat(symbols.shape[2], 2), noise)

    def symbols(self) -> Complex:
        """[symbols, streams, N]."""
        return apply(self.weights, self.values)


class Detector:
    """One link's instance of the receiver."""

    def __init__(self, scenario: Scenario, form: FrameFormat, subcarriers: slice = ALL) -> None:
        self._part, self.used = bind(scenario, "receiver"), form.used[subcarriers]
        self._common = CommonContext(form, scenario.streams, scenario.seed, "receiver", subcarriers=subcarriers)
        self.traits = self._part.traits
        # As for a precoder, a subcarrier that carries nothing borrows a channel that can be inverted.
        carries = form.carries_data[subcarriers]
        self._stand_ins = (
            slice(None) if self.used.all() else np.where(self.used, np.arange(len(carries)), np.argmax(carries))
        )

    def __call__(self, frame: Frame, data: Complex, channel: Complex, covariance: NDArray[np.complex128]) -> Equalised:
        """For data [symbols, Nr, N] and a channel [streams, Nr, N]."""
        assert frame.modcod
        part, points = self._part, constellation(frame.modcod.modulation).points
        context = ReceiverContext(
            **self._common(frame), covariance=part.give(covariance), constellation=part.give(points)
        )
        if part.traits.native:
            weights, noise = part(data.swapaxes(1, 2), channel.T, context)
            return Equalised(data, weights, noise[None])
        result = part(part.give(finite(data).swapaxes(1, 2)), part.give(channel.T[self._stand_ins]), context)
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise part.part.fault(f"gave {kind_of(result)}; expected a pair: symbols, and their noise variance")
        shape = (len(data), len(self.used), frame.streams)
        symbols = part.take(result[0], "symbols [symbols, N, streams]", shape, used=self.used, axis=1)
        return Equalised.of_symbols(symbols.swapaxes(1, 2), self._variances(result[1], shape).swapaxes(1, 2))

    def _variances(self, result: Any, shape: tuple[int, int, int]) -> NDArray[np.float32]:
        part = self._part
        noise = part.numbers(result, _NOISE)
        try:
            fits = np.broadcast_shapes(noise.shape, shape) == shape
        except ValueError:
            fits = False
        if not fits:
            raise part.part.fault(f"gave a noise variance of shape {noise.shape}; expected {_NOISE}: {shape}")
        noise = np.broadcast_to(noise.real, (len(noise) if noise.ndim == 3 else 1, *shape[1:]))
        noise = part.finite(np.where(self.used[:, None], noise, 1), _NOISE)
        # Rounding may leave a variance a hair under zero.
        if noise.min() < -1e-4:
            raise part.part.fault(f"gave a noise variance of {noise.min():.3g}; expected none under 0")
        return np.clip(noise, 0, 1e30).astype(np.float32)
