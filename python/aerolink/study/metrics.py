"""The results that a sweep's plot can show, under the names of their columns."""

from collections.abc import Iterable
from typing import NamedTuple

from ..errors import InputError, suggestion
from .labels import capitalised


class Metric(NamedTuple):
    """`name` is as it stands inside a sentence. An error rate is drawn on a log axis."""

    name: str
    unit: str = ""
    is_error_rate: bool = False

    @property
    def label(self) -> str:
        """For an axis or a column."""
        return capitalised(self.name) + f", {self.unit}" * bool(self.unit)


METRICS = {
    "ber": Metric("BER after decoding", is_error_rate=True),
    "codeword_error_rate": Metric("codeword error rate", is_error_rate=True),
    "raw_ber": Metric("BER before decoding", is_error_rate=True),
    "sinr_db": Metric("SINR", "dB"),
    "estimation_error": Metric("channel estimate's mean squared error"),
    "goodput_mbps": Metric("goodput", "Mbit/s"),
    "watts_per_antenna": Metric("mean power of an antenna", "W"),
}


def chosen_metrics(names: str | Iterable[str], code_alone: bool = False) -> list[str]:
    """Checked, in the order given. Each name may be a list with commas, and may leave out its unit."""
    spellings = {name: name for name in METRICS} | {"sinr": "sinr_db", "goodput": "goodput_mbps"}
    chosen = []
    for word in ",".join([names] if isinstance(names, str) else map(str, names)).split(","):
        if not (name := spellings.get(word.strip().lower().replace("-", "_"))):
            raise InputError(f"metric {word!r}{suggestion(word, METRICS)}: use {', '.join(METRICS)}")
        if code_alone and not METRICS[name].is_error_rate:
            rates = ", ".join(name for name, metric in METRICS.items() if metric.is_error_rate)
            raise InputError(f"metric {name}: a sweep in Eb/N0 measures the code alone, and has only {rates}")
        chosen.append(name)
    return list(dict.fromkeys(chosen))
