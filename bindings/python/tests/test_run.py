"""Streams that the caller feeds, with windows and saved state."""

import random
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone
from typing import Any

import pyarrow as pa
import pytest

import tapevm

QUERY = "count() by every(1m)"
WINDOWS = tapevm.compile(QUERY, lateness=timedelta(seconds=10))


def at(seconds: int) -> dict[str, Any]:
    return {"ts": f"1970-01-01T00:{seconds // 60:02}:{seconds % 60:02}Z"}


def window(seconds: int, count: int) -> dict[str, Any]:
    return {**at(seconds), "count": count}


def test_windows_close_and_late_records_are_told_apart() -> None:
    run = tapevm.Run(WINDOWS)
    assert [run.push(at(seconds)) for seconds in (1, 65, 59, 70)] == [[], [], [], [window(0, 2)]]
    with pytest.raises(tapevm.LateError, match="row 4: the record is late"):
        run.push(at(59))
    assert run.peek() == [window(60, 2)]
    assert run.advance(129.999) == []
    assert run.advance(datetime(1970, 1, 1, 1, 2, 10, tzinfo=timezone(timedelta(hours=1)))) == [window(60, 2)]
    assert (run.is_done, run.finish(), run.is_done) == (False, [], True)
    with pytest.raises(ValueError, match="has finished"):
        run.push(at(200))


def test_times_that_could_mean_anything_are_refused() -> None:
    with pytest.raises(ValueError, match="no time zone"):
        tapevm.Run(WINDOWS).advance(datetime(2024, 1, 1))
    with pytest.raises(ValueError, match="no number of seconds"):
        tapevm.Run(WINDOWS).advance(float("nan"))
    with pytest.raises(ValueError, match="negative"):
        tapevm.compile(QUERY, lateness=-1)
    assert tapevm.Run(tapevm.compile(QUERY, lateness=timedelta.max)).advance(-1e300) == []


def test_a_restart_at_any_point_changes_nothing() -> None:
    chance = random.Random(1)
    records = [at(seconds + chance.randrange(10)) for seconds in range(0, 600, 7)]
    state = None
    results = []
    for record in records:
        run = tapevm.Run(WINDOWS, state=state)
        results += run.push(record)
        state = run.save()
    assert results and results + run.finish() == list(tapevm.compile(f"{QUERY} | sort ts").run(records))


def test_another_state_is_refused() -> None:
    state = tapevm.Run(WINDOWS).save()
    with pytest.raises(tapevm.InputError, match="another expression"):
        tapevm.Run(tapevm.compile("count()"), state=state)
    with pytest.raises(tapevm.InputError, match="damaged"):
        tapevm.Run(WINDOWS, state=state[:-1])


def test_a_run_binds_parameters_for_records_and_for_what_it_held_back() -> None:
    program = tapevm.compile("yield this * $k | sum(this) | yield this + $k", parameters=["k"])
    run = tapevm.Run(program, parameters={"k": 10})
    run.push(1)
    run.push(1, parameters={"k": 100})
    assert run.peek() == run.finish() == [120]
    assert list(program.run([1, 2], parameters={"k": 2})) == [8]


def test_a_failure_loses_no_result() -> None:
    program = tapevm.compile("sort this | yield invert(this)", functions={"invert": lambda n: 1 / n})
    run = tapevm.Run(program)
    for number in (1, 0, -1):
        run.push(number)
    with pytest.raises(tapevm.EvaluationError) as caught:
        run.finish()
    assert caught.value.results == [-1, 1]
    errors: list[tapevm.RecordError] = []
    assert (list(program.run([1, 0, -1], on_error=errors.append)), len(errors)) == ([-1, 1], 1)


@pytest.mark.parametrize("container", [list, pa.array])
def test_run_reports_late_records(container: Any) -> None:
    records = container([f'{{"ts": "{at(seconds)["ts"]}"}}' for seconds in (1, 70, 2, 71)])
    errors: list[tapevm.RecordError] = []
    assert list(WINDOWS.run(records, on_error=errors.append)) == [window(0, 1), window(60, 2)]
    assert [(type(error), error.row) for error in errors] == [(tapevm.LateError, 2)]


def test_state_past_its_limit_is_not_passed_over() -> None:
    program = tapevm.compile("count() by n:=this | count()", state_memory=20_000)
    with pytest.raises(tapevm.LimitError):
        list(program.run(range(5000), on_error=print))


def test_an_unbound_parameter_is_no_fault_of_a_record() -> None:
    with pytest.raises(tapevm.EvaluationError, match="`x`"):
        tapevm.compile("a>$x | count()", parameters=["x"]).run(["{}"], on_error=print)


def test_a_saved_state_may_come_as_any_buffer() -> None:
    program = tapevm.compile("count()")
    run = tapevm.Run(program)
    run.push("1")
    assert tapevm.Run(program, state=memoryview(run.save())).finish() == [1]


def test_runs_share_windows_under_the_hosts_watermark() -> None:
    program = tapevm.compile(QUERY, lateness=0, manual_time=True)
    part, whole = tapevm.Run(program), tapevm.Run(program)
    assert [part.push(at(seconds)) for seconds in (0, 600, 1)] == [[], [], []]
    for each in part.take_windows(3):
        whole.merge(each)
    assert (part.status().open_windows, whole.status().open_windows, whole.status().watermark) == (0, 2, None)
    assert whole.advance(60) == [window(0, 2)]
    assert whole.status().watermark == datetime.fromtimestamp(60, timezone.utc)


def test_threads_that_share_a_run_take_turns() -> None:
    run = tapevm.Run(tapevm.compile("count() by n | sum(count)"))
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda n: (run.push({"n": n}), run.save(), run.peek()), range(300)))
    assert run.finish() == [300]
