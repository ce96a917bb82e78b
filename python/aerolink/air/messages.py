"""What passes between a node's virtual radio and the air: a JSON object, then any samples as complex64.

The node says `hello` with its role and scenario. It then asks to `hear`, and waits for the `samples`; it may `send` a
burst at any time; and it says `bye`. The air may also refuse with an `error`, asks `there?` of a silent node,
and says when it is `over`.
"""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from ..kernels.linear import Complex
from ..settings.rules import MAX_FRAME_SAMPLES

VERSION = 1
# No part of a message is longer: a frame at the scenario's limit, with its header and pilots.
MOST_BYTES = 16 * MAX_FRAME_SAMPLES


def pack(kind: str, arrays: Sequence[Complex] = (), **values: Any) -> list[Any]:
    """The parts of one message."""
    head = json.dumps({"kind": kind, "shapes": [each.shape for each in arrays], **values})
    return [head.encode(), *(np.ascontiguousarray(each, np.complex64).reshape(-1) for each in arrays)]


def unpack(parts: Sequence[Any]) -> tuple[dict[str, Any], list[Complex]]:
    """The object, which has its `kind`, and the arrays."""
    try:
        head = json.loads(bytes(parts[0]))
        shapes = zip(parts[1:], head["shapes"], strict=True)
        arrays = [np.frombuffer(part, np.complex64).reshape(shape) for part, shape in shapes]
        return head | {"kind": str(head["kind"])}, arrays
    except (ValueError, TypeError, KeyError, IndexError, RecursionError):
        raise InputError("not a message between a node and the air") from None
