"""The paper's rule, equation (72): a table gives the mode for a distance."""

import math
from collections.abc import Callable

from ..errors import InputError
from ..phy.frame import FrameFormat
from ..settings.modcod import Modcod
from .table import AcmTable, Mode
from .thresholds import Waterfall, waterfalls

# A table that is only designed when it is wanted: for a distance, or for all with None.
LazyTable = Callable[[float | None], AcmTable]


def misfit(modcod: Modcod, streams: int, form: FrameFormat) -> str | None:
    """Why a mode on that many streams cannot be sent, if it cannot."""
    if not 1 <= streams <= form.nr:
        return f"{modcod} has {streams} streams, but nr = {form.nr}"
    if not form.codewords(streams):
        return f"{modcod} on {streams} streams fits no codeword in a frame"
    return header_misfit(modcod, form)


def header_misfit(modcod: Modcod, form: FrameFormat) -> str | None:
    """Why the header cannot name a modcod, if it cannot."""
    if form.can_signal(modcod):
        return None
    return f"{modcod} is shaped, and only the layered header can name it: use --harq 2 or --stream-modes own"


def ladder_for(form: FrameFormat) -> dict[Modcod, Waterfall]:
    """The measured modcods that these frames can carry: the shaped ones too, unless the header cannot name them."""
    return waterfalls(form.waveform.codeword_symbols, shaped=form.is_layered or not form.waveform.has_header)


def table_misfit(table: AcmTable, streams: int, form: FrameFormat) -> str | None:
    """The same for the first such mode of a table. `streams`, unless 0, replaces every mode's."""
    return next(
        filter(None, (misfit(mode.modcod, streams or mode.streams or form.nr, form) for mode in table.modes)), None
    )


class TableLookup:
    """With hysteresis, the link steps up to a nearer band's mode only that far inside the band.

    It always steps down at once, so a mode is never used beyond its own distances. `streams`, unless 0, replaces those
    of every mode.
    """

    def __init__(
        self, form: FrameFormat, streams: int, table: AcmTable | LazyTable, hysteresis_km: float = 0.0
    ) -> None:
        self._form, self._streams = form, streams
        self._mode: Mode | None = None
        # The table that was last read, if any was.
        self.latest: AcmTable | None = None
        self.set_table(table)
        self.set_hysteresis_km(hysteresis_km)

    def table_at(self, distance_km: float | None) -> AcmTable:
        """The table in use."""
        return self._table if isinstance(self._table, AcmTable) else self._table(distance_km)

    def set_table(self, table: AcmTable | LazyTable) -> None:
        """Takes effect with the next frame."""
        if isinstance(table, AcmTable) and (reason := table_misfit(table, self._streams, self._form)):
            raise InputError(f"the table's {reason}")
        self._table, self._mode = table, None

    def set_hysteresis_km(self, hysteresis_km: float) -> None:
        """Takes effect with the next frame."""
        if not 0 <= hysteresis_km < math.inf:
            raise InputError(f"hysteresis_km = {hysteresis_km}: must be a number from 0 up")
        self._hysteresis_km = hysteresis_km

    def __call__(self, distance_km: float) -> Mode | None:
        """The next frame's mode, or None where the table offers no link."""
        self.latest = table = self.table_at(distance_km)
        held = self._mode
        mode = table.mode_at(distance_km)
        if held and mode and distance_km < held.from_km:
            mode = table.mode_at(min(distance_km + self._hysteresis_km, held.from_km)) or mode
        self._mode = mode
        return mode
