"""Predicts a stream's SINR over the feedback's delay, from the reports so far."""

from collections import deque

# The weight of the newest report in the mean, in the fit's sums, and in the variance of the prediction's error.
_NEWEST_MEAN, _NEWEST_FIT, _NEWEST_ERROR = 0.05, 0.05, 0.15
# Until the reports show better, the latest two count with these weights. They are trusted as reports that stray by
# the third figure, in dB, would be.
_FIRST_WEIGHTS, _DOUBT_DB = (0.7, 0.0), 0.06
_FIRST_SPREAD_DB = 0.4
# A prediction lies no further than this outside the recent reports.
_BEYOND_DB, _RECENT = 1.0, 8


class Trend:
    """The mean, plus the latest two reports' deviations from it under least-squares weights.

    Two are enough to follow the ripple of an echo, at any Doppler. `ahead` is the delay in frames.
    """

    def __init__(self, level_db: float, ahead: int) -> None:
        self._ahead, self._count, self._mean = ahead, 1, level_db
        self._levels = deque([level_db], maxlen=max(ahead + 1, _RECENT))
        self._predicted = deque([level_db], maxlen=ahead)
        self._sums = [0.0] * 5
        self.level_db, self.variance = level_db, _FIRST_SPREAD_DB**2

    def add(self, level_db: float) -> None:
        """The next frame's report."""
        levels, ahead = self._levels, self._ahead
        self.variance += _NEWEST_ERROR * ((level_db - self._predicted[0]) ** 2 - self.variance)
        self._count += 1
        self._mean = mean = self._mean + (level_db - self._mean) * max(1 / self._count, _NEWEST_MEAN)
        if len(levels) > ahead:
            x, y, z = levels[-ahead] - mean, levels[-ahead - 1] - mean, level_db - mean
            terms = zip(self._sums, (x * x, x * y, y * y, x * z, y * z), strict=True)
            self._sums = [old + _NEWEST_FIT * (new - old) for old, new in terms]
        levels.append(level_db)
        self._predict()

    def skip(self) -> None:
        """A frame without a report, for which the prediction stands in."""
        self._levels.append(self._predicted[0])
        self._predict()

    def _predict(self) -> None:
        (xx, xy, yy, xz, yz), levels, doubt = self._sums, self._levels, _DOUBT_DB**2
        # The ridge keeps two reports that are alike from cancelling each other.
        ridge = doubt + 0.01 * xx
        xx, yy, xz, yz = xx + ridge, yy + ridge, xz + ridge * _FIRST_WEIGHTS[0], yz + ridge * _FIRST_WEIGHTS[1]
        change = (xz * yy - yz * xy) * (levels[-1] - self._mean) + (yz * xx - xz * xy) * (levels[-2] - self._mean)
        level_db = self._mean + change / (xx * yy - xy * xy)
        self.level_db = min(max(level_db, min(levels) - _BEYOND_DB), max(levels) + _BEYOND_DB)
        self._predicted.append(self.level_db)
