import pickle
import random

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


TOML = "".join(f"[[rule]]\nname = 'r{number}'\nexpr = 'n > `{number}`'\n" for number in range(5))
PIPELINE = """\
logs:
  processor:
    - date:
  route:
    - big: /n > ${at}
  sink:
    - stdout:
        routes: [_default]
"""


@pytest.mark.parametrize("is_from_file", [False, True])
def test_a_changed_set_and_its_pickle_equal_one_built_afresh(is_from_file: bool) -> None:
    chance = random.Random(1)
    sources = {f"r{number}": f"n > `{number}`" for number in range(5)}
    rules = tapevm.RuleSet.from_toml(TOML, "jmespath") if is_from_file else tapevm.RuleSet(sources, "jmespath")
    for _ in range(60):
        removed = [name for name in sources if chance.random() < 0.15]
        changed = {f"r{chance.randrange(9)}": f"n > `{chance.randrange(9)}`" for _ in range(chance.randrange(3))}
        old, old_answer = rules, rules.matches({"n": 5})
        rules = rules.updated(changed, remove=removed)
        sources = {name: source for name, source in sources.items() if name not in removed} | changed
        copied = pickle.loads(pickle.dumps(rules))
        assert rules.names == copied.names == list(sources)
        expected = tapevm.RuleSet(sources, "jmespath").matches({"n": 5})
        assert rules.matches({"n": 5}) == copied.matches({"n": 5}) == expected
        assert old.matches({"n": 5}) == old_answer
        rules = chance.choice([rules, copied])


def test_a_bad_change_is_refused() -> None:
    with pytest.raises(KeyError, match="absent"):
        RULES.updated(remove=["absent"])
    with pytest.raises(TypeError, match="list of names"):
        RULES.updated(remove="odd")
    with pytest.raises(tapevm.CompileError, match="rule `odd`"):
        RULES.updated({"odd": "a ||"})


def test_a_file_gives_all_its_mistakes() -> None:
    with pytest.raises(tapevm.RulesError, match="line 3: ") as caught:
        tapevm.RuleSet.from_toml(TOML, "prepper")
    assert [line for line, _ in caught.value.mistakes] == [3, 6, 9, 12, 15]


def test_a_pipeline_gives_its_routes() -> None:
    rules = tapevm.RuleSet.from_pipeline(PIPELINE, parameters=["at"]).updated({"huge": "/n > 99"})
    assert [rules.matches({"n": n}, parameters={"at": 1}) for n in (0, 2)] == [["_default"], ["big"]]
    [warning] = rules.warnings
    assert ("processors" in warning.message, warning.rule) == (True, None)
    with pytest.raises(tapevm.RulesError, match="no pipeline is named `traces`"):
        tapevm.RuleSet.from_pipeline(PIPELINE, "traces")
