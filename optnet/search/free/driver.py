"""Lets the walk over pieces take turns with the plain search, once that has stalled."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from optnet.compiler.arrays import Flags, Floats
from optnet.compiler.assignment import Assignment
from optnet.compiler.compiled import Compiled
from optnet.compiler.costs import goal_values
from optnet.problem.primitives import RouteSum, ServedSum
from optnet.search.driver import COLD, SPECTRUM_COSTS, Search
from optnet.search.free.moves import Fares
from optnet.search.free.pieces import is_hop
from optnet.search.free.walk import FreeWalk
from optnet.search.polishing import ROUTING_COSTS, add_cheap_routes, tariff_of
from optnet.search.routes import RouteSupply

Plans = Iterator[Assignment | None]
# Plain steps without a better plan, for each hundred demands, before the turns begin.
_PATIENCE = 2
_MOST_SLOTS = 10_000
_PATIENCE_PER_LIFT = 3_000_000
# When routes are made cheaper, a typical hop is as bad as up to so many fresh evictions,
_MOST_HOP_WEIGHT = 50
# and scarce fibres keep this share of their price.
_SCARCITY = 0.1


def has_freedoms(compiled: Compiled) -> bool:
    rules = compiled.rules
    has_parts = any(kind.sizing.useful_parts > 1 for kind in compiled.classes)
    return bool(rules.converters or rules.lane_changers or has_parts)


def must_trade_routes(compiled: Compiled) -> bool:
    """Whether cheap routes can be short of spectrum, so that some must evict others."""
    is_limited = compiled.is_bounded or compiled.has_cost(*SPECTRUM_COSTS)
    return is_limited and compiled.has_cost(RouteSum)


class FreeSearch(Search):
    def steps(self) -> Plans:
        plain, running = super().steps(), dict[Callable[[], Plans], Plans]()
        stalled, last, patience = 0, self._standing.best, _PATIENCE * len(self._routable) // 100
        while True:
            plan, best, task = next(plain, False), self._standing.best, self._free_task()
            if plan is False and not task:
                return
            yield plan if isinstance(plan, Assignment) else None
            stalled, last = stalled + 1 if best is last or task in running else 0, best
            if not task or (stalled <= patience and plan is not False):
                continue
            # Once the best plan is one that the plain search cannot hold, that gets few turns.
            is_ahead = best is not None and goal_values(self._compiled, best) != self._values
            for _ in range(1 + 6 * is_ahead):
                if task not in running:
                    running[task] = task()
                if (plan := next(running[task], False)) is False:
                    del running[task]
                    break
                yield plan if isinstance(plan, Assignment) else None

    def _free_task(self) -> Callable[[], Plans] | None:
        compiled, best, stage = self._compiled, self._standing.best, self._standing.open_goal
        routable, is_free = self._free_supply.routable, self._is_free
        if not routable.any() or stage == len(compiled.goals):
            return None
        if best is None:
            return self._filling_freely if is_free and routable.all() else None
        goal = compiled.goals[stage]
        if goal.has(ServedSum):
            return self._filling_freely if is_free and (routable & ~self._served()).any() else None
        if goal.has(*SPECTRUM_COSTS):
            keeps_routes = any(each.has(*ROUTING_COSTS) for each in compiled.goals[:stage])
            return self._narrowing_freely if is_free and best.top > 1 and not keeps_routes else None
        is_worth_trying = goal.is_only(RouteSum) and must_trade_routes(compiled) and best.top
        return self._cheapening if is_worth_trying else None

    @cached_property
    def _is_free(self) -> bool:
        return has_freedoms(self._compiled)

    @cached_property
    def _free_supply(self) -> RouteSupply:
        compiled = self._compiled
        supply = RouteSupply(compiled, self._guide, None, self._generator, compiled.relaxed)
        for spread in (0.1, 0.3, 0.6, 1.0) if supply.work_per_round < self._work * 10 else ():
            supply.add_near_guide(spread)
        return supply

    @property
    def _plan(self) -> Assignment:
        return self._standing.best or Assignment.of([])

    def _served(self) -> Flags:
        return np.isin(np.arange(len(self._routable)), self._plan.demand)

    def _free_walk(self, top: int, wanted: Flags, worth: Floats | None) -> FreeWalk:
        walk = FreeWalk(self._compiled, self._free_supply, top, worth, self._generator, self._turn)
        walk.take_up(self._plan)
        walk.narrow_to(top, wanted)
        return walk

    def _filling_freely(self) -> Plans:
        top = min(self._compiled.slots, _MOST_SLOTS)
        walk = self._free_walk(top, self._free_supply.routable, self._worth)
        if self._worth is not None:
            walk.waiting = walk.waiting._replace(temperature=2 * COLD)
        least = float(walk.waiting.missing[0])
        while not walk.is_complete:
            work, plan = self._work, None
            while work > 0 and not walk.is_complete:
                work = walk.advance(least - 1e-9, work) - walk.pieces.fibres.size
                if walk.waiting.missing[0] < least - 1e-9:
                    least = float(walk.waiting.missing[0])
                    plan = walk.plan if self._compiled.may_reject else None
            yield walk.plan if walk.is_complete else plan

    def _narrowing_freely(self) -> Plans:
        best = self._plan
        wanted = self._served()
        walk = self._free_walk(best.top - 1, wanted, None)
        while walk.top > 0 and np.array_equal(wanted, self._served()):
            walk.advance(-np.inf, self._work)
            yield walk.plan if walk.is_complete else None
            best = self._plan
            if walk.is_complete or best.top <= walk.top:
                walk.narrow_to(min(walk.top, best.top) - 1, wanted)

    def _cheapening(self) -> Plans:
        """Lifts a few dear lightpaths, and lets them push into cheaper routes."""
        compiled, generator, wanted = self._compiled, self._generator, self._served()
        best = self._plan
        stage, tariff = self._standing.open_goal, tariff_of(compiled, self._standing.open_goal)
        is_capped = any(goal.has(*SPECTRUM_COSTS) for goal in compiled.goals[:stage])
        top = max(best.top, compiled.existing.top) if is_capped else compiled.slots
        walk = self._free_walk(min(top, max(best.top, _MOST_SLOTS)), wanted, None)
        flat, per_slot = (
            np.tile(np.maximum(each, 0)[compiled.graph.link], (2, 1))
            for each in (tariff.per_link, tariff.per_slot)
        )
        scarcity, lifts, least = walk.fares.per_slot, 8.0, np.full(len(wanted), np.inf)
        for spread in (0, 0.1, 0.3, 0.5):
            add_cheap_routes(self._free_supply, tariff, compiled.mean_width, spread)

        def costs() -> Floats:
            pieces = walk.pieces
            each = flat[0, pieces.fibres] + per_slot[0, pieces.fibres] * pieces.width[:, :, None]
            return np.asarray((each * is_hop(pieces)).sum(axis=(1, 2)))

        while stage == self._standing.open_goal and np.array_equal(wanted, self._served()):
            best = self._plan
            walk.take_up(best)
            before = costs()
            weight = _MOST_HOP_WEIGHT ** generator.random()
            walk.fares = Fares(weight * flat, weight * per_slot + _SCARCITY * scarcity)
            least = np.minimum(least, before)
            keenness = (before - least + 0.1) * generator.random(len(wanted))
            walk.pieces.hops[np.argsort(-keenness)[: int(lifts)]] = 0
            walk.narrow_to(walk.top, wanted)
            work = _PATIENCE_PER_LIFT * int(lifts)
            while work > 0 and not walk.is_complete:
                work -= self._work
                if not walk.advance(-np.inf, self._work) > 0:
                    yield None
            gain = before.sum() - costs().sum() if walk.is_complete else -1
            least = np.minimum(least, np.where(walk.pieces.hops.any(axis=1), costs(), np.inf))
            lifts = min(max(1.0, lifts * (1.3 if gain >= 0 else 0.8)), len(wanted) / 4 + 1)
            yield walk.plan if gain >= 0 else None
