"""Tells a radio that has died from one that is slow."""

import time

# How long a radio may move no samples.
PATIENCE_S = 5.0
# A longer step means that this program was not running either, which is not the radio's fault.
_LONGEST_STEP_S = 0.5


class Patience:
    """Runs out when a count has stood still for `seconds`. Ask it several times a second."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._progress: object = None
        self._waited, self._asked = 0.0, time.monotonic()

    def has_run_out(self, progress: object) -> bool:
        """`progress` is anything that changes while all is well."""
        now = time.monotonic()
        self._waited = self._waited + min(now - self._asked, _LONGEST_STEP_S) if progress == self._progress else 0.0
        self._progress, self._asked = progress, now
        return self._waited > self.seconds
