"""Times Zed's `switch` against a filter, and its `join` against DuckDB's, on the DNS log."""

import json
import time
from collections import Counter
from pathlib import Path

import duckdb
from answers import plain
from entrants import Way, command

ROUNDS = 7
CASES = 50
TABLE_ROWS = 10_000


def seconds(ways: list[Way], log: Path, folder: Path) -> list[float]:
    """The best round of each. Its output stays in `folder`, named for its place."""
    best = [float("inf")] * len(ways)
    for _ in range(ROUNDS):
        for place, way in enumerate(ways):
            start = time.perf_counter()
            way(log, folder / f"{place}.out")
            best[place] = min(best[place], time.perf_counter() - start)
    return best


def agree(folder: Path) -> None:
    lines = ((folder / f"{place}.out").read_bytes().splitlines() for place in range(2))
    one, other = (Counter(json.dumps(plain(json.loads(line)), sort_keys=True) for line in each) for each in lines)
    if one != other or not one:
        raise AssertionError("the answers differ")


def switch(names: list[str], log: Path, folder: Path) -> float:
    """The cases are spread over the names, from the most common to the rarest. Both queries select the same records."""
    cases = [json.dumps(name) for name in names[:: len(names) // CASES][:CASES]]
    branches = " ".join(f"case {case} => yield uid" for case in cases)
    queries = [f"switch query ({branches})", f"where query in [{','.join(cases)}] | yield uid"]
    ours, theirs = seconds([command("tapevm", "eval", query) for query in queries], log, folder)
    agree(folder)
    return ours / theirs


def join(names: list[str], log: Path, folder: Path) -> float:
    """The table has the names in the log, and made-up ones."""
    keys = [*names, *(f"made-up-{number}.example" for number in range(TABLE_ROWS))][:TABLE_ROWS]
    table = folder / "table.ndjson"
    table.write_text("".join(json.dumps({"name": key, "team": f"t{at % 100}"}) + "\n" for at, key in enumerate(keys)))

    def duck(source: Path, target: Path) -> None:
        left = f"read_ndjson('{source}', columns = {{query: 'VARCHAR'}})"
        right = f"read_ndjson('{table}', columns = {{name: 'VARCHAR', team: 'VARCHAR'}})"
        query = f"SELECT team, count(*) AS count FROM {left} JOIN {right} ON query = name GROUP BY team"
        duckdb.execute(f"COPY ({query}) TO '{target}' (FORMAT json)")

    query = f"join (file {json.dumps(str(table))}) on query=name team | count() by team"
    ours, theirs = seconds([command("tapevm", "eval", query), duck], log, folder)
    agree(folder)
    return theirs / ours


def branches(log: Path, folder: Path) -> list[list[str]]:
    with log.open("rb") as lines:
        counts = Counter(json.loads(line).get("query") for line in lines)
    names = [name for name, _ in counts.most_common() if name]
    switching = switch(names, log, folder)
    joining = join(names, log, folder)
    return [
        ["zeek-dns: a `switch` of 50 constants, against a filter", f"{switching:.1f} times as long"],
        ["zeek-dns: a `join` with 10,000 rows and a count, against DuckDB", f"{joining:.1f} times as fast"],
    ]
