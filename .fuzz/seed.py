#!/usr/bin/env python3
"""Fill each fuzz target's corpus from the cases in tests/cases."""

import hashlib
import json
from pathlib import Path

HERE = Path(__file__).parent
LANGUAGES = ["zed", "jmespath", "prepper", "carbon", "qest"]
LONGEST = 1000


def add(target: str, seed: str) -> None:
    data = seed.encode()
    if len(data) <= LONGEST:
        folder = HERE / "corpus" / target
        folder.mkdir(parents=True, exist_ok=True)
        (folder / hashlib.sha1(data).hexdigest()).write_bytes(data)


def main() -> None:
    # Long enough for keys to be searched for, with an escape and a word.
    add("index", '{"a":1.5,"s":"some text","n":120,"b":[{"a":"x"}],"w":[true,null],"e":"\\n","o":{"a":{"b":7}},"z":0}')
    for file in (HERE.parent / "tests" / "cases").glob("*.jsonl"):
        for line in file.read_bytes().splitlines():
            case = json.loads(line)
            language, expression, records = case["lang"], case["expr"], case["input"] or ""
            first = records.split("\n")[0]
            add(language, expression)
            add("running", f"{chr(LANGUAGES.index(language))}{expression}\0{first}")
            add("framing", f"{chr(language == 'zed')}{records}")
            if language == "zed":
                add("zson", first)
                add("zson", case.get("text", "").split("\n")[0])
            else:
                add("index", first)


if __name__ == "__main__":
    main()
