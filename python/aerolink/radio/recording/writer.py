"""Writes SigMF, with the scenario in its metadata and an annotation on every frame."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ... import __version__
from ...errors import InputError, warn
from ...files.replacing import draft_for, publish
from ...files.writing import check_writable, naming
from ...kernels.linear import Complex
from ...link.frames import format_of
from ...link.receiving import frame_finder
from ...phy.frame import Frame
from ...settings.scenario import Scenario
from .extension import extension_fields
from .forms import base_name
from .metadata import DATA, META
from .sample_types import sample_type, type_of_ending

WRITTEN_TYPES = ("cf32", "ci16", "ci8")


def _mode_name(frame: Frame) -> str:
    return ", ".join(map(str, frame.modcods)) if len(set(frame.modcods)) > 1 else f"{frame.modcod} x{frame.streams}"


class RecordingWriter:
    """Writes samples [count, channels] as they come. Its annotations are the frames that a receiver finds in them.

    They go to a draft, which takes the recording's name at `close`. A capture may not be repeatable, so the draft has
    metadata of its own, and stays to be read after a kill or a full disk.
    """

    def __init__(
        self, scenario: Scenario, name: str | Path, channels: int, datatype: str = "cf32", oversample: int = 1
    ) -> None:
        if type_of_ending(str(datatype)) not in map(type_of_ending, WRITTEN_TYPES):
            raise InputError(f"datatype = {datatype!r}: must be one of {', '.join(WRITTEN_TYPES)}")
        self._type = sample_type(datatype)
        if not os.path.basename(base_name(str(name))):
            raise InputError(f"{name}: give the recording a name, such as {os.path.join(base_name(str(name)), 'pass')}")
        self._meta, self._data = (Path(base_name(str(name)) + ending) for ending in (META, DATA))
        for path in (self._meta, self._data):
            check_writable(path)
            if path.exists() and not path.is_file():
                raise InputError(f"{path}: not a regular file")
        self._draft = draft_for(self._data)
        self._draft_meta = Path(f"{self._draft}{META}")
        self._scenario, self._oversample, self._count, self._has_failed = scenario, oversample, 0, False
        self._form = format_of(scenario)
        self._finder = frame_finder(scenario, self._form)
        self._annotations: list[dict[str, Any]] = []
        self._global = {
            "core:datatype": str(self._type),
            "core:version": "1.2.0",
            "core:sample_rate": scenario.bandwidth_hz * oversample,
            "core:num_channels": channels,
            "core:recorder": f"gr-aerolink {__version__}",
            **extension_fields(scenario),
        }

    def write(self, samples: Complex) -> None:
        """Append samples. Integer types take +-1 as full scale."""
        with self._writing(self._data):
            if not self._count:
                self._write_metadata(self._draft_meta, {"core:dataset": self._draft.name})
            with self._draft.open("ab") as file:
                file.write(self._type.encode(samples))
        step, scenario = self._oversample, self._scenario
        heard = samples[-self._count % step :: step, : scenario.nr]
        self._count += len(samples)
        form = self._form
        for found in self._finder.feed(np.pad(heard, ((0, 0), (0, scenario.nr - heard.shape[1])))):
            frame = found.frame
            self._annotations.append(
                {
                    "core:sample_start": max(found.start, 0) * step,
                    "core:sample_count": form.sent_symbols * form.symbol_samples * step,
                    "core:label": f"frame {frame.sequence}: {_mode_name(frame)}",
                }
            )

    def abandon(self) -> None:
        """After a failure the draft stays as it is, and replaces nothing."""
        if self._count and not self._has_failed:
            warn(f"{self._data} could not be finished; the samples so far can be read as {self._draft}")
        elif not self._count:
            self._draft.unlink(missing_ok=True)
            self._draft_meta.unlink(missing_ok=True)
        self._has_failed = True

    def close(self) -> None:
        """Finish the recording. Without samples there is none, and an earlier one stays."""
        if not self._count or self._has_failed:
            return
        drafts = {self._meta: draft_for(self._meta)}
        is_first = self._draft != self._data
        try:
            with self._writing(self._data), self._draft.open("ab") as file:
                os.fsync(file.fileno())
            with self._writing(self._meta):
                self._write_metadata(drafts[self._meta], {})
                publish(({self._data: self._draft} if is_first else {}) | drafts, keep_old=is_first)
        finally:
            drafts[self._meta].unlink(missing_ok=True)
        self._draft_meta.unlink(missing_ok=True)
        # A flowgraph that is locked stops its blocks and starts them again. The same recording then goes on.
        self._draft = self._data

    @contextmanager
    def _writing(self, path: Path) -> Iterator[None]:
        try:
            with naming(path):
                yield
        except OSError:
            self.abandon()
            raise

    def _write_metadata(self, path: Path, more: dict[str, Any]) -> None:
        import sigmf.validate

        capture = {"core:sample_start": 0, "core:frequency": self._scenario.carrier_hz}
        meta = {"global": self._global, "captures": [capture], "annotations": self._annotations}
        sigmf.validate.validate(meta)
        with path.open("w") as file:
            file.write(json.dumps(meta | {"global": self._global | more}, indent=1) + "\n")
            file.flush()
            os.fsync(file.fileno())
