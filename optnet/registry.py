"""Named things that users can add to: blocks, objectives, readers, methods, back ends."""

from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Generic, TypeVar, cast

from optnet.errors import InputError, Span
from optnet.spelling import suggestion

Item = TypeVar("Item")


def summary_of(item: object) -> str:
    """The first line of its docstring."""
    return (item.__doc__ or "").strip().partition("\n")[0]


class Registry(Generic[Item]):
    """Items registered from code, and those that installed packages offer by entry point."""

    def __init__(self, kind: str, entry_point_group: str) -> None:
        self._kind = kind
        self._group = entry_point_group
        self._items: dict[str, Item] = {}

    def register(self, name: str, item: Item) -> None:
        self._items[name] = item

    def names(self) -> list[str]:
        return list({**self._items, **self._offered})

    def get(self, name: str, span: Span | None = None) -> Item:
        """The item of that name, in which `-` and `_` are the same."""
        key = name.replace("-", "_")
        if key not in self._items:
            if key not in self._offered:
                raise InputError(
                    f"there is no {self._kind} '{name}'", span, suggestion(key, self.names())
                )
            self._items[key] = cast(Item, self._offered[key].load())
        return self._items[key]

    @cached_property
    def _offered(self) -> dict[str, EntryPoint]:
        return {point.name.replace("-", "_"): point for point in entry_points(group=self._group)}
