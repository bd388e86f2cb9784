"""Races the entrants on a log repeated eight times, checks that their answers agree, and writes up the results."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

from chart import Speeds, draw
from entrants import AGGREGATE, FILTER, QUERIES, Entrant, entrants

COPIES = 8
ROUNDS = 7
MARK = "<!-- race -->\n"
PEERS = ["DuckDB", "ClickHouse (chdb)", "Polars"]


def answers(file: Path) -> Counter[str]:
    """The rows, apart from their order, how an absent value is shown, and the last digits of floats."""

    def plain(value: Any) -> Any:
        return f"{value:.9g}" if isinstance(value, int | float) else value

    rows = Counter[str]()
    for line, count in Counter(file.read_bytes().splitlines()).items():
        members = {
            key: plain(value) for key, value in json.loads(line).items() if value not in (None, {"error": "missing"})
        }
        rows[json.dumps(members, sort_keys=True)] += count
    return rows


def race(field: list[Entrant], log: Path, out: Path) -> Speeds:
    """Megabytes a second, for the best of rounds in which the entrants take turns."""
    speeds: Speeds = {job: {} for job in QUERIES}
    for job, best in speeds.items():
        expected = None
        for turn in range(ROUNDS):
            for entrant in (each for each in field if job in each.ways):
                out.unlink(missing_ok=True)
                start = time.perf_counter()
                entrant.ways[job](log, out)
                speed = log.stat().st_size / 1e6 / (time.perf_counter() - start)
                best[entrant.name] = max(speed, best.get(entrant.name, 0))
                if turn == 0:
                    found = answers(out)
                    expected = expected or found
                    if found != expected:
                        sys.exit(f"{entrant.name} gives other answers to {job}: {list(found - expected)[:3]}")
    return speeds


def through_pipe(log: Path, copies: int) -> tuple[float, float]:
    """The seconds, and the peak resident megabytes, of aggregating so many copies from a pipe."""
    source = subprocess.Popen(["cat", *[log] * copies], stdout=subprocess.PIPE)
    start = time.perf_counter()
    tapevm = subprocess.Popen(["tapevm", "eval", QUERIES[AGGREGATE]], stdin=source.stdout, stdout=subprocess.DEVNULL)
    source.wait()
    # A child's `ru_maxrss` would include this process, from before it became tapevm.
    peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{tapevm.pid}/status").read_text())
    tapevm.wait()
    return time.perf_counter() - start, int(peak[1]) / 1000 if peak else float("nan")


def table(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def write_up(field: list[Entrant], speeds: Speeds, log: Path) -> str:
    def speed(entrant: Entrant, job: str) -> str:
        return f"{speeds[job][entrant.name]:,.0f}" if job in entrant.ways else ""

    def ratio(job: str, name: str, *others: str) -> str:
        return f"{speeds[job][name] / max(speeds[job][other] for other in others):.2f}"

    (short, _), (long, memory) = (min(through_pipe(log, copies) for _ in range(3)) for copies in (1, 10))
    ratios = [
        [
            "tapevm against the fastest of DuckDB, ClickHouse and Polars",
            *(ratio(job, "tapevm", *PEERS) for job in speeds),
        ],
        ["all cores against `-j 1`", *(ratio(job, "tapevm", "tapevm -j 1") for job in speeds)],
        ["`--assume-valid` against `rg -F`", ratio(FILTER, "tapevm --assume-valid", "rg -F"), "", ""],
    ]
    rows = [[each.name, each.version, each.validates, *(speed(each, job) for job in speeds)] for each in field]
    return (
        f"{log.stat().st_size / 1e6:.0f} MB on {os.cpu_count()} cores, in MB/s:\n\n"
        f"{table(['', 'version', 'validates', *speeds], rows)}\n{table(['times as fast', *speeds], ratios)}\n"
        f"Ten times that input, through a pipe, takes {long / short:.1f} times as long and {memory:.0f} MB of memory.\n"
    )


def main(records: Path, docs: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        log, field = Path(folder, "log.ndjson"), entrants()
        log.write_bytes(records.read_bytes() * COPIES)
        speeds = race(field, log, Path(folder, "out.ndjson"))
        results = write_up(field, speeds, log)
    print(results)
    page = docs / "performance.md"
    before, _, after = page.read_text().split(MARK)
    page.write_text(before + MARK + results + MARK + after)
    (docs / "race.svg").write_text(draw(speeds, ["tapevm", *PEERS]))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
