"""Objectives as the methods see them."""

from dataclasses import dataclass
from fractions import Fraction

from optnet.compiler.books import of_existing
from optnet.problem.formula import Fact
from optnet.problem.primitives import Cost, LightpathSum, RouteSum, Share
from optnet.problem.problem import Objective, Problem


@dataclass(frozen=True)
class Goal:
    """An objective turned so that less is better: Σ weight × cost + constant."""

    terms: tuple[tuple[Fraction, Cost], ...]
    constant: Fraction = Fraction(0)
    name: str = ""
    sign: int = 1

    def has(self, *kinds: type) -> bool:
        return any(isinstance(cost, kinds) for _, cost in self.terms)

    def is_only(self, *kinds: type) -> bool:
        return bool(self.terms) and all(isinstance(cost, kinds) for _, cost in self.terms)


def goal_of(problem: Problem, objective: Objective) -> Goal:
    terms: list[tuple[Fraction, Cost]] = []
    constant = objective.sign * objective.constant
    for term in (each for each in objective.terms if each.weight):
        weight, cost = objective.sign * term.weight, term.measure.lower(problem)
        if weight > 0 and isinstance(cost, LightpathSum) and (sums := _route_sums(problem, cost)):
            terms += [(weight, each) for each in sums]
            # A route sum counts the existing lightpaths itself.
            lit = of_existing(problem, [Share(cost.shares[0].formula)])
            constant += weight * (cost.constant + of_existing(problem, cost.shares) - lit)
        else:
            terms.append((weight, cost))
    return Goal(tuple(terms), constant, objective.name, objective.sign)


def _route_sums(problem: Problem, cost: LightpathSum) -> list[RouteSum]:
    """The same as prices on links, if it is no more than that. Every method takes those."""
    if len(cost.shares) != 1:
        return []
    formula, demands = cost.shares[0]
    if demands is not None and any(demand.name not in demands for demand in problem.demands):
        return []
    sums, left = [], dict(formula.terms)
    for by_width in (False, True):
        products = (
            (Fact("link", name), *[Fact("width")] * by_width) for name in problem.network.link_named
        )
        per_link = tuple(left.pop(product, 0) for product in products)
        sums += [RouteSum(per_link, by_width)] * any(per_link)
    return [] if left or formula.limits[0] < 0 else sums
