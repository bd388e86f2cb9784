"""Puts the output of a job in a form that is the same for every entrant that got it right."""

import csv
import json
from collections import Counter
from pathlib import Path
from typing import Any

from logs import Keys, Log


def plain(value: Any) -> Any:
    """A value without the last digits of its numbers, and without what is absent, however that is shown."""
    if isinstance(value, dict):
        members = {
            key: plain(member)
            for key, member in value.items()
            if (key, member) not in (("error", "missing"), ("sum", 0))
        }
        return {key: member for key, member in members.items() if member is not None} or None
    if isinstance(value, list):
        return [plain(item) for item in value]
    return f"{value:.9g}" if isinstance(value, int | float) else value


def at(row: Any, keys: Keys) -> Any:
    return at(row.get(keys[0]), keys[1:]) if keys and row else row


def cell(text: str) -> Any:
    try:
        return plain(float(text))
    except ValueError:
        return text


def answer(job: str, log: Log, output: Path) -> object:
    if job.startswith("CSV"):
        with output.open(newline="") as lines:
            return Counter(tuple(map(cell, row)) for row in csv.reader(lines))
    if job == "pretty":
        return json.loads(b"[" + output.read_bytes().replace(b"}\n{", b"},{") + b"]")
    if job == "to_string":
        return [plain(json.loads(json.loads(line))) for line in output.read_bytes().splitlines()]
    if job == "fuse":
        # A peer may take a string for a time, and spell it otherwise.
        records = map(json.loads, output.read_bytes().splitlines())
        return [plain({key: value for key, value in record.items() if not key.endswith("ts")}) for record in records]
    rows = [row for line in output.read_bytes().splitlines() if line and (row := plain(json.loads(line))) is not None]
    if job == "top 10":
        return [at(row, log.amount) for row in rows]
    if job == "by minute":
        return sorted(row["count"] for row in rows)
    order = [at(row, log.label) for row in rows] if job == "sort" else None
    return order, Counter(json.dumps(row, sort_keys=True) for row in rows)
