"""Runs a rule on lightpaths that are not known yet, which leaves formulas for the methods."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from math import prod
from typing import Any

from optnet.blocks.written import tree
from optnet.blocks.written.conditions import at_most, both, formula_of, members_of, negated
from optnet.blocks.written.interpreter import Interpreter, Variables
from optnet.blocks.written.values import (
    KM,
    Amount,
    Budgets,
    Ends,
    Item,
    Maybe,
    RuleError,
    Uncertain,
    written,
)
from optnet.blocks.written.world import World
from optnet.errors import InputError
from optnet.problem import formula
from optnet.problem.formula import FIRST_SLOT, Formula, has_format, passes, summed, takes
from optnet.problem.primitives import Budget, Limit
from optnet.spelling import suggestion

MOST_STEPS = 1_000_000
_ENDS = {"source", "target", "ends", "nodes"}
_TERMS_PER_STEP = 10


class Lowering(Interpreter):
    """One stand-in serves for the lightpaths of all demands that the rule cannot tell apart."""

    def __init__(self, world: World, root: tree.Rule | tree.Node) -> None:
        self.world, self._root, self._steps = world, root, 0
        self._has_known_names: set[tree.Operation] = set()
        existing = map(world.lightpath, world.problem.existing)
        super().__init__(world, [*map(self._stand_in, _alike(world, root)), *existing])

    def primitives(self) -> Iterator[Limit | Budget]:
        rule = self._root
        assert isinstance(rule, tree.Rule)
        if not rule.loop.conditions:
            fixed = tree.Everything | tree.Constant
            sets = (self.value(s, {}) for _, s in rule.loop.bindings if isinstance(s, fixed))
            self._check_size(prod(len(each) for each in sets if isinstance(each, tuple)))
        for variables, is_taken in self.cases_of(rule):
            holds = self.holds(rule.condition, variables)
            if not rule.loop.lightpath and is_taken is True:
                yield from (
                    holds.each if isinstance(holds, Budgets) else [Budget((), -1)] * (not holds)
                )
                continue
            try:
                breach = formula_of(both(is_taken, negated(holds)))
                formula_of(is_taken)
            except RuleError as error:
                raise InputError(error.cause, rule.span, error.fix) from None
            if breach.terms and rule.loop.lightpath:
                yield Limit(breach, variables[rule.loop.lightpath].stands_for)

    def members(
        self, loop: tree.Loop, position: int, variables: Variables
    ) -> Iterable[tuple[Any, bool | Maybe]]:
        members = list(super().members(loop, position, variables))
        self._spend(len(members))
        return members

    def apply(self, node: tree.Operation, operands: list[Any]) -> Any:
        if node.operator in ("==", "!=", "in", "not in") and node not in self._has_known_names:
            self._check_names(node, operands)
        for operand in operands:
            if isinstance(number := getattr(operand, "number", operand), Formula):
                self._spend(len(number.terms) // _TERMS_PER_STEP)
        return super().apply(node, operands)

    def _spend(self, steps: int) -> None:
        self._steps += steps
        self._check_size(self._steps)

    def _check_size(self, steps: int) -> None:
        if steps > MOST_STEPS:
            raise InputError(
                f"this rule expands past the limit of {MOST_STEPS:,} steps",
                self._root.span,
                "use fewer `for` variables, or tie them together with `where a.key == b`",
            )

    def _check_names(self, node: tree.Operation, operands: list[Any]) -> None:
        """A misspelt node would make a rule hold for no reason."""
        for constant, other in zip(node.operands, reversed(operands), strict=True):
            first = next(iter(other), None) if isinstance(other, tuple) else other
            kind = getattr(first, "kind", None)
            known = self._names.get(kind)
            if isinstance(constant, tree.Constant) and known is not None:
                self._has_known_names.add(node)
                for name in (written(member) for member, _ in members_of(constant.value)):
                    if name not in known:
                        fix = suggestion(name, known, "correct the name")
                        raise InputError(f"there is no {kind} '{name}'", constant.span, fix)

    @cached_property
    def _names(self) -> dict[Any, Any]:
        return self.world.named | {
            "modulation": self.world.problem.modulation_named,
            "band": [band.name for band in self.world.problem.spectrum.bands],
        }

    def _stand_in(self, demands: list[Item]) -> Item:
        first = demands[0]
        ends = Ends((first.attributes["source"], first.attributes["target"]))
        own = {"demand": first, "source": ends[0], "target": ends[1], "ends": ends}
        if "nodes" in _attributes_read(self._root):
            own["nodes"] = Uncertain(
                self._unknown["via"].members | dict.fromkeys(ends, True), "node"
            )
        names = frozenset(demand.name for demand in demands)
        return Item("lightpath", first.name, self._unknown | own, stands_for=names)

    @cached_property
    def _unknown(self) -> dict[str, Any]:
        world, formats = self.world, self.world.problem.modulation_named
        links = {link: Maybe(takes(name)) for name, link in world.links.items()}
        lengths = (
            takes(name) * link.attributes["length"].number
            for name, link in world.links.items()
            if not world.unmeasured
        )
        bands = {
            band.name: both(at_most(band.first, FIRST_SLOT), at_most(FIRST_SLOT, band.last))
            for band in world.problem.spectrum.bands
        }
        return ({"band": Uncertain(bands, "band", True)} if bands else {}) | {  # type: ignore[arg-type]
            "via": Uncertain({node: Maybe(passes(n)) for n, node in world.nodes.items()}, "node"),
            "links": Uncertain(links, "link"),
            "hops": summed(map(takes, world.links)),
            "length": world.length(Amount(summed(lengths), KM)),
            "width": formula.WIDTH,
            "modulation": Uncertain({n: Maybe(has_format(n)) for n in formats}, "modulation", True),
            "first_slot": FIRST_SLOT,
            "last_slot": formula.LAST_SLOT,
        }


def _attributes_read(root: tree.Rule | tree.Node) -> set[str]:
    return {node.name for node in tree.nodes_in(root) if isinstance(node, tree.Attribute)}


def _alike(world: World, root: tree.Rule | tree.Node) -> Iterable[list[Item]]:
    """Demands that agree in all that the rule reads through a lightpath."""
    attributes = [node for node in tree.nodes_in(root) if isinstance(node, tree.Attribute)]
    of_demand = [node for node in attributes if getattr(node.item, "name", "") == "demand"]
    read = {node.name for node in of_demand}
    if _ENDS & {node.name for node in attributes}:
        read |= {"source", "target"}
    # Used whole, as in `p.demand == d`, each is unlike any other. So is each lightpath's.
    read_further = {node.item for node in of_demand}
    if any(node.name == "demand" and node not in read_further for node in attributes):
        read.add("name")
    groups, names = defaultdict(list), sorted(read)
    for demand in world.demands.values():
        values = [demand.attributes.get(name) for name in names]
        groups[(*values, *map(type, values))].append(demand)
    return groups.values()
