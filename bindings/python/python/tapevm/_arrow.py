"""What the batch calls share. The package itself needs no Arrow library."""

import sys
from typing import Any, Literal, Protocol, TypeAlias

from . import _native


class ArrowArray(Protocol):
    def __arrow_c_array__(self, requested_schema: Any = None) -> tuple[object, object]: ...


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


ArrowColumn: TypeAlias = ArrowArray | ArrowStream
Errors: TypeAlias = Literal["raise", "null"]


def keeps_errors(errors: str, lenient: str = "null") -> bool:
    """Whether `errors` asks to go on after a bad record."""
    if errors not in ("raise", lenient):
        raise ValueError(f"errors must be 'raise' or {lenient!r}, not {errors!r}")
    return errors == lenient


def like(column: Any, answers: _native.Column) -> Any:
    """The answers in the library that the column came from."""
    if (polars := sys.modules.get("polars")) and isinstance(column, polars.Series):
        return polars.Series(answers).alias(column.name)
    if (pyarrow := sys.modules.get("pyarrow")) and isinstance(column, (pyarrow.Array, pyarrow.ChunkedArray)):
        array = pyarrow.array(answers)
        return pyarrow.chunked_array([array]) if isinstance(column, pyarrow.ChunkedArray) else array
    return answers
