"""The keyword arguments of `compile` and `RuleSet`."""

import inspect
import sys
import weakref
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from datetime import timedelta
from functools import partial
from typing import Any, TypedDict

from ._time import nanoseconds


class Options(TypedDict, total=False):
    assume_valid: bool
    community: bool
    right_to_left: bool
    slurp: bool

    parameters: Iterable[str]
    constants: Mapping[str, Any]
    functions: Mapping[str, Callable[..., Any]]
    lateness: timedelta | float | None
    manual_time: bool
    default: Callable[[Any], Any] | None

    record_bytes: int
    json_depth: int
    expression_bytes: int
    expression_depth: int
    regex_bytes: int
    call_depth: int
    steps: int
    record_memory: int
    state_memory: int


class Settings:
    """Options as they were when something was compiled, so that its pickle does not follow later changes to them."""

    options: Options
    native: dict[str, Any]
    """The same, in the form that the native module takes."""

    def __init__(self, given: Options) -> None:
        self.options = options = given.copy()
        if "parameters" in options:
            if isinstance(options["parameters"], str):
                raise TypeError("parameters is a list of names, not one str")
            options["parameters"] = list(options["parameters"])
        if "constants" in options:
            options["constants"] = deepcopy(dict(options["constants"]))
        if "functions" in options:
            options["functions"] = dict(options["functions"])

        # The collector cannot see into a native object. If that owned the functions, an object that keeps a program
        # with one of its own methods would never be freed. So they are owned here, and lent to it weakly.
        self._functions = {name: partial(function) for name, function in options.get("functions", {}).items()}
        functions = [(name, weakref.proxy(owned), *_arity(owned)) for name, owned in self._functions.items()]
        self.native = {**options, "functions": functions}
        if (default := options.get("default")) is not None:
            self._default = partial(default)
            self.native["default"] = weakref.proxy(self._default)
        if (lateness := self.native.pop("lateness", None)) is not None:
            self.native["lateness"] = nanoseconds(lateness)
            if self.native["lateness"] < 0:
                raise ValueError(f"lateness must not be negative, and is {lateness}")


def _arity(function: Callable[..., Any]) -> tuple[int, int]:
    """The least and the most arguments that it takes by position."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        # Some built-ins do not say.
        return 0, sys.maxsize
    positional = [each for each in parameters if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)]
    is_variadic = any(each.kind == each.VAR_POSITIONAL for each in parameters)
    return sum(each.default is each.empty for each in positional), sys.maxsize if is_variadic else len(positional)
