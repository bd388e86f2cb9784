import json

import pytest
from pyspark.errors import PythonException
from pyspark.sql import DataFrame

import tapevm
import tapevm.spark

pytestmark = pytest.mark.spark

ERRORS = tapevm.compile("/status >= 500", "prepper")
RULES = tapevm.RuleSet({"errors": ("/status >= 500", "prepper"), "tagged": ("tags", "jmespath")})
COUNT = tapevm.compile("n=count:", "qest", slurp=True)


def values(frame, column="result"):
    return [row[column] for row in frame.collect()]


@pytest.fixture(scope="module")
def frame(spark, events):
    return spark.createDataFrame(spark.sparkContext.parallelize(enumerate(events), 4), "id long, json string").cache()


@pytest.fixture(scope="module")
def flawed(spark):
    return spark.createDataFrame([('{"status": 503}',), (None,), ('{"status": ?}',)], "json string").coalesce(1)


def test_filter_equals_the_command_and_keeps_the_columns(frame, command):
    kept = tapevm.spark.filter(frame, "json", ERRORS)
    assert kept.schema == frame.schema
    assert values(kept, "json") == command("filter", "-l", "prepper", ERRORS.source)


def test_a_second_filter_sees_only_what_the_first_kept(flawed):
    valid = tapevm.spark.filter(flawed, "json", ERRORS, errors="skip")
    assert values(tapevm.spark.filter(valid, "json", "status==503"), "json") == ['{"status": 503}']


def test_evaluate_equals_the_command(frame, command):
    program = tapevm.compile("{host: host, tag: tags[0]}", "jmespath")
    results = tapevm.spark.evaluate(frame, frame.json.cast("binary"), program, output="a.`b")
    assert values(results, "a.`b") == command("eval", "-l", "jmespath", program.source)


def test_route_equals_the_command(frame, command, tmp_path):
    file = tmp_path / "rules.toml"
    file.write_text(
        '[[rule]]\nname = "errors"\nlang = "prepper"\nexpr = "/status >= 500"\n'
        '[[rule]]\nname = "tagged"\nlang = "jmespath"\nexpr = "tags"\n'
    )
    expected = [json.loads(line)["rules"] for line in command("route", str(file))]
    assert list(filter(None, values(tapevm.spark.route(frame, "json", RULES), "rules"))) == list(filter(None, expected))


def test_route_tells_of_rules_that_fail_when_asked(spark):
    rules = tapevm.RuleSet({"any": "a", "far": "abs(a) > `1`"}, "jmespath")
    frame = spark.createDataFrame([('{"a": "x"}',), ('{"a": 2}',)], "json string")
    failed, fine = tapevm.spark.route(frame, "json", rules, failures=True).collect()
    assert (failed.rules, list(failed.rules_failures)) == (["any"], ["far"])
    assert (fine.rules, fine.rules_failures) == (["any", "far"], {})


def test_a_zed_query_gives_a_row_for_each_result(frame, command):
    assert values(tapevm.spark.evaluate(frame, "json", "over tags")) == command("eval", "over tags")


@pytest.mark.parametrize(
    ("query", "mergers"),
    [
        ("count(), avg(id), collect(id), union(status) by host | put twice := count * 2", 3),
        ("count() by host | sort -r count, host | head 3", 1),
        ("count() by host | yield count()", 1),
        ("sum(id), dcount(host)", 1),
    ],
)
def test_an_aggregate_equals_the_command(query, mergers, frame, command):
    results = tapevm.spark.aggregate(frame, "json", query)
    parts = results.rdd.glom().collect()
    assert sum(map(bool, parts)) == mergers
    assert sorted(row.result for part in parts for row in part) == sorted(command("eval", query))


def test_a_slurped_aggregate_equals_the_command(frame, command):
    program = tapevm.compile("host, n=count:, top=max:id", "qest", slurp=True)
    expected = command("eval", "-l", "qest", "--slurp", program.source)
    assert values(tapevm.spark.aggregate(frame, "json", program)) == expected


def test_each_call_takes_parameters(frame: DataFrame, events: list[str]) -> None:
    bound = {"least": 2998}
    assert values(tapevm.spark.filter(frame, "json", "id >= $least", parameters=bound), "json") == events[2998:]
    program = tapevm.compile(
        "id >= $least | yield plus(id, $k)",
        parameters=bound,
        constants={"k": 2},
        functions={"plus": lambda a, b: a + b},
    )
    assert values(tapevm.spark.evaluate(frame, "json", program, parameters=bound)) == ["3000", "3001"]
    rules = tapevm.RuleSet({}, parameters=bound).updated({"last": "id >= $least"})
    assert values(tapevm.spark.route(frame, "json", rules, parameters=bound), "rules").count(["last"]) == 2
    query = "id >= $least | count() | yield this + $least"
    assert values(tapevm.spark.aggregate(frame, "json", query, parameters=bound)) == ["3000"]

    with pytest.raises(tapevm.EvaluationError, match="`least` is not bound"):
        tapevm.spark.evaluate(frame, "json", program, errors="null")
    with pytest.raises(tapevm.EvaluationError, match="`least` is not bound"):
        tapevm.spark.route(frame, "json", rules, errors="null")


def test_no_input_still_has_a_count(frame):
    [result] = values(tapevm.spark.aggregate(frame.limit(0), "json", COUNT))
    assert [json.loads(result)] == list(COUNT.run([]))


def test_a_bad_record_fails_the_job_and_is_shown(flawed):
    with pytest.raises(PythonException, match=r"""InputError: .* in the record '{"status": \?}'"""):
        tapevm.spark.filter(flawed, "json", ERRORS).collect()


def test_a_bad_record_can_be_passed_over(flawed):
    assert values(tapevm.spark.filter(flawed, "json", ERRORS, errors="skip"), "json") == ['{"status": 503}']
    rows = tapevm.spark.evaluate(flawed, "json", ERRORS, errors="null").collect()
    assert [(row.result, bool(row.result_error)) for row in rows] == [("true", False), (None, False), (None, True)]
    assert values(tapevm.spark.route(flawed, "json", RULES, errors="null"), "rules") == [["errors"], None, None]
    [result] = values(tapevm.spark.aggregate(flawed, "json", COUNT, errors="skip"))
    assert [json.loads(result)] == list(COUNT.run(["{}"]))


def test_a_full_state_is_not_passed_over(frame):
    program = tapevm.compile("id, n=count:", "qest", slurp=True, state_memory=1000)
    with pytest.raises(PythonException, match="LimitError"):
        tapevm.spark.aggregate(frame, "json", program, errors="skip").collect()


def test_the_wrong_kind_of_program_is_refused_with_the_reason(frame):
    with pytest.raises(ValueError, match="use aggregate"):
        tapevm.spark.filter(frame, "json", COUNT)
    with pytest.raises(ValueError, match="does not aggregate"):
        tapevm.spark.aggregate(frame, "json", ERRORS)
    with pytest.raises(ValueError, match="depends on the order"):
        tapevm.spark.evaluate(frame, "json", "head 5")


def test_the_stateless_calls_work_on_a_stream(spark, events, command, tmp_path):
    folder = tmp_path / "input"
    folder.mkdir()
    (folder / "events.ndjson").write_text("\n".join(events))
    stream = tapevm.spark.filter(spark.readStream.text(str(folder)), "value", ERRORS)
    stream = tapevm.spark.evaluate(stream, "value", tapevm.compile("id", "jmespath"))
    stream = tapevm.spark.route(stream, "value", RULES, first=True)
    sink = stream.writeStream.format("memory").queryName("sink").option("checkpointLocation", str(tmp_path / "state"))
    sink.trigger(availableNow=True).start().awaitTermination()

    kept = command("filter", "-l", "prepper", ERRORS.source)
    expected = [(line, str(json.loads(line)["id"]), ["errors"]) for line in kept]
    assert list(map(tuple, spark.table("sink").collect())) == expected
    with pytest.raises(ValueError, match="foreachBatch"):
        tapevm.spark.aggregate(stream, "value", COUNT)
