"""The logs of the race, and the fields that its jobs use in each."""

import json
from dataclasses import dataclass, field, replace

Keys = tuple[str, ...]


@dataclass(frozen=True)
class Log:
    name: str
    kind: Keys
    """A string of which few records have the value `wanted`."""
    wanted: str
    label: Keys
    """A string with up to a few hundred values, of which some match `pattern`."""
    pattern: str
    amount: Keys
    time: Keys
    """RFC 3339 text, or else microseconds."""
    time_is_text: bool
    array: Keys
    item: str | None
    """The member to take of each element. Without one, the elements are strings."""
    item_is_text: bool
    part: Keys
    """An object or an array."""
    dropped: Keys
    word: str
    columns: dict[str, type] = field(default_factory=dict)
    """If it has been cut down to a table: the type of each field."""


LOGS = [
    Log(
        name="mongodb-log",
        kind=("attr", "planSummary"),
        wanted="COLLSCAN",
        label=("ctx",),
        pattern="^conn[0-9]*7$",
        amount=("attr", "durationMillis"),
        time=("t", "$date"),
        time_is_text=True,
        array=("attr", "command", "optimes"),
        item="memberId",
        item_is_text=False,
        part=("attr",),
        dropped=("attr", "remote"),
        word="dealers",
    ),
    Log(
        name="elastic-apm",
        kind=("span", "subtype"),
        wanted="redis",
        label=("span", "name"),
        pattern="^GET.*[0-9]+$",
        amount=("span", "duration"),
        time=("span", "timestamp"),
        time_is_text=False,
        array=("span", "stacktrace"),
        item="filename",
        item_is_text=True,
        part=("span", "context"),
        dropped=("span", "context", "destination"),
        word="failure",
    ),
    Log(
        name="zeek-dns",
        kind=("rcode_name",),
        wanted="NXDOMAIN",
        label=("query",),
        pattern="^[a-m][a-z]+[0-9]",
        amount=("rtt",),
        time=("ts",),
        time_is_text=True,
        array=("answers",),
        item=None,
        item_is_text=True,
        part=("answers",),
        dropped=("uid",),
        word="nxdomain",
    ),
]

USERS = replace(LOGS[-1], name="users", label=("u",), amount=("ms",))
"""It serves only for `groups`, of which it has a million."""


def as_table(log: Log, text: bytes) -> tuple[Log, bytes]:
    """The log with only its scalar fields, and all of them in each record, since some peers write no other CSV."""
    records = [json.loads(line) for line in text.splitlines()]
    columns = {key: type(value) for record in records for key, value in record.items() if value is not None}
    columns = {key: ty for key, ty in columns.items() if ty not in (list, dict)}
    lines = (json.dumps({key: record.get(key) for key in columns}, separators=(",", ":")) for record in records)
    return replace(log, columns=columns), "".join(f"{line}\n" for line in lines).encode()
