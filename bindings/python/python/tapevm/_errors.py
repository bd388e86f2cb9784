"""The exceptions. The native module raises them and fills in their attributes."""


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


class RecordError(Error):
    """A record gave no result. The next one is not affected."""

    row: int | None
    """The record's place in its column or stream, from 0."""
    offset: int | None
    """The byte of the record at which reading it failed."""


class InputError(RecordError):
    """The record is not JSON."""


class EvaluationError(RecordError):
    """The expression has no value for the record: an operand has the wrong type, for instance."""


class LimitError(RecordError):
    """The record, or the work on it, passed a limit."""
