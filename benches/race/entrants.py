"""Each entrant's way of doing each job. A way reads one file of JSON lines and writes another.

The peers that take a schema are told the types of the fields, so that they spend nothing on inferring them. They
may pass over the few records in which a field has another type.
"""

import json
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import chdb
import duckdb
import polars as pl
from logs import Keys, Log

Way = Callable[[Path, Path], object]
Ways = dict[str, Way]


@dataclass(frozen=True)
class Entrant:
    name: str
    version: str
    ways: Callable[[Log], Ways]


def command(*words: str) -> Way:
    def run(source: Path, target: Path) -> None:
        with target.open("wb") as out:
            subprocess.run([*words, source], stdout=out, check=True)

    return run


def version_of(program: str) -> str:
    output = subprocess.run([program, "--version"], capture_output=True, text=True, check=True).stdout
    return output.strip().replace("-", " ").split()[1]


def nested(types: dict[Keys, Any], record: Callable[[dict[str, Any]], Any]) -> dict[str, Any]:
    """Types at the ends of paths as a schema, in which `record` makes the type of each inner object."""
    inner = {keys[0]: {rest[1:]: ty for rest, ty in types.items() if rest[0] == keys[0]} for keys in types}
    return {key: below[()] if () in below else record(nested(below, record)) for key, below in inner.items()}


def tapevm(log: Log) -> Ways:
    def field(keys: Keys) -> str:
        return ".".join(keys)

    kind, label, amount = field(log.kind), field(log.label), field(log.amount)
    test = f'{kind}=="{log.wanted}"'
    time = field(log.time)
    timed = "" if log.time_is_text else f"where has({time}) | "
    time += "" if log.time_is_text else "*1000"
    queries = {
        "filter under eval": f"where {test}",
        "project": f"yield {{kind:{kind},label:{label},amount:{amount}}}",
        "over": f"over {field(log.array)} | yield {{item:{log.item or 'this'}}}",
        "pass": "pass",
        "sub-object": f"yield {field(log.part)}",
        "put": 'put env:="prod"',
        "drop": f"drop {field(log.dropped)}",
        "groups": f"count(), sum({amount}) by label:={label}",
        "top 10": f"sort -r {amount} | head 10",
        "sort": f"sort {label}",
        "by minute": timed + ("count() by every(1m)" if time == "ts" else f"count() by ts:=bucket({time}, 1m)"),
    }
    queries |= {"count by key": "over this | count() by key:=key[0]", "fuse": "fuse"}
    in_jmespath = {"keys": "keys(@)", "to_string": "to_string(@)"}
    options = {
        "pretty": ["--pretty", "pass"],
        "CSV of three": ["-o", "csv", queries["project"]],
        "CSV of all": ["-o", "csv", "pass"],
    }
    options |= {job: ["--skip-missing", query] for job, query in queries.items()}
    options |= {job: ["-l", "jmespath", query] for job, query in in_jmespath.items()}
    filters = {"filter": test, "search": log.word, "regex": f"{label} ~ /{log.pattern}/"}
    return {job: command("tapevm", "eval", *words) for job, words in options.items()} | {
        job: command("tapevm", "filter", query) for job, query in filters.items()
    }


def qj(log: Log) -> Ways:
    def field(keys: Keys) -> str:
        return "".join(f'."{key}"' if "$" in key else f".{key}" for key in keys)

    kind, label, amount = field(log.kind), field(log.label), field(log.amount)
    streamed = {
        "filter": f'select({kind} == "{log.wanted}")',
        "project": f"{{kind: {kind}, label: {label}, amount: {amount}}}",
        "over": f"{field(log.array)}?[]? | {{item: .{log.item or ''}}}",
        "search": f'select(tojson | ascii_downcase | contains("{log.word}"))',
        "regex": f'select({label} // "" | test("{log.pattern}"))',
        "pass": ".",
        "sub-object": field(log.part),
        "put": '.env = "prod"',
        "drop": f"del({field(log.dropped)})",
        "keys": "keys_unsorted",
        "to_string": "tojson",
    }
    slurped = {
        "groups": f"group_by({label})[] | {{label: .[0]{label}, count: length, sum: map({amount}) | add}}",
        "top 10": f"sort_by({amount}) | reverse | .[:10][]",
        "sort": f"sort_by({label} == null, {label})[]",
    }
    return (
        {job: command("qj", "-c", query) for job, query in streamed.items()}
        | {job: command("qj", "-c", "-s", query) for job, query in slurped.items()}
        | {"pretty": command("qj", ".")}
    )


def patch(keys: Keys, value: object) -> str:
    """A JSON merge patch that sets one field."""
    return f'{{"{keys[0]}":{patch(keys[1:], value)}}}' if keys else json.dumps(value)


def duck(log: Log) -> Ways:
    def copy(query: str, options: str) -> Way:
        return lambda source, target: duckdb.execute(f"COPY ({query}) TO '{target}' ({options})", {"file": str(source)})

    def lines(selected: str, rest: str = "") -> Way:
        as_they_are = "FORMAT csv, HEADER false, QUOTE '', ESCAPE ''"
        return copy(f"SELECT {selected} FROM read_ndjson_objects($file) {rest}", as_they_are)

    def struct(members: dict[str, Any]) -> str:
        return f"STRUCT({', '.join(f'{quoted((key,))} {ty}' for key, ty in members.items())})"

    def rows(types: dict[Keys, str], selected: str, rest: str = "", form: str = "json") -> Way:
        records = f"read_ndjson($file, columns = {nested(types, struct)}, ignore_errors = true)"
        return copy(f"SELECT {selected} FROM {records} {rest}", f"FORMAT {form}")

    def quoted(keys: Keys) -> str:
        return ".".join(f'"{key}"' for key in keys)

    def text(keys: Keys) -> str:
        return f"(json ->> '$.{quoted(keys)}')"

    kind, label, amount, time = quoted(log.kind), quoted(log.label), quoted(log.amount), quoted(log.time)
    grouped = {log.label: "VARCHAR", log.amount: "DOUBLE"}
    item = "VARCHAR" if log.item_is_text else "BIGINT"
    element, taken = (struct({log.item: item}), f".{log.item}") if log.item else (item, "")
    minute = f"epoch_us({time})" if log.time_is_text else time
    three = f'{kind} AS kind, {label} AS "label", {amount} AS amount'
    types = {str: "VARCHAR", int: "BIGINT", float: "DOUBLE", bool: "BOOLEAN"}
    each_key = "(SELECT unnest(json_keys(json)) AS key FROM read_ndjson_objects($file))"
    return {
        "CSV of three": rows({log.kind: "VARCHAR", **grouped}, three, form="csv"),
        "CSV of all": rows({(name,): types[ty] for name, ty in log.columns.items()}, "*", form="csv"),
        "keys": lines("to_json(json_keys(json))"),
        "count by key": copy(f"SELECT key, count(*) AS count FROM {each_key} GROUP BY 1", "FORMAT json"),
        "to_string": lines("to_json(json(json)::VARCHAR)"),
        "fuse": copy("SELECT * FROM read_ndjson($file)", "FORMAT json"),
        "filter": lines("json", f"WHERE {text(log.kind)} = '{log.wanted}'"),
        "project": rows({log.kind: "VARCHAR", **grouped}, three),
        "over": rows({log.array: f"{element}[]"}, f"unnest({quoted(log.array)}){taken} AS item"),
        "search": lines("json", f"WHERE contains(lower(json), '{log.word}')"),
        "regex": lines("json", f"WHERE regexp_matches({text(log.label)}, '{log.pattern}')"),
        "pass": lines("json"),
        "sub-object": lines(f"json -> '$.{quoted(log.part)}'"),
        "put": lines(f"json_merge_patch(json, '{patch(('env',), 'prod')}')"),
        "drop": lines(f"json_merge_patch(json, '{patch(log.dropped, None)}')"),
        "groups": rows(grouped, f'{label} AS "label", count(*) AS count, sum({amount}) AS sum', "GROUP BY 1"),
        "top 10": lines("json", f"ORDER BY {text(log.amount)}::DOUBLE DESC NULLS LAST LIMIT 10"),
        "sort": lines("json", f"ORDER BY {text(log.label)} NULLS LAST"),
        "by minute": rows(
            {log.time: "TIMESTAMP" if log.time_is_text else "BIGINT"},
            f"{minute} // 60000000 AS minute, count(*) AS count",
            f"WHERE {time} IS NOT NULL GROUP BY 1",
        ),
    }


def clickhouse(log: Log) -> Ways:
    def query(selected: str, form: str, rest: str, output: str) -> Way:
        def run(source: Path, target: Path) -> None:
            text = f"SELECT {selected} FROM file('{source}', {form}) {rest}"
            settings = "output_format_json_quote_64bit_integers = 0, date_time_input_format = 'best_effort'"
            settings += ", input_format_allow_errors_ratio = 0.01"
            target.write_bytes(chdb.query(f"{text} SETTINGS {settings}", output).bytes())

        return run

    def lines(selected: str, rest: str = "") -> Way:
        return query(selected, "LineAsString", rest, "TSVRaw")

    def columns(members: dict[str, Any]) -> str:
        return ", ".join(f"`{key}` {ty}" for key, ty in members.items())

    def rows(types: dict[Keys, str], selected: str, rest: str = "") -> Way:
        schema = columns(nested(types, lambda members: f"Tuple({columns(members)})"))
        return query(selected, f"JSONEachRow, '{schema}'", rest, "JSONEachRow")

    def quoted(keys: Keys) -> str:
        return ".".join(f"`{key}`" for key in keys)

    def extract(keys: Keys, ty: str) -> str:
        return f"JSONExtract(line, {', '.join(map(repr, keys))}, 'Nullable({ty})')"

    kind, label, amount, time = quoted(log.kind), quoted(log.label), quoted(log.amount), quoted(log.time)
    grouped = {log.label: "Nullable(String)", log.amount: "Nullable(Float64)"}
    item = "String" if log.item_is_text else "Int64"
    element, taken = (f"Tuple({log.item} {item})", ".1") if log.item else (item, "")
    minute = f"toStartOfMinute({time})" if log.time_is_text else f"intDiv({time}, 60000000)"
    return {
        "filter": lines("line", f"WHERE {extract(log.kind, 'String')} = '{log.wanted}'"),
        "project": rows(
            {log.kind: "Nullable(String)", **grouped}, f"{kind} AS kind, {label} AS label, {amount} AS amount"
        ),
        "over": rows({log.array: f"Array({element})"}, f"arrayJoin({quoted(log.array)}){taken} AS item"),
        "search": lines("line", f"WHERE isValidJSON(line) + (positionCaseInsensitive(line, '{log.word}') > 0) = 2"),
        "regex": lines("line", f"WHERE match({extract(log.label, 'String')}, '{log.pattern}')"),
        "pass": lines("line", "WHERE isValidJSON(line)"),
        "sub-object": lines(f"JSONExtractRaw(line, {', '.join(map(repr, log.part))})"),
        "put": lines(f"JSONMergePatch(line, '{patch(('env',), 'prod')}')"),
        "groups": rows(grouped, f"{label} AS label, count() AS count, sum({amount}) AS sum", "GROUP BY label"),
        "top 10": lines("line", f"ORDER BY {extract(log.amount, 'Float64')} DESC NULLS LAST LIMIT 10"),
        "sort": lines("line", f"ORDER BY {extract(log.label, 'String')} NULLS LAST"),
        "by minute": rows(
            {log.time: "Nullable(DateTime64(3))" if log.time_is_text else "Nullable(Int64)"},
            f"{minute} AS minute, count() AS count",
            f"WHERE {time} IS NOT NULL GROUP BY minute",
        ),
    }


def polars(log: Log) -> Ways:
    """Polars has no way to change a record of which it has no schema."""

    def field(keys: Keys, start: pl.Expr | None = None) -> pl.Expr:
        value = pl.col(keys[0]) if start is None else start.struct.field(keys[0])
        return field(keys[1:], value) if keys[1:] else value

    def decoded(keys: Keys, ty: Any) -> pl.Expr:
        return field(keys, pl.col("line").str.json_decode(pl.Struct(nested({keys: ty}, pl.Struct))))

    def lines(change: Callable[[pl.LazyFrame], pl.LazyFrame]) -> Way:
        return lambda source, target: change(pl.scan_lines(source)).sink_csv(
            target, include_header=False, quote_style="never"
        )

    def rows(types: dict[Keys, Any], change: Callable[[pl.LazyFrame], pl.LazyFrame]) -> Way:
        return lambda source, target: change(
            pl.scan_ndjson(source, schema=nested(types, pl.Struct), ignore_errors=True)
        ).sink_ndjson(target)

    def csv(types: dict[Keys, Any], **selected: pl.Expr) -> Way:
        def run(source: Path, target: Path) -> None:
            frame = pl.scan_ndjson(source, schema=nested(types, pl.Struct), ignore_errors=True)
            (frame.select(**selected) if selected else frame).sink_csv(target)

        return run

    label, amount, time = field(log.label), field(log.amount), field(log.time)
    grouped = {log.label: pl.String, log.amount: pl.Float64}
    item = pl.String if log.item_is_text else pl.Int64
    elements = field(log.array).explode()
    minute = time.str.slice(0, 16) if log.time_is_text else time // 60_000_000
    types = {str: pl.String, int: pl.Int64, float: pl.Float64, bool: pl.Boolean}
    return {
        "CSV of three": csv({log.kind: pl.String, **grouped}, kind=field(log.kind), label=label, amount=amount),
        "CSV of all": csv({(name,): types[ty] for name, ty in log.columns.items()}),
        "filter": lines(lambda frame: frame.filter(decoded(log.kind, pl.String) == log.wanted)),
        "project": rows(
            {log.kind: pl.String, **grouped},
            lambda frame: frame.select(kind=field(log.kind), label=label, amount=amount),
        ),
        "over": rows(
            {log.array: pl.List(pl.Struct({log.item: item}) if log.item else item)},
            lambda frame: frame.select(item=elements.struct.field(log.item) if log.item else elements).drop_nulls(),
        ),
        "regex": lines(lambda frame: frame.filter(decoded(log.label, pl.String).str.contains(log.pattern))),
        "groups": rows(grouped, lambda frame: frame.group_by(label=label).agg(count=pl.len(), sum=amount.sum())),
        "top 10": lines(
            lambda frame: frame.sort(decoded(log.amount, pl.Float64), descending=True, nulls_last=True).head(10)
        ),
        "sort": lines(lambda frame: frame.sort(decoded(log.label, pl.String), nulls_last=True)),
        "by minute": rows(
            {log.time: pl.String if log.time_is_text else pl.Int64},
            lambda frame: frame.filter(time.is_not_null()).group_by(minute=minute).agg(count=pl.len()),
        ),
    }


def entrants() -> list[Entrant]:
    """Ours comes first."""
    return [
        Entrant("tapevm", version_of("tapevm"), tapevm),
        Entrant("qj", version_of("qj"), qj),
        Entrant("DuckDB", duckdb.__version__, duck),
        Entrant("ClickHouse", f"by chdb {chdb.__version__}", clickhouse),
        Entrant("Polars", pl.__version__, polars),
    ]
