"""One pass of a program over a stream."""

from __future__ import annotations

from datetime import datetime
from typing import TYPE_CHECKING, Any

from . import _native
from ._records import Metadata, Parameters
from ._time import since_epoch

if TYPE_CHECKING:
    from typing_extensions import Self


class Run(_native.Run):
    """A stream that the caller feeds: `push` each record, then `finish`. It serves one thread at a time.

    With `state`, it goes on where a run of the same expression, switches and constants was saved. Each call gives a
    list of results. One that raises a `RecordError` has them in its `results` instead.
    """

    _program: _native.Program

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
        return self

    def __init__(self, program: _native.Program, **options: Any) -> None:
        """The work is done in `__new__`. This takes what a subclass passes on."""

    def advance(self, time: datetime | float) -> list[Any]:
        """Say that the records' time has come this far, though no record shows it, and give the windows that close.

        `time` has a time zone, or is in seconds since 1970. Time never goes back.
        """
        return self._advance(since_epoch(time))
