"""Values that `json.dumps` refuses, but that real events hold."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from datetime import date, time
from decimal import Decimal
from enum import Enum
from typing import Any
from uuid import UUID


def plainer(value: Any, default: Callable[[Any], Any] | None) -> Any:
    """What stands for the value in JSON, or `NotImplemented`. What is inside a container is left as it is."""
    if default is not None:
        # That is how a hook for `json.dumps` says that it does not know a type.
        with suppress(TypeError):
            return default(value)
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Mapping):
        return dict(value)
    if is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Decimal):
        is_integer = value.is_finite() and abs(value) < 2**64 and value.as_tuple().exponent == 0
        return int(value) if is_integer else float(value)
    if isinstance(value, UUID):
        return str(value)
    if type(value).__module__ == "numpy" and hasattr(value, "dtype"):
        # A time of nanoseconds would become an int, and a narrow float would gain digits.
        if value.ndim == 0 and value.dtype.kind in "Mf":
            return str(value) if value.dtype.kind == "M" else float(str(value))
        return value.tolist()
    return NotImplemented
