"""Many named rules, matched together."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _native
from ._arrow import ArrowColumn, Errors, keeps_errors, like
from ._options import Options

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack


class RuleSet(_native.RuleSet):
    """Rules that read a record once between them. It is immutable, is shared between threads, and pickles as source.

    `rules` maps each name to an expression in `lang`, or to a pair of an expression and its own language.
    """

    _sources: dict[str, tuple[str, str]]
    _options: Options

    def __new__(cls, rules: Mapping[str, str | tuple[str, str]], lang: str = "zed", **options: Unpack[Options]) -> Self:
        sources = {name: (rule, lang) if isinstance(rule, str) else rule for name, rule in dict(rules).items()}
        self = super().__new__(cls, [(name, *rule) for name, rule in sources.items()], **options)
        self._sources, self._options = sources, options
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._options), (self._sources,)

    def __repr__(self) -> str:
        return f"<tapevm.RuleSet of {len(self)}>"

    def matches_batch(
        self, column: ArrowColumn, *, first: bool = False, errors: Errors = "raise", failures: bool = False
    ) -> Any:
        """Like `Program.matches_batch`, but gives a list of names for each record.

        With `failures`, each row is a struct of that `value` and of `failures`, which maps the name of each rule that
        failed, and so did not match, to its message.
        """
        batch = self._routes_batch if failures else self._matches_batch
        return like(column, batch(column, keeps_errors(errors), first))
