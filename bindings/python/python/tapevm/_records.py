"""The types of a record and of what goes with it, for type checkers."""

from collections.abc import Mapping
from typing import Any, TypeAlias, TypedDict

Text: TypeAlias = bytes | str | bytearray | memoryview
# A TypedDict passes only as a Mapping.
Record: TypeAlias = Text | Mapping[str, Any] | dict[Any, Any] | list[Any] | tuple[Any, ...] | float | None
Parameters: TypeAlias = Mapping[str, Any]


class Metadata(TypedDict, total=False):
    type: str
    tags: list[str]
    attributes: dict[str, Any]
