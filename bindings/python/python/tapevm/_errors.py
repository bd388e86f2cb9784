"""The exceptions and the warning. The native module makes them and fills in their attributes."""

from collections.abc import Sequence
from typing import Any


class Error(ValueError):
    """An expression or a record is at fault."""

    message: str
    """The cause, in one line."""
    limit: str | None
    """The name of the limit that was passed."""


class CompileError(Error):
    """An expression does not compile. Its text shows the line with a caret under the mistake."""

    hint: str | None
    span: tuple[int, int]
    """The slice of the expression that is wrong."""
    line: int
    column: int
    other_language: str | None
    """A language in which the same text compiles."""
    rule: str | None
    """The name of the rule, in a rule set."""


class RulesError(Error):
    """A file of rules cannot be used. Its text has a line for each mistake."""

    mistakes: list[tuple[int, str]]
    """The line and the message of each."""


class CompileWarning(UserWarning):
    """Something compiles, but is almost surely a mistake. It is listed in `warnings`, and is not issued."""

    message: str
    hint: str | None = None
    line: int
    """In the expression, or for a warning about a file of rules, in the file."""
    column: int | None = None
    rule: str | None = None


class RecordError(Error):
    """A record gave no result. The next one is not affected."""

    row: int | None
    """The record's place in its column or stream, from 0."""
    offset: int | None
    """The byte of the record at which reading it failed."""
    results: Sequence[Any] = ()
    """What the call of a `Run` that raised this would have given besides."""


class InputError(RecordError):
    """The record is not JSON, or a saved state cannot be restored."""


class EvaluationError(RecordError):
    """The expression has no value for the record: an operand has the wrong type, for instance."""


class LateError(RecordError):
    """The record belongs to a window that has been given already."""


class LimitError(RecordError):
    """The record, or the work on it, passed a limit."""
