"""Files of bare samples, as GNU Radio's File Sink and the tools of SDRs write them."""

from pathlib import PurePosixPath

from ...errors import InputError
from .dataset import Dataset
from .folders import File
from .guessing import likeliest_type, signal_blocks
from .sample_types import SampleType, type_of_ending

_LOOKED_AT_BYTES = 1 << 20
# Each has a header, which would be taken for samples.
_OTHER_FORMATS = {
    b"RIFF": "a WAV file; sigmf_convert makes SigMF of it",
    b"RF64": "a WAV file; sigmf_convert makes SigMF of it",
    b"BLUE": "a BLUE file; sigmf_convert makes SigMF of it",
    b"\x93NUMPY": "a NumPy file; save the array with tofile",
    b"MATLAB": "a MATLAB file; save I and Q in turn with fwrite",
}


def read_raw(file: File, stated: SampleType | None) -> Dataset:
    """Its type is the stated one, or else that of its ending."""
    with file.folder.open(file.name) as stream:
        head = stream.read(_LOOKED_AT_BYTES)
    if other := next((text for mark, text in _OTHER_FORMATS.items() if head.startswith(mark)), None):
        raise InputError(f"{file}: is {other}")
    ending = PurePosixPath(file.name).suffix
    if not (kind := stated or type_of_ending(ending[1:])):
        guess = None if (blocks := signal_blocks(head)) is None else likeliest_type(blocks)
        raise InputError(
            f"{file}: has no SigMF metadata, and {f'the ending {ending}' if ending else 'its name'} does not tell the "
            "type of its samples: give --datatype, such as cf32 for GNU Radio's File Sink or sc16 for UHD's tools"
            + (f". Its bytes look like {guess}" if guess else "")
        )
    return Dataset(file, kind, [(0, file.size)])
