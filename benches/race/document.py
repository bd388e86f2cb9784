"""Races tapevm against qj on one document that holds all of the DNS log."""

from pathlib import Path

from branches import agree, seconds
from entrants import command
from scaling import peak_bytes

QUERIES = {
    "length(items)": ".items | length",
    "items[-1]": ".items[-1]",
    "items[?rcode_name=='NXDOMAIN'].query": '[.items[] | select(.rcode_name == "NXDOMAIN") | .query // empty]',
}
"""In JMESPath, and in jq's language."""


def document(log: Path, folder: Path) -> list[list[str]]:
    path = folder / "document.json"
    path.write_bytes(b'{"items":[' + b",".join(log.read_bytes().splitlines()) + b"]}")
    rows = []
    for query, in_jq in QUERIES.items():
        words = ["eval", "-l", "jmespath", query]
        ours, theirs = seconds([command("tapevm", *words), command("qj", "-c", in_jq)], path, folder)
        agree(folder)
        memory = peak_bytes(*words, path) / path.stat().st_size
        result = f"{theirs / ours:.1f} times as fast, in {memory:.1f} times the text's memory"
        rows.append([f"zeek-dns as one document: `{query}`, against qj", result])
    return rows
