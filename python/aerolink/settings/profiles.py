"""The named sets of assumptions. The fields' own defaults are the `paper` profile."""

from typing import Any

PROFILES: dict[str, dict[str, Any]] = {
    "paper": {},
    "radio": {
        "los_knowledge": "learned",
        "pilot_sequences": "own",
        "sync": "acquired",
        "mode_signalling": "header",
        "receiver": "mmse",
        "power": "per-antenna",
        "regularisation": "best",
        "overheads": "all",
        "data_symbols": 256,
        "codeword_symbols": 8192,
    },
}
