"""Results as strict JSON."""

import json
import math
from collections.abc import Mapping
from typing import Any


def to_json(result: Mapping[str, Any], **style: Any) -> str:
    """NumPy values become plain ones, and a value that is not finite becomes null. `style` is `json.dumps`'s."""
    return json.dumps(_plain(result), allow_nan=False, **style)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
