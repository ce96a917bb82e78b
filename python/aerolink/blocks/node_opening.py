"""Opens the SDR of a two-way node, and says which of its settings that radio defeats."""

from ..errors import InputError, warn
from ..node.settings import NodeSettings
from ..settings.rules import channel_settings
from .node_radio import SdrRadio
from .sdr.opening import DRIVERS


def open_sdr(settings: NodeSettings, backoff_db: float) -> SdrRadio:
    """Started, with all its settings read back."""
    scenario, device = settings.scenario, settings.device
    assert device
    if settings.radio_delay_samples and not DRIVERS[device.driver].timed:
        raise InputError(
            f"radio_delay_samples: the {device.driver} driver has no timed bursts, so no range is measured"
        )
    if idle := [name for name in channel_settings(scenario) if name in scenario.model_fields_set - {"range_error_m"}]:
        warn(f"on an SDR these act only on the table's design: {', '.join(idle)}")
    radio = SdrRadio(device, scenario, backoff_db)
    if scenario.trains and not scenario.sounds:
        sending, receiving = (", ".join(radio.report()[name]) for name in ("antennas", "rx_antennas"))
        if sending != receiving:
            warn(f"csi {scenario.csi!r} needs the same ports both ways, not {sending} and {receiving}: give --antenna")
        if not scenario.calibrates:
            warn("a real radio's chains are not reciprocal, which spoils the precoder: use csi 'calibrated'")
    return radio
