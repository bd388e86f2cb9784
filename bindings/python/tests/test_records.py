"""Python's own values and buffers as records."""

import enum
import json
import random
from collections import OrderedDict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from types import MappingProxyType
from typing import Any
from uuid import UUID

import numpy as np
import pytest

import tapevm

WHOLE = tapevm.compile("@", "jmespath")
EXPRESSIONS = [
    ("jmespath", "a.b"),
    ("jmespath", "a[*].b"),
    ("jmespath", "[a[0], b.*, c[-1]]"),
    ("jmespath", "a == b || !c"),
    ("jmespath", '"1"'),
    ("prepper", "/a/b == 1 or /c/0 == null"),
    ("carbon", "a.b"),
    ("qest", "a"),
    ("zed", "a.b > 0"),
    ("zed", "put d := c | drop a"),
    ("zed", "over a"),
    ("zed", "put a.d := c | rename a.e := a.b | yield [a.e, a.d, a.c.a, len(b)]"),
    ("zed", "b.a != null | count() by a.b, k := c[0]"),
    ("zed", "é"),
]


class Level(enum.IntEnum):
    HIGH = 3


def made_up(chance: random.Random, depth: int) -> Any:
    if depth and chance.random() < 0.5:
        return {key: made_up(chance, depth - 1) for key in chance.sample(["a", "b", "c", "é", 1], chance.randrange(6))}
    if depth and chance.random() < 0.5:
        return chance.choice([list, tuple])(made_up(chance, depth - 1) for _ in range(chance.randrange(4)))
    return chance.choice([None, True, False, 0, 1, -7, 2**63, 2**64, -(2**70), 1.0, 0.1, "", "é", "{}"])


def outcome(call: Any, record: Any) -> str:
    try:
        return repr(call(record))
    except tapevm.EvaluationError as error:
        return error.message


def test_a_value_answers_as_its_json() -> None:
    chance = random.Random(1)
    programs = [tapevm.compile(source, lang) for lang, source in EXPRESSIONS]
    rules = tapevm.RuleSet({source + lang: (source, lang) for lang, source in EXPRESSIONS if "count" not in source})
    calls = [rules.matches, *(call for program in programs for call in (program.eval, program.matches))]
    for value in (made_up(chance, 4) for _ in range(1000)):
        if not isinstance(value, str):
            text = json.dumps(value)
            assert [outcome(call, value) for call in calls] == [outcome(call, text) for call in calls], text


def test_subclasses_and_keys_are_as_json_dumps_has_them() -> None:
    ordered = OrderedDict(a=1, b=Level.HIGH)
    ordered.move_to_end("a")
    value = {None: ordered, False: 0, Level.HIGH: 1, 0.5: 2}
    assert repr(WHOLE.eval(value)) == repr(json.loads(json.dumps(value)))
    assert WHOLE.eval([float("nan"), float("inf")]) == [None, None]


def test_what_real_events_hold_is_read() -> None:
    @dataclass
    class Event:
        day: date
        extra: Any

    colour = enum.Enum("colour", {"RED": "red"})
    extra = MappingProxyType({"price": Decimal("1.50"), "id": UUID(int=1), "colour": colour.RED, "\ud800": "a\ud800"})
    plain = {"price": 1.5, "id": str(UUID(int=1)), "colour": "red", "\ufffd": "a\ufffd"}
    assert WHOLE.eval(Event(date(2026, 3, 2), extra)) == {"day": "2026-03-02", "extra": plain}  # type: ignore[arg-type]
    assert WHOLE.eval([np.int64(7), np.float32(0.1), np.bool_(True)]) == [7, 0.1, True]


def test_a_hook_converts_what_else_there_is() -> None:
    assert tapevm.compile("yield a", default=sorted).eval({"a": [{2, 1}, date.min]}) == [[1, 2], "0001-01-01"]
    assert tapevm.RuleSet({"r": "a[0]==1"}, default=sorted).matches({"a": {1}}) == ["r"]
    with pytest.raises(tapevm.InputError, match="no JSON form"):
        tapevm.compile("yield a", default=lambda value: value).eval({"a": {1}})


def test_a_value_without_a_json_form_fails_only_the_rules_that_read_it() -> None:
    rules = tapevm.RuleSet({"odd": "len(odd)>0", "n": "n==1"})
    assert rules.matches({"odd": {1}, "n": 1}) == ["n"]
    assert list(rules.failures({"odd": {1}, "n": 1})) == ["odd"]


def test_the_last_of_a_repeated_key_counts_and_a_long_id_stays_exact() -> None:
    assert tapevm.compile('yield this["1"]').eval({1: "first", "1": "last"}) == "last"
    assert tapevm.compile("drop n").eval('{"id":123456789012345678901,"n":1}') == {"id": 123456789012345678901}


def test_only_what_is_read_is_converted() -> None:
    record = {"odd": {"list": [0, {1}]}, "n": 1}
    assert tapevm.compile("n == 1").matches(record)
    with pytest.raises(tapevm.InputError) as caught:
        WHOLE.eval(record)
    assert str(caught.value) == 'a value of type set has no JSON form (at ["odd"]["list"][1])'
    assert caught.value.offset is None


@pytest.mark.parametrize(("record", "cause"), [({(): 1}, "key of type tuple"), ([10**400], "too large")])
def test_what_json_lacks_is_refused(record: Any, cause: str) -> None:
    with pytest.raises(tapevm.InputError, match=cause):
        WHOLE.eval(record)


def test_a_value_that_holds_itself_is_refused_under_any_limit() -> None:
    record: dict[str, Any] = {"n": 1}
    record["self"] = [record]
    assert tapevm.compile("self[0].self[0].n", "jmespath").eval({"self": [{"self": [{"n": 1}]}], "x": record}) == 1
    with pytest.raises(tapevm.InputError, match="holds itself"):
        tapevm.compile("@", "jmespath", json_depth=2**60).eval(record)


def test_a_dict_that_changes_meanwhile_is_refused() -> None:
    class Meddler(dict[str, Any]):
        def items(self) -> Any:
            record.clear()
            return []

    record = {"a": Meddler(), "b": 1}
    with pytest.raises(tapevm.InputError, match="changed while it was read"):
        WHOLE.eval(record)


def test_a_deep_value_meets_the_limit() -> None:
    record: list[Any] = []
    for _ in range(50_000):
        record = [record]
    with pytest.raises(tapevm.LimitError) as caught:
        WHOLE.eval(record)
    assert caught.value.limit == "json_depth"
    assert tapevm.compile("length(to_string(@))", "jmespath", json_depth=60_000).eval(record) == 100_002


def test_a_value_that_shares_its_parts_meets_the_limit() -> None:
    record: list[Any] = []
    for _ in range(60):
        record = [record, record]
    with pytest.raises(tapevm.LimitError):
        tapevm.compile("@", "jmespath", record_memory=1 << 20).eval(record)


@pytest.mark.parametrize("record", [bytearray(b"[1]"), memoryview(b" [1]x")[1:4], memoryview(b"[ 1 ]")[::2]])
def test_buffers_are_json_text(record: bytearray | memoryview) -> None:
    assert WHOLE.eval(record) == [1]
    assert list(WHOLE.run([record])) == [[1]]
    with pytest.raises(TypeError, match="iterable of records"):
        WHOLE.run(record)


def test_a_buffer_that_changes_meanwhile_is_read_as_it_was() -> None:
    record = bytearray(b'{"a": "before"}')
    program = tapevm.compile("[wipe(), a]", "jmespath", functions={"wipe": lambda: record.clear()})
    assert program.eval(record) == [None, "before"]
