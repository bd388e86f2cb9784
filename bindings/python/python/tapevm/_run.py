"""One pass of a program over a stream."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from threading import RLock
from typing import TYPE_CHECKING, Any

from . import _native
from ._records import Metadata, Parameters, Record
from ._time import since_epoch

if TYPE_CHECKING:
    from typing_extensions import Self


@dataclass(frozen=True)
class Status:
    """How far a run has come."""

    watermark: datetime | None
    """Event time less the lateness, once there is any. Windows that end by then have closed."""
    open_windows: int
    state_bytes: int
    late_records: int
    untimed_records: int


class Run(_native.Run):
    """A stream that the caller feeds: `push` each record, then `finish`. Threads that share it take turns.

    With `state`, it goes on where a run of the same expression, switches and constants was saved. Each call gives a
    list of results. One that raises a `RecordError` has them in its `results` instead.
    """

    _program: _native.Program
    _lock: RLock

    def __new__(
        cls,
        program: _native.Program,
        *,
        state: bytes | bytearray | memoryview | None = None,
        missing: Any = None,
        parameters: Parameters | None = None,
        metadata: Metadata | None = None,
    ) -> Self:
        saved = bytes(state) if isinstance(state, bytearray | memoryview) else state
        self = super().__new__(cls, program, state=saved, missing=missing, parameters=parameters, metadata=metadata)
        # It owns the host functions.
        self._program = program
        self._lock = RLock()
        return self

    def __init__(self, program: _native.Program, **options: Any) -> None:
        """The work is done in `__new__`. This takes what a subclass passes on."""

    def advance(self, time: datetime | float) -> list[Any]:
        """Say that the records' time has come this far, though no record shows it, and give the windows that close.

        `time` has a time zone, or is in seconds since 1970. Time never goes back.
        """
        with self._lock:
            return self._advance(since_epoch(time))

    def push(
        self, record: Record, *, parameters: Parameters | None = None, metadata: Metadata | None = None
    ) -> list[Any]:
        """Take one record, and give the results that are ready. A blank line is no record.

        `parameters` and `metadata` take the place of the run's, for this record. The run can go on after an exception.
        """
        with self._lock:
            return super().push(record, parameters=parameters, metadata=metadata)

    def peek(self) -> list[Any]:
        """All that `finish` would give now, such as the open windows. This works on a copy of the run's state."""
        with self._lock:
            return super().peek()

    def save(self) -> bytes:
        """The run's state, which every later release takes as `state`. Parameters and metadata are no part of it."""
        with self._lock:
            return super().save()

    def finish(self) -> list[Any]:
        """End the stream, and give the results that were held back."""
        with self._lock:
            return super().finish()

    @property
    def is_done(self) -> bool:
        """Whether more records could change nothing, as after Zed's `head` or after `finish`."""
        with self._lock:
            return super().is_done

    def status(self) -> Status:
        """How far it has come. This takes no time to speak of."""
        with self._lock:
            nanoseconds, *counts = self._status()
        epoch = datetime.fromtimestamp(0, timezone.utc)
        return Status(None if nanoseconds is None else epoch + timedelta(microseconds=nanoseconds // 1000), *counts)

    def take_windows(self, parts: int = 1) -> list[bytes]:
        """Move out the groups of the open windows, divided by key into so many parts, for other runs to `merge`."""
        with self._lock:
            return self._take_windows(parts)

    def merge(self, partial: bytes) -> None:
        """Take in a part that `take_windows` gave for a run of the same expression."""
        with self._lock:
            self._merge(partial)
