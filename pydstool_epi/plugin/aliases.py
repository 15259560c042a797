"""Points and Pointsets whose coordinates answer to a second name: the model's, or else the generator's."""

from typing import Any

from PyDSTool import Point, Pointset


class _Aliased:
    aliases: dict[str, str] = {}  # noqa: RUF012 (replaced, and never changed)

    def __getitem__(self, key: Any) -> Any:
        return with_aliases(super().__getitem__(self._proper(key)), self.aliases)  # type: ignore[misc]

    def _proper(self, key: Any) -> Any:
        if isinstance(key, list | tuple):
            return type(key)(map(self._proper, key))
        return self.aliases.get(key, key) if isinstance(key, str) else key

    def _map_names_to_ixs(self, names: Any) -> Any:
        return super()._map_names_to_ixs(self._proper(names))  # type: ignore[misc]

    def __call__(self, *keys: Any, **options: Any) -> Any:
        return super().__call__(*self._proper(keys), **options)  # type: ignore[misc]


class AliasedPoint(_Aliased, Point):
    pass


class AliasedPointset(_Aliased, Pointset):
    pass


def with_aliases(value: Any, aliases: dict[str, str]) -> Any:
    if aliases and isinstance(value, Point):
        value.__class__ = AliasedPointset if isinstance(value, Pointset) else AliasedPoint
        value.aliases = aliases
    return value
