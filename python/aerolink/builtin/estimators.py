"""The transmitter's channel estimators. What it knows beforehand is in `link.knowledge`."""

from ..kernels.linear import Complex
from ..parts.context import EstimatorContext
from ..parts.registry import estimator
from ..settings.choices import part_of
from ..settings.scenario import Scenario

_OURS = {"native": True, "per_subcarrier": True}


@estimator("mmse", ignores_observation=True, **_OURS)
def mmse(observed: Complex, context: EstimatorContext) -> tuple[Complex, float]:
    """The MMSE estimate, from a line of sight that is known or learned."""
    return context.mmse_estimate, context.mmse_error


def _one_link_only(scenario: Scenario) -> str | None:
    if part_of(scenario, "precoder").traits.overhears and part_of(scenario, "estimator").code is ls:
        return f"estimator = 'ls' hears one link only: the {scenario.precoder} precoder needs 'mmse'"
    return None


@estimator("ls", objection=_one_link_only, **_OURS)
def ls(observed: Complex, context: EstimatorContext) -> tuple[Complex, float]:
    """Least squares: the observation as it is."""
    return observed, context.observation_error


@estimator("perfect", told_truth=True, ignores_observation=True, **_OURS)
def perfect(observed: Complex, context: EstimatorContext) -> tuple[Complex, float]:
    """The baseline: transmitter and receiver are both given the true channel."""
    # The MMSE estimate of what is known is the thing itself.
    return context.mmse_estimate, 0.0
