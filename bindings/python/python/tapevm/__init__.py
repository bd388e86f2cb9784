"""Compile an expression once, and run it over millions of JSON events.

>>> import tapevm
>>> tapevm.compile("status >= `500`", lang="jmespath").matches(b'{"status": 503}')
True
"""

from ._errors import CompileError, Error, EvaluationError, InputError, LimitError, RecordError
from ._native import VERSION as __version__
from ._program import Program, compile
from ._rules import RuleSet

__all__ = [
    "CompileError",
    "Error",
    "EvaluationError",
    "InputError",
    "LimitError",
    "Program",
    "RecordError",
    "RuleSet",
    "__version__",
    "compile",
]
