"""Print the times of the bindings as Markdown tables: compare.py MONGO_LOG [DNS_LOG RUST_PROGRAM C_PROGRAM]"""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import jmespath
import pyarrow as pa
from pyspark.sql import SparkSession, functions

import tapevm
import tapevm.spark

# A side runs over all the records, and gives its count of matches and its seconds.
Side = Callable[[], tuple[int, float]]

PREDICATES = {
    "one field": "rcode_name == 'NXDOMAIN'",
    "three fields": "qtype_name == 'A' && \"id.resp_p\" == `53` && rtt > `0.001`",
}
DICT_PREDICATES = {
    "two fields at the top": "s == 'I' && c == 'COMMAND'",
    "one of them nested": "c == 'COMMAND' && attr.durationMillis > `50`",
    "both nested": "attr.planSummary == 'COLLSCAN' && attr.durationMillis > `50`",
}
# So few dicts stay in the processor's cache, as one does that has just been made.
DICTS_IN_CACHE = 100
ROUNDS = 7
PASSES = 5
SPARK_COPIES = 40


def timed(count_matches: Callable[[], int], passes: int = PASSES) -> Side:
    def once() -> tuple[int, float]:
        start = time.perf_counter()
        return count_matches(), time.perf_counter() - start

    return lambda: min(once() for _ in range(passes))


def external(*command: str) -> Side:
    def side() -> tuple[int, float]:
        count, seconds = subprocess.check_output([*command, str(PASSES)]).split()
        return int(count), float(seconds)

    return side


def race(title: str, sides: dict[str, Side], records: int, rounds: int = ROUNDS) -> dict[str, float]:
    """The sides take turns, so that a busy moment hits all alike, and the best time of each counts."""
    turns = [{name: side() for name, side in sides.items()} for _ in range(rounds)]
    if len({count for turn in turns for count, _ in turn.values()}) != 1:
        sys.exit(f"the sides disagree: {turns}")
    best = {name: min(turn[name][1] for turn in turns) for name in sides}
    print(f"\n| {title} | ns a record | time against the first |\n|---|--:|--:|")
    for name, seconds in best.items():
        print(f"| {name} | {seconds / records * 1e9:,.0f} | {seconds / next(iter(best.values())):.2f} |")
    return best


def in_process(path: str, rust: str, c: str, title: str, expression: str) -> None:
    records = Path(path).read_bytes().splitlines()
    texts = [record.decode() for record in records]
    column, program, search = (
        pa.array(texts),
        tapevm.compile(expression, "jmespath"),
        jmespath.compile(expression).search,
    )
    sides = {
        "Rust": external(rust, path, expression),
        "C": external(c, path, expression),
        "Arrow batch": timed(lambda: program.matches_batch(column).true_count),
        "Python": timed(lambda: sum(map(program.matches, records))),
        "json.loads and jmespath.py": timed(lambda: sum(map(bool, map(search, map(json.loads, texts)))), passes=1),
    }
    best = race(title, sides, len(records))
    print(f"\nPython is {best['json.loads and jmespath.py'] / best['Python']:.1f}x as fast as jmespath.py.")


def on_dicts(dicts: list[object], title: str, expression: str) -> None:
    matches = tapevm.compile(expression, "jmespath").matches
    search = jmespath.compile(expression).search
    sides = {
        "Python": timed(lambda: sum(map(matches, dicts))),
        "jmespath.py": timed(lambda: sum(map(bool, map(search, dicts))), passes=2),
    }
    race(title, sides, len(dicts))


def on_spark(path: str) -> None:
    settings = {"spark.driver.host": "127.0.0.1", "spark.ui.enabled": False, "spark.ui.showConsoleProgress": False}
    with SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate() as spark:
        frame = spark.read.text([path] * SPARK_COPIES)

        def field(name: str) -> functions.Column:
            return functions.get_json_object("value", f"$['{name}']")

        conditions = [
            field("rcode_name") == "NXDOMAIN",
            (field("qtype_name") == "A") & (field("id.resp_p") == "53") & (field("rtt").cast("double") > 0.001),
        ]
        for (title, expression), condition in zip(PREDICATES.items(), conditions, strict=True):
            ours = tapevm.spark.filter(frame, "value", tapevm.compile(expression, "jmespath"))
            sides = {"get_json_object": timed(frame.where(condition).count, 1), "tapevm.spark": timed(ours.count, 1)}
            race(f"Spark, {title}", sides, frame.count(), rounds=3)


if __name__ == "__main__":
    dicts = list(map(json.loads, Path(sys.argv[1]).read_bytes().splitlines()))
    stride = len(dicts) // DICTS_IN_CACHE
    for title, expression in DICT_PREDICATES.items():
        on_dicts(dicts[::stride] * stride, f"dicts in the cache, {title}", expression)
        on_dicts(dicts, f"all the dicts, {title}", expression)
    if sys.argv[2:]:
        path, rust, c = sys.argv[2:]
        for title, expression in PREDICATES.items():
            in_process(path, rust, c, title, expression)
        on_spark(path)
