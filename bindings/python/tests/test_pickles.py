"""Pickles are a stored format. Those in `fixtures` were written once, and must always open."""

import copy
import math
import pickle
from datetime import timedelta
from pathlib import Path
from typing import Any

import pytest

import tapevm

FIXTURES = Path(__file__).parent / "fixtures"


def test_version_1_opens() -> None:
    program, rules = pickle.loads((FIXTURES / "version-1.pickle").read_bytes())
    assert repr(program) == "tapevm.compile('a', lang='jmespath', record_bytes=64)"
    assert rules.matches({"status": 503}) == ["errors", "any"]
    assert rules.updated({"new": "status > 1"}, remove=["any"]).matches({"status": 503}) == ["errors", "new"]


def test_version_2_opens() -> None:
    program, rules, file, pipeline = pickle.loads((FIXTURES / "version-2.pickle").read_bytes())
    run = tapevm.Run(program, parameters={"least": 1})
    run.push({"ts": "1970-01-01T00:00:00Z", "n": 2.5})
    assert (run.advance(69), run.advance(70)) == ([], [{"ts": "1970-01-01T00:00:00Z", "sum": 20}])
    assert rules.updated({"b": "n > `1`"}).matches({"n": 2}) == ["a", "b"]
    assert (file.names, file.matches({"n": 2})) == (["b", "c"], ["b"])
    assert (pipeline.matches({"n": 2}), pipeline.matches({"n": 0})) == (["big"], ["_default"])


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_a_program_pickles_as_it_was_compiled(protocol: int) -> None:
    constants = {"k": [10]}
    options: Any = {"parameters": iter(["p"]), "constants": constants, "functions": {"down": math.floor}}
    program = tapevm.compile("sum(down(n) * $k[0] + $p) by every(1m)", lateness=timedelta(0), **options)
    constants["k"][0] = 0
    first = tapevm.Run(program, parameters={"p": 1})
    first.push({"ts": "1970-01-01T00:00:00Z", "n": 2.5})
    second = tapevm.Run(pickle.loads(pickle.dumps(program, protocol)), state=first.save(), parameters={"p": 1})
    assert [window["sum"] for window in second.advance(60)] == [21]


def test_a_function_that_does_not_pickle_is_named() -> None:
    program = tapevm.compile("f(a)", functions={"f": lambda a: a})
    with pytest.raises((pickle.PicklingError, AttributeError), match="lambda"):
        pickle.dumps(program)
    assert copy.copy(program).matches({"a": True})
