"""One pass of a program over a stream."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from . import _native
from ._records import Metadata, Parameters
from ._time import since_epoch


class Run(_native.Run):
    """A stream that the caller feeds: `push` each record, then `finish`. It serves one thread at a time.

    With `state`, it goes on where a run of the same expression, switches and constants was saved. Each call gives a
    list of results. One that raises a `RecordError` has them in its `results` instead.
    """

    def __init__(
        self,
        program: _native.Program,
        *,
        state: bytes | None = None,
        missing: Any = None,
        parameters: Parameters | None = None,
        metadata: Metadata | None = None,
    ) -> None:
        # It owns the host functions.
        self._program = program

    def advance(self, time: datetime | float) -> list[Any]:
        """Say that the records' time has come this far, though no record shows it, and give the windows that close.

        `time` has a time zone, or is in seconds since 1970. Time never goes back.
        """
        return self._advance(since_epoch(time))
