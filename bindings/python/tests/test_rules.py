import pickle

import pyarrow as pa
import pytest

import tapevm

RULES = tapevm.RuleSet({"errors": ("/status >= 500", "prepper"), "odd": "abs(status) > `500`"}, lang="jmespath")


@pytest.mark.parametrize("rules", [RULES, pickle.loads(pickle.dumps(RULES))])
def test_names_come_in_order(rules):
    assert (rules.names, len(rules)) == (["errors", "odd"], 2)
    assert rules.matches('{"status": 503}') == ["errors", "odd"]
    assert rules.matches(b'{"status": 503}', first=True) == ["errors"]
    assert rules.matches('{"status": 200}') == []


def test_a_rule_that_fails_does_not_match():
    assert RULES.matches('{"status": []}') == []
    assert "abs" in RULES.failures('{"status": []}')["odd"]


def test_a_compile_error_names_its_rule():
    with pytest.raises(tapevm.CompileError, match="rule `broken`") as caught:
        tapevm.RuleSet({"fine": "a", "broken": "a ||"}, "jmespath")
    assert caught.value.rule == "broken"


def test_a_batch_gives_lists():
    column = pa.array(['{"status": 503}', None, '{"status": 1}'])
    assert RULES.matches_batch(column).to_pylist() == [["errors", "odd"], None, []]
    assert RULES.matches_batch(column, first=True).to_pylist() == [["errors"], None, []]


def test_a_batch_tells_of_rules_that_fail_when_asked():
    column = pa.array(['{"status": []}', None, '{"status": 503}', "{"])
    failed, null, fine, bad = RULES.matches_batch(column, errors="null", failures=True).to_pylist()
    [(rule, message)] = failed["failures"]
    assert (failed["value"], rule, failed["error"]) == ([], "odd", None) and "abs" in message
    assert null == {"value": None, "failures": None, "error": None}
    assert fine == {"value": ["errors", "odd"], "failures": [], "error": None}
    assert bad["value"] is None and bad["error"]
    assert RULES.matches_batch(column[:1], failures=True).type.names == ["value", "failures"]
