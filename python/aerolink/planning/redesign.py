"""The table `auto` for a link that is already running, and must not wait for it."""

import math
import threading
import warnings
from concurrent.futures import Future

from ..acm.table import AcmTable
from ..errors import AerolinkWarning, InputError, RunError
from ..parts.workers import own_process
from ..settings.choices import parts_of
from ..settings.scenario import Scenario
from .progress import in_lines
from .tables import auto_table, stored_table

# A slider that is being dragged asks for many tables, and only the last is wanted.
_REST_S = 0.3
# The share by which a distance may be off the one that a mode was designed for: under 0.2 dB.
_NEAR = 0.02


def _told_design(scenario: Scenario, distance_km: float | None) -> AcmTable:
    with in_lines():
        return auto_table(scenario, distance_km)


class Redesign:
    """A `LazyTable` that designs in the background from its first use on: the mode at that distance, then all.

    Until then it gives the table `meanwhile`.
    """

    def __init__(self, scenario: Scenario, meanwhile: AcmTable) -> None:
        self._scenario, self._meanwhile = scenario, meanwhile
        self._whole: AcmTable | None = None
        self._spot: tuple[float, AcmTable] | None = None
        self._thread: threading.Thread | None = None
        self._unwanted = threading.Event()

    def __call__(self, distance_km: float | None) -> AcmTable:
        if not (self._whole or self._thread):
            self._whole = stored_table(self._scenario)
        if self._whole:
            return self._whole
        if not self._thread:
            self._unwanted = threading.Event()
            self._thread = thread = threading.Thread(
                target=self._design, args=(distance_km, self._unwanted), daemon=True
            )
            thread.start()
        if (spot := self._spot) and distance_km and math.isclose(distance_km, spot[0], rel_tol=_NEAR):
            return spot[1]
        return self._meanwhile

    @property
    def is_under_way(self) -> bool:
        """Whether the whole table is still being designed."""
        return bool(self._thread and self._thread.is_alive() and not self._whole)

    def abandon(self, wait_s: float = 0) -> None:
        """End the design, if it is under way. Another use starts it again."""
        thread, self._thread = self._thread, None
        self._unwanted.set()
        if thread:
            thread.join(wait_s)

    def _design(self, distance_km: float | None, unwanted: threading.Event) -> None:
        def awaited(job: Future[AcmTable]) -> AcmTable | None:
            while not unwanted.wait(0.05):
                if job.done():
                    return job.result()
            return None

        if unwanted.wait(_REST_S):
            return
        try:
            # In a thread of this process it would take three times as long, and slow the link, for want of the GIL.
            with own_process(parts_of(self._scenario)) as submit:
                if distance_km and (table := awaited(submit(_told_design, self._scenario, distance_km))):
                    self._spot = distance_km, table
                self._whole = awaited(submit(_told_design, self._scenario, None)) or self._whole
        except (InputError, RunError, OSError) as error:
            warnings.warn(f"the earlier table stays, since the design failed: {error}", AerolinkWarning, stacklevel=1)
