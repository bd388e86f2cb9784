"""Races tapevm against itself: how it does on one huge document, on many compressed files and with many rules."""

import gzip
import json
import random
import re
import subprocess
import time
from pathlib import Path

ROUNDS = 5


def seconds(*arguments: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run(["tapevm", *arguments], stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def peak_bytes(*arguments: str | Path) -> int:
    """In a run of its own, as watching takes time from a core."""
    process = subprocess.Popen(["tapevm", *arguments], stdout=subprocess.DEVNULL)
    peak = 0
    # A child's `ru_maxrss` would include this process, from before it became tapevm.
    while process.poll() is None:
        found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        peak = int(found[1]) * 1024 if found else peak
        time.sleep(0.002)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return peak


def in_turns(*commands: list[str | Path]) -> list[float]:
    rounds = ([seconds(*command) for command in commands] for _ in range(ROUNDS))
    return [min(runs) for runs in zip(*rounds, strict=True)]


def text_rules(records: list[bytes], count: int) -> str:
    """Rules for MongoDB's log, most of which ignore case. The first few match, and the others are near misses."""
    messages = sorted({word for record in records for word in re.findall("[A-Za-z]{5,}", json.loads(record)["msg"])})
    forms = [
        'grep("{}", msg)',
        'lower(attr.ns)=="{}"',
        "msg ~ /(?i){}.*(done|failed)/",
        "search {}",
        'grep("{}", attr.appName) and not s=="E"',
        "attr.remote ~ /{}:[0-9]+$/",
    ]
    chance = random.Random(1)
    words = [chance.choice(messages).lower() + ("" if at < 12 else f"{at}x") for at in range(count)]
    rules = (forms[at % len(forms)].format(word) for at, word in enumerate(words))
    return "".join(f"[[rule]]\nname = \"r{at}\"\nexpr = '{rule}'\n" for at, rule in enumerate(rules))


def scaling(log: Path, folder: Path) -> list[list[str]]:
    records = log.read_bytes().splitlines()
    document = folder / "document.json"
    document.write_bytes(b'{"Records":[' + b",".join(records) + b"]}")
    query = 'where attr.planSummary=="COLLSCAN" | yield attr.ns'
    over: list[str | Path] = ["eval", f"over Records | {query}", document]
    lines, whole = in_turns(["eval", query, log], over)

    archives = [folder / f"{number:03}.gz" for number in range(300)]
    size = len(records) // len(archives)
    for number, archive in enumerate(archives):
        archive.write_bytes(gzip.compress(b"\n".join(records[number * size :][:size]), 6))
    one, two = in_turns(["eval", "-j1", query, *archives], ["eval", "-j2", query, *archives])

    rule_files = [folder / f"{count}.toml" for count in (12, 3000)]
    for file in rule_files:
        file.write_text(text_rules(records[:50_000], int(file.stem)))
    few, many = in_turns(["route", "--count", rule_files[0], log], ["route", "--count", rule_files[1], log])
    return [
        ["`over Records` on one document, against the same records as lines", f"{whole / lines:.1f} times as long"],
        ["its memory, against the document's size", f"{peak_bytes(*over) / document.stat().st_size:.1f} times as much"],
        ["300 gzip files with `-j 2`, against `-j 1`", f"{one / two:.1f} times as fast"],
        ["3,000 rules on text, compiling included, against 12", f"{many / few:.1f} times as long"],
    ]
