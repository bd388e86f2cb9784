"""One compiled expression."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _native
from ._arrow import ArrowColumn, Errors, keeps_errors, like
from ._errors import RecordError
from ._options import Options

if TYPE_CHECKING:
    from typing_extensions import Unpack


def compile(expr: str, lang: str = "zed", **options: Unpack[Options]) -> Program:
    """Compile an expression in "zed", "jmespath", "prepper", "carbon" or "qest", or raise `CompileError`."""
    return Program(expr, lang, **options)


def _raise(error: RecordError) -> None:
    raise error


class Program(_native.Program):
    """A compiled expression. It is immutable, is shared freely between threads, and pickles as its source."""

    def __init__(self, expr: str, lang: str = "zed", **options: Unpack[Options]) -> None:
        self._options = options

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._options), (self.source, self.lang)

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options.items())
        return f"tapevm.compile({self.source!r}, lang={self.lang!r}{options})"

    def run(
        self, records: Iterable[bytes | str], *, missing: Any = None, on_error: Callable[[RecordError], object] = _raise
    ) -> Iterator[Any]:
        """Run over the records as one stream, reading only as far as the results that are asked for need.

        Blank lines are skipped. A bad record raises, unless `on_error` is given to take its exception.
        """
        if isinstance(records, (bytes, str)):
            raise TypeError("run takes an iterable of records, such as a file or a list; eval takes one")
        return self._results(iter(records), missing, on_error)

    def _results(
        self, records: Iterator[bytes | str], missing: Any, on_error: Callable[[RecordError], object]
    ) -> Iterator[Any]:
        run = _native.Run(self)
        for row, record in enumerate(records):
            try:
                results = run.push(record, row, missing)
            except RecordError as error:
                on_error(error)
            else:
                yield from results
            if run.is_done:
                break
        results, failure = run.finish(missing)
        yield from results
        if failure:
            on_error(failure)

    def matches_batch(self, column: ArrowColumn, *, errors: Errors = "raise") -> Any:
        """`matches` for each record of an Arrow column of strings or binary, as booleans. A null gives a null.

        A bad record raises with its row. With `errors="null"`, each row is instead a struct of `value` and `error`.
        """
        return like(column, self._matches_batch(column, keeps_errors(errors)))

    def eval_batch(self, column: ArrowColumn, *, errors: Errors = "raise") -> Any:
        """Like `matches_batch`, but gives each result as JSON text, and null where there is none."""
        return like(column, self._eval_batch(column, keeps_errors(errors)))
