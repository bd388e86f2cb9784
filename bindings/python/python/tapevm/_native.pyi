from typing import Any, Literal, final

from typing_extensions import Self, disjoint_base

from ._arrow import ArrowColumn
from ._errors import CompileWarning
from ._records import Metadata, Parameters, Record

__all__ = ["VERSION", "Column", "Program", "Rows", "RuleSet", "Run"]

VERSION: str

@final
class Column:
    def __arrow_c_array__(self, requested_schema: Any = None) -> tuple[object, object]: ...
    def __len__(self) -> int: ...

@final
class Rows:
    def __new__(cls, column: ArrowColumn) -> Self: ...

@disjoint_base
class Program:
    def __new__(cls, expr: str, lang: str, options: dict[str, Any]) -> Self: ...
    @property
    def source(self) -> str: ...
    @property
    def lang(self) -> str: ...
    @property
    def execution(self) -> Literal["stateless", "mergeable", "ordered"]: ...
    @property
    def parameters(self) -> list[str]: ...
    @property
    def warnings(self) -> list[CompileWarning]: ...
    @property
    def _finishes_in_parts(self) -> bool: ...
    def explain(self) -> str: ...
    def matches(
        self, record: Record, *, parameters: Parameters | None = None, metadata: Metadata | None = None
    ) -> bool: ...
    def eval(
        self,
        record: Record,
        *,
        missing: Any = None,
        parameters: Parameters | None = None,
        metadata: Metadata | None = None,
    ) -> Any: ...
    def _matches_batch(
        self,
        column: ArrowColumn,
        keep_errors: bool,
        parameters: Parameters | None = None,
        metadata: Metadata | None = None,
    ) -> Column: ...
    def _eval_batch(
        self,
        column: ArrowColumn,
        keep_errors: bool,
        parameters: Parameters | None = None,
        metadata: Metadata | None = None,
    ) -> Column: ...

@disjoint_base
class RuleSet:
    def __new__(cls, made: RuleSet) -> Self: ...
    @staticmethod
    def _compile(rules: list[tuple[str, str, str]], options: dict[str, Any]) -> RuleSet: ...
    @staticmethod
    def _read_toml(text: str, lang: str, options: dict[str, Any]) -> RuleSet: ...
    @staticmethod
    def _read_pipeline(text: str, name: str | None, options: dict[str, Any]) -> RuleSet: ...
    def _update(self, rules: list[tuple[str, str, str]], removed: list[str]) -> RuleSet: ...
    @property
    def names(self) -> list[str]: ...
    @property
    def warnings(self) -> list[CompileWarning]: ...
    def __len__(self) -> int: ...
    def matches(
        self,
        record: Record,
        *,
        first: bool = False,
        parameters: Parameters | None = None,
        metadata: Metadata | None = None,
    ) -> list[str]: ...
    def failures(
        self,
        record: Record,
        *,
        first: bool = False,
        parameters: Parameters | None = None,
        metadata: Metadata | None = None,
    ) -> dict[str, str]: ...
    def _matches_batch(
        self,
        column: ArrowColumn,
        keep_errors: bool,
        first: bool,
        parameters: Parameters | None,
        metadata: Metadata | None,
    ) -> Column: ...
    def _routes_batch(
        self,
        column: ArrowColumn,
        keep_errors: bool,
        first: bool,
        parameters: Parameters | None,
        metadata: Metadata | None,
    ) -> Column: ...

@disjoint_base
class Run:
    def __new__(
        cls,
        program: Program,
        *,
        state: bytes | None = None,
        missing: Any = None,
        parameters: Parameters | None = None,
        metadata: Metadata | None = None,
    ) -> Self: ...
    @property
    def is_done(self) -> bool: ...
    def push(
        self, record: Record, *, parameters: Parameters | None = None, metadata: Metadata | None = None
    ) -> list[Any]: ...
    def peek(self) -> list[Any]: ...
    def save(self) -> bytes: ...
    def finish(self) -> list[Any]: ...
    def _push_rows(self, rows: Rows) -> list[Any]: ...
    def _advance(self, nanoseconds: int) -> list[Any]: ...
    def _push_batch(self, column: ArrowColumn, keep_errors: bool) -> Column: ...
    def _finish_batch(self) -> Column: ...
    def _take_parts(self, count: int) -> list[tuple[int, bytes]]: ...
    def _take_windows(self, parts: int) -> list[bytes]: ...
    def _status(self) -> tuple[int | None, int, int, int, int]: ...
    def _merge(self, state: bytes) -> None: ...
