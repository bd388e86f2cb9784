"""One compiled expression."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _native
from ._arrow import ArrowColumn, Errors, in_kind, keeps_errors, rows_of
from ._errors import RecordError
from ._options import Options, Settings
from ._records import Metadata, Parameters, Record, Text
from ._run import Run

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

_OnError = Callable[[RecordError], object]


def compile(expr: str, lang: str = "zed", **options: Unpack[Options]) -> Program:
    """Compile an expression in "zed", "jmespath", "prepper", "carbon" or "qest", or raise `CompileError`."""
    return Program(expr, lang, **options)


def _raise(error: RecordError) -> None:
    raise error


class Program(_native.Program):
    """A compiled expression. It is immutable, is shared freely between threads, and pickles as its source."""

    _settings: Settings

    def __new__(cls, expr: str, lang: str = "zed", **options: Unpack[Options]) -> Self:
        settings = Settings(options)
        self = super().__new__(cls, expr, lang, settings.native)
        self._settings = settings
        return self

    def __init__(self, expr: str, lang: str = "zed", **options: Unpack[Options]) -> None:
        """The work is done in `__new__`. This takes what a subclass passes on."""

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._settings.options), (self.source, self.lang)

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._settings.options.items())
        return f"tapevm.compile({self.source!r}, lang={self.lang!r}{options})"

    def run(
        self,
        records: Iterable[Record] | ArrowColumn,
        *,
        missing: Any = None,
        on_error: _OnError = _raise,
        parameters: Parameters | None = None,
        metadata: Metadata | None = None,
    ) -> Iterator[Any]:
        """Run over an iterable or an Arrow column as one stream, reading only as far as the results asked for need.

        Blank lines and a column's nulls are skipped. A bad record raises, unless `on_error` is given to take its
        exception. State that outgrows its limit always raises, as the results would be wrong.
        """
        if isinstance(records, Text):
            raise TypeError("run takes an iterable of records, such as a file or a list; eval takes one")
        if hasattr(records, "columns"):
            raise TypeError("run takes one column of a table, such as frame['json']")
        if not set(self.parameters) <= set(parameters or ()):
            # This raises, and names the one that is not bound. It is no fault of a record, for `on_error` to take.
            self.matches(None, parameters=parameters)
        run = Run(self, missing=missing, parameters=parameters, metadata=metadata)
        return _results(run, rows_of(records), on_error)

    def matches_batch(
        self,
        column: ArrowColumn,
        *,
        errors: Errors = "raise",
        parameters: Parameters | None = None,
        metadata: Metadata | None = None,
    ) -> Any:
        """`matches` for each record of an Arrow column of strings or binary, as booleans. A null gives a null.

        A bad record raises with its row. With `errors="null"`, each row is instead a struct of `value` and `error`.
        """
        self._warn_if_stateful()
        return in_kind(column, lambda arrow: self._matches_batch(arrow, keeps_errors(errors), parameters, metadata))

    def eval_batch(
        self,
        column: ArrowColumn,
        *,
        errors: Errors = "raise",
        parameters: Parameters | None = None,
        metadata: Metadata | None = None,
    ) -> Any:
        """Like `matches_batch`, but gives each result as JSON text, and null where there is none."""
        self._warn_if_stateful()
        return in_kind(column, lambda arrow: self._eval_batch(arrow, keeps_errors(errors), parameters, metadata))

    def _warn_if_stateful(self) -> None:
        if self.execution != "stateless":
            advice = "but in a batch each row stands alone; use run(column) to take the rows as one stream"
            warnings.warn(f"{self.source!r} keeps state between records, {advice}", stacklevel=3)


def _results(run: Run, records: _native.Rows | Iterator[Record], on_error: _OnError) -> Iterator[Any]:
    if isinstance(records, _native.Rows):
        while (yield from _step(partial(run._push_rows, records), on_error)):
            pass
    else:
        for record in records:
            # This is `_step`, without the cost of a generator for each record.
            try:
                results = run.push(record)
            except RecordError as error:
                yield from _report(error, on_error)
            else:
                yield from results
            if run.is_done:
                break
    yield from _step(run.finish, on_error)


def _step(call: Callable[[], list[Any]], on_error: _OnError) -> Generator[Any, None, bool]:
    """Yields what the call gives, reports its failure, and returns whether there was either."""
    try:
        results = call()
    except RecordError as error:
        yield from _report(error, on_error)
        return True
    yield from results
    return bool(results)


def _report(error: RecordError, on_error: _OnError) -> Iterator[Any]:
    yield from error.results
    if error.limit == "state_memory":
        raise error
    on_error(error)
