"""One file of samples, and all that is known of it. Every form of recording comes down to a list of these."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError, warn
from ...kernels.linear import Complex
from .folders import File
from .guessing import likelier_type, signal_blocks
from .sample_types import SampleType

MAX_CHANNELS = 512


@dataclass(frozen=True)
class Dataset:
    """Interleaved channels in the `spans` of a file, each of which is a first byte and a number of bytes."""

    file: File
    type: SampleType
    spans: Sequence[tuple[int, int]]
    # The SigMF metadata that describes it. Without that, the user says how many channels it has.
    meta: File | None = None
    channels: int = 1
    # 0 if it is not known.
    sample_rate: float = 0
    # The number of its first sample in a longer recording.
    offset: int = 0
    scenario: Mapping[str, Any] = field(default_factory=dict)
    annotation_ends: Sequence[int] = ()
    # Samples that the recorder missed between its captures.
    dropped: int = 0
    sha512: str = ""

    def __str__(self) -> str:
        return str(self.meta or self.file)

    @property
    def samples(self) -> int:
        """Of each channel."""
        return self._size // (self.type.size * self.channels)

    @property
    def _size(self) -> int:
        return sum(size for _, size in self.spans)

    def warn_of_losses(self) -> None:
        """If samples are missing."""
        samples = self.samples
        # Timing may put a frame's end a sample or two past the last one.
        cut = sum(end > samples + 4 for end in self.annotation_ends)
        if cut or self._size % (self.type.size * self.channels):
            lost = f"; {cut} annotated frames lie past its end" * bool(cut)
            warn(f"{self.file} is truncated{lost}. Its whole frames are read.")
        if self.dropped:
            warn(f"{self}: the recorder missed {self.dropped} samples, so the errors are not all the link's")

    def pieces(self, count: int) -> Iterator[Complex]:
        """The samples, [count, channels] at a time and then the rest."""
        step, is_judged, digest = self.type.size * self.channels, False, hashlib.sha512()
        done = 0
        for data in self._bytes(count * step):
            if not is_judged and (blocks := signal_blocks(data, done)) is not None:
                is_judged = True
                if other := likelier_type(blocks, self.type):
                    cure = "correct its core:datatype" if self.meta else f"give --datatype {other}"
                    warn(
                        f"{self} is read as {self.type}, but its bytes look like {other}: if it does not decode, {cure}"
                    )
            done += len(data)
            if self.sha512:
                digest.update(data)
                if done == self._size and digest.hexdigest() != self.sha512:
                    warn(f"{self.file} fails its core:sha512: it has changed, so errors may not be the link's")
            del data[len(data) // step * step :]
            if data:
                yield self.type.decode(data).reshape(-1, self.channels)

    def _bytes(self, count: int) -> Iterator[bytearray]:
        data = bytearray()
        with self.file.folder.open(self.file.name) as stream:
            for start, left in self.spans:
                stream.seek(start)
                while left:
                    if not (more := stream.read(min(left, count - len(data)))):
                        raise InputError(
                            f"{self.file}: ended early; is it damaged, or did it change while it was read?"
                        )
                    data += more
                    left -= len(more)
                    if len(data) == count:
                        yield data
                        data = bytearray()
        if data:
            yield data
