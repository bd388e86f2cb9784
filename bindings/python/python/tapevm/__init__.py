"""Compile an expression once, and run it over millions of JSON events.

>>> import tapevm
>>> tapevm.compile("status >= `500`", lang="jmespath").matches(b'{"status": 503}')
True
"""

from ._errors import (
    CompileError,
    CompileWarning,
    Error,
    EvaluationError,
    InputError,
    LateError,
    LimitError,
    RecordError,
    RulesError,
)
from ._native import VERSION as __version__
from ._program import Program, compile
from ._rules import RuleSet
from ._run import Run, Status

__all__ = [
    "CompileError",
    "CompileWarning",
    "Error",
    "EvaluationError",
    "InputError",
    "LateError",
    "LimitError",
    "Program",
    "RecordError",
    "RuleSet",
    "RulesError",
    "Run",
    "Status",
    "__version__",
    "compile",
]
