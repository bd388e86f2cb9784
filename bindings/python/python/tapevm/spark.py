"""Filter, evaluate, route and aggregate a DataFrame's column of JSON text, on Arrow batches.

A program is a `tapevm.Program`, or Zed source. The executors need this package too. `parameters` binds the
program's parameters, and in Zed source also declares them.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Literal

try:
    import pyarrow as pa
    from pyspark.sql import Column, DataFrame, functions
    from pyspark.sql.pandas.functions import arrow_udf
except ImportError as error:
    raise ImportError("tapevm.spark needs pyarrow and pyspark 4.1 or later: install tapevm[spark]") from error

from . import _native
from ._arrow import ArrowColumn, Errors, keeps_errors
from ._errors import RecordError
from ._program import Program
from ._records import Parameters
from ._rules import RuleSet
from ._run import Run

__all__ = ["aggregate", "evaluate", "filter", "route"]

_Answer = Callable[[ArrowColumn, bool], _native.Column]

# An executor sends its groups on after this many records, which bounds its memory when few keys repeat.
_RECORDS_PER_STATE = 1_000_000
_RESULTS_PER_BATCH = 10_000
_SHOWN_CHARACTERS = 200
_REFUSALS = {
    "stateless": "it does not aggregate; use evaluate or filter",
    "mergeable": "it aggregates over all records; use aggregate",
    "ordered": "its answer depends on the order of the records, and Spark divides them among executors; "
    "use Spark's own orderBy and limit, or Program.run",
}


def filter(
    frame: DataFrame,
    column: Column | str,
    program: Program | str,
    *,
    errors: Literal["raise", "skip"] = "raise",
    parameters: Parameters | None = None,
) -> DataFrame:
    """The rows whose record matches. A bad record fails the job, or with `errors="skip"` is left out."""
    program = _checked(program, "stateless", parameters)
    skips = keeps_errors(errors, "skip")
    matches = _call(
        column,
        lambda records, keep: program._matches_batch(records, keep, parameters),
        {"value": "boolean"},
        skips,
        filters=True,
    )
    return frame.where(matches["value"] if skips else matches)


def evaluate(
    frame: DataFrame,
    column: Column | str,
    program: Program | str,
    *,
    output: str = "result",
    errors: Errors = "raise",
    parameters: Parameters | None = None,
) -> DataFrame:
    """Add each result as JSON text in `output`, with a row for each: a Zed query may give a record none or several.

    A bad record fails the job, or with `errors="null"` gives a null and a message in the column `<output>_error`.
    """
    program = _checked(program, "stateless", parameters)
    frame = _with_lists(
        frame,
        column,
        lambda records, keep: Run(program, parameters=parameters)._push_batch(records, keep),
        output,
        errors,
    )
    one_null = functions.array(functions.lit(None).cast("string"))
    return frame.withColumn(output, functions.explode(functions.coalesce(_named(output), one_null)))


def route(
    frame: DataFrame,
    column: Column | str,
    rules: RuleSet,
    *,
    first: bool = False,
    output: str = "rules",
    errors: Errors = "raise",
    failures: bool = False,
    parameters: Parameters | None = None,
) -> DataFrame:
    """Add the names of the matching rules as an array in `output`. `errors` is as for `evaluate`.

    With `failures`, the column `<output>_failures` maps the name of each rule that failed to its message.
    """
    _check_bound(rules, parameters)
    batch = rules._routes_batch if failures else rules._matches_batch
    more = {"failures": "map<string,string>"} if failures else {}
    return _with_lists(
        frame, column, lambda records, keep: batch(records, keep, first, parameters, None), output, errors, **more
    )


def aggregate(
    frame: DataFrame,
    column: Column | str,
    program: Program | str,
    *,
    output: str = "result",
    partitions: int | None = None,
    errors: Literal["raise", "skip"] = "raise",
    parameters: Parameters | None = None,
) -> DataFrame:
    """Aggregate all records, giving a row of JSON text for each result. `errors` is as for `filter`.

    Each partition is aggregated where it lies, and only its groups are shuffled, by key, to `partitions` mergers.
    One merger takes them all if there is no key, or if a later step such as `sort` must see every group.
    """
    program = _checked(program, "mergeable", parameters)
    skips = keeps_errors(errors, "skip")
    if frame.isStreaming:
        raise ValueError("a stream has no end at which to finish an aggregate; call aggregate in foreachBatch")
    if partitions is None:
        partitions = int(frame.sparkSession.conf.get("spark.sql.shuffle.partitions") or 1)
    if partitions < 1:
        raise ValueError(f"partitions must be at least 1, not {partitions}")
    parts = partitions if program._finishes_in_parts else 1

    states = frame.select(column).mapInArrow(
        lambda batches: _partial_states(batches, Run(program, parameters=parameters), parts, skips),
        "part long, state binary",
    )
    # Merging in the order of the input keeps that order within a group, as collect() shows.
    states = states.withColumn("place", functions.monotonically_increasing_id())
    if parts == 1:
        # Some aggregates have a result for no input, and Spark would not start a merger that has no row.
        states = states.unionByName(frame.sparkSession.sql("select 0L part, cast(null as binary) state, -1L place"))
    shuffled = states.repartitionById(parts, functions.col("part").cast("int")).sortWithinPartitions("place")
    return shuffled.mapInArrow(
        lambda batches: _merged(batches, Run(program, parameters=parameters)), "result string"
    ).toDF(output)


def _checked(program: Program | str, execution: str, parameters: Parameters | None) -> Program:
    if isinstance(program, str):
        program = Program(program, parameters=parameters or ())
    if program.execution != execution:
        raise ValueError(f"cannot run {program.source!r} here: {_REFUSALS[program.execution]}")
    _check_bound(program, parameters)
    return program


def _check_bound(compiled: Program | RuleSet, parameters: Parameters | None) -> None:
    """Raises on the driver for a parameter that is not bound, which would otherwise count against each record."""
    no_records = pa.array([], pa.string())
    if isinstance(compiled, Program):
        compiled._matches_batch(no_records, False, parameters)
    else:
        compiled.matches_batch(no_records, parameters=parameters)


def _named(name: str) -> Column:
    """The column of exactly this name, even if it holds a dot."""
    return functions.col("`" + name.replace("`", "``") + "`")


def _answers(answer: _Answer, records: pa.Array, keep_errors: bool) -> pa.Array:
    try:
        return pa.array(answer(records, keep_errors))
    except RecordError as error:
        # A row of some batch means nothing to the user, so show the record.
        error.args = (f"{error.message}, in the record {records[error.row].as_py()[:_SHOWN_CHARACTERS]!r}",)
        raise


def _call(
    column: Column | str, answer: _Answer, types: dict[str, str], keep_errors: bool, filters: bool = False
) -> Column:
    """Only `column` goes to Python; the frame's other columns stay in the JVM."""

    def tapevm(records: pa.Array) -> pa.Array:
        return _answers(answer, records, keep_errors)

    fields = {**types, "error": "string"} if keep_errors else types
    answer_type = ", ".join(map(" ".join, fields.items())) if len(fields) > 1 else fields["value"]
    # The stubs of pyspark ask for a third argument, which pyspark itself warns against.
    function = arrow_udf(tapevm, answer_type)  # type: ignore[call-overload]
    # Spark merges deterministic filters, and then shows the second the rows that the first drops.
    answers: Column = (function.asNondeterministic() if filters else function)(column)
    return answers


def _with_lists(
    frame: DataFrame, column: Column | str, answer: _Answer, output: str, errors: Errors, **more_types: str
) -> DataFrame:
    """Adds `output`, and `<output>_<field>` for each further field of the answers."""
    keep_errors = keeps_errors(errors)
    answers = _call(column, answer, {"value": "array<string>", **more_types}, keep_errors)
    fields = [*more_types, "error"] if keep_errors else [*more_types]
    columns = {output: answers["value"] if fields else answers}
    return frame.withColumns(columns | {f"{output}_{field}": answers[field] for field in fields})


def _partial_states(batches: Iterable[pa.RecordBatch], run: Run, parts: int, skips: bool) -> Iterator[pa.RecordBatch]:
    held = 0

    def take() -> Iterator[pa.RecordBatch]:
        for part, state in run._take_parts(parts):
            yield pa.record_batch({"part": [part], "state": [state]})

    for batch in batches:
        _answers(run._push_batch, batch.column(0), skips)
        held += len(batch)
        if held >= _RECORDS_PER_STATE:
            yield from take()
            held = 0
    yield from take()


def _merged(batches: Iterable[pa.RecordBatch], run: Run) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        for state in batch.column("state").drop_null():
            run._merge(state.as_py())
    results = pa.array(run._finish_batch())
    for start in range(0, len(results), _RESULTS_PER_BATCH):
        yield pa.record_batch(
            {"result": pa.concat_arrays([results.slice(start, _RESULTS_PER_BATCH)]).cast(pa.string())}
        )
