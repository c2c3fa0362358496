"""A problem as the methods see it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from optnet.compiler.arrays import Ints, ints
from optnet.compiler.assignment import EXISTING, Assignment, Placement
from optnet.compiler.books import Books
from optnet.compiler.goals import Goal, goal_of
from optnet.compiler.graph import Graph, fibre_numbers, graph_of
from optnet.compiler.rewards import Rewards, rewards_of, wish_for
from optnet.compiler.rules import Rules, rules_of
from optnet.compiler.signals import NO_FORMAT, SLOT_CARRIER, carriers_of
from optnet.compiler.traffic import (
    DemandClass,
    Options,
    amount_of,
    classes_of,
    relaxed_options,
    whole_options,
)
from optnet.problem.primitives import LightpathSum, ServedSum
from optnet.problem.problem import Problem

# Where the spectrum has no end, arrays still need one.
HIGHEST_SLOT = 2**30


@dataclass(frozen=True, eq=False)
class Compiled:
    """`widest` is the most adjacent slots that are not reserved."""

    problem: Problem
    graph: Graph
    rules: Rules
    books: Books
    classes: list[DemandClass]
    goals: tuple[Goal, ...]
    existing: Assignment
    reserved: tuple[int, ...]
    slots: int
    widest: int

    @property
    def groups(self) -> int:
        return self.problem.space.groups

    @property
    def is_bounded(self) -> bool:
        return self.problem.spectrum.slots is not None

    def has_cost(self, *kinds: type) -> bool:
        return any(goal.has(*kinds) for goal in self.goals)

    @cached_property
    def may_reject(self) -> bool:
        return self.problem.may_reject

    @cached_property
    def whole(self) -> Options:
        return whole_options(self.classes, len(self.problem.network.links))

    @cached_property
    def mean_width(self) -> float:
        return float(self.whole.width.mean()) if len(self.whole.width) else 1.0

    @cached_property
    def relaxed(self) -> Options:
        links = len(self.problem.network.links)
        return relaxed_options(self.classes, links, self.rules.padding, self.widest)

    @cached_property
    def class_sizes(self) -> Ints:
        return ints([len(each.demands) for each in self.classes])

    @cached_property
    def class_of(self) -> Ints:
        classes = np.zeros(len(self.problem.demands), dtype=np.int32)
        members = ints([demand for each in self.classes for demand in each.demands])
        classes[members] = np.repeat(np.arange(len(self.classes)), self.class_sizes)
        return classes

    @cached_property
    def existing_footprints(self) -> list[tuple[int, int, int, int]]:
        """Resource, group, first and last slot that lit lightpaths and their guards rule out.

        They are merged where they meet, since lit lightpaths need not keep the guard band.
        """
        taken = sorted(
            (int(resource), group, slot, slot + lit.width - 1 + self.rules.gap)
            for lit in (self.existing if self.rules.exclusive else ())
            for fibre, slot, group in zip(lit.fibres, lit.slots, lit.groups, strict=True)
            for resource in self.resources_of(fibre, lit.two_way)
        )
        merged: list[tuple[int, int, int, int]] = []
        for resource, group, first, last in taken:
            if merged and merged[-1][:2] == (resource, group) and first <= merged[-1][3] + 1:
                first = merged.pop()[2]
            merged.append((resource, group, first, last))
        return merged

    @cached_property
    def joined_ends(self) -> list[list[int]]:
        """Groups of nodes that demands tie together. Serving them all takes a tree for each."""
        group_of: dict[int, list[int]] = {}
        for kind in self.classes:
            ends = (group_of.setdefault(node, [node]) for node in (kind.source, kind.target))
            smaller, larger = sorted(ends, key=len)
            if smaller is not larger:
                larger += smaller
                group_of.update(dict.fromkeys(smaller, larger))
        return list({id(group): group for group in group_of.values()}.values())

    def confined_to(self, demands: Collection[int], lit: Assignment) -> "Compiled":
        """The problem of these demands alone, around the lightpaths of others."""
        classes = (replace(c, demands=[d for d in c.demands if d in demands]) for c in self.classes)
        return replace(
            self, classes=[kind for kind in classes if kind.demands], existing=self.existing + lit
        )

    def with_most_parts(self, parts: int) -> "Compiled":
        classes = [
            replace(c, sizing=replace(c.sizing, useful_parts=min(parts, c.sizing.useful_parts)))
            for c in self.classes
        ]
        rules = replace(self.rules, most_parts=min(parts, self.rules.most_parts))
        return replace(self, classes=classes, rules=rules)

    def resources_of(self, fibre: int, two_way: bool) -> tuple[int, ...]:
        own, mate = int(self.graph.resource[fibre]), int(self.graph.mate[fibre])
        return (own, mate) if two_way and mate >= 0 else (own,)


def compiled_from(problem: Problem, checkpoint: Callable[[], None] = lambda: None) -> Compiled:
    """`checkpoint` is called while routes are ranked, which can take long, and may raise."""
    all_two_way = all(demand.two_way for demand in problem.demands)
    all_two_way &= all(lit.two_way for lit in problem.existing)
    graph, rules = graph_of(problem.network, all_two_way), rules_of(problem)
    slots = problem.spectrum.slots or HIGHEST_SLOT
    reserved = tuple(sorted({slot for slot in problem.spectrum.reserved if slot <= slots}))
    widest = max(above - below - 1 for below, above in pairwise((0, *reserved, slots + 1)))
    goals = tuple(goal_of(problem, objective) for objective in problem.objectives)
    worths = [c.per_demand for goal in goals for _, c in goal.terms if isinstance(c, ServedSum)]
    sums = [c for goal in goals for _, c in goal.terms if isinstance(c, LightpathSum)]
    books = Books(problem, graph, rules.limits, rules.budgets, sums)
    rules.rewards = _rewards(problem, rules, books)
    classes = classes_of(problem, graph, rules, books.duties, widest, worths, checkpoint)
    existing = _existing(problem, graph)
    return Compiled(problem, graph, rules, books, classes, goals, existing, reserved, slots, widest)


def _rewards(problem: Problem, rules: Rules, books: Books) -> Rewards:
    wishes = rules.wishes + [
        wish_for(term.measure, objective.sign * term.weight, cost)
        for objective in problem.objectives
        for term in objective.terms
        if books.account_of and term.weight
        if isinstance(cost := term.measure.lower(problem), LightpathSum)
    ]
    if not wishes:
        return Rewards()
    formats = carriers_of(problem, rules)
    widths = (
        carrier.signal(amount, rules.padding).width
        for amount, is_rate in {(amount_of(d), d.slots is None) for d in problem.demands}
        for carrier in (formats if is_rate else [SLOT_CARRIER])
    )
    return rewards_of(problem, wishes, rules.most_parts, max(widths, default=1))


def _existing(problem: Problem, graph: Graph) -> Assignment:
    number = fibre_numbers(problem.network, graph) if problem.existing else {}
    return Assignment.of(
        Placement(
            EXISTING,
            bool(lit.two_way),
            NO_FORMAT,
            lit.width,
            [number[hop.link, hop.source] for hop in lit.hops],
            [hop.slot for hop in lit.hops],
            [problem.space.group_of(hop.lanes[0]) for hop in lit.hops],
        )
        for lit in problem.existing
    )
