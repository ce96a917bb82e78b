"""What a node carries: datagrams, a file or filler, as fragments end to end in the stream."""

import math
from collections import Counter, deque
from pathlib import Path
from typing import Any

from ..errors import InputError, RunError
from ..mac.arq import Outbox
from ..mac.files import FileReceiver, FileSender
from ..mac.packets import HEAD_BYTES, MAX_PDU_BYTES, Fragment, FragmentReader, Kind
from .ports import Port

_COUNTS = (
    *("bytes_received", "datagrams_sent", "datagrams_received", "datagrams_refused", "datagrams_abandoned"),
    "malformed",
)
# The least of a file or filler that is worth a fragment's head.
_LEAST_BYTES = 2048


class Traffic:
    """Datagrams go first. `file` is sent, a file is expected for `folder`, and `fills` keeps every frame full."""

    def __init__(
        self,
        port: Port | None = None,
        file: str | Path | None = None,
        folder: str | Path | None = None,
        fills: bool = False,
    ) -> None:
        self.port, self._fills, self._folder = port, fills, folder
        self._sender = FileSender(file) if file else None
        self._receiver = FileReceiver(folder) if folder else None
        self.counts = Counter(dict.fromkeys(_COUNTS, 0))
        self.file_sent, self._file_end = False, math.inf
        # The datagrams that are not yet acknowledged: where each ends in the stream, and when it was taken.
        self._open = deque[tuple[int, float]]()
        self._reader, self._polled_s = FragmentReader(), math.inf
        self._acknowledged, self._waited_s, self._longest_s = 0, 0.0, 0.0

    @property
    def sends_file(self) -> bool:
        """Whether a file is still to be sent."""
        return self._sender is not None and not self.file_sent

    @property
    def takes_files(self) -> bool:
        """Whether it has a folder for them."""
        return self._receiver is not None

    @property
    def awaits_file(self) -> bool:
        """Whether a file is still to come."""
        return self._receiver is not None and not self._receiver.files

    @property
    def took_damaged(self) -> bool:
        """Whether the latest file that came fails its checksum."""
        return self._receiver is not None and not all(file.intact for file in self._receiver.files[-1:])

    @property
    def ends_with_files(self) -> bool:
        """Whether files are all that it is there for."""
        return bool(self._sender or self._receiver) and not (self.port or self._fills)

    def restart(self) -> None:
        """The streams begin anew. Datagrams under way may have arrived, so they are given up rather than doubled."""
        self.counts["datagrams_abandoned"] += len(self._open)
        self._open.clear()
        self._reader, self._file_end = FragmentReader(), math.inf
        if self._sender and not self.file_sent:
            self._sender.rewind()
        if self._receiver:
            self._receiver.abandon()

    def top_up(self, outbox: Outbox, wanted_bytes: int, now_s: float) -> None:
        """Write until so much is waiting. A datagram may have come just after the last look, so it counts from then."""
        since_s, self._polled_s = min(self._polled_s, now_s), now_s
        while self.port and outbox.room(wanted_bytes) > 0 and (datagram := self.port.read()) is not None:
            outbox.write(Fragment(Kind.PDU, self.counts["datagrams_sent"], len(datagram), 0, datagram).pack())
            self._open.append((outbox.written, since_s))
            self.counts["datagrams_sent"] += 1
        while self._sender and not self._sender.done and (room := outbox.room(wanted_bytes)) > 0:
            outbox.write(self._sender.fill(min(max(room, _LEAST_BYTES), MAX_PDU_BYTES)))
            self._file_end = outbox.written if self._sender.done else math.inf
        while self._fills and (room := outbox.room(wanted_bytes)) > 0:
            size = min(max(room - HEAD_BYTES, _LEAST_BYTES), MAX_PDU_BYTES)
            outbox.write(Fragment(Kind.FILLER, outbox.written, size, 0, bytes(size)).pack())

    def pause(self) -> None:
        """Nothing will be taken for a while."""
        self._polled_s = math.inf

    def acknowledged(self, offset: int, now_s: float) -> None:
        """The partner has all of the stream before this."""
        self.file_sent |= offset >= self._file_end
        while self._open and self._open[0][0] <= offset:
            waited_s = now_s - self._open.popleft()[1]
            self._acknowledged, self._waited_s = self._acknowledged + 1, self._waited_s + waited_s
            self._longest_s = max(self._longest_s, waited_s)

    def deliver(self, data: bytes) -> None:
        """The next of the partner's stream. `InputError` means that no more of it can be read."""
        for fragment in self._reader.add(data):
            if fragment.kind == Kind.PDU and fragment.size == len(fragment.data):
                self._pass_on(fragment.data)
            elif fragment.kind in (Kind.FILE_NAME, Kind.FILE_DATA):
                self._keep(fragment)
            elif fragment.kind != Kind.FILLER:
                raise InputError("a fragment of no known kind")
            self.counts["bytes_received"] += len(fragment.data) * (fragment.kind != Kind.FILE_NAME)

    def _pass_on(self, datagram: bytes) -> None:
        try:
            if not self.port:
                raise OSError("no port")
            self.port.write(datagram)
            self.counts["datagrams_received"] += 1
        except OSError:
            self.counts["datagrams_refused"] += 1

    def _keep(self, fragment: Fragment) -> None:
        if self._receiver:
            if not self._receiver.follows(fragment):
                raise InputError("a file's fragment out of its place")
            try:
                self._receiver.add(fragment)
            except OSError as error:
                raise RunError(f"the file cannot be written into {self._folder}: {error.strerror}") from None

    def report(self) -> dict[str, Any]:
        """The counts. `ack_ms` is the air time from taking a datagram to its acknowledgement."""
        figures: dict[str, Any] = dict(self.counts)
        if self.port and (dropped := self.port.dropped()) is not None:
            figures["datagrams_dropped"] = dropped
        if self._acknowledged:
            figures |= {"ack_ms": 1e3 * self._waited_s / self._acknowledged, "longest_ack_ms": 1e3 * self._longest_s}
        if self._receiver:
            figures["files"] = self._receiver.report()
        return figures | ({"file_sent": self.file_sent} if self._sender else {})

    def close(self) -> None:
        """A file that is not whole is deleted: its sender still has it."""
        if self._receiver:
            self._receiver.abandon()
        if self.port:
            self.port.close()
