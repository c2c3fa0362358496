"""What rules ask of each demand, and the sums that its lightpaths add to, in whole numbers."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from math import inf
from typing import NamedTuple

from optnet.compiler.assignment import EXISTING, Assignment, Placement
from optnet.compiler.graph import Graph
from optnet.compiler.route_limits import RouteLimits, route_limits
from optnet.compiler.signals import NO_FORMAT
from optnet.problem.formula import (
    ROUTE,
    SLOTS,
    Fact,
    Formula,
    Kind,
    Product,
    common_step,
    facts_of,
    product_value,
    steps_within,
    summed,
)
from optnet.problem.plan import Lightpath
from optnet.problem.primitives import Budget, LightpathSum, Limit, Share
from optnet.problem.problem import Problem
from optnet.problem.units import Exact

Demands = frozenset[str] | None
_MOST_REMEMBERED = 100_000


class Account(NamedTuple):
    """A sum over new lightpaths, in steps. It holds up to `most`, and again from `resumes`.

    As a cost it has no `most`, and is worth `constant` + `step` × the sum.
    If nothing can take from it, no one lightpath may add more than `most_of_one`.
    """

    most: float
    resumes: float = inf
    step: Exact = 1
    constant: Exact = 0
    most_of_one: float = inf
    formulas: tuple[Formula, ...] = ()

    def typical(self, width: float) -> float:
        """The size of a term, for lightpaths of that width."""
        sizes = [
            abs(float(factor)) * width ** product.count(Fact("width"))
            for formula in self.formulas
            for product, factor in formula.terms.items()
        ]
        return sum(sizes) / len(sizes) if sizes else 1

    def holds(self, total: int) -> bool:
        return total <= self.most or total >= self.resumes


@dataclass(frozen=True, eq=False)
class Duties:
    """Of the demands that no rule tells apart. `shares` are by account."""

    number: int
    limits: RouteLimits
    shares: Mapping[int, Formula]

    @cached_property
    def formulas(self) -> list[Formula]:
        return [*self.limits.others, *self.shares.values()]

    @cached_property
    def kinds_read(self) -> set[Kind]:
        return {fact.kind for formula in self.formulas for fact, _ in formula.levers}

    @cached_property
    def reads_slots(self) -> bool:
        return not self.kinds_read.isdisjoint(SLOTS)

    @cached_property
    def _terms_with(self) -> dict[Fact | None, list[tuple[int, Product, int]]]:
        """Most terms are 0 unless the route has one link or node, and are filed under that."""
        terms = defaultdict(list)
        for account, formula in self.shares.items():
            for product, factor in formula.terms.items():
                place = next((fact for fact in product if fact.kind in ROUTE), None)
                terms[place].append((account, product, int(factor)))
        return terms

    def terms_at(self, facts: Mapping[Fact, int]) -> list[tuple[int, Product, int]]:
        """Account, product and factor of each term that the route does not make 0."""
        return [term for place in (None, *facts) for term in self._terms_with.get(place, ())]

    def allows(self, facts: Mapping[Fact, int]) -> bool:
        return all(excess.value(facts) <= 0 for excess in self.limits.others)

    def amounts(self, facts: Mapping[Fact, int]) -> dict[int, int]:
        amounts: dict[int, int] = {}
        for account, product, factor in self.terms_at(facts):
            if amount := factor * product_value(product, facts):
                amounts[account] = amounts.get(account, 0) + amount
        return amounts


class Books:
    """`duties` is by demand, and `members` has the demands that add to each account."""

    def __init__(
        self,
        problem: Problem,
        graph: Graph,
        limits: Sequence[Limit],
        budgets: Sequence[Budget],
        costs: Sequence[LightpathSum],
    ) -> None:
        self._problem, self._link, self._tail = problem, graph.link.tolist(), graph.tail.tolist()
        self.accounts: list[Account] = []
        self.members: list[tuple[Demands, ...]] = []
        self._excesses: dict[Demands, list[Formula]] = defaultdict(list)
        self._shares: dict[Demands, dict[int, Formula]] = defaultdict(dict)
        for limit in limits:
            self._excesses[limit.demands].append(limit.excess)
        for budget in budgets:
            self._add_budget(budget)
        self.budgets = len(self.accounts)
        self.account_of = {cost: self._add_cost(cost) for cost in dict.fromkeys(costs)}
        self.duties = self._duties()
        self.is_empty = not (self.accounts or any(each.formulas for each in set(self.duties)))
        self._entry = lru_cache(_MOST_REMEMBERED)(self._entry_for)

    def facts(self, placed: Placement) -> dict[Fact, int]:
        network, formats = self._problem.network, self._problem.modulations
        return facts_of(
            (network.links[self._link[fibre]].name for fibre in placed.fibres),
            (network.nodes[self._tail[fibre]].name for fibre in placed.fibres[1:]),
            None if placed.modulation == NO_FORMAT else formats[placed.modulation].name,
            placed.width,
            list(placed.slots),
        )

    def entry(self, placed: Placement) -> tuple[bool, dict[int, int]]:
        """Whether it keeps its limits, and what it adds to each account."""
        duties = self.duties[placed.demand]
        slots = (min(placed.slots), max(placed.slots)) if duties.reads_slots else ()
        return self._entry(duties, placed.modulation, placed.width, tuple(placed.fibres), slots)

    def totals(self, lightpaths: Iterable[Placement]) -> list[int]:
        totals = [0] * len(self.accounts)
        for placed in lightpaths:
            if placed.demand != EXISTING:
                for account, amount in self.entry(placed)[1].items():
                    totals[account] += amount
        return totals

    def are_kept_by(self, assignment: Assignment) -> bool:
        if self.is_empty:
            return True
        lightpaths = list(assignment)
        return all(self.entry(placed)[0] for placed in lightpaths) and all(
            map(Account.holds, self.accounts, self.totals(lightpaths))
        )

    def value(self, cost: LightpathSum, assignment: Assignment) -> Exact:
        account = self.accounts[number := self.account_of[cost]]
        return account.constant + account.step * self.totals(assignment)[number]

    def _entry_for(
        self,
        duties: Duties,
        modulation: int,
        width: int,
        fibres: Sequence[int],
        slots: Sequence[int],
    ) -> tuple[bool, dict[int, int]]:
        facts = self.facts(Placement(0, False, modulation, width, fibres, slots, ()))
        return duties.allows(facts), duties.amounts(facts)

    def _add_budget(self, budget: Budget) -> None:
        step, lit = _step_of(budget.shares), of_existing(self._problem, budget.shares)
        most = steps_within(budget.most - lit, step, budget.is_strict)
        resumes = inf
        if budget.unless_above is not None:
            resumes = steps_within(budget.unless_above - lit, step, is_strict=False) + 1
        if resumes <= most + 1:
            return
        only_rises = resumes == inf and all(f.limits[0] >= 0 for f, _ in budget.shares)
        if most == 0 and only_rises:
            for formula, demands in budget.shares:  # Nothing may add to it.
                self._excesses[demands].append(formula)
        else:
            self._open(Account(most, resumes, step, 0, most if only_rises else inf), budget.shares)

    def _add_cost(self, cost: LightpathSum) -> int:
        constant = cost.constant + of_existing(self._problem, cost.shares)
        return self._open(Account(inf, inf, _step_of(cost.shares), constant), cost.shares)

    def _open(self, account: Account, shares: Sequence[Share]) -> int:
        number, formulas = len(self.accounts), []
        self.members.append(tuple(demands for formula, demands in shares if formula.terms))
        for formula, demands in shares:
            if account.step != 1:
                formula = Formula({p: int(f / account.step) for p, f in formula.terms.items()})
            _add_share(self._shares[demands], number, formula)
            formulas.append(formula)
        self.accounts.append(account._replace(formulas=tuple(formulas)))
        return number

    def _duties(self) -> list[Duties]:
        sets_with = defaultdict(list)
        for demands in dict.fromkeys([*self._excesses, *self._shares]):
            for name in demands or ():
                sets_with[name].append(demands)
        known: dict[tuple[Demands, ...], Duties] = {}
        limits_of = lru_cache(None)(lambda excesses: route_limits(self._problem, excesses))
        duties = []
        for demand in self._problem.demands:
            if (sets := (None, *sets_with.get(demand.name, ()))) not in known:
                shares: dict[int, Formula] = {}
                for demands in sets:
                    for account, formula in self._shares[demands].items():
                        _add_share(shares, account, formula)
                excesses = tuple(each for demands in sets for each in self._excesses[demands])
                known[sets] = Duties(len(known), limits_of(excesses), shares)
            duties.append(known[sets])
        return duties


def _add_share(shares: dict[int, Formula], account: int, formula: Formula) -> None:
    if formula.terms:
        shares[account] = summed([shares[account], formula]) if account in shares else formula


def _step_of(shares: Sequence[Share]) -> Exact:
    factors = {factor for formula, _ in shares for factor in formula.terms.values()}
    return 1 if factors == {1} else Fraction(common_step(factors))


def of_existing(problem: Problem, shares: Sequence[Share]) -> Exact:
    return sum(total_of(formula, problem.existing) for formula, names in shares if names is None)


def total_of(formula: Formula, lightpaths: Iterable[Lightpath]) -> Exact:
    return sum(
        formula.value(
            facts_of(
                (hop.link for hop in lit.hops),
                (hop.source for hop in lit.hops[1:]),
                lit.modulation,
                lit.width,
                [hop.slot for hop in lit.hops],
            )
        )
        for lit in lightpaths
    )
