"""How many worker processes fit in the memory."""

from collections.abc import Iterable

from ..channel.clarke import KEPT_LINKS
from ..errors import InputError, warn
from ..settings.scenario import Scenario
from . import memory_limits
from .memory import LEAST, MOST, PROCESS, check_fit, design_needs, simulation_needs, total
from .tables import is_designed


def workers_that_fit(scenarios: Iterable[Scenario], asked: int | None = None, *, decodes: bool = True) -> int:
    """The local workers for these scenarios: those that were `asked` for, or one for each core as far as they fit.

    It refuses a scenario that does not fit even once, and a number that was asked for and cannot fit. Workers that
    only predict, and never decode a frame, need less.
    """
    import loky

    # A worker goes through many layouts, and keeps what it can of them.
    scenarios, needs_of = list(scenarios), simulation_needs if decodes else design_needs
    needs = max((needs_of(scenario, KEPT_LINKS) for scenario in scenarios), key=total)
    check_fit("a worker", needs)
    designs = [design_needs(scenario, KEPT_LINKS) for scenario in scenarios if is_designed(scenario)]
    most, cores = memory_limits.limits().resident, loky.cpu_count()
    spare, roomy = most - PROCESS.resident, PROCESS.resident + MOST * max(map(total, [needs, *designs])).resident
    fitting = int(min(max(spare / roomy, 1), asked or cores))
    limit = f"{memory_limits.limit_names()[0]} is {memory_limits.size_text(most)}"
    if asked is None:
        if fitting < cores:
            warn(
                f"{fitting} of {cores} cores are used: a worker may need {memory_limits.size_text(roomy)}, and {limit}"
            )
        return fitting
    if asked > 1 and LEAST * (needed := asked * (PROCESS.resident + total(needs).resident)) > spare:
        size = memory_limits.size_text(needed)
        raise InputError(f"workers = {asked} need an estimated {size} of memory, but {limit}: use {fitting}")
    return asked
