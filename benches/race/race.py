"""Races the entrants on everyday jobs, checks that their answers agree, and writes up the results.

Usage: race.py FOLDER [JOB...], where FOLDER has the logs.
"""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

from answers import answer
from branches import branches
from chart import draw
from document import document
from entrants import Entrant, Way, entrants
from logs import LOGS, USERS, Log, as_table
from scaling import scaling

JOBS = [
    *["filter", "filter under eval", "project", "over", "search", "regex", "pass", "sub-object", "put", "drop"],
    *["groups", "top 10", "sort", "by minute", "CSV of three", "pretty", "keys", "count by key", "to_string"],
    *["fuse", "CSV of all"],
]
TIMED_BYTES = 200_000_000
CHECKED_RECORDS = 4000
ROUNDS = 5
MARK = "<!-- race -->\n"
DOCS = Path(__file__).parents[2] / "docs"

Seconds = dict[str, float]
"""By entrant."""


def ways_of(field: list[Entrant], log: Log, job: str) -> dict[str, Way]:
    """Only tapevm has two ways to filter."""
    ways = {entrant.name: entrant.ways(log) for entrant in field}
    found = {name: own.get(job) or own.get(job.removesuffix(" under eval")) for name, own in ways.items()}
    return {name: way for name, way in found.items() if way}


def check(ways: dict[str, Way], job: str, log: Log, sample: Path, out: Path) -> None:
    expected = None
    for name, way in ways.items():
        way(sample, out)
        found = answer(job, log, out)
        expected = expected or found
        if found != expected:
            sys.exit(f"{name} gives another answer to {job} on {log.name}")


def race(ways: dict[str, Way], source: Path, out: Path) -> Seconds:
    """The best of rounds in which the entrants take turns. A peer that is far behind another drops out."""
    best = dict.fromkeys(ways, float("inf"))
    for _ in range(ROUNDS):
        bar = 1.5 * min(list(best.values())[1:])
        for name in [name for name in ways if name == "tapevm" or best[name] <= bar]:
            out.unlink(missing_ok=True)
            start = time.perf_counter()
            ways[name](source, out)
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def strongest(seconds: Seconds) -> tuple[str, float]:
    """The fastest peer, and how many times as fast tapevm is."""
    peer = min(list(seconds)[1:], key=seconds.__getitem__)
    return peer, seconds[peer] / seconds["tapevm"]


def table(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def write_up(field: list[Entrant], results: dict[str, dict[str, Seconds]], own: list[list[str]]) -> str:
    def cell(seconds: Seconds) -> str:
        peer, ratio = strongest(seconds)
        return f"{seconds['tapevm'] * 1000:.0f} ms, **{ratio:.1f}** x {peer}"

    names = [log.name for log in [*LOGS, USERS]]
    rows = [[job, *(cell(logs[name]) if name in logs else "" for name in names)] for job, logs in results.items()]
    mean = statistics.geometric_mean(strongest(each)[1] for logs in results.values() for each in logs.values())
    versions = ", ".join(f"{entrant.name} {entrant.version}" for entrant in field)
    return (
        f"On {os.cpu_count()} cores, with {versions}:\n\n{table(['job', *names], rows)}\n"
        f"The geometric mean is {mean:.1f} times the fastest peer.\n\n"
        f"{table(['on mongodb-log, unless it says', ''], own)}"
    )


def jobs_for(log: Log) -> list[str]:
    """No peer can make one table of a log with hundreds of layouts."""
    if log is USERS:
        return ["groups"]
    return [job for job in JOBS if log.name == "zeek-dns" or job not in ("fuse", "CSV of all")]


def write_inputs(text: bytes, sample: Path, source: Path) -> None:
    records = text.splitlines(keepends=True)
    sample.write_bytes(b"".join(records[:: max(1, len(records) // CHECKED_RECORDS)]))
    source.write_bytes(text * round(TIMED_BYTES / len(text)))


def main(folder: Path, chosen: list[str]) -> None:
    field = entrants()
    results: dict[str, dict[str, Seconds]] = {}
    own = []
    with tempfile.TemporaryDirectory() as scratch:
        source, sample, out = (Path(scratch, name) for name in ("log.ndjson", "sample.ndjson", "out.ndjson"))
        for log in [*LOGS, USERS]:
            text = (folder / f"{log.name}.ndjson").read_bytes()
            write_inputs(text, sample, source)
            if log is LOGS[0] and (not chosen or "scaling" in chosen):
                own += scaling(source, Path(scratch))
            if log.name == "zeek-dns" and (not chosen or "branches" in chosen):
                own += branches(source, Path(scratch))
            if log.name == "zeek-dns" and (not chosen or "document" in chosen):
                own += document(source, Path(scratch))
            for job in (job for job in jobs_for(log) if job in chosen or not chosen):
                raced = log
                if job == "CSV of all":
                    raced, table_text = as_table(log, text)
                    write_inputs(table_text, sample, source)
                ways = ways_of(field, raced, job)
                check(ways, job, raced, sample, out)
                seconds = results.setdefault(job, {})[log.name] = race(ways, source, out)
                print(log.name, job, {name: round(each, 3) for name, each in seconds.items()}, file=sys.stderr)
    text_of_results = write_up(field, results, own)
    print(text_of_results)
    # The manual's figures are of all the jobs, on real data.
    if "TAPEVM_DATA" in os.environ and not chosen:
        page = DOCS / "performance.md"
        before, _, after = page.read_text().split(MARK)
        page.write_text(before + MARK + text_of_results + MARK + after)
        ratios = {job: {name: strongest(each) for name, each in logs.items()} for job, logs in results.items()}
        (DOCS / "race.svg").write_text(draw(ratios))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
