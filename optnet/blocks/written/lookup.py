"""Finds the items that a `where` can hold for, without trying every one.

A rule for each pair and link would otherwise look at every lightpath tens of thousands of times.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from optnet.blocks.written import tree
from optnet.blocks.written.values import Amount, Item, Missing, exact
from optnet.problem.units import NUMBER

_is_number = re.compile(NUMBER).fullmatch
_ANY = object()


class Clue(NamedTuple):
    """`wanted == of_item` or `wanted in of_item`, where `wanted` is known before the item."""

    of_item: tree.Node
    wanted: tree.Node
    is_membership: bool


def clues_in(loop: tree.Loop, position: int) -> Iterator[Clue]:
    variable, items = loop.bindings[position]
    unknown = {name for name, _ in loop.bindings[position:]}
    for condition in loop.conditions if isinstance(items, tree.Everything) else ():
        if not (isinstance(condition, tree.Operation) and condition.operator in ("==", "in")):
            continue
        orders = [condition.operands, condition.operands[::-1]]
        for wanted, of_item in orders if condition.operator == "==" else orders[:1]:
            if _root(of_item) == variable and _root(wanted) not in {None, *unknown}:
                yield Clue(of_item, wanted, condition.operator == "in")


def _root(node: tree.Node) -> str | None:
    """The variable from which a chain of attributes starts."""
    if isinstance(node, tree.Attribute):
        return _root(node.item)
    return node.name if isinstance(node, tree.Variable) else None


def _key(value: Any) -> Hashable:
    """The same for any two values that are equal. _ANY where that is hard to tell."""
    if isinstance(value, Item):
        value = value.name
    if isinstance(value, str):
        if _is_number(value) and abs(number := float(value)) < 1e300:
            return exact(number)
        return {"true": 1, "false": 0}.get(value, value)
    if isinstance(value, Amount) and not value.units:
        value = value.number
    if isinstance(value, Missing):
        return value
    return value if isinstance(value, int | Fraction) and value.denominator == 1 else _ANY


class Index:
    def __init__(self, items: Sequence[Item], clue: Clue, read: Callable[[Item], Any]) -> None:
        self._having: dict[Hashable, dict[Item, None]] = defaultdict(dict)
        for item in items:
            value = read(item)
            for member in value if clue.is_membership and isinstance(value, tuple) else [value]:
                self._having[_key(member)][item] = None

    def candidates(self, wanted: Any) -> dict[Item, None] | None:
        """In the order of the items. None if it cannot tell."""
        if _ANY in self._having or (key := _key(wanted)) is _ANY:
            return None
        return self._having.get(key, {})
