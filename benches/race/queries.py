"""Times each of a list of queries against `pass` on the same log.

Usage: queries.py FOLDER, where FOLDER has `queries.tsv` and the logs as `NAME.ndjson.gz`. A line of the list is the
name of a log, a tab, and the command's arguments as a shell reads them.
"""

import gzip
import shlex
import subprocess
import sys
import tempfile
import time
from itertools import groupby
from pathlib import Path

TIMED_BYTES = 200_000_000
ROUNDS = 3


def seconds(arguments: str, log: Path, out: Path) -> float:
    out.unlink(missing_ok=True)
    with out.open("wb") as output:
        start = time.perf_counter()
        command = ["tapevm", *shlex.split(arguments), str(log)]
        # The status is 1 if nothing matches, or if CSV leaves a field out.
        if subprocess.run(command, stdout=output, stderr=subprocess.DEVNULL, check=False).returncode not in (0, 1):
            sys.exit(f"{arguments} fails")
        return time.perf_counter() - start


def main(folder: Path) -> None:
    queries = [line.split("\t") for line in (folder / "queries.tsv").read_text().splitlines()]
    with tempfile.TemporaryDirectory() as scratch:
        log, out = Path(scratch, "log.ndjson"), Path(scratch, "out")
        for name, group in groupby(queries, key=lambda query: query[0]):
            text = gzip.decompress((folder / f"{name}.ndjson.gz").read_bytes())
            log.write_bytes(text * round(TIMED_BYTES / len(text)))
            for _, query in group:
                rounds = [(seconds(query, log, out), seconds("eval pass", log, out)) for _ in range(ROUNDS)]
                ours, copy = (min(times) for times in zip(*rounds, strict=True))
                print(f"{ours / copy:4.1f} {ours * 1000:5.0f} ms  {name}  {query}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
