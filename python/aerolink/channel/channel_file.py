"""Reads channels from files: taps, path gains with delays, and all that `link --save-channel` writes."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..files.arrays import MAX_VALUES, read_arrays
from .modelled import MAX_TAPS
from .paths import sinc_lags, sinc_weights

FORMAT_VERSION = 1
_PREFIX = r"(?:listening_)?(?:neighbour_\d+_\d+_)?"
_KEYS = re.compile(
    rf"{_PREFIX}(taps|pilot_taps|steady|scattered)|a|tau|path(gains|delays)|delays|span|rho|sample_rate_hz|version"
    r"|arrival_taps"  # which some saved runs hold, and nothing needs
)
_Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Series:
    """One link, frame by frame: `taps` [frames, times, L, Nr, Nt], and what a saved run adds."""

    taps: NDArray[np.complex64]
    pilot_taps: NDArray[np.complex64] | None = None
    steady: NDArray[np.complex64] | None = None
    scattered: NDArray[np.float64] | None = None


@dataclass(frozen=True)
class ChannelFile:
    """`series` are under the prefixes of their keys: the wanted link's is ''.

    Its first `span` taps are one sample apart, and any others lie at `echo_delays`.
    """

    series: dict[str, Series]
    span: int
    echo_delays: NDArray[np.int64]
    rho: float
    is_saved_run: bool
    mean_gain: float
    # Arrays of the file that have no effect.
    unused: tuple[str, ...] = ()


def prefix(transmitter: int, link: int, listening: bool = False) -> str:
    """How the keys of a link's series start."""
    return "listening_" * listening + (f"neighbour_{transmitter}_{link}_" if transmitter or link else "")


def read_channel(path: str, nr: int, nt: int, sample_rate_hz: float) -> ChannelFile:
    """The file's channels, for a link of that size and sample rate."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file on this machine; workers need it at the same place")
    status = Path(path).stat()
    return _read(path, nr, nt, sample_rate_hz, (status.st_ino, status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=2)
def _read(path: str, nr: int, nt: int, sample_rate_hz: float, _revision: tuple[int, ...]) -> ChannelFile:
    arrays, names = read_arrays(path, lambda name: bool(_KEYS.fullmatch(name)))
    try:
        for name, array in arrays.items():
            if not (array.size and np.isfinite(array).all()):
                raise InputError(f"{name} {'holds NaN or infinity' if array.size else 'is empty'}")
        if (version := _scalar(arrays, "version", FORMAT_VERSION)) != FORMAT_VERSION:
            raise InputError(f"channel format version {version:g}; this release reads {FORMAT_VERSION}")
        if "taps" in arrays:
            used = arrays.keys() - {key for keys in _PATH_FORMS for key in keys}
            return replace(_from_taps(arrays, nr, nt, sample_rate_hz), unused=_unused(names, used))
        for keys, arrange in _PATH_FORMS.items():
            if all(key in arrays for key in keys):
                gains, delays_s = arrange(arrays[keys[0]], arrays[keys[1]], nr, nt)
                file = _from_taps({"taps": _sampled(gains, delays_s * sample_rate_hz)}, nr, nt, sample_rate_hz)
                return replace(file, unused=_unused(names, keys))
        raise InputError(
            f"holds {', '.join(names[:12]) or 'nothing'}; a channel is 'taps' [frames, L, Nr, Nt], "
            "Sionna's 'a' and 'tau', or MATLAB's 'pathGains' and 'pathDelays'"
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _unused(names: list[str], used: Collection[str]) -> tuple[str, ...]:
    return tuple(name for name in names if name.lower() not in (*used, "channel", "estimate", "version"))


def _scalar(arrays: _Arrays, name: str, default: float) -> float:
    if name in arrays and (arrays[name].size != 1 or np.iscomplexobj(arrays[name])):
        raise InputError(f"{name} must be one real number")
    return float(arrays[name].item()) if name in arrays else default


def _ending_in(array: np.ndarray, sizes: tuple[int, int]) -> np.ndarray:
    """MATLAB leaves out last axes of length 1; this gives back those that `sizes` ends in."""
    ones = (sizes[1] == 1) + (sizes == (1, 1))
    return array if array.shape[-2:] == sizes and array.ndim > 2 else array.reshape(array.shape + (1,) * ones)


def _taps(arrays: _Arrays, name: str, nr: int, nt: int) -> NDArray[np.complex64]:
    """As [frames, times, L, Nr, Nt]."""
    taps = _ending_in(arrays[name], (nr, nt))
    if taps.ndim not in (3, 4, 5) or taps.shape[-2:] != (nr, nt):
        shape = arrays[name].shape
        cure = f": if that is its order, give --nr {shape[-2]} --nt {shape[-1]}" if len(shape) in (3, 4, 5) else ""
        raise InputError(f"{name} has shape {shape}; expected [frames, L, Nr, Nt] with Nr = {nr} and Nt = {nt}{cure}")
    if taps.shape[-3] > MAX_TAPS or np.abs(taps).max() > 1e15:
        raise InputError(f"{name} is past the limits of {MAX_TAPS} taps and a size of 1e15")
    return taps.reshape(len(taps) if taps.ndim > 3 else 1, -1, *taps.shape[-3:]).astype(np.complex64)


def _series(arrays: _Arrays, start: str, nr: int, nt: int) -> Series:
    taps = _taps(arrays, start + "taps", nr, nt)
    more: _Arrays = {
        key: _taps(arrays, start + key, nr, nt)[:, 0] for key in ("pilot_taps", "steady") if start + key in arrays
    }
    if start + "scattered" in arrays:
        more["scattered"] = np.clip(arrays[start + "scattered"].real.ravel(), 1e-12, 1)
    for key, values in more.items():
        lengths = {"pilot_taps": [taps.shape[2]], "steady": range(1, taps.shape[2] + 1)}
        if len(values) != len(taps) or (key in lengths and values.shape[1] not in lengths[key]):
            raise InputError(f"{start + key} has shape {values.shape}, which does not go with {start}taps")
    return Series(taps, **more)


def _from_taps(arrays: _Arrays, nr: int, nt: int, sample_rate_hz: float) -> ChannelFile:
    if abs((rate_hz := _scalar(arrays, "sample_rate_hz", sample_rate_hz)) / sample_rate_hz - 1) > 1e-6:
        raise InputError(f"its taps are for {rate_hz:.9g} samples a second: give --bandwidth-hz {rate_hz:.9g}")
    starts = [name.removesuffix("taps") for name in arrays if re.fullmatch(_PREFIX + "taps", name)]
    series = {start: _series(arrays, start, nr, nt) for start in starts}
    taps = series[""].taps
    delays = arrays.get("delays", np.arange(taps.shape[2])).real.ravel()
    if len(delays) != taps.shape[2] or (delays % 1).any() or not 0 <= delays.min() <= delays.max() < 1e6:
        raise InputError(f"delays must be {taps.shape[2]} whole numbers of samples, one for each tap")
    span, rho = int(_scalar(arrays, "span", 0)), _scalar(arrays, "rho", 0)
    if not (0 <= span <= len(delays) and np.array_equal(delays[:span], np.arange(span)) and 0 <= rho < 1):
        raise InputError("span must count the first delays, which are 0, 1, 2 and so on; rho must be from 0 to under 1")
    if not span and "delays" in arrays:
        gains = np.moveaxis(taps, 2, -1)
        return _from_taps({"taps": _sampled(gains, np.broadcast_to(delays, gains[:, 0].shape))}, nr, nt, sample_rate_hz)
    if not (gain := float(np.sum(np.abs(taps) ** 2, axis=2, dtype=float).mean())):
        raise InputError("all its taps are zero")
    span = span or len(delays)
    return ChannelFile(series, span, delays[span:].astype(np.int64), rho, "span" in arrays, gain)


def _sionna(a: np.ndarray, tau: np.ndarray, nr: int, nt: int) -> tuple[np.ndarray, np.ndarray]:
    """`a` is [batch, receivers, Nr, transmitters, Nt, paths, times]; the ray tracer's has no batch."""
    shapes = f"a {a.shape} and tau {tau.shape}"
    if a.ndim == 6:
        a, tau = a[None], tau[None]
    if a.ndim != 7 or tau.shape not in (a.shape[:6], (*a.shape[:2], a.shape[3], a.shape[5])):
        raise InputError(f"{shapes}: expected [batch, 1, Nr, 1, Nt, paths, times] and [batch, 1, 1, paths]")
    if a.shape[1:5] != (1, nr, 1, nt):
        raise InputError(f"{shapes}: expected one receiver with Nr = {nr} antennas and one transmitter with Nt = {nt}")
    delays_s = tau[:, 0, :, 0] if tau.ndim == 6 else tau
    return np.moveaxis(a[:, 0, :, 0], -1, 1), np.broadcast_to(delays_s, (len(a), nr, nt, a.shape[5]))


def _matlab(gains: np.ndarray, delays_s: np.ndarray, nr: int, nt: int) -> tuple[np.ndarray, np.ndarray]:
    """MATLAB's channels give [snapshots, paths, Nt, Nr]. Each snapshot becomes a frame."""
    gains = _ending_in(gains, (nt, nr))
    if gains.shape[1:] != (delays_s.size, nt, nr):
        raise InputError(f"pathGains has shape {gains.shape}; expected [snapshots, {delays_s.size} paths, {nt}, {nr}]")
    gains = gains.transpose(0, 3, 2, 1)
    return gains[:, None], np.broadcast_to(delays_s.ravel(), gains.shape)


# Each gives gains [frames, times, Nr, Nt, paths] and delays [frames, Nr, Nt, paths] in seconds.
_PATH_FORMS = {("a", "tau"): _sionna, ("pathgains", "pathdelays"): _matlab}


def _sampled(gains: np.ndarray, delays: np.ndarray) -> NDArray[np.complex64]:
    """Paths to band-limited taps. Each frame's first path is its time 0, and a negative delay marks no path."""
    present = (delays.real >= 0) & gains.any(axis=1)
    first = np.where(present, delays.real, np.inf).min(axis=(1, 2, 3), keepdims=True)
    delays = np.where(present, delays.real - first, 0)
    if delays.max() > MAX_TAPS:
        raise InputError(
            f"its paths span {delays.max():.3g} samples, past the limit of {MAX_TAPS}: are they in seconds?"
        )
    lags = sinc_lags(delays)
    if (count := gains[..., 0].size * len(lags)) > MAX_VALUES:
        raise InputError(f"its paths make {count} taps, past the limit of {MAX_VALUES}")
    frames = zip(gains, delays, present, strict=True)
    return np.array([np.einsum("trap,rapl->tlra", g * p, sinc_weights(d, lags)) for g, d, p in frames], np.complex64)
