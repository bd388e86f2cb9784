"""Each entrant's way of doing each job. A way reads one file of JSON lines and writes another."""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import chdb
import duckdb
import polars as pl

FILTER, PROJECT, AGGREGATE = "filter", "project three fields", "count and average by key"
QUERIES = {
    FILTER: 'rcode_name=="NXDOMAIN"',
    PROJECT: "{ts: ts, query: query, rtt: rtt}",
    AGGREGATE: "count(), avg(rtt) by query",
}

Way = Callable[[Path, Path], object]


@dataclass(frozen=True)
class Entrant:
    name: str
    version: str
    validates: str
    ways: dict[str, Way]


def command(*words: str) -> Way:
    def run(source: Path, target: Path) -> None:
        with target.open("wb") as out:
            subprocess.run([*words, source], stdout=out, check=True)

    return run


def version_of(program: str) -> str:
    return subprocess.run([program, "--version"], capture_output=True, text=True, check=True).stdout.split()[1]


def tapevm(name: str, validates: str, *flags: str) -> Entrant:
    ways = {
        FILTER: command("tapevm", "filter", *flags, QUERIES[FILTER]),
        PROJECT: command("tapevm", "eval", "-l", "jmespath", *flags, QUERIES[PROJECT]),
        AGGREGATE: command("tapevm", "eval", *flags, QUERIES[AGGREGATE]),
    }
    return Entrant(name, version_of("tapevm"), validates, ways)


def duck(query: str, options: str = "FORMAT json") -> Way:
    return lambda source, target: duckdb.execute(f"COPY ({query}) TO '{target}' ({options})", {"file": str(source)})


def clickhouse(query: str, output: str = "JSONEachRow") -> Way:
    def run(source: Path, target: Path) -> None:
        text = query.format(file=source) + " SETTINGS output_format_json_quote_64bit_integers = 0"
        target.write_bytes(chdb.query(text, output).bytes())

    return run


def polars_columns(source: Path, **schema: type[pl.DataType]) -> pl.LazyFrame:
    return pl.scan_ndjson(source, schema=schema)


def polars_filter(source: Path, target: Path) -> None:
    # Reading lines and decoding one field is faster than reading and writing every column.
    code = pl.col("line").str.json_decode(pl.Struct({"rcode_name": pl.String})).struct.field("rcode_name")
    pl.scan_lines(source).filter(code == "NXDOMAIN").sink_csv(target, include_header=False, quote_style="never")


def polars_project(source: Path, target: Path) -> None:
    polars_columns(source, ts=pl.String, query=pl.String, rtt=pl.Float64).sink_ndjson(target)


def polars_aggregate(source: Path, target: Path) -> None:
    groups = polars_columns(source, query=pl.String, rtt=pl.Float64).group_by("query")
    groups.agg(count=pl.len(), avg=pl.col("rtt").mean()).sink_ndjson(target)


def entrants() -> list[Entrant]:
    """The peers are told the columns' types, so that they spend nothing on inferring them."""
    duck_table = "read_ndjson($file, columns = {ts: 'VARCHAR', query: 'VARCHAR', rtt: 'DOUBLE'})"
    house_table = "file('{file}', JSONEachRow, 'ts String, query Nullable(String), rtt Nullable(Float64)')"
    project, aggregate = "SELECT ts, query, rtt FROM ", "SELECT query, count(*) AS count, avg(rtt) AS avg FROM "
    duck_ways = {
        FILTER: duck(
            "SELECT json FROM read_ndjson_objects($file) WHERE (json ->> 'rcode_name') = 'NXDOMAIN'",
            "FORMAT csv, HEADER false, QUOTE '', ESCAPE ''",
        ),
        PROJECT: duck(project + duck_table),
        AGGREGATE: duck(f"{aggregate}{duck_table} GROUP BY query"),
    }
    house_ways = {
        FILTER: clickhouse(
            "SELECT line FROM file('{file}', LineAsString) WHERE JSONExtractString(line, 'rcode_name') = 'NXDOMAIN'",
            "TSVRaw",
        ),
        PROJECT: clickhouse(project + house_table),
        AGGREGATE: clickhouse(f"{aggregate}{house_table} GROUP BY query"),
    }
    polars_ways: dict[str, Way] = {FILTER: polars_filter, PROJECT: polars_project, AGGREGATE: polars_aggregate}
    return [
        tapevm("tapevm", "yes"),
        tapevm("tapevm -j 1", "yes", "-j", "1"),
        tapevm("tapevm --assume-valid", "no", "--assume-valid"),
        Entrant("DuckDB", duckdb.__version__, "yes", duck_ways),
        Entrant("ClickHouse (chdb)", chdb.__version__, "in part", house_ways),
        Entrant("Polars", pl.__version__, "yes", polars_ways),
        Entrant("rg -F", version_of("rg"), "reads no JSON", {FILTER: command("rg", "-F", "NXDOMAIN")}),
    ]
