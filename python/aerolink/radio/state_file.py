"""Files of a receiver's channel state, frame by frame."""

import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

from ..errors import AerolinkWarning
from ..files.arrays import MAX_VALUES, check_writable, write_arrays
from ..link.channel_state import OFFSETS
from ..phy.frame import Frame, FrameFormat

FORMAT_VERSION = 1


class StateWriter:
    """Gathers what `MeasureChannel` gives, for a .npz or .mat file."""

    def __init__(self, path: str | Path, form: FrameFormat) -> None:
        check_writable(path)
        self._path, self._form, self._values = path, form, 0
        self._rows: dict[str, list[np.ndarray]] = defaultdict(list)

    def add(self, frame: Frame, start: int, estimate: np.ndarray, sinr_db: np.ndarray, offsets: np.ndarray) -> None:
        """The next frame, which began at that sample."""
        row = {"estimate": estimate, "sinr_db": sinr_db, **dict(zip(OFFSETS, offsets, strict=True))}
        row |= {"sequence": frame.sequence, "streams": frame.streams, "start": start}
        before, self._values = self._values, self._values + sum(map(np.size, row.values()))
        if self._values <= MAX_VALUES:
            for name, values in row.items():
                self._rows[name].append(np.array(values))
        elif before <= MAX_VALUES:
            text = f"{self._path} is full with {len(self._rows['start'])} frames, and later ones are left out"
            warnings.warn(text, AerolinkWarning, stacklevel=1)

    def save(self) -> None:
        """Write the file. Without a frame there is none, and an earlier file stays."""
        if self._rows:
            frequencies_hz = np.sort(self._form.frequencies) * self._form.needs.sample_rate_hz / self._form.subcarriers
            about = {"version": np.array(FORMAT_VERSION), "frequencies_hz": frequencies_hz}
            write_arrays(self._path, about | {name: np.array(rows) for name, rows in self._rows.items()})
