"""Parameters, constants, metadata, host functions and warnings."""

import gc
import weakref
from typing import Any

import pyarrow as pa
import pytest

import tapevm

COLUMN = pa.array(['{"n": 1}', '{"n": 5}'])


@pytest.mark.parametrize(("lang", "source"), [("zed", "n > $at"), ("jmespath", "n > $at"), ("prepper", "/n > ${at}")])
def test_parameters_are_bound_for_each_call(lang: str, source: str) -> None:
    program = tapevm.compile(source, lang, parameters=["at", "unused"])
    rules = tapevm.RuleSet({"over": source}, lang, parameters=["at"])
    assert program.parameters == ["at"]
    assert [program.matches({"n": 5}, parameters={"at": at}) for at in (1, 9)] == [True, False]
    assert [rules.matches({"n": 5}, parameters={"at": at}) for at in (1, 9)] == [["over"], []]
    assert program.matches_batch(COLUMN, parameters={"at": 2}).to_pylist() == [False, True]
    assert rules.matches_batch(COLUMN, parameters={"at": 2}).to_pylist() == [[], ["over"]]
    assert tapevm.compile(source, lang, constants={"at": 2}).matches_batch(COLUMN).to_pylist() == [False, True]

    for call in (program.matches, program.eval, rules.matches, rules.failures):
        with pytest.raises(tapevm.EvaluationError, match="`at` is not bound"):
            call({"n": 5})
    for batch in (program.matches_batch, program.eval_batch, rules.matches_batch):
        with pytest.raises(tapevm.EvaluationError, match="`at` is not bound"):
            batch(COLUMN, errors="null")


def test_a_parameter_is_data() -> None:
    program = tapevm.compile("$it", "jmespath", parameters=["it"])
    for value in ("a || b", "[1]", {"a": [None]}):
        assert program.eval({}, parameters={"it": value}) == value
    assert program.eval_batch(COLUMN, parameters={"it": "1"}).to_pylist() == ['"1"'] * 2
    with pytest.raises(ValueError, match='the parameter "it": a value of type set'):
        program.eval({}, parameters={"it": {1}})
    with pytest.raises(TypeError, match="list of names"):
        tapevm.compile("$it", parameters="it")


def test_metadata_reaches_every_call() -> None:
    source = 'hasTags("audit") and getEventType() == "LOG" and getMetadata("zone") == "eu"'
    program = tapevm.compile(source, "prepper")
    rules = tapevm.RuleSet({"audit": source}, "prepper")
    metadata: Any = {"type": "LOG", "tags": ["audit"], "attributes": {"zone": "eu"}}
    assert program.matches({}, metadata=metadata) and not program.matches({})
    assert rules.matches({}, metadata=metadata) == ["audit"]
    assert program.eval_batch(COLUMN, metadata=metadata).to_pylist() == ["true"] * 2
    assert rules.matches_batch(COLUMN, metadata=metadata).to_pylist() == [["audit"]] * 2
    assert list(program.run(COLUMN, metadata=metadata)) == [True] * 2
    run = tapevm.Run(program, metadata=metadata)
    assert run.push({}) + run.push({}, metadata={}) == [True, False]
    with pytest.raises(ValueError, match="`tag` does not fit"):
        program.matches({}, metadata={"tag": "audit"})


def test_a_host_function_takes_and_gives_values() -> None:
    functions = {"pair": lambda first, second="none": {"pair": (first, second)}, "most": max}
    program = tapevm.compile("[pair(n), pair(@, 'x'), most(n, `2`, `3`)]", "jmespath", functions=functions)
    assert program.eval({"n": 1}) == [{"pair": [1, "none"]}, {"pair": [{"n": 1}, "x"]}, 3]
    assert tapevm.compile("most(n, 2) == 5", functions=functions).matches_batch(COLUMN).to_pylist() == [False, True]
    for source in ("pair()", "pair(a, b, c)"):
        with pytest.raises(tapevm.CompileError, match="`pair`"):
            tapevm.compile(source, "jmespath", functions=functions)


def test_a_host_function_may_call_back_in() -> None:
    inner = tapevm.compile("n", "jmespath")
    assert tapevm.compile("[inner(@), n]", "jmespath", functions={"inner": inner.eval}).eval({"n": 1}) == [1, 1]


def test_an_exception_fails_the_record_and_is_the_cause() -> None:
    functions = {"invert": lambda n: 1 / (n - 5), "odd": lambda: object()}
    program = tapevm.compile("invert(n)", "jmespath", functions=functions)
    for call in (lambda: program.eval({"n": 5}), lambda: program.eval_batch(COLUMN), lambda: list(program.run(COLUMN))):
        with pytest.raises(tapevm.EvaluationError, match="`invert` failed: ZeroDivisionError") as caught:
            call()
        assert isinstance(caught.value.__cause__, ZeroDivisionError)
    rules = tapevm.RuleSet({"a": "invert(n)", "b": "odd()", "c": "n"}, "jmespath", functions=functions)
    assert (rules.matches({"n": 5}), list(rules.failures({"n": 5}))) == (["c"], ["a", "b"])


def test_an_interrupt_in_a_host_function_is_not_passed_over() -> None:
    calls = []

    def stop() -> None:
        calls.append(1)
        raise SystemExit(3)

    rules = tapevm.RuleSet({"a": "stop()", "b": "stop()"}, "jmespath", functions={"stop": stop})
    with pytest.raises(SystemExit):
        rules.matches({})
    with pytest.raises(SystemExit):
        rules.matches_batch(pa.array(["1"] * 1000), errors="null")
    assert len(calls) == 2
    assert tapevm.compile("n", "jmespath").eval({"n": 1}) == 1


def test_a_host_function_lives_as_long_as_it_can_be_called() -> None:
    class Owner:
        def __init__(self) -> None:
            self.run = tapevm.Run(tapevm.compile("one()", "jmespath", functions={"one": self.one}))
            self.rules = tapevm.RuleSet({}, "jmespath", functions={"one": self.one}).updated({"a": "one()"})

        def one(self) -> int:
            return 1

    owner = Owner()
    gc.collect()
    assert (owner.run.push({}), owner.rules.matches({})) == ([1], ["a"])
    alive = weakref.ref(owner)
    del owner
    gc.collect()
    assert alive() is None


@pytest.mark.filterwarnings("error")
def test_warnings_are_listed() -> None:
    doubtful = '/file =~ "*.log"'
    [warning] = tapevm.compile(doubtful, "prepper").warnings
    assert isinstance(warning, tapevm.CompileWarning) and "^^^" in str(warning)
    assert (warning.message[:22], warning.line, warning.column, warning.rule) == ("bad regular expression", 1, 10, None)
    rules = tapevm.RuleSet({"fine": "/a", "odd": doubtful}, "prepper")
    assert [warning.rule for warning in rules.warnings] == ["odd"]
    assert rules.updated(remove=["odd"]).warnings == []
