"""What the batch calls share. The package itself needs no Arrow library."""

import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, Protocol, TypeAlias

from . import _native
from ._records import Record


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


def _is_pandas(column: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(column, pandas.Series)


def rows_of(records: Any) -> _native.Rows | Iterator[Record]:
    """The rows of an Arrow column of text, or else an iterator."""
    if _is_pandas(records):
        # It may hold dicts, and needs pyarrow to be read as Arrow. A blank line is skipped, and keeps its row.
        return (b"" if is_null else record for record, is_null in zip(records, records.isna(), strict=True))
    if hasattr(records, "__arrow_c_array__") or hasattr(records, "__arrow_c_stream__"):
        try:
            return _native.Rows(records)
        except TypeError:
            # A Polars series of structs gives dicts.
            if not isinstance(records, Iterable):
                raise
            return (b"" if record is None else record for record in records)
    iterator: Iterator[Record] = iter(records)
    return iterator


def in_kind(column: Any, answer: Callable[[ArrowColumn], _native.Column]) -> Any:
    """The answers for a column, in the library that it came from."""
    if _is_pandas(column):
        return _in_pandas(column, answer)
    answers = answer(column)
    if (polars := sys.modules.get("polars")) and isinstance(column, polars.Series):
        return polars.Series(answers).alias(column.name)
    if (pyarrow := sys.modules.get("pyarrow")) and isinstance(column, (pyarrow.Array, pyarrow.ChunkedArray)):
        array = pyarrow.array(answers)
        return pyarrow.chunked_array([array]) if isinstance(column, pyarrow.ChunkedArray) else array
    return answers


def _in_pandas(series: Any, answer: Callable[[ArrowColumn], _native.Column]) -> Any:
    try:
        import pyarrow
    except ImportError as error:
        raise ImportError("a batch call needs pyarrow to read a pandas series") from error
    pandas = sys.modules["pandas"]
    # Before pandas 3, a series does not offer itself as Arrow.
    answers = pyarrow.array(answer(pyarrow.array(series)))
    return pandas.Series(pandas.arrays.ArrowExtensionArray(answers), index=series.index, name=series.name)
