#!/usr/bin/env python3
"""Fill each fuzz target's corpus from the cases and the fixtures of the tests."""

import gzip
import hashlib
import io
import json
import tarfile
from pathlib import Path

HERE = Path(__file__).parent
LANGUAGES = ["zed", "jmespath", "prepper", "carbon", "qest"]
LONGEST = 1000


def add(target: str, seed: str | bytes, longest: int = LONGEST) -> None:
    data = seed.encode() if isinstance(seed, str) else seed
    if len(data) <= longest:
        folder = HERE / "corpus" / target
        folder.mkdir(parents=True, exist_ok=True)
        (folder / hashlib.sha1(data).hexdigest()).write_bytes(data)


def add_files() -> None:
    fixtures = HERE.parent / "tests" / "fixtures"
    for file in [fixtures / "rules-1.toml", HERE.parent / "examples" / "pipeline.yaml"]:
        add("rules", file.read_bytes())
    add("rules", "a: &b {routes: [c: '/d'], processor: [e: {f_when: /g}]}\nh: *b")
    for line in (fixtures / "states-1.jsonl").read_bytes().splitlines():
        source, state, _ = json.loads(line)
        add("state", f"{source}\0".encode() + bytes.fromhex(state)[25:-8], 8000)
    for line in (fixtures / "jdk-17.jsonl").read_bytes().splitlines():
        add("patterns", "\0".join(json.loads(line)[0][1:3]).encode(errors="replace"))
    add("patterns", "%{IP:a} %{WORD:b} %H\0Mar 4, 2021 5:06 PM +01:00")
    text = b'12:00 web: {"a":NaN,"s":"=\xe9"}\n{"a":[1,\0\0{"o":{"a":[{"b":1},{"c":[2]}]}}\n'
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w", format=tarfile.USTAR_FORMAT) as tar:
        member = tarfile.TarInfo("a.json")
        member.size = len(text)
        tar.addfile(member, io.BytesIO(text))
    for options in range(0, 256, 7):
        for data in [text, gzip.compress(text), archive.getvalue()[:1536]]:
            add("options", bytes([options]) + data, 2000)


def main() -> None:
    add_files()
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
                add("streams", f"{expression}\0{records}")
                add("zson", first)
                add("zson", case.get("text", "").split("\n")[0])
            else:
                add("index", first)


if __name__ == "__main__":
    main()
