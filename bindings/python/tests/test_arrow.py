from typing import Any

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tapevm

PROGRAM = tapevm.compile("a", "jmespath")
RECORDS = ['{"a": [1, "é"], "longer": "than a view holds"}', None, '{"a":false}', "{}"]
MATCHES = [True, None, False, False]
RESULTS = ['[1,"é"]', None, "false", "null"]
TYPES = [pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary(), pa.binary_view()]


@pytest.mark.parametrize("kind", TYPES, ids=str)
def test_each_layout_whole_sliced_and_in_chunks(kind):
    array = pa.array(RECORDS, kind)
    assert PROGRAM.matches_batch(array).equals(pa.array(MATCHES))
    assert PROGRAM.eval_batch(array[1:]).to_pylist() == RESULTS[1:]
    chunked = pa.chunked_array([array[3:], array[2:2], array])
    assert PROGRAM.matches_batch(chunked).equals(pa.chunked_array([MATCHES[3:] + MATCHES]))
    assert len(PROGRAM.eval_batch(pa.chunked_array([], kind))) == 0


@pytest.mark.parametrize("kind", [pl.String, pl.Binary])
def test_polars_in_and_out(kind):
    series = pl.concat([pl.Series("json", RECORDS).cast(kind)] * 2, rechunk=False)
    answers = PROGRAM.eval_batch(series)
    assert (answers.name, answers.to_list()) == ("json", RESULTS * 2)
    assert len(series.filter(PROGRAM.matches_batch(series))) == 2
    assert PROGRAM.matches_batch(series, errors="null").struct.field("value").to_list() == MATCHES * 2


def test_a_column_of_only_nulls():
    assert PROGRAM.matches_batch(pa.array([None, None])).to_pylist() == [None, None]
    assert PROGRAM.matches_batch(pl.Series([None])).to_list() == [None]


def test_any_producer_gets_a_capsule_back():
    class Producer:
        __arrow_c_array__ = pa.array(RECORDS).__arrow_c_array__

    answers = PROGRAM.matches_batch(Producer())
    assert pa.array(answers).to_pylist() == pl.Series(answers).to_list() == MATCHES


def test_a_bad_record_raises_with_its_row_or_gives_an_error_column():
    column = pa.chunked_array([RECORDS, ['{"a": ?}', '{"a": 1}']])
    with pytest.raises(tapevm.InputError, match="row 4") as caught:
        PROGRAM.matches_batch(column)
    assert (caught.value.row, caught.value.offset) == (4, 6)
    values, errors = PROGRAM.eval_batch(column, errors="null").flatten()
    assert values.to_pylist() == [*RESULTS, None, "1"]
    assert errors.to_pylist() == [None] * 4 + [f"{caught.value.message} (at byte 6)", None]


@pytest.mark.parametrize("column", [RECORDS, pa.array([1]), pa.table({"json": RECORDS})], ids=type)
def test_other_things_are_refused(column):
    with pytest.raises(TypeError, match="expected"):
        PROGRAM.matches_batch(column)


def test_an_unknown_choice_for_errors_is_refused():
    with pytest.raises(ValueError, match="'raise' or 'null'"):
        PROGRAM.matches_batch(pa.array(RECORDS), errors="ignore")


def test_the_column_is_let_go():
    before = pa.total_allocated_bytes()
    PROGRAM.matches_batch(pa.chunked_array([RECORDS * 1000]))
    PROGRAM.matches_batch(pa.array(RECORDS * 1000))
    assert pa.total_allocated_bytes() == before


@pytest.mark.parametrize("keys", [pa.int8(), pa.uint32(), pa.int64()], ids=str)
@pytest.mark.parametrize("kind", TYPES, ids=str)
def test_a_dictionary_column(keys: pa.DataType, kind: pa.DataType) -> None:
    column = pa.DictionaryArray.from_arrays(pa.array([3, 0, None, 1, 0, 2], keys), pa.array(RECORDS, kind))
    expected = [False, True, None, None, True, False]
    assert PROGRAM.matches_batch(pa.chunked_array([column[1:], column])).to_pylist() == expected[1:] + expected
    empty = pa.DictionaryArray.from_arrays(pa.array([None], keys), pa.array([], kind))
    assert PROGRAM.matches_batch(empty).to_pylist() == [None]


def test_a_polars_categorical() -> None:
    assert PROGRAM.matches_batch(pl.Series(RECORDS, dtype=pl.Categorical)).to_list() == MATCHES


@pytest.mark.parametrize("kind", [object, "string", "string[pyarrow]", "category"])
def test_pandas_in_and_out(kind: Any) -> None:
    frame = pd.DataFrame({"json": pd.Series(RECORDS, index=list("wxyz"), dtype=kind)})
    answers = PROGRAM.eval_batch(frame["json"])
    assert (answers.name, list(answers.index), pa.array(answers).to_pylist()) == ("json", list("wxyz"), RESULTS)
    assert list(frame[PROGRAM.matches_batch(frame["json"])].index) == ["w"]
    assert PROGRAM.matches_batch(frame["json"], errors="null").struct.field("value")["w"]
    assert list(PROGRAM.run(frame["json"])) == [[1, "é"], False, None]


def test_run_takes_a_column_as_one_stream(events: list[str]) -> None:
    column = pa.chunked_array([[*events[:7], None, " "], events[7:]])
    for query in ("count() by host", "yield id", "status == 503 | head 3"):
        program = tapevm.compile(query)
        assert list(program.run(column)) == list(program.run(pl.Series(column))) == list(program.run(events))
    assert list(PROGRAM.run(pl.Series([{"a": 1}]))) == list(PROGRAM.run(pd.Series([{"a": 1}]))) == [1]


def test_run_gives_the_results_before_a_bad_row() -> None:
    results = PROGRAM.run(pa.array(['{"a": 1}', None, "{"]))
    assert next(results) == 1
    with pytest.raises(tapevm.InputError, match="row 2"):
        next(results)


def test_an_aggregate_in_a_batch_warns() -> None:
    with pytest.warns(UserWarning, match="each row stands alone") as caught:
        assert tapevm.compile("count()").eval_batch(pa.array(["1", "2"])).to_pylist() == ["1", "1"]
    assert caught[0].filename == __file__


def test_run_skips_null_structs_and_refuses_a_table() -> None:
    count = tapevm.compile("count()")
    assert list(count.run(pl.Series([{"a": 1}, None]))) == [1]
    with pytest.raises(TypeError, match="one column"):
        count.run(pd.DataFrame(["{}", "{}"]))


def test_a_narrow_number_of_seconds_does_not_overflow() -> None:
    run = tapevm.Run(tapevm.compile("count() by every(1m) | yield count", lateness=0))
    run.push({"ts": "2024-01-01T00:00:05Z"})
    assert run.advance(pd.Series([1_800_000_000], dtype="int32")[0]) == [1]
