"""A set of whole numbers, kept as runs."""

from bisect import bisect_left, bisect_right

Run = tuple[int, int]


class Ranges:
    """`runs` are (first, end), in order, and never touch."""

    def __init__(self) -> None:
        self.runs: list[Run] = []

    @property
    def size(self) -> int:
        """How many numbers it holds."""
        return sum(end - first for first, end in self.runs)

    def add(self, first: int, end: int) -> None:
        """The numbers from `first` up to `end`."""
        if first < end:
            low, high = bisect_left(self.runs, first, key=_end), bisect_right(self.runs, end, key=_first)
            met = [(first, end), *self.runs[low:high]]
            self.runs[low:high] = [(min(map(_first, met)), max(map(_end, met)))]

    def drop_below(self, least: int) -> None:
        """Keep only the numbers from `least` up."""
        del self.runs[: bisect_right(self.runs, least, key=_end)]
        if self.runs:
            self.runs[0] = max(self.runs[0][0], least), self.runs[0][1]


def _first(run: Run) -> int:
    return run[0]


def _end(run: Run) -> int:
    return run[1]
