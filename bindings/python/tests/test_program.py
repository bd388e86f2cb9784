import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice

import pytest

import tapevm


def jmespath(expression, **options):
    return tapevm.compile(expression, lang="jmespath", **options)


@pytest.mark.parametrize(
    ("lang", "expression"),
    [("jmespath", "status >= `500`"), ("prepper", "/status >= 500"), ("carbon", "tags.1"), ("qest", "tags")],
)
def test_answers_as_the_command_does(lang, expression, events, command):
    program = tapevm.compile(expression, lang)
    assert list(filter(program.matches, events)) == command("filter", "-l", lang, expression)
    printed = command("eval", "-l", lang, expression)
    expected = ["none" if line == "undef" else json.loads(line) for line in printed]
    assert [program.eval(event.encode(), missing="none") for event in events] == expected
    assert list(program.run(events, missing="none")) == expected


def test_values_are_those_of_json_loads():
    record = r'{"z": [1, -2, 1.0, 18446744073709551615, true, null], "a": {"\u0000é": "\ud83d\ude00"}}'
    assert repr(jmespath("@").eval(record)) == repr(json.loads(record))


def test_the_deepest_record_converts():
    value, depth = jmespath("@", json_depth=50_000).eval("[" * 50_000 + "]" * 50_000), 1
    while value:
        value, depth = value[0], depth + 1
    assert depth == 50_000


def test_a_compile_error_carries_the_diagnostic():
    source = "'é' |\n lenght(@)"
    with pytest.raises(tapevm.CompileError, match=r"\^{6}") as caught:
        jmespath(source)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.message, error.hint) == ("unknown function `lenght`", "did you mean `length`?")
    assert (error.line, error.column, source[slice(*error.span)]) == (2, 2, "lenght")


@pytest.mark.parametrize(
    ("record", "kind", "attribute", "value"),
    [
        (b'{"a": ?}', tapevm.InputError, "offset", 6),
        (b'"\xff"', tapevm.InputError, "row", None),
        (b'{"a": "x"}', tapevm.EvaluationError, "offset", None),
        (b"[[[1]]]", tapevm.LimitError, "limit", "json_depth"),
    ],
)
def test_a_bad_record_says_why(record, kind, attribute, value):
    program = jmespath("abs(a)", json_depth=2)
    with pytest.raises(kind) as caught:
        program.eval(record)
    assert getattr(caught.value, attribute) == value
    assert program.eval('{"a": -1}') == 1


def test_misuse_is_refused():
    with pytest.raises(TypeError, match="such as a dict, not set"):
        jmespath("a").matches({"a"})
    with pytest.raises(TypeError, match="unknown option 'speed'"):
        jmespath("a", speed=11)
    with pytest.raises(ValueError, match="unknown language `sql`"):
        tapevm.compile("a", "sql")
    with pytest.raises(TypeError, match="iterable of records"):
        jmespath("a").run('{"a": 1}')


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_program_pickles_with_its_options(protocol):
    program = pickle.loads(pickle.dumps(jmespath("a", record_bytes=8), protocol))
    assert repr(program) == "tapevm.compile('a', lang='jmespath', record_bytes=8)"
    with pytest.raises(tapevm.LimitError):
        program.matches('{"a": 1000}')


def test_run_reads_no_more_than_it_needs():
    numbers = count()
    assert list(islice(jmespath("@").run(map(str, numbers)), 3)) == [0, 1, 2]
    assert next(numbers) == 3


def test_run_aggregates(events, command):
    program = tapevm.compile("host, n=count:", "qest", slurp=True)
    assert list(program.run(events)) == list(map(json.loads, command("eval", "-l", "qest", "--slurp", program.source)))


@pytest.mark.parametrize("query", ["count(), max(id) by host | sort -r max | head 5", "over tags | uniq -c", "tail 2"])
def test_run_takes_a_zed_pipeline(query, events, command):
    assert list(tapevm.compile(query).run(events)) == list(map(json.loads, command("eval", query)))


def test_head_ends_an_endless_stream():
    assert list(tapevm.compile("head 2").run(map(str, count()))) == [0, 1]


def test_a_zed_query_gives_any_number_of_results():
    assert [tapevm.compile("over this").eval(record) for record in ("[]", "[1]", "[1, 2]")] == [None, 1, [1, 2]]


def test_zed_types_come_as_their_json(command):
    query = "head 1 | yield {t: 2020-01-01T00:00:00Z, d: 1h, a: 10.0.0.1, s: |[1]|, e: error('no'), m: absent}"
    assert [tapevm.compile(query).eval("{}")] == list(map(json.loads, command("eval", query)))


def test_run_raises_or_reports_a_bad_record():
    records, errors = ["1", "\n", "{", "2"], []
    with pytest.raises(tapevm.InputError, match="row 2"):
        list(jmespath("@").run(records))
    assert list(jmespath("@").run(records, on_error=errors.append)) == [1, 2]
    assert [error.row for error in errors] == [2]


def test_threads_share_a_program(events):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(jmespath("id").eval, events)) == list(range(len(events)))
