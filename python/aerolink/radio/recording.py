"""SigMF recordings, with the scenario in their metadata and an annotation on every frame."""

import json
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..errors import AerolinkWarning, InputError
from ..files.text import read_text
from ..kernels.linear import Complex
from ..link.frames import format_of
from ..link.receiving import frame_finder
from ..phy.frame import Frame
from ..settings.choices import digests
from ..settings.groups import AIRFRAMES
from ..settings.scenario import Scenario

FORMAT_VERSION = "1.2.0"
# Later versions only add settings to the scenario; 1.1.0 also `aerolink:parts`.
_READ_VERSIONS = ("1.0.0", "1.1.0", FORMAT_VERSION)
WRITTEN_TYPES = {"cf32": "cf32_le", "ci16": "ci16_le", "ci8": "ci8"}
_MAX_META_BYTES = 256 << 20
# Files that a scenario names would mean nothing on another machine, and a receiver needs none of them.
_LOCAL_FIELDS = {"table", "tx_array", "rx_array"}


def _stored(scenario: Scenario) -> dict[str, Any]:
    local = _LOCAL_FIELDS if scenario.airframe in AIRFRAMES else _LOCAL_FIELDS | {"airframe"}
    return scenario.model_dump(mode="json", exclude=local, exclude_none=True)


def _paths(name: str | Path) -> tuple[Path, Path]:
    base = re.sub(r"\.sigmf(-meta|-data)?$", "", str(name))
    return Path(base + ".sigmf-meta"), Path(base + ".sigmf-data")


def _part_type(datatype: object, source: Path) -> np.dtype:
    match = re.fullmatch(r"c(f32|f64|i32|i16|i8|u8)(?:_(le|be))?", str(datatype).lower())
    if not match:
        raise InputError(
            f"{source}: core:datatype = {datatype!r}: must be complex samples, such as cf32_le, ci16_le or ci8"
        )
    return np.dtype(f"{'>' if match[2] == 'be' else '<'}{match[1][0]}{int(match[1][1:]) // 8}")


def _mode_name(frame: Frame) -> str:
    return ", ".join(map(str, frame.modcods)) if len(set(frame.modcods)) > 1 else f"{frame.modcod} x{frame.streams}"


class RecordingWriter:
    """Writes samples [count, channels] as they come. Its annotations are the frames that a receiver finds in them."""

    def __init__(
        self, scenario: Scenario, name: str | Path, channels: int, datatype: str = "cf32", oversample: int = 1
    ) -> None:
        if datatype not in WRITTEN_TYPES:
            raise InputError(f"datatype = {datatype!r}: must be one of {', '.join(WRITTEN_TYPES)}")
        self._meta, self._data = _paths(name)
        if taken := next((path for path in (self._meta, self._data) if path.exists()), None):
            raise InputError(f"{taken}: is there already, and a recording is never written over")
        if not self._data.parent.is_dir():
            raise InputError(f"{name}: there is no folder {self._data.parent}")
        self._scenario, self._oversample, self._count = scenario, oversample, 0
        self._type = _part_type(WRITTEN_TYPES[datatype], self._meta)
        self._form = format_of(scenario)
        self._finder = frame_finder(scenario, self._form)
        self._annotations: list[dict[str, Any]] = []
        self._global = {
            "core:datatype": WRITTEN_TYPES[datatype],
            "core:version": "1.2.0",
            "core:sample_rate": scenario.bandwidth_hz * oversample,
            "core:num_channels": channels,
            "core:recorder": f"gr-aerolink {__version__}",
            "core:extensions": [{"name": "aerolink", "version": FORMAT_VERSION, "optional": True}],
            "aerolink:scenario": _stored(scenario),
            "aerolink:parts": digests(scenario),
        }

    def write(self, samples: Complex) -> None:
        """Append samples. Integer types take +-1 as full scale."""
        if not self._count:
            self._write_metadata()  # so that a run that is killed leaves a recording that opens
        parts = np.ascontiguousarray(samples).view(np.float32)
        if self._type.kind == "i":
            parts = np.rint(np.clip(np.nan_to_num(parts), -1, 1) * np.iinfo(self._type).max)
        with self._data.open("ab") as file:
            file.write(parts.astype(self._type).tobytes())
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

    def close(self) -> None:
        """Finish the metadata."""
        if self._count:
            self._write_metadata()

    def _write_metadata(self) -> None:
        import sigmf.validate

        capture = {"core:sample_start": 0, "core:frequency": self._scenario.carrier_hz}
        meta = {"global": self._global, "captures": [capture], "annotations": self._annotations}
        sigmf.validate.validate(meta)
        draft = self._meta.with_suffix(".draft")
        draft.write_text(json.dumps(meta, indent=1) + "\n")
        draft.replace(self._meta)


class Recording:
    """A recording to read. `scenario` holds the fields that it was made with, if it is one of ours."""

    def __init__(self, name: str | Path) -> None:
        self.meta, self._data = _paths(name)
        text = read_text(self.meta, _MAX_META_BYTES)
        try:
            meta = json.loads(text)
            about = meta["global"]
            datatype, self.channels = about["core:datatype"], int(about.get("core:num_channels", 1))
            self.sample_rate = float(about.get("core:sample_rate", 0))
            self.scenario: dict[str, Any] = dict(about.get("aerolink:scenario", {}))
            versions = [each["version"] for each in about.get("core:extensions", []) if each["name"] == "aerolink"]
            ends = [
                int(note["core:sample_start"]) + int(note.get("core:sample_count", 0))
                for note in meta.get("annotations", [])
            ]
            irregular = "core:dataset" in about or any(
                each.get("core:header_bytes") for each in meta.get("captures", [])
            )
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError) as error:
            raise InputError(f"{self.meta}: not SigMF metadata ({type(error).__name__}: {error})") from None
        self._type = _part_type(datatype, self.meta)
        if any(version not in _READ_VERSIONS for version in versions):
            raise InputError(
                f"{self.meta}: aerolink extension version {versions[0]!r}; this release reads up to {FORMAT_VERSION}"
            )
        if irregular or not 1 <= self.channels <= 512 or not 0 <= self.sample_rate < 1e12:
            raise InputError(
                f"{self.meta}: needs a plain .sigmf-data file of 1 to 512 channels, and a finite sample rate"
            )
        if not self._data.is_file():
            raise InputError(f"{self._data}: no such file")
        self.samples, rest = divmod(self._data.stat().st_size, 2 * self._type.itemsize * self.channels)
        # Timing may put a frame's end a sample or two past the last one.
        if (cut := sum(end > self.samples + 4 for end in ends)) or rest:
            lost = f"; {cut} annotated frames lie past its end" * bool(cut)
            warnings.warn(f"{self._data} is truncated{lost}. Its whole frames are read.", AerolinkWarning, stacklevel=2)

    def pieces(self, count: int) -> Iterator[Complex]:
        """The samples, [count or fewer, channels] at a time, with integers scaled to +-1."""
        kind = self._type
        with self._data.open("rb") as file:
            for start in range(0, self.samples, count):
                parts = np.fromfile(file, kind, 2 * self.channels * min(count, self.samples - start)).astype(np.float32)
                if kind.kind != "f":
                    parts = (parts - np.float32(127.5 * (kind.kind == "u"))) / np.float32(
                        2 ** (8 * kind.itemsize - 1) - 1
                    )
                yield parts.view(np.complex64).reshape(-1, self.channels)
