"""Evaluates a rule's expressions, as they are written."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from optnet.blocks.written import arithmetic, conditions, tree
from optnet.blocks.written.conditions import Condition, any_of, both, condition_from, negated
from optnet.blocks.written.lookup import Clue, Index, clues_in
from optnet.blocks.written.values import (
    Amount,
    Budgets,
    Item,
    Maybe,
    Missing,
    RuleError,
    Total,
    Uncertain,
    amount,
    described,
)
from optnet.blocks.written.world import World
from optnet.errors import InputError
from optnet.problem.formula import Formula, summed

Variables: TypeAlias = dict[str, Any]

_OPERATORS: dict[str, Any] = {
    "+": arithmetic.add,
    "-": arithmetic.subtract,
    "*": arithmetic.multiply,
    "/": arithmetic.divide,
    "with unit": arithmetic.with_unit,
    "list": lambda *members: members,
    "==": conditions.equal,
    "!=": conditions.unequal,
    "<=": conditions.at_most,
    "<": conditions.below,
    ">=": lambda left, right: conditions.at_most(right, left),
    ">": lambda left, right: conditions.below(right, left),
    "in": conditions.contains,
    "not in": lambda member, collection: negated(conditions.contains(member, collection)),
    "not": lambda value: negated(condition_from(value)),
}


class Interpreter:
    def __init__(self, world: World, lightpaths: Sequence[Item]) -> None:
        self.world = world
        self._sets = {f"{kind}s": tuple(items.values()) for kind, items in world.named.items()}
        self._sets["lightpaths"] = tuple(lightpaths)
        self._indexes: dict[tuple[tree.Loop, int], list[tuple[Clue, Index]]] = {}

    def value(self, node: tree.Node, variables: Variables) -> Any:
        try:
            if isinstance(node, tree.Variable):
                return variables[node.name]
            if isinstance(node, tree.Attribute):
                return self.world.attribute(self.value(node.item, variables), node.name)
            if isinstance(node, tree.Constant):
                return node.value
            if isinstance(node, tree.Operation):
                return self._operation(node, variables)
            if isinstance(node, tree.Aggregate):
                return self._aggregate(node, variables)
            return self._sets[node.name]
        except RuleError as error:
            raise InputError(error.cause, node.span, error.fix) from None

    def holds(self, node: tree.Node, variables: Variables) -> Condition:
        try:
            return condition_from(self.value(node, variables))
        except RuleError as error:
            raise InputError(error.cause, node.span, error.fix) from None

    def cases_of(self, rule: tree.Rule) -> Iterator[tuple[Variables, Condition]]:
        """A rule on one lightpath passes over those that exist already."""
        return self.turns(rule.loop, {}, is_for_new_lightpaths=True)

    def turns(
        self, loop: tree.Loop, outer: Variables, is_for_new_lightpaths: bool = False
    ) -> Iterator[tuple[Variables, Condition]]:
        """The variables of each turn, in one dict that changes, and whether the turn is taken."""
        variables = dict(outer)

        def bind(position: int, is_taken: Condition) -> Iterator[tuple[Variables, Condition]]:
            if position == len(loop.bindings):
                for condition in loop.conditions:
                    if (is_taken := self._both(is_taken, condition, variables)) is False:
                        return
                yield variables, is_taken
                return
            name = loop.bindings[position][0]
            skips_existing = is_for_new_lightpaths and name == loop.lightpath
            for member, is_member in self.members(loop, position, variables):
                variables[name] = member
                if not skips_existing or "demand" in member.attributes:
                    yield from bind(position + 1, both(is_taken, is_member))

        return bind(0, True)

    def members(
        self, loop: tree.Loop, position: int, variables: Variables
    ) -> Iterable[tuple[Any, bool | Maybe]]:
        name, items = loop.bindings[position]
        everything = self.value(items, variables)
        if (loop, position) not in self._indexes:
            self._indexes[loop, position] = [
                (clue, Index(everything, clue, lambda item: self.value(clue.of_item, {name: item})))  # noqa: B023
                for clue in clues_in(loop, position)
            ]
        found = [
            candidates
            for clue, index in self._indexes[loop, position]
            if (candidates := index.candidates(self.value(clue.wanted, variables))) is not None
        ]
        if not found:
            return conditions.members_of(everything)
        return [(item, True) for item in min(found, key=len) if all(item in f for f in found)]

    def apply(self, node: tree.Operation, operands: list[Any]) -> Any:
        return _OPERATORS[node.operator](*operands)

    def _both(self, first: Condition, second: tree.Node, variables: Variables) -> Condition:
        try:
            return first and both(first, self.holds(second, variables))
        except RuleError as error:
            raise InputError(error.cause, second.span, error.fix) from None

    def _operation(self, node: tree.Operation, variables: Variables) -> Any:
        if node.operator == "and":
            return self._both(self.holds(node.operands[0], variables), node.operands[1], variables)
        if node.operator == "or":
            return any_of(self.holds(operand, variables) for operand in node.operands)
        return self.apply(node, [self.value(operand, variables) for operand in node.operands])

    def _aggregate(self, node: tree.Aggregate, outer: Variables) -> Any:
        turns = self.turns(node.loop, outer)
        if node.function == "distinct":
            return _distinct((self.value(node.element, each), is_taken) for each, is_taken in turns)
        terms, owners = [], []
        for variables, is_taken in turns:
            terms.append(_term(node.function, self.value(node.element, variables), is_taken))
            owners.append(node.loop.lightpath and variables[node.loop.lightpath].stands_for)
        numbers, units = arithmetic.in_one_unit(terms)
        total = _over_lightpaths(numbers, owners) if any(owners) else arithmetic.total_of(numbers)
        if node.function in ("any", "all"):
            is_zero = conditions.at_most(total, 0)
            return negated(is_zero) if node.function == "any" else is_zero
        return amount(total, units)


def _term(function: str, element: Any, is_taken: Condition) -> Any:
    """`all` counts those that fail. `count` counts conditions that hold, and any other value."""
    if function == "sum":
        return element if is_taken is True else arithmetic.multiply(element, is_taken)
    if function != "count" or isinstance(element, bool | Maybe | Budgets | Missing):
        holds = condition_from(element)
        is_taken = both(is_taken, negated(holds) if function == "all" else holds)
    return int(is_taken) if isinstance(is_taken, bool) else conditions.formula_of(is_taken)


def _over_lightpaths(numbers: list[Any], owners: list[Any]) -> Total:
    of_demands: dict[frozenset[str] | None, list[Any]] = {}
    for demands, number in zip(owners, numbers, strict=True):
        of_demands.setdefault(demands, []).append(number)
    existing = sum(of_demands.pop(None, []))
    return Total({d: summed(terms) for d, terms in of_demands.items() if d}, existing)


def _distinct(values: Iterable[tuple[Any, Condition]]) -> Any:
    members: dict[Any, list[Condition]] = {}
    for value, is_taken in values:
        number = value.number if isinstance(value, Amount) else value
        if isinstance(number, Formula | Total | Maybe | Budgets | Uncertain):
            cause = f"distinct cannot list {described(value)} that depends on the plan"
            raise RuleError(cause, "list the values of nodes, links or demands")
        if not isinstance(value, Missing):
            members.setdefault(value, []).append(is_taken)
    is_member: dict[Any, Any] = {value: any_of(each) for value, each in members.items()}
    if all(each is True for each in is_member.values()):
        return tuple(members)
    for condition in is_member.values():
        conditions.formula_of(condition)
    return Uncertain(is_member, "value")
