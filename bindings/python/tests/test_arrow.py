import sys
import threading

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


def test_other_threads_run_during_a_batch():
    column, order = pa.array(RECORDS * 50_000), []
    thread = threading.Thread(target=lambda: order.append(PROGRAM._matches_batch(column, False)))
    interval = sys.getswitchinterval()
    # The new thread keeps the GIL until it gives it up, and `start` returns only then.
    sys.setswitchinterval(1000)
    try:
        thread.start()
        order.append("main")
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert order[0] == "main"
