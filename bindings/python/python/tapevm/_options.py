"""The keyword arguments of `compile` and `RuleSet`, for type checkers."""

from typing import TypedDict


class Options(TypedDict, total=False):
    assume_valid: bool
    community: bool
    right_to_left: bool
    slurp: bool

    record_bytes: int
    json_depth: int
    expression_bytes: int
    expression_depth: int
    regex_bytes: int
    call_depth: int
    steps: int
    record_memory: int
    state_memory: int
