"""How I and Q are stored, under SigMF's names and those of other tools."""

import re
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...kernels.linear import Complex

# GNU Radio's, UHD's and SoapySDR's names. They serve as the endings of raw files too.
_OTHER_NAMES = {
    "cfile": "cf32",
    "fc32": "cf32",
    "complex64": "cf32",
    "fc64": "cf64",
    "complex128": "cf64",
    **{f"{letters}{bits}": f"ci{bits}" for letters in ("sc", "cs") for bits in (8, 16, 32)},
}
# UHD's tools name the type of I or Q alone. As an ending, such a word could as well mean real samples.
_PART_NAMES = {"float": "cf32", "double": "cf64", "short": "ci16"}
_NAME = re.compile(r"c(f32|f64|[iu](?:8|16|32))(?:_(le|be))?")


@dataclass(frozen=True)
class SampleType:
    """`part` is the type of I, and of Q."""

    part: np.dtype

    def __str__(self) -> str:
        return f"c{self.part.kind}{8 * self.part.itemsize}" + {"<": "_le", ">": "_be", "|": ""}[self.part.str[0]]

    @property
    def size(self) -> int:
        """A sample's bytes."""
        return 2 * self.part.itemsize

    @property
    def full_scale(self) -> int:
        """The value that stands for 1."""
        return 1 if self.part.kind == "f" else 2 ** (8 * self.part.itemsize - 1) - 1

    @property
    def zero(self) -> float:
        """Mid-scale if it is unsigned. In cu8 that lies between two steps, as in the RTL-SDRs that give it."""
        return 0 if self.part.kind != "u" else 127.5 if self.part.itemsize == 1 else self.full_scale + 1

    def decode(self, data: bytes | bytearray) -> Complex:
        """Integers are scaled to +-1. A float that is too large becomes infinite."""
        parts: np.ndarray = np.frombuffer(data, self.part)
        if self.part.kind != "f":
            exact: type = np.float32 if self.part.itemsize < 4 else np.float64
            parts = (parts.astype(exact) - exact(self.zero)) / exact(self.full_scale)
        with np.errstate(all="ignore"):
            return parts.astype(np.float32, copy=False).view(np.complex64)

    def encode(self, samples: Complex) -> bytes:
        """Integers take +-1 as full scale."""
        parts = np.ascontiguousarray(samples).view(np.float32)
        if self.part.kind != "f":
            parts = np.rint(np.clip(np.nan_to_num(parts), -1, 1) * self.full_scale + self.zero)
        return parts.astype(self.part).tobytes()


def type_of_ending(ending: str) -> SampleType | None:
    """The type that a file's ending, without its dot, leaves no doubt of."""
    if not (match := _NAME.fullmatch(_OTHER_NAMES.get(ending.lower(), ending.lower()))):
        return None
    return SampleType(np.dtype(f"{'>' if match[2] == 'be' else '<'}{match[1][0]}{int(match[1][1:]) // 8}"))


def sample_type(name: object, setting: str = "datatype") -> SampleType:
    """The type of that name, which is little-endian unless it ends in `_be`.

    >>> str(sample_type("sc16")), str(sample_type("cu32_be"))
    ('ci16_le', 'cu32_be')
    """
    if not (isinstance(name, str) and (kind := type_of_ending(_PART_NAMES.get(name, name)))):
        raise InputError(
            f"{setting} = {name!r:.60}: must be complex samples: cf32, cf64, ci8, ci16, ci32, cu8, cu16 or cu32, "
            "with _be if they are big-endian"
        )
    return kind
