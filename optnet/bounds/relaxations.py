"""Two linear relaxations, which drop the spectrum and keep only each fibre's total.

Any weights y ≥ 0 on the resources give a bound, by pricing each demand at its least
(width + guard band) × y(route). Floating point here only guides the choice of y.
"""

from dataclasses import dataclass

import numpy as np

from optnet.compiler.arrays import Floats
from optnet.compiler.capacity import capacity_below, existing_footprint_sizes
from optnet.compiler.compiled import Compiled
from optnet.compiler.costs import loads
from optnet.compiler.goals import Goal
from optnet.compiler.graph import resource_totals
from optnet.compiler.pricing import Priced, Pricer
from optnet.problem.primitives import PeakLoad, ServedSum, SlotsUsed, TopSlot
from optnet.problem.units import Exact

LOAD, SERVED = "load", "served"


@dataclass(frozen=True)
class Response:
    """The traffic's answer to some weights. `value` is the bound, of which more is better."""

    weights: Floats  # [resource]
    value: float
    priced: Priced
    amount: Floats  # [class] the slots that it takes on each fibre of its route
    load: Floats  # [resource]


class Relaxation:
    """LOAD minimises the highest load. SERVED carries the most `worth` within `room`."""

    def __init__(self, compiled: Compiled, name: str, threads: int = 1) -> None:
        self.compiled, self.name = compiled, name
        self._pricer = Pricer(compiled.graph, compiled.relaxed, threads)
        with_guard = name == SERVED or compiled.has_cost(TopSlot)
        with_guard |= not compiled.has_cost(PeakLoad, SlotsUsed)
        self._footprint = compiled.relaxed.width + (compiled.rules.gap if with_guard else 0)
        lit = (
            existing_footprint_sizes(compiled) if with_guard else loads(compiled, compiled.existing)
        )
        self.lit: Floats = lit.astype(np.float64)
        self.room = compiled.groups * capacity_below(compiled, compiled.slots) - self.lit
        self.worth = np.zeros(len(compiled.classes))
        if name == SERVED:
            self.worth[:] = class_worths(compiled, served_goal(compiled))

    def first_weights(self) -> Floats:
        even = np.ones(self.compiled.graph.resources)
        if self.name == LOAD:
            return even / len(even)
        prices = self._pricer.by_resource(even, self._footprint).price
        typical_price = np.median(np.append(prices[prices < np.inf], 1))
        return even * float(0.2 * self.worth.mean() / typical_price)

    def respond(self, weights: Floats) -> Response:
        compiled = self.compiled
        priced = self._pricer.by_resource(weights, self._footprint)
        carried = priced.price < (self.worth if self.name == SERVED else np.inf)
        amount = np.zeros(len(carried))
        amount[carried] = self._footprint[priced.signal[carried]] * compiled.class_sizes[carried]
        two_way = np.repeat(compiled.relaxed.two_way, priced.hops)
        load = resource_totals(
            compiled.graph, priced.fibres, two_way, np.repeat(amount, priced.hops)
        )
        if self.name == LOAD:
            value = weights @ (load + self.lit) / weights.sum()
        else:
            value = weights @ (load - self.room) - (self.worth * compiled.class_sizes) @ carried
        return Response(weights, float(value), priced, amount, load)


def served_goal(compiled: Compiled) -> Goal:
    return next((goal for goal in compiled.goals if goal.has(ServedSum)), compiled.goals[0])


def class_worths(compiled: Compiled, goal: Goal) -> list[Exact]:
    """What the goal gains from carrying one demand of each class."""
    terms = [(-w, cost.per_demand) for w, cost in goal.terms if isinstance(cost, ServedSum)]
    return [sum(w * worth[each.demands[0]] for w, worth in terms) for each in compiled.classes]


def useful_relaxations(compiled: Compiled) -> list[str]:
    """The one that guides the search comes first."""
    if not compiled.classes or not compiled.graph.resources:
        return []
    is_limited = compiled.is_bounded and compiled.rules.exclusive
    names = [SERVED] if is_limited and compiled.has_cost(ServedSum) else []
    if compiled.has_cost(TopSlot, SlotsUsed, PeakLoad) or (is_limited and not names):
        names.append(LOAD)
    return names
