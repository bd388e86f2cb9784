"""Many named rules, matched together."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._arrow import ArrowColumn, Errors, in_kind, keeps_errors
from ._options import Options, Settings
from ._records import Metadata, Parameters

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

_Rules: TypeAlias = Mapping[str, str | tuple[str, str]]
_Sources: TypeAlias = dict[str, tuple[str, str]]


@dataclass(frozen=True)
class _Recipe:
    """How a set is made again: from its file if it has one, less `removed`, and with `sources`."""

    settings: Settings
    lang: str
    sources: _Sources = field(default_factory=dict)
    file: tuple[Callable[..., RuleSet], tuple[Any, ...]] | None = None
    """The call that reads it, and its arguments."""
    names_in_file: frozenset[str] = frozenset()
    removed: frozenset[str] = frozenset()


class RuleSet(_native.RuleSet):
    """Rules that read a record once between them. It is immutable, is shared between threads, and pickles as source.

    `rules` maps each name to an expression in `lang`, or to a pair of an expression and its own language.
    """

    _recipe: _Recipe

    def __new__(cls, rules: _Rules, lang: str = "zed", **options: Unpack[Options]) -> Self:
        recipe = _Recipe(Settings(options), lang, _sources(rules, lang))
        return cls._adopt(cls._compile(_written(recipe.sources), recipe.settings.native), recipe)

    def __init__(self, rules: _Rules, lang: str = "zed", **options: Unpack[Options]) -> None:
        """The work is done in `__new__`. This takes what a subclass passes on."""

    @classmethod
    def from_toml(cls, text: str, lang: str = "zed", **options: Unpack[Options]) -> Self:
        """Compile the text of a rules file, or raise `RulesError`. A rule that names no language has `lang`."""
        settings = Settings(options)
        made = cls._read_toml(text, lang, settings.native)
        file = partial(cls.from_toml, **settings.options), (text, lang)
        return cls._adopt(made, _Recipe(settings, lang, file=file, names_in_file=frozenset(made.names)))

    @classmethod
    def from_pipeline(cls, text: str, name: str | None = None, **options: Unpack[Options]) -> Self:
        """Compile the routes in the text of a Data Prepper pipeline file, or raise `RulesError`.

        `name` chooses the pipeline, and is not needed if the file has one, or only one that has routes.
        """
        settings = Settings(options)
        made = cls._read_pipeline(text, name, settings.native)
        file = partial(cls.from_pipeline, **settings.options), (text, name)
        return cls._adopt(made, _Recipe(settings, "prepper", file=file, names_in_file=frozenset(made.names)))

    @classmethod
    def _adopt(cls, made: _native.RuleSet, recipe: _Recipe) -> Self:
        self = super().__new__(cls, made)
        self._recipe = recipe
        return self

    def updated(self, rules: _Rules | None = None, *, remove: Iterable[str] = ()) -> Self:
        """A new set, which compiles only `rules`, with this one's `lang` and options. This one does not change.

        First the rules named in `remove` go; an unknown name raises `KeyError`. Then each of `rules` takes the place of
        the one with its name or, if there is none, comes last.
        """
        if isinstance(remove, str):
            raise TypeError("remove is a list of names, not one str")
        recipe = self._recipe
        removed = list(dict.fromkeys(remove))
        changed = _sources(rules or {}, recipe.lang)
        made = self._update(_written(changed), removed)
        sources = recipe.sources.copy()
        for name in removed:
            sources.pop(name, None)
        sources.update(changed)
        removed_from_file = recipe.removed | recipe.names_in_file.intersection(removed)
        return self._adopt(made, replace(recipe, sources=sources, removed=removed_from_file))

    def __reduce__(self) -> tuple[Any, ...]:
        recipe = self._recipe
        if recipe.file:
            return _read_again, (*recipe.file, recipe.sources, sorted(recipe.removed))
        return partial(type(self), **recipe.settings.options), (recipe.sources,), {"lang": recipe.lang}

    def __setstate__(self, state: dict[str, str]) -> None:
        self._recipe = replace(self._recipe, lang=state["lang"])

    def __repr__(self) -> str:
        return f"<tapevm.RuleSet of {len(self)}>"

    def matches_batch(
        self,
        column: ArrowColumn,
        *,
        first: bool = False,
        errors: Errors = "raise",
        failures: bool = False,
        parameters: Parameters | None = None,
        metadata: Metadata | None = None,
    ) -> Any:
        """Like `Program.matches_batch`, but gives a list of names for each record.

        With `failures`, each row is a struct of that `value` and of `failures`, which maps the name of each rule that
        failed, and so did not match, to its message.
        """
        batch = self._routes_batch if failures else self._matches_batch
        return in_kind(column, lambda arrow: batch(arrow, keeps_errors(errors), first, parameters, metadata))


def _read_again(read: Callable[..., RuleSet], arguments: tuple[Any, ...], rules: _Rules, removed: list[str]) -> RuleSet:
    """Pickles name this function, so it keeps its name, its module and its parameters."""
    return read(*arguments).updated(rules, remove=removed)


def _sources(rules: _Rules, lang: str) -> _Sources:
    return {name: (rule, lang) if isinstance(rule, str) else rule for name, rule in dict(rules).items()}


def _written(sources: _Sources) -> list[tuple[str, str, str]]:
    return [(name, *rule) for name, rule in sources.items()]
